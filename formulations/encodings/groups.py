"""The rows of the rules about groups, on any encoding."""

from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from formulations.backends.base import Expression
from twosided.solving.groups import GroupRule

if TYPE_CHECKING:
    from formulations.encodings.base import Encoding


def impose(encoding: "Encoding", rule: GroupRule) -> None:
    (_together if rule.most is None else _quota)(encoding, rule)


def _by_right(encoding: "Encoding", lefts: list[int]) -> dict[int, Expression]:
    """How many of these left agents each right agent holds, if it could hold any."""
    found, pairs = defaultdict(list), encoding.pairs
    for left in lefts:
        for pair in range(*pairs.left.searchsorted([left, left + 1]).tolist()):
            found[int(pairs.right[pair])].append(pair)
    return {right: encoding.count(np.array(own)) for right, own in found.items()}


def _quota(encoding: "Encoding", rule: GroupRule) -> None:
    """least * (1 - closed[r]) <= sum of x[l, r] over the group <= most. `Apart` has most = 1."""
    backend, held = encoding.backend, _by_right(encoding, rule.left.tolist())
    for right in (
        rule.right.tolist() if rule.least else np.intersect1d(rule.right, [*held]).tolist()
    ):
        if right in held and rule.most != len(rule.left):
            backend.add(held[right] <= rule.most)
        if rule.least:
            excused = rule.least * encoding.is_closed(right)
            backend.add(held.get(right, backend.sum([])) + excused >= rule.least)


def _together(encoding: "Encoding", rule: GroupRule) -> None:
    """x[a, r] = x[b, r], for each right agent r and each two neighbours a, b in the group."""
    never = encoding.backend.sum([])
    for one, other in pairwise(_by_right(encoding, [left]) for left in rule.left.tolist()):
        for right in sorted(one.keys() | other.keys()):
            encoding.backend.add(one.get(right, never) == other.get(right, never))

"""The rows of the house rules, on any encoding."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from formulations.backends.base import Expression
from formulations.encodings.base import Encoding
from twosided.markets.arrays import Ints, among, look_up
from twosided.solving.groups import GroupRule
from twosided.solving.rules import ANYONE, Rule
from twosided.solving.task import Task, mirrored


def impose(encoding: Encoding, task: Task, rules: Sequence[Rule | GroupRule]) -> None:
    if task.selves is not None:
        _mutual(encoding, task.selves)
    for rule in rules:
        if isinstance(rule, GroupRule):
            (_across if rule.across else _together if rule.most is None else _quota)(encoding, rule)
        else:
            _pair(encoding, rule)


def _mutual(encoding: Encoding, selves: Ints) -> None:
    """Roommates:  x[a, b] = x[b, a].  So the number of pairs is even, which an LP cannot see."""
    pairs, backend = encoding.pairs, encoding.backend
    own = np.arange(len(pairs.left))
    twins = look_up(pairs.left, pairs.right, own, *mirrored(selves, *pairs[:2]), -1)
    for pair, twin in enumerate(twins.tolist()):
        if twin < pair:
            other = encoding.count(slice(twin, twin + 1)) if twin >= 0 else backend.sum([])
            backend.add(encoding.count(slice(pair, pair + 1)) == other)
    backend.add(encoding.count(slice(None)) <= len(np.unique(pairs.left)) // 2 * 2)


def _pair(encoding: Encoding, rule: Rule) -> None:
    """At least one of a required rule's pairs is matched, and none of a forbidden rule's."""
    if rule.left == ANYONE:
        held = encoding.total((encoding.pairs.right == rule.right).astype(np.int64))
    else:
        held = encoding.matched(rule.left, rule.right)
    encoding.backend.add(held >= 1 if rule.required else held <= 0)


def _by_right(encoding: Encoding, lefts: Ints, rights: Ints) -> dict[int, Expression]:
    """How many of these left agents each of these right agents holds, if it could hold any."""
    found, pairs = defaultdict(list), encoding.pairs
    own = among(pairs.left, lefts)
    for pair in own[np.isin(pairs.right[own], rights)].tolist():
        found[int(pairs.right[pair])].append(pair)
    return {right: encoding.count(np.array(each)) for right, each in found.items()}


def _quota(encoding: Encoding, rule: GroupRule) -> None:
    """least * (1 - closed[r]) <= sum of x[l, r] over the group <= most. `Apart` has most = 1."""
    backend, held = encoding.backend, _by_right(encoding, rule.left, rule.right)
    for right in rule.right.tolist() if rule.least else sorted(held):
        if right in held and rule.most != len(rule.left):
            backend.add(held[right] <= rule.most)
        if rule.least:
            excused = rule.least * encoding.is_closed(right)
            backend.add(held.get(right, backend.sum([])) + excused >= rule.least)


def _across(encoding: Encoding, rule: GroupRule) -> None:
    """least <= sum of x[l, r] over the group and over all these right agents."""
    held = _by_right(encoding, rule.left, rule.right).values()
    encoding.backend.add(sum(held, encoding.backend.sum([])) >= rule.least)


def _together(encoding: Encoding, rule: GroupRule) -> None:
    """x[a, r] = x[b, r], for each right agent r and each two neighbours a, b in the group."""
    never = encoding.backend.sum([])
    for one, other in pairwise(
        _by_right(encoding, left, rule.right) for left in rule.left[:, None]
    ):
        for right in sorted(one.keys() | other.keys()):
            encoding.backend.add(one.get(right, never) == other.get(right, never))

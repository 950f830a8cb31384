"""Irving's algorithm for stable roommates (Gusfield and Irving, 4.2).

The pairs stand twice, once in each person's list. Lists are only ever cut at their ends, so a pair
is *alive* while it lies at or before the `last` entry of both.
"""

from typing import NamedTuple

import numpy as np

from twosided import Market, Matching
from twosided.markets.arrays import Ints, Pairs, offsets
from twosided.markets.views import acceptable_pairs
from twosided.runtime.jit import kernel, step
from twosided.solving import Clock

NONE = -1
STRIKES = 50  # pairs that `nearly_stable` strikes one at a time, before it strikes whole people
GENTLE_SHARE = 0.2  # of its time, at most, for those


class PreferenceTable(NamedTuple):
    named: Ints  # per entry
    twin: Ints  # the same pair, in the list of the one named
    first: Ints  # per person: no entry before it is alive
    second: Ints  # no entry between `first` and this is alive
    last: Ints


def stable_pairing(group: Market, seed: int = 0) -> Matching | None:
    """None if there is no stable pairing. Ties are broken by lot, the same in both directions."""
    outcome = _attempt(group, _drawn(group, seed))
    return outcome if isinstance(outcome, Matching) else None


def nearly_stable(group: Market, seed: int, clock: Clock) -> Matching:
    """Strike a pair at which the algorithm fails, until it does not. Only those can block.

    If the time runs out first, return a greedy pairing.
    """
    gentle_time = clock.part(GENTLE_SHARE)
    pairs, struck = _drawn(group, seed), 0
    while not isinstance(outcome := _attempt(group, pairs), Matching):
        if clock.is_up():
            return _greedy(group, pairs)
        failed_entry = outcome
        both = [pairs.left[failed_entry], pairs.right[failed_entry]]
        ends = np.isin(pairs.left, both), np.isin(pairs.right, both)
        gently, struck = struck < STRIKES and gentle_time.left, struck + 1
        pairs = pairs.take(~(ends[0] & ends[1] if gently else ends[0] | ends[1]))
    return outcome


def _greedy(group: Market, pairs: Pairs) -> Matching:
    """Take each pair whose members are both still alone, the lowest sum of ranks first."""
    pairs = pairs.take(pairs.left < pairs.right)
    pairs = pairs.take(np.argsort(pairs.left_rank + pairs.right_rank, kind="stable"))
    partner = [NONE] * len(group.left)
    for one, other in zip(pairs.left.tolist(), pairs.right.tolist(), strict=True):
        if partner[one] == partner[other] == NONE:
            partner[one] = other
            partner[other] = one
    partners = np.array(partner, np.int64)
    paired = np.flatnonzero(partners != NONE)
    return Matching(group, partners[paired], paired)


def _drawn(group: Market, seed: int) -> Pairs:
    pairs = acceptable_pairs(group)
    if not len(group.left.lists.ranks):
        return pairs
    lots = np.random.default_rng(seed).permutation(len(group.left))
    return pairs.take(np.lexsort((lots[pairs.right], pairs.left_rank, pairs.left)))


def _attempt(group: Market, pairs: Pairs) -> Matching | int:
    """A stable pairing, or the entry whose loss left someone with an empty list."""
    starts, twin = offsets(np.bincount(pairs.left, minlength=len(group.left))), pairs.left.copy()
    twin[np.argsort(pairs.left << 32 | pairs.right)] = np.argsort(pairs.right << 32 | pairs.left)
    table = PreferenceTable(
        pairs.right, twin, starts[:-1].copy(), starts[:-1].copy(), starts[1:] - 1
    )
    _propose(table)
    if (failed := _eliminate_rotations(table)) != NONE:
        return int(failed)
    chosen = table.first[table.first <= table.last]
    return Matching(group, pairs.right[chosen], pairs.left[chosen])


@step
def _alive_from(table: PreferenceTable, person: int, entry: int) -> int:
    """The person's first entry from this one on that is alive; past its `last` if there is none."""
    while entry <= table.last[person] and table.twin[entry] > table.last[table.named[entry]]:
        entry += 1
    return entry


@kernel
def _propose(table: PreferenceTable) -> None:
    """Phase 1. Whoever holds a proposal cuts off all that is worse. An empty list stays alone."""
    holds = np.full(len(table.first), NONE)
    for newcomer in range(len(holds)):
        person = newcomer
        while person != NONE:
            table.first[person] = entry = _alive_from(table, person, table.first[person])
            if entry > table.last[person]:
                break
            asked = table.named[entry]
            table.last[asked] = table.twin[entry]
            person, holds[asked] = holds[asked], person


@step
def _second(table: PreferenceTable, person: int) -> int:
    entry = max(table.second[person], table.first[person] + 1)
    table.second[person] = _alive_from(table, person, entry)
    return int(table.second[person])


@kernel
def _eliminate_rotations(table: PreferenceTable) -> int:
    """Phase 2. A person points to the last choice of its second choice. On a cycle of pointers,
    each moves on to its second choice. Return the entry at which that fails, or NONE.
    """
    people = len(table.first)
    path, place = np.zeros(people, np.int64), np.zeros(people, np.int64)
    for origin in range(people):
        while _second(table, origin) <= table.last[origin]:
            person, length = origin, 0
            while place[person] >= length or path[place[person]] != person:
                path[length], place[person] = person, length
                length += 1
                person = table.named[table.last[table.named[_second(table, person)]]]
            for mover in path[place[person] : length]:
                table.first[mover] = entry = table.second[mover]
                table.last[table.named[entry]] = table.twin[entry]
            for mover in path[place[person] : length]:
                if table.first[mover] > table.last[mover]:
                    return int(table.first[mover])
    return NONE

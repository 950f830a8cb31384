"""Depth-first search over closed sets: enumeration, counting, and branch and bound.

A closed set scores the larger of two sums of weights, one that only rises as rotations are added
and one that only falls. Enumeration is the search with no weights. Every branch ends in a closed
set, and memory is linear in the number of rotations. Kernels pause when their fuel runs out, so
that Python can look at the clock and at Ctrl-C.
"""

from typing import NamedTuple

import numpy as np

from combinatorial.lattice import IN, OPEN, OUT, Lattice, spread
from twosided.markets import Ints
from twosided.runtime.jit import as_int64, kernel, step

FOUND, PAUSED, DONE = range(3)
NO_CEILING = 1 << 62


class Search(NamedTuple):
    lattice: Lattice  # its state is the search's own
    rising: Ints
    falling: Ints
    trail: Ints  # the nodes decided so far, in order
    frames: Ints  # a row per depth, with the columns below
    counters: Ints
    best: Ints  # the state of the best closed set that `improve` has found


# MARK: the trail's length. NODE: none before it is open. TRIED: how many of the two branches.
# RISEN and FALLEN: the sums over IN. LOWEST: the falling sum over all that is not OUT.
MARK, NODE, TRIED, RISEN, FALLEN, LOWEST = range(6)
# Only closed sets that score below the CEILING are visited.
DEPTH, LENGTH, FUEL, CEILING = range(4)


@kernel
def start_search(lattice: Lattice, rising: Ints, falling: Ints) -> Search:
    state = lattice.state.copy()
    frames = np.zeros((len(state) + 1, 6), np.int64)
    for node in range(len(state)):
        if state[node] == IN:
            frames[0, RISEN] += rising[node]
            frames[0, FALLEN] += falling[node]
        if state[node] != OUT:
            frames[0, LOWEST] += falling[node]
    counters = np.zeros(4, np.int64)
    counters[CEILING] = NO_CEILING
    trail = np.empty(len(state), np.int32)
    copied = Lattice(lattice.graph, state)
    return Search(copied, rising, falling, trail, frames, counters, state.copy())


@kernel
def advance(search: Search) -> int:
    """Go on to the next closed set below the ceiling, and leave it in the lattice's state."""
    state, trail, frames, counters = (
        search.lattice.state,
        search.trail,
        search.frames,
        search.counters,
    )
    while counters[DEPTH] >= 0:
        if counters[FUEL] <= 0:
            return PAUSED
        counters[FUEL] -= 1
        at = counters[DEPTH]
        if (
            frames[at, TRIED] == 2
            or max(frames[at, RISEN], frames[at, LOWEST]) >= counters[CEILING]
        ):
            counters[DEPTH] -= 1
            continue
        for undone in range(frames[at, MARK], counters[LENGTH]):
            state[trail[undone]] = OPEN
        counters[LENGTH] = frames[at, MARK]
        while frames[at, NODE] < len(state) and state[frames[at, NODE]] != OPEN:
            frames[at, NODE] += 1
        if frames[at, NODE] == len(state):
            frames[at, TRIED] = 2
            return FOUND
        # Head for the point where the two sums cross, so that the first closed set is a good one.
        promising = IN if frames[at, RISEN] < frames[at, FALLEN] else OUT
        _branch(search, promising if frames[at, TRIED] == 0 else -promising)
    return DONE


@step
def _branch(search: Search, value: int) -> None:
    """Decide the current frame's node, and push the frame that results."""
    frames, trail, counters = search.frames, search.trail, search.counters
    at = counters[DEPTH]
    mark, node = frames[at, MARK], frames[at, NODE]
    search.lattice.state[node], trail[mark] = value, node
    length = spread(search.lattice, trail, mark, mark + 1)
    rise = fall = 0
    for decided in range(mark, length):
        rise += search.rising[trail[decided]]
        fall += search.falling[trail[decided]]
    frames[at, TRIED] += 1
    frames[at + 1, MARK], frames[at + 1, NODE], frames[at + 1, TRIED] = length, node + 1, 0
    frames[at + 1, RISEN] = frames[at, RISEN] + (rise if value == IN else 0)
    frames[at + 1, FALLEN] = frames[at, FALLEN] + (fall if value == IN else 0)
    frames[at + 1, LOWEST] = frames[at, LOWEST] - (fall if value == OUT else 0)
    counters[DEPTH], counters[LENGTH] = at + 1, length
    counters[FUEL] -= length - mark


@kernel
def improve(search: Search, lower_bound: int, fuel: int) -> bool:
    """Lower the ceiling to each better closed set. True once the best is proved.

    No closed set may score below `lower_bound`.
    """
    search.counters[FUEL] = fuel
    while search.counters[CEILING] > lower_bound:
        outcome = advance(search)
        if outcome != FOUND:
            return outcome == DONE
        at = search.counters[DEPTH]
        search.counters[CEILING] = max(search.frames[at, RISEN], search.frames[at, FALLEN])
        for node in range(len(search.best)):
            search.best[node] = search.lattice.state[node]
    return True


@kernel
def count_on(search: Search, fuel: int, holding: Ints) -> int:
    """Count the closed sets that this much fuel reaches, and in `holding` those with each node."""
    search.counters[FUEL] = fuel
    count = 0
    while advance(search) == FOUND:
        count += 1
        search.counters[FUEL] -= len(holding) // 8
        for node in range(len(holding)):
            holding[node] += search.lattice.state[node] == IN
    return count


@kernel
def fix(lattice: Lattice, rising: Ints, falling: Ints, score: int, fuel: int) -> Lattice:
    """Decide the rotations on which all closed sets that score at most `score` agree, by probing.

    A rotation is out if it and all that it needs already rise above the score. It is in if the
    falling sum stays above the score without it and all that needs it. Stopping early is sound.
    """
    search = start_search(lattice, rising, falling)
    state, frames, counters = search.lattice.state, search.frames, search.counters
    counters[FUEL] = fuel
    nodes = len(state)
    for probe in range(2 * nodes):
        # In this order a failed probe comes early, and decides all that lies beyond it.
        node, value = (probe, IN) if probe < nodes else (2 * nodes - 1 - probe, OUT)
        if state[node] != OPEN or counters[FUEL] <= 0:
            continue
        at = counters[DEPTH]
        frames[at, NODE] = node
        _branch(search, as_int64(value))
        for undone in range(frames[at, MARK], counters[LENGTH]):
            state[search.trail[undone]] = OPEN
        counters[DEPTH] = at
        if max(frames[at + 1, RISEN], frames[at + 1, LOWEST]) > score:
            _branch(search, as_int64(-value))
    return search.lattice

"""A lattice's closed sets, one at a time, in memory that does not grow with their number."""

from collections.abc import Iterator

import numpy as np

from combinatorial import search
from combinatorial.lattice import Lattice
from twosided.arrays import Ints
from twosided.task import Clock

FUEL = 1_000_000  # search steps between two looks at the clock: some hundredths of a second


def unweighted(lattice: Lattice) -> search.Search:
    nothing = np.zeros(len(lattice.state), np.int64)
    return search.start_search(lattice, nothing, nothing)


def closed_sets(walk: search.Search, clock: Clock) -> Iterator[Ints]:
    """Yield the state of each closed set below the ceiling, until the time is up.

    The array is reused, so read it before asking for the next.
    """
    while clock.left > 0 and not finished(walk):
        walk.counters[search.FUEL] = FUEL
        if search.advance(walk) == search.FOUND:
            yield walk.lattice.state


def finished(walk: search.Search) -> bool:
    return bool(walk.counters[search.DEPTH] < 0)


def count_closed_sets(lattice: Lattice, limit: int | None) -> int:
    walk, count = unweighted(lattice), 0
    while not finished(walk) and (limit is None or count < limit):
        count += search.count_on(walk, FUEL)
    return count if limit is None else min(count, limit)

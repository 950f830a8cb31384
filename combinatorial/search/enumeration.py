"""A lattice's closed sets, one at a time, in memory that does not grow with their number."""

from collections.abc import Iterator

import numpy as np

from combinatorial.lattice import Lattice
from combinatorial.search import depth_first as search
from twosided.markets import Ints
from twosided.runtime.jit import rations

FUEL = 1_000_000


def unweighted(lattice: Lattice) -> search.Search:
    nothing = np.zeros(len(lattice.state), np.int64)
    return search.start_search(lattice, nothing, nothing)


def closed_sets(walk: search.Search) -> Iterator[Ints]:
    """Yield the state of each closed set. The array is reused, so read it before the next."""
    while not finished(walk):
        walk.counters[search.FUEL] = FUEL
        if search.advance(walk) == search.FOUND:
            yield walk.lattice.state


def finished(walk: search.Search) -> bool:
    return bool(walk.counters[search.DEPTH] < 0)


def count_closed_sets(lattice: Lattice, limit: int | None) -> int:
    walk, count = unweighted(lattice), 0
    fuel, no_tally = rations(), np.zeros(0, np.int64)
    while not finished(walk) and (limit is None or count < limit):
        count += search.count_on(walk, next(fuel), no_tally)
    return count if limit is None else min(count, limit)

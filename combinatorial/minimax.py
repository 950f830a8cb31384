"""Sex-equal and balanced matchings: the lowest larger of two sums, by branch and bound."""

from collections.abc import Iterator

import numpy as np

from combinatorial import search
from combinatorial.closure import max_weight_closure
from combinatorial.enumeration import FUEL, closed_sets, finished
from combinatorial.lattice import IN, OPEN, OUT, Lattice
from combinatorial.poset import Poset
from twosided.arrays import Ints
from twosided.objectives import Sums
from twosided.task import Clock

FIXING_FUEL = 20_000_000
MAX_SUBSET_SUM = 200_000_000  # bits to shift in all: about 10 ms


class Minimax:
    """A search that can be stopped: `best` scores `score`, and nothing scores below `floor`."""

    def __init__(self, poset: Poset, lattice: Lattice, objective: Sums) -> None:
        self._lattice = lattice
        self._rising, self._falling = map(poset.weights, objective.costs(poset.market, poset.pairs))
        self._search = search.start_search(lattice, self._rising, self._falling)
        self.floor = self.relaxed = self._floor()
        self.best = self._search.best
        while self.score == search.NO_CEILING:
            self.improve(4 * len(lattice.state))

    @property
    def score(self) -> int:
        return int(self._search.counters[search.CEILING])

    @property
    def proved(self) -> bool:
        return self.score <= self.floor

    def improve(self, fuel: int = FUEL) -> None:
        if search.improve(self._search, self.floor, fuel):
            self.floor = self.score

    def run(self, clock: Clock) -> None:
        while not self.proved and clock.left > 0:
            self.improve()

    def fixed(self) -> Lattice:
        """A smaller lattice that still holds every closed set as good as `best`."""
        return search.fix(self._lattice, self._rising, self._falling, self.score, FIXING_FUEL)

    def equals(self, clock: Clock) -> Iterator[Ints]:
        """Every closed set as good as `best`. Raises TimeoutError if the time does not suffice."""
        walk = search.start_search(self.fixed(), self._rising, self._falling)
        walk.counters[search.CEILING] = self.score + 1
        yield from closed_sets(walk, clock)
        if not finished(walk):
            raise TimeoutError

    def _floor(self) -> int:
        state, both = self._lattice.state, self._rising + self._falling
        if not both.any():  # the sums are a gap and its negative
            return _least_gap(int(self._rising[state == IN].sum()), self._rising[state == OPEN])
        # The larger sum is no less than either at its best, or than their least mean.
        cheapest = max_weight_closure(self._lattice, -both, None).state == IN
        return max(
            int(self._rising[state == IN].sum()),
            int(self._falling[state != OUT].sum()),
            (int(both[cheapest].sum()) + 1) // 2,
        )


def _least_gap(start: int, steps: Ints) -> int:
    """The least |start + a sum of some steps|, as if no rotation needed another: subset sum."""
    unit, total = int(np.gcd.reduce(steps, initial=0)), int(steps.sum())
    if not start < 0 < start + total:
        return min(abs(start), abs(start + total))
    below, short = divmod(-start, unit)  # sums of up to `below` units leave the gap negative
    if len(steps) * (total // unit) > MAX_SUBSET_SUM:
        return min(short, unit - short)
    sums = 1  # bit k: some steps add up to k units
    for step in (steps // unit).tolist():
        sums |= sums << step
    under = (sums & ((2 << below) - 1)).bit_length() - 1
    over = below + ((higher := sums >> (below + 1)) & -higher).bit_length()
    return min(-start - under * unit, start + over * unit)

"""Sex-equal and balanced matchings: the lowest larger of two sums, by branch and bound.

Each part of the search is a contracted lattice. It gets a lower bound, loses the rotations that
cannot beat the best so far, and is walked for a better one. A small part is searched depth first.
"""

import heapq
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from combinatorial.closure import timed_closure
from combinatorial.lattice import IN, OPEN, OUT, Lattice, decided
from combinatorial.poset import Poset
from combinatorial.search import depth_first, lower_bounds
from combinatorial.search.contraction import contracted, summed
from combinatorial.search.walk import MODULUS, walk
from twosided import MarketError
from twosided.markets import Bools, Ints
from twosided.objectives.built_in import Sums
from twosided.solving import Clock

SMALL = 40  # nodes, up to which a part is tried depth first
DEPTH_FIRST_FUEL = 3_000
FIXING_FUEL = 20_000_000
MAX_WAITING = 30_000_000  # nodes in the parts that wait; beyond this the newest go first


class Sublattice(NamedTuple):
    """A contracted lattice that is still to be searched."""

    lattice: Lattice
    sums: Ints  # a row of rising weights, and a row of falling ones
    parent: "Sublattice | None" = None
    group: Ints | None = None  # each of the parent's nodes, here

    def narrowed(self, lattice: Lattice) -> "Sublattice":
        inner, group = contracted(lattice)
        return Sublattice(
            inner, np.array([summed(row, group, inner) for row in self.sums]), self, group
        )

    def lifted(self, chosen: Bools) -> Bools:
        """The same closed set, in the whole lattice."""
        part = self
        while part.parent is not None:
            part, chosen = part.parent, chosen[part.group]
        return chosen


class Minimax:
    """A search that can be stopped: `best` scores `score`, and none scores below `lower_bound`."""

    def __init__(self, poset: Poset, lattice: Lattice, objective: Sums) -> None:
        costs = objective.costs(poset.market, poset.pairs)
        sums = np.array([poset.weights(pair_costs) for pair_costs in costs])
        rising, falling = sums[:, : poset.rotations.total]
        if (rising < 0).any() or (falling > 0).any():
            raise MarketError(
                f"the objective {objective.name} cannot be searched: as left agents move down "
                "their lists, its first sum must never fall and its second must never rise"
            )
        # The larger sum is at least the mean of the two.
        self._least_score = 0 if (costs[0] + costs[1] >= 0).all() else -depth_first.NO_CEILING
        self._uncontracted, self.score = Sublattice(lattice, sums), depth_first.NO_CEILING
        self._rng, self._order = np.random.default_rng(0), count()
        self._root = root = self._uncontracted.narrowed(lattice)
        self._blend: lower_bounds.Blend | None = None
        totals = root.sums.sum(axis=0)
        if not self._depth_first(root):
            self._walk(root, root.lattice.state == IN, totals)
        lower_bound = self._bound_by_gap(root, int(totals[-2] + totals[:-2].clip(max=0).sum()))
        # Rows of (lower bound, age, part, a node and its value).
        # The lowest bound comes first, and then the newest.
        self._waiting: list[tuple[int, int, Sublattice, int, int]] = [
            (lower_bound, 0, root, -2, IN)
        ]
        self._diving: list[tuple[int, int, Sublattice, int, int]] = []
        self._room = MAX_WAITING

    @property
    def lower_bound(self) -> int:
        return min([self.score, *(row[0] for row in (*self._waiting[:1], *self._diving))])

    @property
    def proved(self) -> bool:
        return self.score <= self.lower_bound

    def run(
        self,
        clock: Clock,
        parts: float = np.inf,
        is_enough: Callable[["Minimax"], bool] | None = None,
    ) -> None:
        """Search until the proof, the end of the time, or this many parts.

        `is_enough` is asked before each part, and stops the search with True.
        """
        try:
            while parts > 0 and not self.proved:
                clock.check()
                if is_enough is not None and is_enough(self):
                    return
                rows = self._diving or self._waiting
                lower_bound, _, part, node, value = rows[-1 if self._diving else 0]
                hopeful = lower_bound < self.score
                children = self._examine(part, node, value, lower_bound, clock) if hopeful else []
                if self._diving:
                    rows.pop()
                else:
                    heapq.heappop(rows)
                self._room += len(part.lattice.state)
                for child in children:
                    self._room -= len(child[2].lattice.state)
                    if self._room < 0:
                        self._diving.append(child)
                    else:
                        heapq.heappush(self._waiting, child)
                parts -= 1
        except TimeoutError:
            pass

    def fixed(self, clock: Clock) -> Lattice:
        """Return a smaller lattice that still holds every closed set as good as `best`."""
        (lattice, sums), root = self._uncontracted[:2], self._root
        inner = None
        if self._blend is not None:
            with suppress(TimeoutError):
                inner = lower_bounds.within(root.lattice, self._blend, self.score, clock)
        if inner is not None:
            lattice = Lattice(lattice.graph, inner.state[root.group])
        return depth_first.fix(lattice, sums[0], sums[1], self.score, FIXING_FUEL)

    def _examine(
        self, parent: Sublattice, node: int, value: int, lower_bound: int, clock: Clock
    ) -> list[tuple[int, int, Sublattice, int, int]]:
        """Bound one part. Return its two halves, unless it is settled."""
        lattice = decided(parent.lattice, node, value)
        assert lattice is not None
        part, first = parent.narrowed(lattice), node == -2
        if self._is_settled(part):
            return []
        totals, blend = part.sums.sum(axis=0), None
        least_total = int(totals[-2])
        if totals[:-2].any():
            blend = lower_bounds.best_blend(part.lattice, part.sums, clock)
            lower_bound, self._blend = (
                max(lower_bound, blend.lower_bound),
                blend if first else self._blend,
            )
            self._root = part if first else self._root
            if lower_bound >= self.score:
                return []
            cheapest = timed_closure(part.lattice, -totals, clock).state == IN
            least_total = int(totals[cheapest].sum())
        lower_bound = max(lower_bound, self._bound_by_gap(part, least_total))
        if lower_bound < self.score:
            self._walk(
                part,
                *((blend.lower, blend.weights) if blend else (part.lattice.state == IN, totals)),
            )
        if lower_bound >= self.score:
            return []
        lattice = (
            part.lattice
            if blend is None
            else lower_bounds.within(part.lattice, blend, self.score - 1, clock)
        )
        if lattice is None:
            return []
        fuel = lower_bounds.PROBES * len(totals)
        inner = part.narrowed(
            depth_first.fix(lattice, part.sums[0], part.sums[1], self.score - 1, fuel)
        )
        if self._is_settled(inner):
            return []
        node = self._branching(inner, blend)
        return [(lower_bound, -next(self._order), inner, node, value) for value in (IN, OUT)]

    def _is_settled(self, part: Sublattice) -> bool:
        """Solve the part outright, if its sums do not cross or it is small."""
        lower, upper = part.lattice.state == IN, part.lattice.state != OUT
        for chosen, sign in ((lower, 1), (upper, -1)):
            risen, fallen = part.sums[:, chosen].sum(axis=1).tolist()
            if sign * risen >= sign * fallen:
                self._offer(part, chosen, max(risen, fallen))
                return True
        return self._depth_first(part)

    def _depth_first(self, part: Sublattice) -> bool:
        """Try a small part. True if that leaves nothing in it to search."""
        if len(part.lattice.state) > SMALL:
            return False
        search = depth_first.start_search(part.lattice, *part.sums)
        search.counters[depth_first.CEILING] = self.score
        done = depth_first.improve(search, self._least_score, DEPTH_FIRST_FUEL)
        self._offer(part, search.best == IN, int(search.counters[depth_first.CEILING]))
        return done

    def _bound_by_gap(self, part: Sublattice, least_total: int) -> int:
        """Bound the larger sum from below, as half of the least total and the least gap."""
        gaps = part.sums[0] - part.sums[1]
        least_gap = lower_bounds.least_gap(int(gaps[-2]), gaps[:-2])
        return max(self._least_score, (least_total + least_gap + 1) // 2)

    def _branching(self, part: Sublattice, blend: lower_bounds.Blend | None) -> int:
        """Pick the weightiest node that the relaxation splits, or one that changes the residue."""
        sums = part.sums[:, :-2]
        if blend is not None and sums.sum(axis=0).any():
            assert part.group is not None
            split = summed(blend.upper & ~blend.lower, part.group, part.lattice)[:-2] > 0
            worth = abs(sums.sum(axis=0))
            return int(np.argmax(worth * split if (worth * split).any() else worth))
        odd = np.flatnonzero(lower_bounds.odd_ones(sums[0] - sums[1])[1])
        return int(odd[self._rng.integers(len(odd))]) if len(odd) else 0

    def _walk(self, part: Sublattice, start: Bools, lean: Ints) -> None:
        chosen, seed = start.copy(), int(self._rng.integers(1, MODULUS))
        score = walk(part.lattice.graph, part.sums, chosen, lean, seed, 2 * len(chosen))
        self._offer(part, chosen, score)

    def _offer(self, part: Sublattice, chosen: Bools, score: int) -> None:
        if score < self.score:
            self.best: Ints = np.where(part.lifted(chosen), IN, OPEN).astype(np.int8)
            self.score = score

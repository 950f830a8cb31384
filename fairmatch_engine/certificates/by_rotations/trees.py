"""Trees of cases that bound sex-equal and balanced, which no single flow can."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from combinatorial.closure import closure_flow
from combinatorial.lattice import IN, OPEN, OUT, Lattice, decided
from combinatorial.search import lower_bounds
from fairmatch_engine.certificates.by_rotations.flow_evidence import carried, flow_rows
from twosided.markets import Ints
from twosided.solving import Clock

Tree = dict[str, Any]

# These keep a tree within what the checker is willing to work through.
MAX_DEPTH = 200
MAX_WORK = 4_000_000  # rotations and edges, over all the leaves
MAX_MODULUS = 1 << 16
SMALL_MODULI = 2, 3, 4, 6, 8, 12, 16, 48  # times the common divisor of the steps


class TreeBuilder(ABC):
    """Splits a lattice on rotations until each case shows that it has nothing below the target.

    `sums` has two rows: what each rotation adds to the left side's cost, and to the right side's.
    """

    def __init__(self, sums: Ints, target: int, clock: Clock) -> None:
        self.sums = sums
        self.target = target
        self.clock = clock
        self.work_left = MAX_WORK
        self.is_complete = True  # every leaf so far reaches the target

    def tree(self, lattice: Lattice, depth: int = 0) -> Tree:
        """Return the tree for a lattice. Where time or room runs out, a leaf has a weaker bound."""
        self.work_left -= self.work_of(lattice)
        leaf, bound, rotation = self.examine(lattice)
        if bound >= self.target:
            return leaf
        if rotation is None or depth == MAX_DEPTH or self.work_left < 0 or not self.clock.left:
            self.is_complete = False
            return leaf
        tree: Tree = {"branch": rotation}
        for answer, state in (("yes", IN), ("no", OUT)):
            half = decided(lattice, rotation, state)
            assert half is not None  # an open rotation can go either way
            tree[answer] = self.tree(half, depth + 1)
        return tree

    def work_of(self, lattice: Lattice) -> int:
        """Estimate the checker's steps for one node of the tree. About half of them are leaves."""
        return 50 + len(lattice.state) + len(lattice.graph.head) // 16

    @abstractmethod
    def examine(self, lattice: Lattice) -> tuple[Tree, int, int | None]:
        """Return a leaf for the lattice, its bound, and any rotation worth branching on."""


def _middle(candidates: Ints, steps: Ints) -> int:
    """Pick the rotation at which half of the steps have been taken, in the order of elimination."""
    taken = np.cumsum(steps[candidates])
    return int(candidates[np.searchsorted(taken, taken[-1] / 2)])


class SexEqualTree(TreeBuilder):
    """A leaf rules out a small difference by its range, or by its remainders."""

    def examine(self, lattice: Lattice) -> tuple[Tree, int, int | None]:
        steps = self.sums[0] - self.sums[1]
        lowest = int(steps[lattice.state == IN].sum())
        undecided = np.flatnonzero(lattice.state == OPEN)
        highest = lowest + int(steps[undecided].sum())
        if lowest >= 0 or highest <= 0:
            return {}, min(abs(lowest), abs(highest)), None  # an end of the range is a matching
        divisor = int(np.gcd.reduce(steps[undecided]))
        moduli = [divisor * factor for factor in (1, *SMALL_MODULI)]
        if len(undecided) <= 2 * (highest - lowest).bit_length():  # else they reach every remainder
            moduli.append(highest - lowest + self.target)
        bound, modulus = 0, 1
        for candidate in moduli:
            if bound < self.target and 2 * self.target <= candidate <= MAX_MODULUS:
                distance = _distance_by_remainders(lowest, steps[undecided], candidate)
                bound, modulus = max((bound, modulus), (distance, candidate))
        self.work_left -= (len(undecided) + 20) * (modulus // 5000)
        return {"modulus": modulus}, bound, _middle(undecided, steps)


def _distance_by_remainders(lowest: int, steps: Ints, modulus: int) -> int:
    """Return how near to a multiple of the modulus some of the steps can bring `lowest`."""
    reached = 1 << lowest % modulus  # a bit for each remainder
    everything = (1 << modulus) - 1
    for step in (steps % modulus).tolist():
        reached |= (reached << step | reached >> modulus - step) & everything
        if reached & 1:
            return 0
    return min((reached & -reached).bit_length() - 1, modulus + 1 - reached.bit_length())


class BalancedTree(TreeBuilder):
    """A leaf has the flow that bounds the best weighted mean of the two sides' costs."""

    def work_of(self, lattice: Lattice) -> int:
        return super().work_of(lattice) + len(lattice.state)

    def examine(self, lattice: Lattice) -> tuple[Tree, int, int | None]:
        lower, upper = lattice.state == IN, lattice.state != OUT
        left_cost, right_cost = self.sums[:, lower].sum(axis=1).tolist()
        if left_cost >= right_cost:
            return {"shares": [1, 0]}, left_cost, None
        left_cost, right_cost = self.sums[:, upper].sum(axis=1).tolist()
        if right_cost >= left_cost:
            return {"shares": [0, 1]}, right_cost, None

        blend = lower_bounds.best_blend(lattice, self.sums, Clock(None))
        left_share, right_share = blend.shares
        _, flow = closure_flow(lattice, -blend.weights, None)
        leaf = {"shares": [left_share, right_share], "flow": flow_rows(lattice, carried(flow))}
        # The bound falls short because the rotations between the two cheapest sets are split.
        split = np.flatnonzero(blend.upper & ~blend.lower)
        rotation = _middle(split, self.sums[0] - self.sums[1]) if len(split) else None
        return leaf, blend.lower_bound, rotation

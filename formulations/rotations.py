"""The rotations encoding: a binary per rotation.

    y[r] = 1  rotation r is eliminated

A stable pair is matched when y[the rotation that makes it] - y[the one that ends it] = 1.
"""

from typing import NamedTuple

import numpy as np

from combinatorial.lattice import IN, OPEN, Lattice, open_edges
from combinatorial.minimax import Minimax
from combinatorial.poset import Poset
from formulations.backend import Backend, Expression, Hint
from formulations.encoding import Encoding
from twosided import Market, Matching
from twosided.arrays import Bools, Floats, Ints
from twosided.objectives import Sums

INCUMBENT_FUEL = 20  # search steps per rotation


class RotationsEncoding(Encoding):
    name = "rotations"

    def __init__(self, market: Market, backend: Backend, fixed: Lattice | None = None) -> None:
        """Only the rotations that are open in `fixed` get a variable."""
        self.backend, self.poset = backend, Poset(market)
        self.pairs = self.poset.pairs
        self.lattice = self.poset.lattice if fixed is None else fixed
        self.open = np.flatnonzero(self.lattice.state == OPEN)
        self.y = {rotation: backend.variable(f"y_{rotation}") for rotation in self.open.tolist()}
        self._precedence()

    def _precedence(self) -> None:
        """y[later] <= y[earlier], for each edge of the reduced precedence graph."""
        _, tails, heads = open_edges(self.lattice)
        for later, earlier in zip(tails.tolist(), heads.tolist(), strict=True):
            self.backend.add(self.y[later] <= self.y[earlier])

    def total(self, weights: Ints | Floats, which: slice = slice(None)) -> Expression:
        ends = np.r_[self.poset.rotations.made_by[which], self.poset.rotations.ended_by[which]]
        rotations, place = np.unique(ends, return_inverse=True)
        change = np.zeros(len(rotations), weights.dtype)
        np.add.at(change, place, np.r_[weights[which], -weights[which]])
        state = self.lattice.state[rotations]
        y = [self.y[rotation] for rotation in rotations[state == OPEN].tolist()]
        constant = change[state == IN].sum().item()
        return self.backend.linear(y, change[state == OPEN].tolist(), constant)

    def decode(self) -> Bools:
        state = self.lattice.state.copy()
        state[self.open] = np.where(self.backend.values(list(self.y.values())), IN, OPEN)
        return self.poset.matched(state)

    def hint(self, matched: Bools) -> Hint:
        """A rotation is eliminated if it made a left agent's partner or an earlier one."""
        partner = np.full(len(self.poset.market.left), -1)
        partner[self.pairs.left[matched]] = np.flatnonzero(matched)
        reached = np.arange(len(matched)) <= partner[self.pairs.left]
        eliminated = set(self.poset.rotations.made_by[reached].tolist())
        return [(y, int(rotation in eliminated)) for rotation, y in self.y.items()]


class Presolved(NamedTuple):
    incumbent: Matching
    floor: int  # from a relaxation: nothing scores lower
    fixed: Lattice | None  # holds all that are as good; None at a score of 0, which needs no proof


def presolve(market: Market, objective: Sums) -> Presolved:
    """For the larger of two sums. The search only finds the incumbent; the solver proves."""
    poset = Poset(market)
    search = Minimax(poset, poset.lattice, objective)
    search.improve(INCUMBENT_FUEL * poset.rotations.total)
    fixed = search.fixed() if search.score else None
    return Presolved(poset.matching(search.best), search.relaxed, fixed)

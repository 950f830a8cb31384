"""The rotations encoding: a binary per rotation.

    y[r] = 1  rotation r is eliminated

A stable pair is matched when y[the rotation that makes it] - y[the one that ends it] = 1.
"""

from itertools import compress

import numpy as np

from combinatorial.closure import max_weight_closure
from combinatorial.lattice import IN, OPEN, Lattice, open_edges
from combinatorial.poset import Poset
from combinatorial.search.floors import odd_ones
from combinatorial.search.minimax import Minimax
from formulations.backends.base import Backend, Expression, Hint, Variable
from formulations.encodings.base import Encoding
from formulations.goals.plan import Total
from formulations.ledger import Ledger
from twosided import Market
from twosided.arrays import Bools, Floats, Ints, Pairs
from twosided.objectives import Sums
from twosided.task import Clock

PARTS = 200  # that the search examines before a solver takes over
SMALL = 100  # rotations


class RotationsEncoding(Encoding):
    name = "rotations"

    def __init__(self, market: Market, backend: Backend, fixed: Lattice | None = None) -> None:
        """Only the rotations that are open in `fixed` get a variable."""
        self.backend, self.poset = backend, Poset(market)
        self.pairs = self.poset.pairs
        self.lattice = self.poset.lattice if fixed is None else fixed
        self.open = np.flatnonzero(self.lattice.state == OPEN)
        self.y = {rotation: backend.variable(f"y_{rotation}") for rotation in self.open.tolist()}
        self._quotients: list[tuple[Variable, Ints]] = []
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

    def congruence(self, weights: Ints, name: str) -> Expression | None:
        """The total of these weights, as  modulus * q + (the few rotations with another residue).

        A solver sees from that form which residues are in reach. None if those are not few.
        """
        steps = self.poset.weights(weights)
        modulus, odd = odd_ones(steps[self.open])
        if len(odd) < SMALL or 4 * odd.sum() > len(odd):
            return None
        quotients, y = steps[self.open] // modulus, list(self.y.values())
        q = self.backend.variable(
            name, int(quotients.clip(max=0).sum()), int(quotients.clip(0).sum())
        )
        self.backend.add(q == self.backend.linear(y, quotients.tolist()))
        self._quotients.append((q, quotients))
        rest = (steps[self.open][odd] % modulus).tolist()
        constant = int(steps[self.lattice.state == IN].sum())
        return self.backend.linear([q, *compress(y, odd)], [modulus, *rest], constant)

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
        values = [int(rotation in eliminated) for rotation in self.y]
        hint: Hint = list(zip(self.y.values(), values, strict=True))
        return hint + [(q, int(quotients @ values)) for q, quotients in self._quotients]


def stable_pairs(market: Market) -> Pairs:
    return Poset(market).pairs


def presolve(ledger: Ledger) -> Lattice:
    """For the larger of two sums: enter a good matching and a floor, and fix what they decide."""
    task, objective = ledger.task, ledger.task.objectives[0]
    assert isinstance(objective, Sums)
    poset = Poset(task.market)
    search = Minimax(poset, poset.lattice, objective)
    try:
        search.run(Clock(task.clock.left / 2), PARTS)
    finally:
        ledger.offer(poset.matching(search.best))
        # A solver needs no more than a relaxation on a small market, and then proves on its own.
        small = poset.rotations.total <= SMALL and len(task.market.left) <= 10 * SMALL
        ledger.prove(0, search.relaxed if small else search.floor, [])
    if ledger.finished:
        return poset.lattice
    fixed, later = search.fixed(), ledger.goals[1:2]
    if later and isinstance(later[0], Total) and len(costs := later[0].costs(poset.pairs)) == 1:
        cheapest = max_weight_closure(fixed, poset.weights(-costs[0]), None).state
        ledger.prove(1, int(costs[0][poset.matched(cheapest)].sum()), [search.score], or_less=True)
    return fixed

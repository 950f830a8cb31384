"""The objectives that follow sex-equal or balanced in a chain, by branch and bound.

The optima of those two are no lattice. The later objectives are solved on a lattice that holds
them, which gives a bound, and that lattice is split until its best is among them.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from combinatorial.lattice import IN, OPEN, OUT, Lattice, decided
from combinatorial.poset import Poset
from combinatorial.search.minimax import Minimax
from twosided import Matching
from twosided.markets import Ints
from twosided.objectives.built_in import Sums
from twosided.solving import Task

# From a lattice to its best matching for the later objectives; it may raise TimeoutError.
Relaxation = Callable[[Lattice], Ints]


class Later:
    """The search for the objectives after `stage`.

    `best` is optimal up to that stage. No such matching does better afterwards than `hope`.
    """

    def __init__(
        self, task: Task, poset: Poset, stage: int, first: Minimax, relax: Relaxation
    ) -> None:
        self.task, self.poset, self.stage, self.relax = task, poset, stage, relax
        self.score, self.best = first.score, first.best
        self._loss, self._order = self._later(poset.matching(self.best)), count()
        self._lattice = first.fixed(task.clock)
        self._waiting: list[tuple[Any, int, Ints, Ints]] = []

    @property
    def hope(self) -> Matching | None:
        return self.poset.matching(self._waiting[0][3]) if self._waiting else None

    def run(self) -> None:
        """Raises TimeoutError if the time does not suffice."""
        self._consider(self._lattice)
        while self._waiting and self._waiting[0][0] < self._loss:
            self.task.clock.check()
            *_, state, ideal = row = self._waiting[0]
            lattice = Lattice(self._lattice.graph, state)
            witness = self._witness(lattice)
            if witness is not None and row[0] < self._loss:
                differs = np.flatnonzero((state == OPEN) & ((witness == IN) != (ideal == IN)))
                choices = differs if len(differs) else np.flatnonzero(state == OPEN)
                if len(choices):
                    node = int(choices[len(choices) // 2])
                    self._consider(decided(lattice, node, IN))
                    self._consider(decided(lattice, node, OUT))
            heapq.heappop(self._waiting)  # the halves are no better and are newer, so it is first

    def _later(self, matching: Matching) -> tuple[Any, ...]:
        return self.task.loss(matching)[self.stage + 2 :]

    def _consider(self, lattice: Lattice | None) -> None:
        if lattice is not None:
            ideal = self.relax(lattice)
            if (loss := self._later(self.poset.matching(ideal))) < self._loss:
                self._offer(ideal)
                heapq.heappush(self._waiting, (loss, next(self._order), lattice.state, ideal))

    def _witness(self, lattice: Lattice) -> Ints | None:
        """A closed set that is good for the hard objective; None if none can be optimal."""
        objective = self.task.objectives[self.stage]
        assert isinstance(objective, Sums)
        search = Minimax(self.poset, lattice, objective)
        search.run(self.task.clock, 1)
        self._offer(search.best)
        return search.best if search.lower_bound <= self.score else None

    def _offer(self, state: Ints) -> None:
        matching = self.poset.matching(state)
        score, *later = self.task.loss(matching)[self.stage + 1 :]
        if score == self.score and tuple(later) < self._loss:
            self.best, self._loss = state, tuple(later)

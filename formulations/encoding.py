"""What the objectives and the house rules need from an encoding of the stable matchings."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from formulations.backend import Backend, Expression, Hint
from twosided.arrays import Bools, Floats, Ints, Pairs
from twosided.rules import Rule


class Encoding(ABC):
    name: str
    backend: Backend
    pairs: Pairs  # no other pair is ever matched

    @abstractmethod
    def total(self, weights: Ints | Floats, which: slice = slice(None)) -> Expression:
        """The sum of weights[p] over the pairs p in `which` that are matched."""

    @abstractmethod
    def decode(self) -> Bools:
        """Which pairs the solver's solution matches."""

    @abstractmethod
    def hint(self, matched: Bools) -> Hint:
        """The value of every variable in the stable matching made of these pairs."""

    def matched(self, left: int, right: int) -> Expression:
        """1 if the two are matched, else 0."""
        pair = self.pairs.find(left, right)
        if pair is None:
            return self.backend.sum([])
        return self.total(np.broadcast_to(1, len(self.pairs.left)), slice(pair, pair + 1))

    def impose(self, rules: Sequence[Rule]) -> None:
        """matched[p] = 1 for a required pair, and 0 for a forbidden one."""
        for rule in rules:
            self.backend.add(self.matched(rule.left, rule.right) == int(rule.required))

"""Linear sums and comparisons in fractions. They know a variable by its key, and no solver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from formulations.modelling.numbers import Exact, magnitude


@dataclass(eq=False)
class Chunk:
    """Some terms of a sum. They never change, so many sums can share them."""

    weights: Mapping[int, Exact]  # by the variable's key; none is 0
    native: Any = None  # the same in a solver's library, once a back end has needed that


class LinearSum:
    """A constant, plus a weight times each of some variables. It never changes.

    The terms are kept in chunks, each under half as long as the one before. Adding a few terms
    then copies only a few, so that Python's `sum` of n expressions takes n log n steps.
    """

    def __init__(self, chunks: tuple[Chunk, ...] = (), constant: Exact = 0) -> None:
        self.chunks = chunks
        self.constant = constant

    @classmethod
    def of(cls, weights: Mapping[int, Exact], constant: Exact = 0) -> "LinearSum":
        """Make a sum from the weight of each variable's key."""
        return cls((Chunk({key: weight for key, weight in weights.items() if weight}),), constant)

    @cached_property
    def weights(self) -> Mapping[int, Exact]:
        """The weight of each variable whose terms do not cancel, by its key."""
        merged = Chunk({})
        for chunk in reversed(self.chunks):
            merged = _merged(chunk, merged)
        return merged.weights

    @property
    def largest_weight(self) -> Exact:
        """The largest absolute value of a weight."""
        return max(map(magnitude, self.weights.values()), default=0)

    def __add__(self, other: "LinearSum") -> "LinearSum":
        chunks = list(self.chunks)
        for chunk in other.chunks:
            while chunks and len(chunks[-1].weights) <= 2 * len(chunk.weights):
                chunk = _merged(chunks.pop(), chunk)
            chunks.append(chunk)
        return LinearSum(tuple(chunks), self.constant + other.constant)

    def __mul__(self, factor: Exact) -> "LinearSum":
        weights = {key: weight * factor for key, weight in self.weights.items()}
        return LinearSum.of(weights, self.constant * factor)

    def __neg__(self) -> "LinearSum":
        return self * -1

    def __sub__(self, other: "LinearSum") -> "LinearSum":
        return self + -other

    def value(self, value_of: Callable[[int], Exact]) -> Exact:
        """Work the sum out, given the value of each variable's key."""
        total = self.constant
        for key, weight in self.weights.items():
            if value := value_of(key):
                total += weight * value
        return total


def _merged(earlier: Chunk, later: Chunk) -> Chunk:
    weights = dict(earlier.weights)
    for key, weight in later.weights.items():
        weights[key] = weights.get(key, 0) + weight
        if not weights[key]:
            del weights[key]
    return Chunk(weights)


class Relation(Enum):
    """How a sum stands to 0."""

    AT_MOST = "<="
    BELOW = "<"
    EQUAL = "=="


class LinearComparison(NamedTuple):
    """The statement that a sum is at most 0, is below 0, or equals 0."""

    total: LinearSum
    relation: Relation

    def is_met_by(self, value: Exact) -> bool:
        """Say whether the statement is true if the sum has this value."""
        if self.relation is Relation.AT_MOST:
            return value <= 0
        if self.relation is Relation.BELOW:
            return value < 0
        return value == 0

    def negation(self) -> "Clause":
        """Return the clause that holds exactly when this does not."""
        if self.relation is Relation.BELOW:
            return [LinearComparison(-self.total, Relation.AT_MOST)]
        above = LinearComparison(-self.total, Relation.BELOW)
        if self.relation is Relation.AT_MOST:
            return [above]
        return [LinearComparison(self.total, Relation.BELOW), above]


# It holds if at least one of its comparisons does. Most have one, and `!=` has two.
Clause: TypeAlias = list[LinearComparison]

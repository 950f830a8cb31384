"""`Model.implies`: a condition and a constraint, as clauses."""

import math
from typing import Any

from formulations.backends.base import Backend, Terms
from formulations.encodings.inequalities import negated, span
from formulations.modelling.expressions import ExactExpression, clauses_of, sum_of
from formulations.modelling.numbers import is_number
from formulations.modelling.scaling import is_discrete, variables_of
from formulations.modelling.sums import Clause, LinearComparison, LinearSum, Relation
from twosided import MarketError

LP_MARGIN = 0.01  # by which an LP's value must stay clear of a whole number, to rule that one out
NOT_BOOLEAN = (
    "a condition must be a constraint, or an expression that is always 0 or 1: for any other, "
    "write a condition such as `expression >= 1`"
)


class Conditionals:
    """Turns implications into clauses. It remembers which sums are known to be 0 or 1."""

    def __init__(self) -> None:
        self._booleans: set[tuple[Any, ...]] = set()

    def know_as_boolean(self, total: LinearSum) -> None:
        """Remember that a sum is 0 or 1 in every solution, so that no LP need show it."""
        self._booleans.add(_signature(total))

    def clauses(self, backend: Backend, condition: Any, consequences: list[Clause]) -> list[Clause]:
        """Return clauses that hold exactly if the condition is false, or the consequences hold."""
        return [
            [*alternative.negation(), *consequence]
            for alternative in self._as_clause(backend, condition)
            for consequence in consequences
        ]

    def _as_clause(self, backend: Backend, condition: Any) -> Clause:
        is_expression = isinstance(condition, ExactExpression) or is_number(condition)
        if is_expression or backend.native_terms(condition) is not None:
            total = sum_of(backend, condition)
            if not self._is_boolean(backend, total):
                raise MarketError(NOT_BOOLEAN)
            return [LinearComparison(-total, Relation.BELOW)]
        clauses = clauses_of(backend, condition)
        if len(clauses) != 1:
            raise MarketError("build the condition from the model's own expressions")
        return clauses[0]

    def _is_boolean(self, backend: Backend, total: LinearSum) -> bool:
        """Say whether a sum is sure to be 0 or 1: by its source, its limits, or the model's LP."""
        opposite = LinearSum(constant=1) - total
        if _signature(total) in self._booleans or _signature(opposite) in self._booleans:
            return True
        numbers = [*total.weights.values(), total.constant]
        if not is_discrete(backend, total) or any(number.denominator > 1 for number in numbers):
            return False
        *weights, constant = map(int, numbers)
        terms = Terms(variables_of(backend, total), weights, constant)
        low, high = span(backend, terms)
        if low < 0 and _least(backend, terms) < 0:
            return False
        return high <= 1 or -_least(backend, negated(terms)) <= 1


def _signature(total: LinearSum) -> tuple[Any, ...]:
    return total.constant, frozenset(total.weights.items())


def _least(backend: Backend, terms: Terms) -> float:
    """Bound a whole sum from below by the model's LP. With no solution, any bound is true."""
    least = backend.relaxed(terms)
    return math.inf if least is None else math.ceil(least - LP_MARGIN)

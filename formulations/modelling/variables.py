"""The variables that a `Model` adds for its user: plain ones, measures and maxima."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from formulations.backends.base import WIDE, Terms
from formulations.encodings.base import Encoding
from formulations.encodings.inequalities import largest, span
from formulations.encodings.measures import check_claims_late, exactly
from formulations.modelling.constraints import UserConstraints
from formulations.modelling.expressions import sum_of_terms
from formulations.modelling.numbers import Exact, multiples
from formulations.modelling.scaling import DISCRETE, LARGEST_REACH, is_discrete, variables_of
from formulations.modelling.sums import LinearComparison, LinearSum, Relation
from twosided import MarketError
from twosided.rules.bounds import measured
from twosided.solving.goals import ScoredMatching

PLAIN_SUMS = ("size", "left_cost", "right_cost", "egalitarian")  # which need no variable
WIDEST_VARIABLE = 16 * WIDE
TOO_MANY_DIGITS = (
    "abs, max and min need coefficients that are simple fractions, or decimals that span at most "
    "18 digits: round them"
)


class _Maximum(NamedTuple):
    """A sum of one variable or of several digits, which equals the largest of some parts."""

    parts: list[LinearSum]
    total: LinearSum

    def value_of_variable(self, key: int, value_of: Callable[[int], Exact]) -> Exact:
        """Work out one variable of the sum from the parts."""
        rest = max(part.value(value_of) for part in self.parts) - self.total.constant
        if len(self.total.weights) == 1:
            return rest
        return rest // self.total.weights[key] % WIDE


class UserVariables:
    """Adds variables to one model, and knows how to work out those that have a definition."""

    def __init__(self, encoding: Encoding, constraints: UserConstraints) -> None:
        self.encoding = encoding
        self.constraints = constraints
        self._integer_count = 0
        self._measures: dict[str, LinearSum] = {}
        self._claims: list[int] = []  # the keys of the variables that count blocking pairs
        self._definitions: dict[int, str | _Maximum] = {}  # by key; a measure stands by its name

    def copied_to(self, encoding: Encoding, constraints: UserConstraints) -> Self:
        """Return the same for a copy of the model, which has these variables already."""
        twin = copy.copy(self)
        twin.encoding = encoding
        twin.constraints = constraints
        twin._measures = dict(self._measures)
        twin._definitions = dict(self._definitions)
        if self._claims:
            check_claims_late(encoding, [encoding.backend.variable_at(key) for key in self._claims])
        return twin

    def integer(self, low: int, high: int) -> LinearSum:
        """Add a whole variable from `low` to `high`.

        A floating-point solver misjudges a variable with a wide range. So there it becomes
        low + (a sum of digits, each times a power of WIDE).
        """
        if self.encoding.backend.exact or max(-low, high) <= WIDEST_VARIABLE:
            return self._variable(low, high)
        total = LinearSum(constant=low)
        place = 1
        while place <= high - low:
            total += self._variable(0, min((high - low) // place, WIDE - 1)) * place
            place *= WIDE
        self.constraints.add(
            [[LinearComparison(total - LinearSum(constant=high), Relation.AT_MOST)]]
        )
        return total

    def _variable(self, low: int, high: int) -> LinearSum:
        backend = self.encoding.backend
        variable = backend.variable(f"v_{self._integer_count}", low, high)
        self._integer_count += 1
        backend.add(backend.sum([variable]) <= high)  # PuLP 3 knows only the variables in its rows
        return LinearSum.of({backend.key(variable): 1})

    def measure(self, name: str) -> LinearSum:
        """Return a sum that equals a measure of the matching. Its variables are added only once."""
        if name not in self._measures:
            backend = self.encoding.backend
            terms = exactly(self.encoding, name)
            if name == "blocking_pairs":  # as one variable, which `value` can work out
                self._claims = [backend.key(claim) for claim in terms.variables]
                terms = Terms([largest(backend, [terms])], [1])
            if name not in PLAIN_SUMS:
                self._definitions[backend.key(terms.variables[0])] = name
            self._measures[name] = sum_of_terms(backend, terms)
        return self._measures[name]

    def largest(self, totals: Sequence[LinearSum]) -> LinearSum:
        """Return a sum that equals the largest of these.

        It is  offset + step * z  for a whole z, which is at least each of them and at most one.
        The offset takes out a constant that they share, so that z stays small.
        """
        if not totals:
            raise MarketError("give at least one expression")
        if not all(is_discrete(self.encoding.backend, total) for total in totals):
            raise MarketError(f"abs, max and min need {DISCRETE}")
        offset = LinearSum(constant=max(total.constant for total in totals))
        shifted = [total - offset for total in totals]
        steps = multiples(
            [n for total in shifted for n in (*total.weights.values(), total.constant)]
        )
        if steps is None:
            raise MarketError(TOO_MANY_DIGITS)
        in_steps = [total * (1 / steps.step) for total in shifted]
        lows, highs = zip(*map(self._span, in_steps), strict=True)
        if max(-min(lows), max(highs)) > LARGEST_REACH // 4:
            raise MarketError(TOO_MANY_DIGITS)
        z = self.integer(max(lows), max(highs))
        at_least_each = [[LinearComparison(total - z, Relation.AT_MOST)] for total in in_steps]
        at_most_one = [LinearComparison(z - total, Relation.AT_MOST) for total in in_steps]
        self.constraints.add([*at_least_each, at_most_one])
        for key in z.weights:
            self._definitions[key] = _Maximum(in_steps, z)
        return offset + z * steps.step

    def _span(self, total: LinearSum) -> tuple[int, int]:
        backend = self.encoding.backend
        weights = [int(weight) for weight in total.weights.values()]
        return span(backend, Terms(variables_of(backend, total), weights, int(total.constant)))

    def value(self, total: LinearSum, solution: ScoredMatching) -> Exact:
        """Work out a sum. A variable that was made after the solve needs a definition."""

        def value_of(key: int) -> Exact:
            if key in solution.values:
                return solution.values[key]
            definition = self._definitions.get(key)
            if definition is None:
                raise MarketError("this expression has a variable that the last solve did not have")
            if isinstance(definition, str):
                return int(measured(self.encoding.market, solution.matched, definition))
            return definition.value_of_variable(key, value_of)

        return total.value(value_of)

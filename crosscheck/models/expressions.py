"""Random expressions of a `Model`, each as Python source and as a function in fractions."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from numpy.random import Generator

from crosscheck.definitions import Assignment, Definitions
from crosscheck.models.numbers import COEFFICIENTS, EXTREME, LARGE, Number, pick, spelled

MAX_STEPS = 10**15  # in an expression's range. `Model` promises exact answers up to 18 digits

# From the ranks that each side gives its partners.
MEASURES: dict[str, Callable[[list[int], list[int]], int]] = {
    "model.size": lambda left, right: len(left),
    "model.left_cost": lambda left, right: sum(left),
    "model.right_cost": lambda left, right: sum(right),
    'model.measure("egalitarian")': lambda left, right: sum(left) + sum(right),
    'model.measure("sex_equal")': lambda left, right: abs(sum(left) - sum(right)),
    'model.measure("regret")': lambda left, right: max([0, *left, *right]),
}


class Point(NamedTuple):
    """A stable matching, and a value for each of the user's variables."""

    pairs: Assignment
    variables: Mapping[str, int]


class Formula(NamedTuple):
    """An expression of a model.

    Attributes:
        source: Python that builds it. It needs no brackets to be a term of a sum.
        value: Works out its value at a point.
        denominator: A common denominator of its coefficients.
        magnitude: No value of it is larger, with either sign.
        is_sum: It needs brackets to be a factor.
    """

    source: str
    value: Callable[[Point], Fraction | int]
    denominator: int = 1
    magnitude: Fraction | int = 1
    is_sum: bool = False

    @property
    def factor(self) -> str:
        """The source, in brackets if a product needs them."""
        return f"({self.source})" if self.is_sum else self.source


class UserVariable(NamedTuple):
    """A whole variable that the script adds."""

    name: str
    low: int
    high: int

    @property
    def is_boolean(self) -> bool:
        return (self.low, self.high) == (0, 1)

    @property
    def source(self) -> str:
        call = "boolean()" if self.is_boolean else f"integer({self.low}, {self.high})"
        return f"{self.name} = model.{call}"

    @property
    def formula(self) -> Formula:
        magnitude = max(abs(self.low), abs(self.high))
        return Formula(self.name, lambda point: point.variables[self.name], 1, magnitude)


def constant(number: Number) -> Formula:
    """Return a number as a term of a sum."""
    value = number.value
    return Formula(number.source, lambda point: value, value.denominator, abs(value))


def scaled(formula: Formula, factor: Fraction, source: str) -> Formula:
    """Return a multiple of a formula, which `source` writes as a product or a quotient."""
    denominator = formula.denominator * factor.denominator
    magnitude = formula.magnitude * abs(factor)
    return Formula(source, lambda point: factor * formula.value(point), denominator, magnitude)


def added(one: Formula, other: Formula, sign: int = 1) -> Formula:
    """Return the sum of two formulas, or with the sign -1 their difference."""
    source = f"{one.source} + {other.source}" if sign > 0 else f"{one.source} - {other.factor}"
    return Formula(
        source,
        lambda point: one.value(point) + sign * other.value(point),
        math.lcm(one.denominator, other.denominator),
        one.magnitude + other.magnitude,
        is_sum=True,
    )


def extreme(name: str, parts: Sequence[Formula]) -> Formula:
    """Return the "abs" of one formula, or the "max" or "min" of several."""

    def value(point: Point) -> Fraction | int:
        values = [part.value(point) for part in parts]
        if name == "abs":
            return max(values[0], -values[0])
        return max(values) if name == "max" else min(values)

    source = f"model.{name}({', '.join(part.source for part in parts)})"
    denominator = math.lcm(*(part.denominator for part in parts))
    return Formula(source, value, denominator, max(part.magnitude for part in parts))


class FormulaDrawer:
    """Draws expressions about one market and some variables."""

    def __init__(
        self,
        rng: Generator,
        market: Definitions,
        stable: Sequence[Assignment],
        variables: Sequence[UserVariable],
    ) -> None:
        self.rng = rng
        self.market = market
        self.stable = stable
        self.variables = variables
        self.most_cost = 2 * len(market.left) * max(len(market.left), len(market.right))

    def expression(self) -> Formula:
        """Draw any expression whose digits a model can hold."""
        while True:
            formula = self._sum(may_nest=True)
            if self.rng.random() < 0.1:  # one term dwarfs the others
                large = spelled(self.rng, pick(self.rng, LARGE))
                formula = added(formula, self._times(self._quantity(), large))
            if self.rng.random() < 0.35:
                offset = constant(spelled(self.rng, pick(self.rng, LARGE)))
                formula = added(offset, formula, pick(self.rng, [1, 1, -1]))
            if formula.denominator * formula.magnitude <= MAX_STEPS:
                return formula

    def condition(self) -> Formula:
        """Draw an expression that is 0 or 1."""
        booleans = [variable.formula for variable in self.variables if variable.is_boolean]
        formula = pick(self.rng, [*booleans, *booleans, self._matched()])
        if self.rng.random() < 0.3:
            return added(constant(Number("1", Fraction(1))), formula, -1)
        return formula

    def measure(self, source: str) -> Formula:
        """Return one of MEASURES."""

        def value(point: Point) -> int:
            left = [self.market.left[a][b] for a, b in point.pairs]
            right = [self.market.right[b][a] for a, b in point.pairs]
            return MEASURES[source](left, right)

        return Formula(source, value, 1, self.most_cost)

    def _sum(self, may_nest: bool) -> Formula:
        formula = self._term(may_nest)
        for _ in range(pick(self.rng, [0, 0, 1, 1, 2])):
            formula = added(formula, self._term(may_nest), pick(self.rng, [1, -1]))
        if self.rng.random() < 0.2:
            formula = added(formula, constant(self._coefficient()), pick(self.rng, [1, -1]))
        return formula

    def _term(self, may_nest: bool) -> Formula:
        if self.rng.random() < 0.12:  # so that a sum or a maximum spans many digits
            return self._times(self._quantity(), spelled(self.rng, pick(self.rng, EXTREME)))
        kind = self.rng.random()
        if kind < 0.2 and may_nest:
            formula = self._extreme()
        elif kind > 0.85:
            formula = self._gap_between_means()
        else:
            formula = self._quantity()
        if self.rng.random() < 0.3:
            return formula
        return self._times(formula, self._coefficient())

    def _coefficient(self) -> Number:
        return spelled(self.rng, pick(self.rng, COEFFICIENTS))

    def _times(self, formula: Formula, number: Number) -> Formula:
        """Multiply from either side, or divide by the inverse."""
        way = self.rng.random()
        if way < 0.55:
            return scaled(formula, number.value, f"{number.source} * {formula.factor}")
        if way < 0.75:
            return scaled(formula, number.value, f"{formula.factor} * {number.source}")
        inverse = spelled(self.rng, 1 / number.value)
        return scaled(formula, number.value, f"{formula.factor} / {inverse.source}")

    def _extreme(self) -> Formula:
        name = pick(self.rng, ["abs", "abs", "max", "min"])
        if name == "abs":
            inner = self._gap_between_means() if self.rng.random() < 0.5 else self._sum(False)
            return extreme(name, [inner])
        parts = [self._sum(may_nest=False) for _ in range(2)]
        if self.rng.random() < 0.3:
            parts.append(constant(self._coefficient()))
        return extreme(name, parts)

    def _quantity(self) -> Formula:
        """Draw a variable, or something that the model says about the matching."""
        kind = self.rng.random()
        if kind < 0.35 and self.variables:
            return pick(self.rng, self.variables).formula
        if kind < 0.7:
            return self.measure(pick(self.rng, list(MEASURES)))
        if kind < 0.8:
            return self._matched()
        if kind < 0.87:
            return self._left_rank(pick(self.rng, list(self.market.left)))
        right = pick(self.rng, list(self.market.right))
        return self._right_rank(right) if kind < 0.95 else self._load(right)

    def _matched(self) -> Formula:
        pairs = pick(self.rng, self.stable)
        if pairs and self.rng.random() < 0.9:
            pair = pick(self.rng, pairs)
        else:
            pair = pick(self.rng, list(self.market.left)), pick(self.rng, list(self.market.right))
        return Formula(f"model.matched{pair!r}", lambda point: int(pair in point.pairs))

    def _left_rank(self, left: Hashable) -> Formula:
        def value(point: Point) -> int:
            return sum(self.market.left[a][b] for a, b in point.pairs if a == left)

        return Formula(f"model.rank({left!r})", value, 1, len(self.market.right))

    def _right_rank(self, right: Hashable) -> Formula:
        def value(point: Point) -> int:
            return sum(self.market.right[b][a] for a, b in point.pairs if b == right)

        return Formula(f'model.rank({right!r}, "right")', value, 1, self.most_cost)

    def _load(self, right: Hashable) -> Formula:
        def value(point: Point) -> int:
            return sum(b == right for _, b in point.pairs)

        return Formula(f"model.load({right!r})", value, 1, len(self.market.left))

    def _gap_between_means(self) -> Formula:
        """Draw the difference of two groups' mean ranks. In a cyclic market it cancels to 0."""
        agents = list(self.market.left)
        if len(agents) < 2:
            return self._mean_rank(agents)
        cut = int(self.rng.integers(1, len(agents)))
        return added(self._mean_rank(agents[:cut]), self._mean_rank(agents[cut:]), -1)

    def _mean_rank(self, group: list[Hashable]) -> Formula:
        ranks = [self._left_rank(left) for left in group]
        count = len(group)
        spellings = [
            f"sum(model.rank(agent) for agent in {group!r}) / {count}",
            f"sum(model.rank(agent) / {count} for agent in {group!r})",
            f"sum((1 / {count}) * model.rank(agent) for agent in {group!r})",
        ]

        def value(point: Point) -> Fraction:
            return Fraction(sum(rank.value(point) for rank in ranks), count)

        return Formula(pick(self.rng, spellings), value, count, len(self.market.right))

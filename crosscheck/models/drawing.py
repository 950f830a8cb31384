"""Draw a small market, and scripts whose limits lie right at its stable matchings."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from crosscheck import exhaustive
from crosscheck.definitions import Assignment, Definitions
from crosscheck.markets import allocation_market, draw_seed, roughen, small_market, without_ties
from crosscheck.models.expressions import (
    MAX_STEPS,
    Formula,
    FormulaDrawer,
    Point,
    UserVariable,
    added,
    constant,
)
from crosscheck.models.numbers import pick, spelled
from crosscheck.models.scripts import Interlude, ModelScript, UserConstraint, all_points
from twosided import Market, generate
from twosided.objectives.built_in import CLASSIC, OBJECTIVES, Objective

SCRIPTS = 3  # to a market
RANGES = ((0, 1), (0, 1), (0, 1), (0, 3), (-2, 2), (-3, -1), (4, 4), (998, 1001))
MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
INTERLUDES = (*Interlude, Interlude.GO_ON_WITH_A_COPY, *[Interlude.NOTHING] * 7)


@dataclass(frozen=True)
class ModelCase:
    """A market, all its stable matchings, and the scripts to run on it."""

    definitions: Definitions
    stable: list[Assignment]
    scripts: tuple[ModelScript, ...]

    @property
    def market(self) -> Market:
        return self.definitions.market


def draw_model_case(seed: int, index: int, largest: int, ties: bool = True) -> ModelCase:
    """Draw one case of a campaign. The same arguments give the same case on any worker."""
    rng = np.random.default_rng([seed, index])
    market = _market(rng, largest)
    definitions = Definitions(market if ties else without_ties(market))
    stable = list(exhaustive.stable(definitions))
    scripts = tuple(_script(rng, definitions, stable) for _ in range(SCRIPTS))
    return ModelCase(definitions, stable, scripts)


def _market(rng: Generator, largest: int) -> Market:
    kind = rng.random()
    if kind < 0.25:
        return generate(min(largest, int(rng.integers(3, 8))), "latin", draw_seed(rng) % 2**32)
    if kind < 0.4:
        return allocation_market(rng, min(largest, 5), projects=False)
    if kind < 0.65:
        return _short_tied_lists(rng, min(largest, 5))
    return small_market(rng, min(largest, 5))


def _short_tied_lists(rng: Generator, n: int) -> Market:
    """Draw a market whose stable matchings are likely to differ in size."""
    left = {a: roughen(rng, rng.permutation(n)[:3].tolist(), 0.2, 0.4) for a in range(n)}
    right = {b: roughen(rng, rng.permutation(n).tolist(), 0, 0.8) for b in range(n)}
    return Market.from_lists(left, right)


def _script(rng: Generator, market: Definitions, stable: list[Assignment]) -> ModelScript:
    count = pick(rng, [0, 1, 1, 2, 2])
    variables = tuple(UserVariable(name, *pick(rng, RANGES)) for name in "xy"[:count])
    drawer = FormulaDrawer(rng, market, stable, variables)
    allowed = all_points(stable, variables)
    constraints = []
    for _ in range(pick(rng, [0, 1, 1, 2, 2, 3])):
        constraint = _constraint(drawer, pick(rng, allowed))
        constraints.append(constraint)
        allowed = list(filter(constraint.holds, allowed))
        if not allowed:
            break
    size_first = bool(rng.random() < 0.7)
    return ModelScript(
        encoding=pick(rng, ["auto", "auto", "pairs", "cutoffs"]),
        variables=variables,
        constraints=tuple(constraints),
        chain=_chain(drawer, size_first),
        maximizes=bool(rng.random() < 0.5),
        size_first=size_first,
        interlude=pick(rng, INTERLUDES),
    )


def _constraint(drawer: FormulaDrawer, point: Point) -> UserConstraint:
    """Draw a constraint that this point meets exactly, or misses by one step."""
    rng = drawer.rng
    left, right = _two_sides(drawer)
    difference = left if right is None else added(left, right, -1)
    relation = pick(rng, ["<=", "<=", ">=", ">=", "=="])
    limit = Fraction(difference.value(point))
    if rng.random() < 0.3:
        step = Fraction(1, difference.denominator)
        if rng.random() < 0.3 and 100 * difference.magnitude / step <= MAX_STEPS:
            step /= 100  # finer than any coefficient, so that rounding the limit shows
        limit += step if relation == ">=" else -step
    number = constant(spelled(rng, limit))
    right = number if right is None else added(right, number)
    condition = drawer.condition() if rng.random() < 0.25 else None
    if rng.random() < 0.2:
        return UserConstraint(right, MIRRORED[relation], left, condition)
    return UserConstraint(left, relation, right, condition)


def _two_sides(drawer: FormulaDrawer) -> tuple[Formula, Formula | None]:
    """Draw the left side of a constraint, and perhaps an expression for its right side."""
    left = drawer.expression()
    if drawer.rng.random() < 0.3:
        right = drawer.expression()
        both = added(left, right)
        if both.denominator * both.magnitude <= MAX_STEPS:
            return left, right
    return left, None


def _chain(drawer: FormulaDrawer, size_first: bool) -> tuple[Objective | Formula, ...]:
    """Draw one to three links. Nash and the profiles compare only matchings of one size."""
    rng = drawer.rng
    pool = list(CLASSIC.values())
    if size_first:
        pool += OBJECTIVES.values()
    links: list[Objective | Formula] = []
    for _ in range(pick(rng, [1, 1, 2, 2, 3])):
        if rng.random() < 0.65:
            links.append(drawer.expression())
            continue
        objective = pick(rng, pool)
        if objective.name == "nash" and not size_first:
            links.append(drawer.measure("model.size"))
        links.append(objective)
    return tuple(links)

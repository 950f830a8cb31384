"""A user's expression as one more kind of goal."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NoReturn

from formulations.backends.base import WIDE, Backend, Terms
from formulations.encodings.base import Encoding
from formulations.goals.expressions import Expressed, express
from formulations.modelling.numbers import Exact, as_float
from formulations.modelling.scaling import common_steps, is_discrete, variables_of
from formulations.modelling.sums import LinearSum
from twosided import Market
from twosided.markets import Pairs
from twosided.objectives.built_in import Objective
from twosided.solving import Goal
from twosided.solving.goals import ScoredMatching
from twosided.solving.status import GoalStanding

TOLERANCE = 1e-6  # of the largest coefficient, or of the value if that is larger
FINE_STEPS = 2**40  # in the largest coefficient of an expression that has no step of its own
NEEDS_VALUES = "a user's expression depends on the model's variables, and not only on the pairs"


class UserObjective(Objective):
    """A user's expression, as one objective of a chain."""

    name = "own"

    def __init__(self, total: LinearSum, highest: bool) -> None:
        self.total = total
        self.highest = highest
        self.minimised = -total if highest else total

    def loss(self, market: Market, matched: Pairs) -> NoReturn:
        raise TypeError(NEEDS_VALUES)


@dataclass(frozen=True, eq=False)
class UserGoal(Goal):
    """A user's expression, without its constant, counted in steps that divide all its weights."""

    objective: UserObjective
    step: Fraction
    cost_is_value = False

    @property
    def name(self) -> str:
        return "your objective"

    def cost(self, matched: Pairs) -> NoReturn:
        raise TypeError(NEEDS_VALUES)

    def span(self, market: Market, pairs: Pairs) -> NoReturn:
        raise TypeError(NEEDS_VALUES)

    def evident_bound(self, market: Market, pairs: Pairs, matched: Pairs) -> None:
        return None

    def cost_of(self, candidate: ScoredMatching) -> int:
        minimised = self.objective.minimised
        return round((_value(minimised, candidate.values) - minimised.constant) / self.step)

    def value(self, market: Market, candidate: ScoredMatching) -> float:
        return as_float(_value(self.objective.total, candidate.values))

    def bound(self, market: Market, candidate: ScoredMatching, lower_bound: int) -> float:
        possible_gain = max(self.cost_of(candidate) - lower_bound, 0) * self.step
        value = _value(self.objective.total, candidate.values)
        return as_float(value + possible_gain if self.objective.highest else value - possible_gain)


@dataclass(frozen=True, eq=False)
class ApproximateUserGoal(UserGoal):
    """An expression that has no such step. It is solved to TOLERANCE, so nothing can follow it."""

    tolerance = TOLERANCE

    @property
    def tolerance_note(self) -> str:
        return f"{super().tolerance_note}, of its value or of its largest coefficient"

    def standing(
        self, market: Market, candidate: ScoredMatching, lower_bound: int | None
    ) -> GoalStanding:
        cost = self.cost_of(candidate)
        steps = int(TOLERANCE * max(FINE_STEPS, abs(cost)))
        return GoalStanding(self.name, cost, lower_bound, tolerance=steps, bound_error=steps)


def _value(total: LinearSum, values: Mapping[int, Exact]) -> Exact:
    return total.value(values.__getitem__)


def goal_of(objective: UserObjective, backend: Backend) -> UserGoal:
    """Make the goal of a user's expression. It is exact if the solver can hold its numbers."""
    total = objective.total
    if is_discrete(backend, total):
        steps = common_steps(backend, total)
        if steps is not None:
            return UserGoal(objective, steps.step)
    return ApproximateUserGoal(objective, Fraction(total.largest_weight) / FINE_STEPS)


@express.register
def _in_whole_numbers(goal: UserGoal, encoding: Encoding, name: str) -> Expressed:
    minimised = goal.objective.minimised
    counts = [int(weight / goal.step) for weight in minimised.weights.values()]
    terms = Terms(variables_of(encoding.backend, minimised), counts)
    encoding.backend.heed_size_of(terms)
    return Expressed(encoding.backend.linear(*terms), [terms])


@express.register
def _in_floats(goal: ApproximateUserGoal, encoding: Encoding, name: str) -> Expressed:
    """Scale the largest weight to WIDE, which is far above the solver's tolerances."""
    minimised = goal.objective.minimised
    unit = Fraction(WIDE, FINE_STEPS)
    weights = [float(weight / goal.step * unit) for weight in minimised.weights.values()]
    scaled = encoding.backend.linear(variables_of(encoding.backend, minimised), weights)
    return Expressed(scaled, [Terms([], [])], unit=float(unit), is_approximate=True)

"""Each kind of objective as a quantity to minimise, on either encoding."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from formulations.backend import Expression, Variable
from formulations.encoding import Encoding
from formulations.logarithms import NASH_TOLERANCE, SOLVER_SLACK, log_costs, nash_bound
from twosided import Market, SolverError
from twosided.arrays import Ints, Pairs
from twosided.objectives import Nash, Objective, Regret, Sums

ROUNDING = 1e-6  # how far from a whole number a floating-point bound may stray


@dataclass(frozen=True)
class Goal:
    """Minimise `expression`, which is `unit` times `cost` of the matched pairs."""

    objective: Objective | None  # None for the size
    expression: Expression
    variable: Variable | None  # never below the expression; capping it holds the goal's result
    cost: Callable[[Pairs], int]
    low: int
    high: int
    unit: float = 1

    @property
    def name(self) -> str:
        return "size" if self.objective is None else self.objective.name

    def judge(self, market: Market, matched: Pairs, bound: float | None) -> tuple[bool, float]:
        """Whether the solver's bound proves these pairs optimal, and that bound for users."""
        cost, size = self.cost(matched), len(matched.left)
        floor = (
            self.low if bound is None else max(self.low, math.ceil(bound / self.unit - ROUNDING))
        )
        if floor > cost + (SOLVER_SLACK * size if isinstance(self.objective, Nash) else 0):
            raise SolverError(f"the solver's bound on {self.name} excludes a checked matching")
        if isinstance(self.objective, Nash):
            nash = self.objective.value(market, matched)
            ceiling = nash_bound(market, nash, size, max(cost - floor, 0))
            return ceiling <= nash * (1 + NASH_TOLERANCE), ceiling
        return floor == cost, -floor if self.objective is None else self.objective.in_units(floor)


def make_goal(
    market: Market, encoding: Encoding, objective: Objective | None, name: str, *, last: bool
) -> Goal:
    """`name` is for the goal's variable, which the last goal of a chain may do without."""
    backend = encoding.backend
    if isinstance(objective, Regret):
        return _regret(market, encoding, objective, name)

    def costs(pairs: Pairs) -> list[Ints]:
        if isinstance(objective, Sums):
            return objective.costs(market, pairs)
        return [np.full(len(pairs.left), -1) if objective is None else log_costs(market, pairs)]

    def cost(matched: Pairs) -> int:
        return max(int(each.sum()) for each in costs(matched))

    unit = backend.log_unit if isinstance(objective, Nash) else 1
    weights = costs(encoding.pairs)
    sums = [encoding.total(np.multiply(each, unit)) for each in weights]
    # The larger of two sums is at least their mean.
    low = _extreme(encoding.pairs, np.sum(weights, axis=0), np.minimum) // len(weights)
    high = max(_extreme(encoding.pairs, each, np.maximum) for each in weights)
    if objective is None:
        low = max(low, -int(market.capacities.sum()))
    if len(sums) == 1 and last:
        return Goal(objective, sums[0], None, cost, low, high, unit)
    z = backend.variable(name, low * unit, high * unit, whole=unit == 1)
    for each in sums:  # z = the sum, or z >= each of two
        backend.add(z == each if len(sums) == 1 else z >= each)
    return Goal(objective, z, z, cost, low, high, unit)


def _regret(market: Market, encoding: Encoding, objective: Regret, name: str) -> Goal:
    """For each left agent:  z >= sum over its pairs p of (the larger rank in p) * matched[p]."""
    pairs = encoding.pairs
    worse = np.maximum(pairs.left_rank, pairs.right_rank).astype(np.int64)
    high = int(worse.max(initial=0))
    z = encoding.backend.variable(name, 0, high)
    for first, stop in pairwise([*_first_pairs(pairs).tolist(), len(worse)]):
        encoding.backend.add(z >= encoding.total(worse, slice(first, stop)))
    return Goal(objective, z, z, lambda matched: objective.loss(market, matched), 0, high)


def _extreme(pairs: Pairs, costs: Ints, pick: np.ufunc) -> int:
    """The total if each left agent takes its lowest (or highest) cost, or stays unmatched."""
    return int(pick(pick.reduceat(costs, _first_pairs(pairs)), 0).sum())


def _first_pairs(pairs: Pairs) -> Ints:
    return np.flatnonzero(np.diff(pairs.left, prepend=-1))

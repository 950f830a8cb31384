"""The linear program whose duals are the best multipliers. Nothing here is trusted."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from fairmatch_engine.certificates.by_multipliers.lagrangian import Cases
from fairmatch_engine.certificates.by_multipliers.relaxed_market import (
    NashGoal,
    RelaxedGoal,
    RelaxedMarket,
)
from twosided.markets import Floats, Ints
from twosided.markets.arrays import offsets
from twosided.solving import Clock

TOLERANCE = 1e-6  # a value this near to a whole number is taken for it
LARGEST_COEFFICIENT = 1e6
NASH_STRETCH = 1e3  # so that the solver's tolerance does not hide small differences of logarithms


class RelaxedEnd(Enum):
    """How a solve of the linear program ended."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNFINISHED = auto()


class RelaxedProgram:
    """One model for all the goals and cases, so that each solve starts from the last one's basis.

    The columns are the pairs, each left agent's places, and each right agent's load. The rows are:

        for each left agent:   its pairs - its places = 0
        for each limit:        sign * its pairs <= sign * its bound
        for each right agent:  its pairs - its load = 0
        for each held goal:    its total = the matching's total
        where it is broken:    minimum * a pair - its right agent's load <= 0

    The last kind makes the convex hull of what a right agent with a minimum may choose.
    """

    def __init__(self, relaxed: RelaxedMarket, clock: Clock) -> None:
        self.relaxed = relaxed
        self.clock = clock
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")  # it would leave no ray, and no factored basis
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self.pair_count = len(relaxed.is_allowed)
        self.first_load = self.pair_count + len(relaxed.place_owner)
        self.column_count = self.first_load + relaxed.right_count
        self.highs.addVars(self.column_count, *np.zeros((2, self.column_count)))
        self.goal_rows: dict[str, tuple[int, float]] = {}  # the row, and the factor that it has
        self.stretch = 1.0  # the factor that the costs have
        self.values = np.zeros(self.column_count)

        lefts = np.arange(relaxed.left_count + 1)
        pair_starts = relaxed.pairs.left.searchsorted(lefts)
        place_starts = self.pair_count + offsets(relaxed.most_places)
        self._add_balances(
            [np.arange(*pair_starts[left : left + 2]) for left in lefts[:-1]],
            [np.arange(*place_starts[left : left + 2]) for left in lefts[:-1]],
        )
        limits = relaxed.limits
        signs = [np.full(len(limit.pairs), limit.sign) for limit in limits]
        bounds = [limit.sign * limit.bound for limit in limits]
        self._add_rows([limit.pairs for limit in limits], signs, -np.inf, bounds)
        self._add_balances(
            relaxed.pairs_at, list(np.arange(self.first_load, self.column_count)[:, None])
        )

    def aim_at(self, goal: RelaxedGoal) -> None:
        """Minimise this goal from now on, with all the proved goals held."""
        for key, held in self.relaxed.held.items():
            if key not in self.goal_rows:
                costs = self._column_costs(held)
                factor = _shrinking(costs)
                total = factor * self.relaxed.float_total(held)
                self.goal_rows[key] = self.highs.getNumRow(), factor
                columns = np.flatnonzero(costs)
                self._add_rows([columns], [factor * costs[columns]], total, total)
        costs = self._column_costs(goal)
        self.stretch = NASH_STRETCH if isinstance(goal, NashGoal) else _shrinking(costs)
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), self.stretch * costs)

    def solve(self, cases: Cases) -> RelaxedEnd:
        """Solve with these right agents open or closed."""
        relaxed = self.relaxed
        lower = np.zeros(self.column_count)
        upper = np.r_[relaxed.is_allowed, np.ones(len(relaxed.place_owner)), relaxed.seats]
        for right, holds_anyone in cases.items():
            if holds_anyone:
                lower[self.first_load + right] = relaxed.fewest[right]
            else:
                upper[self.first_load + right] = 0
        self.highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)
        while not self.clock.is_up():
            # HiGHS counts its limit over all the runs of one model.
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.clock.left)
            self.highs.run()
            status = self.highs.getModelStatus()
            if status == highspy.HighsModelStatus.kInfeasible:
                return RelaxedEnd.INFEASIBLE
            if status != highspy.HighsModelStatus.kOptimal:
                break
            self.values = np.array(self.highs.getSolution().col_value)
            if not self._add_broken_minimums():
                return RelaxedEnd.OPTIMAL
        return RelaxedEnd.UNFINISHED

    @property
    def bound(self) -> float:
        """The optimum of the last solve."""
        return float(self.highs.getObjectiveValue() / self.stretch)

    def half_open_right(self) -> tuple[int, bool] | None:
        """Return the right agent furthest from both open and closed, and if open is nearer."""
        openness = self.values[self.first_load :] / self.relaxed.fewest
        distance = np.minimum(openness, 1 - openness)
        if distance.max(initial=0) < TOLERANCE:
            return None
        right = int(distance.argmax())
        return right, bool(openness[right] >= 0.5)

    def duals(self) -> Floats:
        """Return the multipliers: the left agents', then the limits', then the held goals'."""
        return self._as_multipliers(self.highs.getSolution().row_dual) / self.stretch

    def ray(self) -> Floats | None:
        """Return multipliers along which the bound of an infeasible program rises for ever."""
        _, has_ray, ray = self.highs.getDualRay()
        return self._as_multipliers(ray) if has_ray else None

    def basic_pairs(self) -> tuple[Ints, Ints] | None:
        """Return the places in the basis at which a pair stands, and those pairs."""
        status, columns = self.highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return None
        at = np.flatnonzero((columns >= 0) & (columns < self.pair_count))
        return at, columns[at]

    def duals_for(self, at: Ints, costs: Ints) -> Floats | None:
        """Return the multipliers that the basis would have, with these costs at these places."""
        basic_costs = np.zeros(self.highs.getNumRow())
        basic_costs[at] = costs
        status, duals = self.highs.getBasisTransposeSolve(basic_costs)
        return self._as_multipliers(duals) if status == highspy.HighsStatus.kOk else None

    def _as_multipliers(self, row_duals: Any) -> Floats:
        duals = -np.asarray(row_duals)
        of_goals = [duals[row] * factor for row, factor in self.goal_rows.values()]
        return np.append(duals[: self.relaxed.left_count + len(self.relaxed.limits)], of_goals)

    def _column_costs(self, goal: RelaxedGoal) -> Floats:
        loads = np.zeros(self.relaxed.right_count)
        return np.concatenate([goal.float_costs, self.relaxed.place_costs(goal), loads])

    def _add_broken_minimums(self) -> bool:
        """Add the rows of the last kind that the solution breaks. Say whether there were any."""
        rights = self.relaxed.pairs.right
        minimums = self.relaxed.fewest[rights]
        loads = self.first_load + rights
        excess = self.values[: self.pair_count] - self.values[loads] / minimums
        broken = np.flatnonzero(excess > TOLERANCE)
        columns = [np.array([pair, loads[pair]]) for pair in broken]
        self._add_rows(columns, [np.array([minimums[pair], -1]) for pair in broken], -np.inf, 0)
        return len(broken) > 0

    def _add_balances(self, added: Sequence[Ints], subtracted: Sequence[Ints]) -> None:
        """Add rows which say that some columns add up to the same as some others."""
        rows = list(zip(added, subtracted, strict=True))
        signs = [np.repeat([1, -1], [len(plus), len(minus)]) for plus, minus in rows]
        self._add_rows([np.concatenate(row) for row in rows], signs, 0, 0)

    def _add_rows(self, columns: list[Ints], factors: list[Any], lower: Any, upper: Any) -> None:
        if columns:
            starts = offsets(np.array([len(row) for row in columns]))
            bounds = (np.full(len(columns), bound, np.float64) for bound in (lower, upper))
            entries = np.concatenate(columns), np.concatenate(factors, dtype=np.float64)
            self.highs.addRows(len(columns), *bounds, int(starts[-1]), starts[:-1], *entries)


def _shrinking(costs: Floats) -> float:
    """Return the factor that brings the costs within what the solver takes."""
    return LARGEST_COEFFICIENT / float(np.abs(costs).max(initial=LARGEST_COEFFICIENT))

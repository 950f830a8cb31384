"""Minimise one whole-number cost exactly, on a solver that may not be exact.

A floating-point solver gets the cost scaled to numbers that it handles well, and its bound counts
only after its tolerances are taken off. If that leaves room for a better solution, it is asked for
one under an exact ceiling, until there is none.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from formulations.backends.base import WIDE, Backend, Hint, Outcome, Run
from formulations.goals.ceiling import Ceiling, reach, widest
from formulations.goals.expressions import Expressed
from twosided.solving import Clock, End

# What is taken off a floating-point solver's bound, where the weights are up to WIDE.
SLACK = 0.05
# A double that stands for a bound may be too high by this share of the largest number that went
# into it. That allows for 64 roundings.
ROUNDING = 2.0**-46
# Values of a gap between two sums, from 0 up, that an exact solver is asked for one by one.
SMALL_GAPS = 8
WATCH_INTERVAL = 0.005  # seconds between two looks at a solver that is watched


@dataclass
class GoalFindings:
    """What a minimizer has learnt: the best cost that it found, and the lower bound that it proved.

    Attributes:
        take_solution: Checks the solver's solution, and returns the best cost so far.
        on_lower_bound: Is called with each better lower bound.
        is_good_enough: Replaces the usual test for a proof, where a tolerance or a gap applies.
        should_stop: If given, solutions and bounds are taken while the solver works, and this is
            asked after each look.
    """

    take_solution: Callable[[], int]
    cost: int | None = None
    lower_bound: int | None = None
    on_lower_bound: Callable[[int], None] = lambda lower_bound: None
    is_good_enough: Callable[[], bool] | None = None
    should_stop: Callable[[], bool] | None = None

    def prove(self, lower_bound: int) -> None:
        """Record that no solution costs less than this."""
        if self.lower_bound is None or lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.on_lower_bound(lower_bound)

    def suffice(self) -> bool:
        """Say whether the best cost is known to be the least, or near enough."""
        if self.is_good_enough is not None:
            return self.is_good_enough()
        return self.cost is not None and self.lower_bound == self.cost


class GoalMinimizer:
    """Minimises one goal of a model, and can hold that goal below a ceiling."""

    def __init__(self, backend: Backend, goal: Expressed, name: str) -> None:
        self.backend = backend
        self.goal = goal
        self.name = name
        self.scale: float = 1
        self.slack = 0.0
        # Logarithms come scaled, and the tolerance of their verdict covers the solver's.
        if not backend.exact and goal.unit == 1:
            excess = max(1, widest(goal.sums) / WIDE)
            if len(goal.sums) == 1:
                self.slack = SLACK
                self.scale = 2.0 ** -math.ceil(math.log2(excess))
            else:  # the sums stand in constraints, which are not scaled
                self.slack = SLACK * excess

    @property
    def unit(self) -> float:
        """What one unit of the goal's cost is worth in the solver's objective."""
        return self.goal.unit * self.scale

    @cached_property
    def _ceiling(self) -> Ceiling:
        return Ceiling(self.backend, self.goal.sums, f"{self.name}_cap")

    @cached_property
    def _largest_magnitude(self) -> int:
        return max(reach(self.backend, terms) for terms in self.goal.sums)

    def cap(self, cost: int | None) -> None:
        """Allow no solution that costs more than this. None lifts the limit."""
        self._ceiling.set(cost)

    @contextmanager
    def at_most(self, cost: int) -> Iterator[None]:
        """Cap the cost for the length of a `with` block."""
        self.cap(cost)
        try:
            yield
        finally:
            self.cap(None)

    @property
    def hint(self) -> Hint:
        """The values of the ceiling's variables, if the model has them yet."""
        return self._ceiling.hint if "_ceiling" in vars(self) else []

    def proved_cost(self, bound: float) -> int:
        """Turn a solver's bound on its objective into a lower bound on the whole-number cost.

        This is the one place where a solver's float becomes a proved integer. Even CP-SAT reports
        its progress in doubles, and 5.000000000000001 must prove 5, not 6.
        """
        if isinstance(bound, int) and self.backend.exact and self.unit == 1:
            return bound
        rounding = ROUNDING * max(1, self._largest_magnitude)
        if self.backend.exact:
            rounding += SLACK
        return math.ceil((bound - self.slack) / self.unit - rounding)

    def run(self, findings: GoalFindings, run: Run) -> Outcome:
        """Minimise the goal. The outcome is infeasible only if the model is."""
        clock = Clock(run.seconds)
        self.backend.minimize(self.goal.expression * self.scale)
        if self.goal.gap is not None and self.backend.exact:
            outcome = self._try_small_gaps(findings, run, clock)
            if outcome is not None:
                return outcome
        outcome = self._call_solver(findings, run, clock)
        if self.goal.is_approximate:
            return outcome
        return self._close_the_gap(findings, run._replace(hint=[]), clock, outcome)

    def _close_the_gap(
        self, findings: GoalFindings, run: Run, clock: Clock, outcome: Outcome
    ) -> Outcome:
        """Ask for better solutions under an exact ceiling, until there is none.

        The ceiling is just below the best cost, which nearly always ends the matter. Every other
        time it halves the gap, in case the solver cannot see the small weights at all.
        """
        may_go_on = outcome.end is End.DONE and outcome.bound is not None
        halves = False
        while may_go_on and not findings.suffice():
            cost, lower_bound = findings.cost, findings.lower_bound
            assert cost is not None and lower_bound is not None
            ceiling = (lower_bound + cost - 1) // 2 if halves else cost - 1
            with self.at_most(ceiling):
                outcome = self._call_solver(findings, run, clock, ceiling + 1)
            if outcome.end is End.INFEASIBLE:
                findings.prove(ceiling + 1)
                outcome = Outcome(End.DONE)
                may_go_on = ceiling + 1 < cost
            elif outcome.found and findings.cost == cost:
                return Outcome(End.DONE, doubt="the solver cannot tell these costs apart")
            else:
                may_go_on = outcome.end is End.DONE and outcome.bound is not None
            halves = not halves
        return outcome

    def _try_small_gaps(self, findings: GoalFindings, run: Run, clock: Clock) -> Outcome | None:
        """Ask for each small gap in turn. Return None if the general search is still needed.

        CP-SAT can often rule out a single value by divisibility, which is much faster than
        searching a range.
        """
        for size in range(SMALL_GAPS):
            if findings.cost == 0:
                return None
            for value in {size, -size}:
                with self._gap_at(value):
                    outcome = self._call_solver(findings, run._replace(hint=[]), clock, size)
                if outcome.end is not End.INFEASIBLE:
                    return outcome
            findings.prove(size + 1)
            if findings.suffice():
                return Outcome(End.DONE)
        return None

    def _call_solver(
        self, findings: GoalFindings, run: Run, clock: Clock, least_left_out: int | None = None
    ) -> Outcome:
        """Run the solver once, and record its solution and its bounds.

        If the model is restricted just now, whatever it leaves out costs `least_left_out` or more.
        """

        def record_bound(bound: float | None) -> None:
            if bound is None:
                return
            proved = self.proved_cost(bound)
            findings.prove(proved if least_left_out is None else min(proved, least_left_out))

        def watch(bound: float | None) -> bool:
            record_bound(bound)
            if findings.should_stop is not None and findings.should_stop():
                return True
            if run.meanwhile is None:
                time.sleep(WATCH_INTERVAL)
                return False
            return run.meanwhile(bound)

        def take_solution() -> None:
            findings.cost = findings.take_solution()

        is_watched = findings.should_stop is not None

        outcome = self.backend.solve(
            run._replace(
                seconds=clock.left,
                report=lambda value: run.report(value / self.unit),
                meanwhile=watch if is_watched or run.meanwhile is not None else None,
                on_solution=take_solution if is_watched else None,
                step=1.0 if self.unit == 1 else 0.0,
            )
        )
        if outcome.found:
            take_solution()
        record_bound(outcome.bound)
        return outcome

    @contextmanager
    def _gap_at(self, value: int) -> Iterator[None]:
        """Fix the gap for the length of a `with` block."""
        limits = self.backend.limits(self.goal.gap)
        self.backend.limit(self.goal.gap, value, value)
        try:
            yield
        finally:
            self.backend.limit(self.goal.gap, *limits)

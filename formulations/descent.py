"""Minimise one whole-number cost exactly, on a solver that may not be exact.

A floating-point solver gets the cost scaled to numbers that it handles well, and its bound counts
only after its tolerances are taken off. If that leaves room for a better solution, it is asked for
one under an exact ceiling, until there is none.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from formulations.backends.base import Backend, Hint, Outcome, Run
from formulations.goals.ceiling import WIDE, Ceiling, widest
from formulations.goals.expressions import Expressed
from twosided.solving import Clock, End

SLACK = 0.05  # off a floating-point bound, where the weights are up to WIDE
SMALL_GAPS = 8  # sizes of a gap that are asked for one by one


@dataclass
class Record:
    """What a descent learns. `take` checks the solver's solution, and gives the best cost yet."""

    take: Callable[[], int]
    cost: int | None = None
    floor: int | None = None
    on_floor: Callable[[int], None] = lambda floor: None
    is_proved: Callable[[], bool] | None = None  # if less than a floor at the cost will do

    def prove(self, floor: int) -> None:
        if self.floor is None or floor > self.floor:
            self.floor = floor
            self.on_floor(floor)

    def proved(self) -> bool:
        return self.is_proved() if self.is_proved else self.floor == self.cost is not None


class Descent:
    def __init__(self, backend: Backend, goal: Expressed, name: str) -> None:
        self.backend, self.goal, self.name = backend, goal, name
        self.scale: float = 1
        # Logarithms come scaled, and the tolerance of their verdict covers the solver's.
        self.slack = 0 if backend.exact or goal.unit != 1 else SLACK
        if self.slack and len(goal.sums) == 1 and widest(goal.sums) > WIDE:
            self.scale = 2.0 ** -math.ceil(math.log2(widest(goal.sums) / WIDE))

    @cached_property
    def _ceiling(self) -> Ceiling:
        return Ceiling(self.backend, self.goal.sums, f"{self.name}_cap")

    def cap(self, cost: int | None) -> None:
        self._ceiling.set(cost)

    @contextmanager
    def at_most(self, cost: int) -> Iterator[None]:
        self.cap(cost)
        try:
            yield
        finally:
            self.cap(None)

    @property
    def hint(self) -> Hint:
        return self._ceiling.hint if "_ceiling" in vars(self) else []

    def run(self, record: Record, run: Run) -> Outcome:
        """An outcome is infeasible only if the model is."""
        clock, unit = Clock(run.seconds), self.goal.unit * self.scale
        self.backend.minimize(self.goal.expression * self.scale)

        def call(hint: Hint, beyond: float = math.inf) -> Outcome:
            """Whatever the model leaves out just now costs `beyond` or more."""

            def enter(bound: float | None) -> None:
                if bound is not None:
                    floor = math.ceil(bound if self.backend.exact else (bound - self.slack) / unit)
                    record.prove(int(min(floor, beyond)))

            def watch(bound: float | None) -> bool:
                enter(bound)
                return run.meanwhile is not None and run.meanwhile(bound)

            own = run._replace(
                seconds=clock.left,
                hint=hint,
                report=lambda value: run.report(value / unit),
                meanwhile=run.meanwhile and watch,
                step=float(unit == 1),
            )
            outcome = self.backend.solve(own)
            if outcome.found:
                record.cost = record.take()
            enter(outcome.bound)
            return outcome

        for size in range(SMALL_GAPS if self.goal.gap is not None and self.backend.exact else 0):
            if record.cost == 0:
                break
            for value in {size, -size}:
                with self._gap_at(value):
                    if (outcome := call([], size)).end is not End.INFEASIBLE:
                        return outcome
            record.prove(size + 1)
            if record.proved():
                return Outcome(End.DONE)
        outcome = call(run.hint)
        while outcome.end is End.DONE and outcome.bound is not None and not record.proved():
            cost = record.cost
            assert cost is not None
            with self.at_most(cost - 1):
                outcome = call([], cost)
            if outcome.end is End.INFEASIBLE:
                record.prove(cost)
                return Outcome(End.DONE)
            if outcome.found and record.cost == cost:
                return Outcome(End.DONE, doubt="the solver cannot tell these costs apart")
        return outcome

    @contextmanager
    def _gap_at(self, value: int) -> Iterator[None]:
        """With one value, the residues settle what a range leaves to a long search."""
        before = self.backend.limits(self.goal.gap)
        self.backend.limit(self.goal.gap, value, value)
        try:
            yield
        finally:
            self.backend.limit(self.goal.gap, *before)

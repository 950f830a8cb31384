"""Solve a model's goals one after another, each within the best value of those before."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from formulations.backend import Hint, Outcome, Settings
from formulations.encoding import Encoding
from formulations.goals import Goal
from formulations.logarithms import NASH_TOLERANCE
from twosided import Interrupted, Matching, Solution, SolverError, Status
from twosided.display import number
from twosided.matching import matching_of, partners, ranked_pairs
from twosided.objectives import Nash
from twosided.task import Task

SHARE = 0.6  # of the time that is left, for each goal but the last

log = logging.getLogger("fairmatch")


class Stages:
    """One run. `best` only ever improves, and every matching in it has been checked."""

    def __init__(
        self, task: Task, encoding: Encoding, goals: Sequence[Goal], settings: Settings
    ) -> None:
        self.task, self.encoding, self.goals, self.settings = task, encoding, goals, settings
        self.method = f"{encoding.backend.name}-{encoding.name}"
        self.best: Matching | None = None
        self.bounds: list[float | None] = [None] * len(goals)

    def run(self, start: Matching | None, *, trusted: bool) -> Solution:
        """A `trusted` start meets every constraint. Any other is only a hint."""
        self.best = start if trusted else None
        outcome = Outcome()
        try:
            for stage, goal in enumerate(self.goals):
                outcome = self._solve(stage, start if self.best is None else self.best)
                if self.best is None and stage + 1 < len(self.goals) and outcome.timed_out:
                    outcome = self._solve(stage, start, share=1)  # keep no time back for nothing
                if self.best is None or outcome.interrupted:
                    break
                if goal.variable is not None:
                    self.encoding.backend.cap(
                        goal.variable, self._cost(goal, self.best) * goal.unit
                    )
        except KeyboardInterrupt:
            outcome = Outcome(interrupted=True)
        finally:  # leave the model as it was, to be extended and solved again
            for goal in self.goals:
                if goal.variable is not None:
                    self.encoding.backend.cap(goal.variable, goal.high * goal.unit)
            self.encoding.backend.minimize(self.goals[0].expression)
        solution = self._conclude(outcome)
        if outcome.interrupted:
            raise Interrupted(solution)
        return solution

    def _solve(self, stage: int, start: Matching | None, share: float = SHARE) -> Outcome:
        goal, backend, clock = self.goals[stage], self.encoding.backend, self.task.clock
        if self.best is not None and (self._cost(goal, self.best) == goal.low or not clock.left):
            return Outcome()
        backend.minimize(goal.expression)
        hint = [] if start is None else self._hint(start)
        seconds = clock.left * (1 if goal is self.goals[-1] else share)
        settings = replace(self.settings, gap=goal.name == "sex-equal")
        outcome = backend.solve(settings, seconds, hint, partial(self._report, goal))
        if outcome.infeasible and self.best is not None:
            raise SolverError(f"{self.method} called a model infeasible that has a solution")
        self.bounds[stage] = outcome.bound
        if outcome.found:
            found = matching_of(self.task.market, self.encoding.pairs.take(self.encoding.decode()))
            self.task.check(found, self.method)
            self.best = found if self.best is None else min(found, self.best, key=self.task.loss)
        return outcome

    def _cost(self, goal: Goal, matching: Matching) -> int:
        return goal.cost(ranked_pairs(self.task.market, matching))

    def _hint(self, start: Matching) -> Hint:
        pairs = self.encoding.pairs
        hint = self.encoding.hint(partners(self.task.market, start)[pairs.left] == pairs.right)
        return hint + [
            (goal.variable, self._cost(goal, start) * goal.unit)
            for goal in self.goals
            if goal.variable is not None
        ]

    def _report(self, goal: Goal, value: float) -> None:
        if goal.objective is None:
            what = f"{-round(value):,} placed"
        elif isinstance(goal.objective, Nash):
            what = "improving nash"
        else:
            what = f"{goal.name} {number(goal.objective.in_units(round(value)))}"
        log.debug("%s", what)

    def _conclude(self, outcome: Outcome) -> Solution:
        cause = "Ctrl-C" if outcome.interrupted else "a limit"
        if self.best is None:
            if outcome.infeasible:
                note = "no stable matching meets the constraints"
                return self.task.no_answer(Status.INFEASIBLE, self.method, note)
            note = f"{cause} stopped the solver before it found a matching"
            return self.task.no_answer(Status.UNKNOWN, self.method, note)
        market = self.task.market
        matched = ranked_pairs(market, self.best)
        verdicts = [
            g.judge(market, matched, b) for g, b in zip(self.goals, self.bounds, strict=True)
        ]
        notes = [
            f"{cause} stopped the solver before it proved {goal.name}: the bound is {number(bound)}"
            for goal, (proved, bound) in zip(self.goals, verdicts, strict=True)
            if not proved
        ]
        proved = not notes
        if proved and any(isinstance(goal.objective, Nash) for goal in self.goals):
            notes.append(f"nash is optimal to a relative tolerance of {NASH_TOLERANCE:g}")
        bounds = [bound for _, bound in verdicts]
        size_bound = int(bounds.pop(0)) if market.has_ties else None
        return self.task.answer(
            self.best,
            self.method,
            proved=proved,
            bound=bounds[0],
            size_bound=size_bound,
            notes=notes,
        )

"""Solve a model's goals one after another, each within the best value of those before."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from formulations.backends.base import Hint, Outcome, Run, Settings
from formulations.encodings.base import Encoding
from formulations.goals.expressions import Expressed, express
from formulations.goals.plan import Goal, Logarithms
from formulations.ledger import Ledger
from twosided import Matching, SolverError
from twosided.display import number
from twosided.matching import matching_of, partners, ranked_pairs

SHARE = 0.6  # of the time that is left, for each goal but the last
ROUNDING = 1e-6  # how far from a whole number a floating-point bound may stray
CAP_SLACK = 0.25  # lets a floating-point solver accept a solution that is exactly at the cap

log = logging.getLogger("fairmatch")


class Stages:
    """An encoding with its goals. A goal is added to the model when it is first needed."""

    def __init__(self, encoding: Encoding, goals: Sequence[Goal]) -> None:
        self.encoding, self.backend, self.goals = encoding, encoding.backend, goals
        self.method = f"{encoding.backend.name}-{encoding.name}"
        self._expressed: dict[int, Expressed] = {}

    def expressed(self, stage: int) -> Expressed:
        if stage not in self._expressed:
            goal, name = self.goals[stage], f"z_{stage}"
            self._expressed[stage] = express(
                goal, self.encoding, name, stage + 1 == len(self.goals)
            )
        return self._expressed[stage]

    def run(self, ledger: Ledger, settings: Settings, hint: Matching | None = None) -> Outcome:
        """Work on each goal that is not proved. Return the last outcome."""
        outcome, clock = Outcome(), ledger.task.clock
        for stage in range(len(self.goals)):
            if ledger.proved(stage):
                continue
            share = 1 if stage + 1 == len(self.goals) else SHARE
            outcome = self.solve(ledger, stage, settings, clock.left * share, hint)
            if ledger.best is None and share < 1 and outcome.timed_out:
                outcome = self.solve(ledger, stage, settings, clock.left, hint)  # keep no time back
            if ledger.best is None or outcome.interrupted or not clock.left:
                break
        return outcome

    def solve(
        self,
        ledger: Ledger,
        stage: int,
        settings: Settings,
        seconds: float,
        hint: Matching | None = None,
        meanwhile: Callable[[], bool] | None = None,
    ) -> Outcome:
        """Minimise one goal, and enter what is found and proved in the ledger."""
        if not seconds:
            return Outcome()
        goal, own, task = self.goals[stage], self.expressed(stage), ledger.task
        given, start = (
            ledger.costs(stage) if stage else [],
            hint if ledger.best is None else ledger.best,
        )
        entered = None

        def enter(bound: float | None) -> None:
            nonlocal entered
            if bound is not None and bound != entered:
                entered = bound
                ledger.prove(stage, math.ceil(bound / own.unit - ROUNDING), given, or_less=True)

        def watch(bound: float | None) -> bool:
            enter(bound)
            return meanwhile is not None and meanwhile()

        with self.capped(ledger, stage):
            self.backend.minimize(own.expression)
            values = [] if start is None else self._hint(ledger, start)
            settings = self.encoding.suited(
                replace(settings, use_lp=goal.name != "sex-equal"), task.market
            )
            run = Run(
                settings,
                min(seconds, task.clock.left),
                values,
                self.encoding.loose,
                report=partial(_report, goal),
                meanwhile=None if meanwhile is None else watch,
                whole=own.unit == 1,
            )
            outcome = self.backend.solve(run)
        if outcome.infeasible and ledger.best is not None:
            outcome = Outcome(doubt=f"{self.method} called a model infeasible that has a solution")
        if outcome.doubt:
            ledger.notes.append(outcome.doubt)
        enter(outcome.bound)
        if outcome.found:
            found = self.decoded(ledger)
            ledger.offer(found, on_a_par=True)
            if outcome.optimal:  # some solvers print too few digits, so score it here
                ledger.prove(
                    stage, goal.cost(ranked_pairs(task.market, found)), given, or_less=True
                )
        return outcome

    def decoded(self, ledger: Ledger) -> Matching:
        found = matching_of(ledger.task.market, self.encoding.pairs.take(self.encoding.decode()))
        if not ledger.task.allows(found):
            raise SolverError(f"{self.method} gave a matching that is unstable or breaks a rule")
        return found

    @contextmanager
    def capped(self, ledger: Ledger, stages: int) -> Iterator[None]:
        """Hold the first goals at the best matching's costs. Then leave the model as it was."""
        try:
            for stage in range(stages):
                slack = 0 if self.backend.exact else CAP_SLACK
                if isinstance(self.goals[stage], Logarithms) and self.goals[stage].name != "nash":
                    slack += 2 * len(ledger.matched.left)  # equal products may round apart
                self._cap(stage, ledger.cost(stage) + slack)
            yield
        finally:
            for stage in range(stages):
                if stage in self._expressed:
                    self._cap(stage, self.goals[stage].span(self.encoding.pairs)[1])

    def _cap(self, stage: int, cost: float) -> None:
        own = self.expressed(stage)
        self.backend.cap(own.variable, cost * own.unit)

    def _hint(self, ledger: Ledger, start: Matching) -> Hint:
        market, pairs = ledger.task.market, self.encoding.pairs
        hint = self.encoding.hint(partners(market, start)[pairs.left] == pairs.right)
        matched = ranked_pairs(market, start)
        return hint + [each for own in self._expressed.values() for each in own.hint(matched)]


def _report(goal: Goal, value: float) -> None:
    if goal.objective is None:
        log.debug("%s placed", f"{-round(value):,}")
    elif isinstance(goal, Logarithms):
        log.debug("improving %s", goal.name)
    else:
        log.debug("%s %s", goal.name, number(goal.objective.in_units(round(value))))

"""Carry out a plan. It decides nothing, but for skipping what is already proved."""

import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

from combinatorial.ties.search import search
from combinatorial.ties.start import lottery
from fairmatch.portfolio import flows, starts
from fairmatch.portfolio.mending import mended
from fairmatch.portfolio.plan import TINY, Plan, Step, plan_for, searches
from formulations.backends.base import Settings
from formulations.encodings.base import Form
from formulations.encodings.choice import TooLarge, pairs_form, usable_pairs
from formulations.goals.plan import plan as goals_of
from formulations.nearby import improving
from formulations.solver import finish, written
from formulations.stages import SHARE, Stages
from twosided import Interrupted, Matching, Solution, SolverError, Status, is_stable
from twosided.markets import Feature
from twosided.solving import Clock, End, Ledger, Task
from twosided.solving.reordering import in_drawn_order

HEAD_START = 2.0  # seconds that a solver runs alone
CLOSING = 0.02  # of the time limit, kept back for the last checks
TOO_LARGE = "the market is too large for the exact model of ties"


def solve_hard(task: Task, method: str, settings: Settings, start: Matching | None) -> Solution:
    """`method` is "auto", "flow", "search", "cpsat" or "milp". Never worse than `start`, nor than
    the lottery of the combinatorial path with this seed.
    """
    whole, task = task.clock, replace(task, clock=Clock(task.clock.left * (1 - CLOSING)))

    def run(drawn: Task, start: Matching | None) -> Solution:
        pairs = usable_pairs(drawn, Feature.PRIORITIES in task.features)
        ledger, form = Ledger(drawn, pairs, goals_of(drawn, pairs)), None
        ledger.offer(start)
        plan = plan_for(drawn, method, pairs, ledger.goals)
        try:
            form = pairs_form(drawn, plan.encoding, pairs) if plan.solver else None
        except TooLarge:
            other = "nearby" if method == "auto" else "search"
            plan = plan_for(drawn, other, pairs, ledger.goals)._replace(note=TOO_LARGE)
        sys.stderr.writelines(f"{line}\n" for line in plan.lines(ledger.goals) if settings.log)
        return Runner(plan, ledger, form, task, settings).run()

    try:
        solution = in_drawn_order(run, task, start, settings.seed)
    except Interrupted as stop:
        raise Interrupted(replace(stop.solution, seconds=whole.elapsed)) from None
    except TooLarge:
        found = [
            each for each in (start, lottery(task, settings.seed)) if each and task.allows(each)
        ]
        note = f"{TOO_LARGE}: this is a lottery"
        if not found:
            return task.no_answer(Status.UNKNOWN, "heuristic", note)
        solution = task.answer(min(found, key=task.loss), "heuristic", proved=False, notes=[note])
    return replace(solution, seconds=whole.elapsed)


class Runner:
    """Each tool is a method. `given` is the task with its agents in the user's order."""

    def __init__(
        self, plan: Plan, ledger: Ledger, form: Form | None, given: Task, settings: Settings
    ) -> None:
        self.plan, self.ledger, self.form, self.settings = plan, ledger, form, settings
        self.task, self.given = ledger.task, given
        self.spare: Matching | None = None  # it depends on the rows' order, so it comes last
        self.searching, self.relax = cache(self._searching), cache(self._relax)
        self.improving, self.stages = cache(self._improving), cache(self._stages)
        self.solved = False  # some solver has run

    def run(self) -> Solution:
        ledger, end = self.ledger, End.DONE
        try:
            for step in filter(self._is_due, self.plan.steps):
                last = getattr(self, step.tool)(step) or End.DONE
                end = end if last is End.DONE else last
                if end in (End.INFEASIBLE, End.INTERRUPTED):
                    break
        except KeyboardInterrupt:
            end = End.INTERRUPTED
        except TimeoutError:
            end = End.LIMIT
        if not ledger.finished:
            ledger.offer(self.spare)
        if not ledger.finished:  # even with the spare
            ledger.notes += filter(None, [self.plan.note])
            ledger.timed |= not self.task.clock.left
            end = End.LIMIT if end is End.DONE and ledger.timed else end
        if self.form is None:
            return ledger.conclude(end)
        return finish(ledger, self.form, self.plan.solver, self.settings, end)

    def _is_due(self, step: Step) -> bool:
        """A bound on the size, and some stable matching, are found whatever the time."""
        if step.tool in ("largest", "lottery"):
            return step.tool == "largest" or not self.ledger.finished
        waiting = self.ledger.best is None and (step.goal or step.tool in ("nearby", "relaxation"))
        open_ = step.tool in ("flow", "opened") or not self.ledger.proved(step.goal)
        return bool(self.task.clock.left and open_ and not waiting)

    def largest(self, step: Step) -> None:
        self.ledger.method, self.most = "flow", flows.bound_size(self.ledger)

    def flow(self, step: Step) -> None:
        self.relax(len(self.ledger.best or ()) if step.goal else self.most)

    def _relax(self, size: int) -> None:
        with suppress(TimeoutError):  # off a flow's own ground, a later goal's floor is seldom met
            first = 2 + (Feature.PLACES in self.task.features)
            flows.relax(
                self.ledger, size, first if Feature.PRIORITIES in self.task.features else None
            )

    def lottery(self, step: Step) -> None:
        self.spare = lottery(self.given, self.settings.seed)
        self.drawn = lottery(replace(self.task, rules=()), self.settings.seed)
        self.ledger.offer(self.drawn)
        if self.task.all_rules and Feature.LOOSER_STABILITY in self.task.features:
            self.ledger.offer(mended(self.task, self.settings.seed))
        self.ledger.method = "combinatorial" if self.ledger.method == "none" else self.ledger.method

    def guided(self, step: Step) -> End:
        found = starts.guided(self.task, self.ledger.pairs, self.settings.seed)
        return self._work(step, map(self.ledger.offer, found), "flow")

    def opened(self, step: Step) -> End:
        found = starts.opened(self.task, self.ledger.pairs)
        return self._work(step, map(self.ledger.offer, found), "flow")

    def ruled(self, step: Step) -> End:
        found = starts.ruled(self.task, self.ledger.pairs)
        return self._work(step, map(self.ledger.offer, found), "flow")

    def search(self, step: Step) -> End:
        return self._work(step, self.searching(step.goal), "search")

    def nearby(self, step: Step) -> End:
        return self._work(step, self.improving(step.goal), "cpsat-neighbourhoods")

    def _work(self, step: Step, chunks: Iterator[object], method: str) -> End:
        ledger, clock = self.ledger, Clock(self.task.clock.left * step.share)
        ledger.method = ledger.method if self.solved else method
        for _ in islice(chunks, step.chunks):
            if ledger.finished if step.tool == "opened" else ledger.proved(step.goal):
                break
            if not clock.left:
                ledger.timed = True
                return End.LIMIT
        return End.DONE

    def _searching(self, stage: int) -> Iterator[None]:
        """Each item is one chunk of the search."""
        ledger, start = self.ledger, self.drawn if self.ledger.best is None else self.ledger.best
        if start is None or not searches(self.task, ledger.goals[stage]):
            return
        for found in search(self.task, ledger.pairs, start, self.settings.seed, for_size=not stage):
            if found is not None and not is_stable(self.task.market, found):
                raise SolverError("the search gave a matching that is not stable")
            if ledger.offer(found) and stage:
                self.relax(len(found or ()))
            yield None

    def _improving(self, stage: int) -> Iterator[None]:
        """Each item is one neighbourhood. They are sized by the clock."""
        for _ in improving(self.ledger, stage, self.settings):
            self.ledger.timed = True
            yield None

    def _stages(self, solver: str) -> Stages:
        assert self.form
        return Stages(written(self.task, self.form, solver, self.task.all_rules), self.ledger.goals)

    def rescue(self, step: Step) -> End:
        """A whole model, however large, if nothing else gave a matching."""
        return self.solver(step._replace(share=SHARE)) if self.ledger.best is None else End.DONE

    def relaxation(self, step: Step) -> End:
        return self.solver(step, only_bound=True)

    def propagation(self, step: Step) -> End:
        return self.solver(step, only_propagate=True)

    def solver(self, step: Step, **ways: Any) -> End:
        """After a head start the search, or else the neighbourhoods, go on beside it."""
        ledger, stage, clock = self.ledger, step.goal, Clock(self.task.clock.left * step.share)
        stages, before, beside = self.stages(step.solver), ledger.best, None
        alone, searched = Clock(HEAD_START), searches(self.task, ledger.goals[stage])
        nearby = self.plan.nearby and len(ledger.pairs.left) > TINY

        def meanwhile() -> bool:
            nonlocal beside
            known = ledger.best
            work = self.searching if searched else self.improving
            idle = alone.left or not (searched or (nearby and known is not None))
            if idle or next(work(stage), "done"):
                time.sleep(0.002)
            beside = beside if ledger.best is known else ledger.best
            return ledger.best is beside is not None and ledger.proved(stage)

        hinted = not stage and before is not None and len(ledger.pairs.left) > TINY
        settings = replace(
            self.settings,
            workers=self.settings.workers or step.workers,
            only_branch=self.plan.encoding == "cutoffs"
            and (hinted or self.task.stability == "almost"),
            **ways,
        )
        self.solved = True
        end = stages.solve(ledger, stage, settings, clock.left, None, meanwhile)
        ledger.timed |= ledger.best is not None and (
            ledger.best is beside or not ledger.proved(stage)
        )
        return end

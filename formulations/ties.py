"""The strategy for markets with ties, supervisors or minimums: cheap proofs first.

1. Flows give bounds. If the right side is indifferent, they give the answer too.
2. The search over cut-offs gets a fixed amount of work for each goal.
3. A solver takes each goal that is still open, while the search goes on beside it.

Work is counted in steps, so a result is the same on every run unless the clock took part in it.
"""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from combinatorial.ties.search import chunk, search
from combinatorial.ties.start import lottery
from formulations import flows
from formulations.backends.base import End, Outcome, Settings
from formulations.encodings.choice import TooLarge, pairs_form, usable_pairs
from formulations.ledger import Ledger
from formulations.model import concluded
from formulations.solver import finish, written
from formulations.stages import SHARE, Stages
from twosided import Interrupted, Matching, Solution, SolverError, Status, is_stable
from twosided.levels import are_coarse
from twosided.methods import SOLVERS, takes
from twosided.reordering import in_drawn_order
from twosided.task import Clock, Task

TINY = 1_500  # pairs: a solver is done before the search would have started up
HUGE = 60_000  # pairs: a solver gains nothing in a minute, so `auto` builds no model
OPENING = 20_000  # steps of the search for each pair, before a solver starts
SIZE_SHARE = 0.92  # of the time, on coarse priorities: there a proof of the size is within reach
HEAD_START = 2.0  # seconds that a solver runs alone
CLOSING = 0.02  # of the time limit, kept back for the last checks
TIMING = "the clock took part in this result: another run may give another that is as good"

log = logging.getLogger("fairmatch")


def solve_with_ties(
    task: Task, method: str, settings: Settings, start: Matching | None
) -> Solution:
    """`method` is "auto", "flow", "search", "cpsat" or "milp". Never worse than `start`, nor than
    the lottery of the combinatorial path with this seed.
    """
    whole, task = task.clock, replace(task, clock=Clock(task.clock.left * (1 - CLOSING)))

    def run(drawn: Task, start: Matching | None) -> Solution:
        return _Strategy(drawn, task, method, settings, start).run()

    try:
        solution = in_drawn_order(run, task, start, settings.seed)
    except Interrupted as stop:
        raise Interrupted(replace(stop.solution, seconds=whole.elapsed)) from None
    except TooLarge:
        drawn = lottery(task, settings.seed)
        found = [each for each in (start, drawn) if each and task.allows(each)]
        note = "the market is too large for the exact model of ties: this is a lottery"
        if not found:
            return task.no_answer(Status.UNKNOWN, "heuristic", note)
        solution = task.answer(min(found, key=task.loss), "heuristic", proved=False, notes=[note])
    return replace(solution, seconds=whole.elapsed)


class _Strategy:
    def __init__(
        self, task: Task, given: Task, method: str, settings: Settings, start: Matching | None
    ) -> None:
        self.task, self.given, self.method, self.settings = task, given, method, settings
        self.ledger = Ledger(task, usable_pairs(task.market, not task.market.is_indifferent))
        self.ledger.offer(start)
        self.solver, self.encoding = self._choose()
        self.stages: Stages | None = None
        self.form = pairs_form(task.market, self.encoding, self.ledger.pairs)
        self.ledger.method, self.cause = "flow", "a limit stopped the search"
        self.spare: Matching | None = None  # it depends on the rows' order, so it comes last
        self.relaxed: set[int] = set()

    def _choose(self) -> tuple[str | None, str]:
        """The solver, if any, and the encoding that measure best for the market's shape."""
        pairs, market = self.ledger.pairs, self.task.market
        coarse = are_coarse(pairs, len(market.right))
        encoding = "cutoffs" if coarse and takes("cutoffs", self.task) else "pairs"
        if self.method == "auto" and (len(pairs.left) <= HUGE or not takes("search", self.task)):
            on_highs = encoding == "cutoffs" or not market.is_ordinary
            return "highs" if on_highs else "cpsat", encoding
        solver = SOLVERS.get(self.method)
        return solver, encoding if solver == "highs" else "pairs"

    def run(self) -> Solution:
        ledger, outcome = self.ledger, Outcome()
        try:
            self._start()
            for stage in range(len(ledger.goals)):
                outcome = self._work_on(stage)
                if outcome.end in (End.INFEASIBLE, End.INTERRUPTED) or not self.task.clock.left:
                    break
        except TimeoutError:
            pass
        except KeyboardInterrupt:
            outcome = Outcome(End.INTERRUPTED)
        if not ledger.finished:
            ledger.offer(self.spare)
        if not ledger.finished:  # even with the spare
            timed = TIMING in ledger.notes or not self.task.clock.left
            ledger.notes = [note for note in ledger.notes if note != TIMING]
            if timed and ledger.best is not None:
                ledger.notes.append(TIMING.removesuffix(" that is as good"))
        if self.stages is not None:
            return finish(ledger, self.form, self.solver, self.settings, outcome)
        if outcome.end is End.INTERRUPTED:
            return concluded(ledger, outcome)
        return ledger.conclude(self.cause)

    def _start(self) -> None:
        """Bound the size, and find a stable matching, whatever the time."""
        ledger, seed = self.ledger, self.settings.seed
        if self.task.market.sizes_differ:
            largest = flows.bound_size(ledger)
            if self.task.market.is_indifferent and self.task.clock.left:
                try:
                    self._relax(largest)
                except TimeoutError:
                    log.debug("the flows ran out of time")
        if not ledger.finished:
            self.spare = lottery(self.given, seed)
            self.drawn = lottery(replace(self.task, rules=()), seed)
            ledger.offer(self.drawn)

    def _relax(self, size: int) -> None:
        if size not in self.relaxed and self.task.market.sizes_differ:
            self.relaxed.add(size)
            # Off a flow's own ground, a later goal's floor is seldom met.
            flows.relax(self.ledger, size, None if self.task.market.is_indifferent else 2)

    def _work_on(self, stage: int) -> Outcome:
        ledger, clock = self.ledger, self.task.clock
        if stage and ledger.best is not None:
            self._relax(len(ledger.best))
        if ledger.proved(stage) or (stage and ledger.best is None):
            return Outcome()
        if self.method == "flow":
            self.cause = "the flow ended"
            return Outcome()
        provable = not stage and self.solver is not None and self.encoding == "cutoffs"
        part = 1 if stage + 1 == len(ledger.goals) else SIZE_SHARE if provable else SHARE
        turn = Clock(clock.left * part)
        steps = self._search(stage)
        if self.solver is None or len(ledger.pairs.left) > TINY:
            count = len(ledger.pairs.left)
            opening = 1 + OPENING * min(count, 20_000) // chunk(count)
            endless = self.solver is None and len(ledger.pairs.left) > TINY and turn.left < np.inf
            share = Clock(turn.left * (1 if self.solver is None else 0.5))
            for _ in islice(steps, None if endless else opening):
                if ledger.proved(stage):
                    return Outcome()
                if not share.left:
                    ledger.notes.append(TIMING)
                    break
        if self.solver is None:
            self.cause = self.cause if TIMING in ledger.notes else "the search ended"
            return Outcome()
        return self._race(stage, steps, turn)

    def _race(self, stage: int, steps: Iterator[None], turn: Clock) -> Outcome:
        ledger = self.ledger
        try:
            self.stages = self.stages or Stages(
                written(self.task, self.form, self.solver, self.task.rules), ledger.goals
            )
        except TooLarge:
            if not takes("search", self.task) and ledger.best is None:
                raise
            ledger.notes.append("the market is too large for the exact model of ties")
            self.solver = None
            return self._work_on(stage)
        alone, before = Clock(HEAD_START), ledger.best

        def meanwhile() -> bool:
            if alone.left or next(steps, "done"):
                time.sleep(0.002)
            return ledger.best is not before and ledger.proved(stage)

        searched = not stage and before is not None and self.encoding == "cutoffs"
        settings = replace(self.settings, only_branch=searched and len(ledger.pairs.left) > TINY)
        outcome = self.stages.solve(ledger, stage, settings, turn.left, None, meanwhile)
        if ledger.best is None and outcome.end is End.LIMIT:  # keep no time back for nothing
            outcome = self.stages.solve(ledger, stage, self.settings, self.task.clock.left)
        own = outcome.found and ledger.best == self.stages.decoded(ledger)
        if not (ledger.proved(stage) and (own or ledger.best is before)):
            ledger.notes.append(TIMING)
        return outcome

    def _search(self, stage: int) -> Iterator[None]:
        """Each step is one chunk of the search. It serves the size and the first objective."""
        ledger, served = self.ledger, (None, self.task.objectives[0])
        if not takes("search", self.task) or ledger.goals[stage].objective not in served:
            return
        start = self.drawn if ledger.best is None else ledger.best
        assert start is not None
        ledger.method = "search" if self.stages is None else ledger.method
        for found in search(self.task, ledger.pairs, start, self.settings.seed, for_size=not stage):
            if found is not None and not is_stable(self.task.market, found):
                raise SolverError("the search gave a matching that is not stable")
            if ledger.offer(found) and stage:
                self._relax(len(found or ()))
            yield None

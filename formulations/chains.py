"""Solve a chain that holds a user's expressions, or that does not put the size first.

A ledger ranks matchings, but an expression can also depend on the user's own variables. So a chain
keeps the solver's whole solution, and holds each link at its cost while the next is solved.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace

from formulations.backends.base import Run, Settings
from formulations.descent import Findings
from formulations.goals.plan import SIZE
from formulations.links import GoalLink, Incumbent, Link
from formulations.stages import SHARE, Stages
from twosided import Interrupted, Matching, Solution
from twosided.markets import UNEVEN
from twosided.matchings import ranked_pairs
from twosided.solving import Clock, End, Ledger, Task
from twosided.solving.ledger import RACED, Verdict
from twosided.solving.steps import Effort, Step
from twosided.solving.watch import Progress


class Chain:
    """One solve of some links in turn. The first `leading` of them come before the objectives."""

    def __init__(self, task: Task, stages: Stages, links: Sequence[Link], leading: int) -> None:
        self.task = task
        self.stages = stages
        self.links = links
        self.leading = leading
        self.best: Incumbent | None = None
        self._lower_bounds: dict[int, int] = {}  # by the link's position
        self._steps: list[Step] = []
        self._doubts: list[str] = []

    def solve(self, settings: Settings, hint: Matching | None, notes: list[str]) -> Solution:
        """Solve the links, and return the solution with these notes. Ctrl-C raises Interrupted."""
        end = End.DONE
        try:
            with ExitStack() as caps:
                for position, link in enumerate(self.links):
                    last = self._step(position, settings, hint)
                    end = end if last is End.DONE else last
                    if self.best is None or last in (End.INTERRUPTED, End.UNBOUNDED):
                        break
                    if position + 1 < len(self.links):
                        caps.enter_context(link.held(self.best))
        except KeyboardInterrupt:
            end = End.INTERRUPTED
        if end is End.UNBOUNDED:
            self.best = None
        solution = self._no_answer(end) if self.best is None else self._answer(end, notes)
        solution = replace(solution, steps=tuple(self._steps))
        if end is End.INTERRUPTED:
            raise Interrupted(solution)
        return solution

    def _step(self, position: int, settings: Settings, hint: Matching | None) -> End:
        """Minimise one link, and record that as a step."""
        clock, link = Clock(None), self.links[position]
        effort = self.stages.backend.effort = Effort()
        share = 1 if position + 1 == len(self.links) else SHARE
        end = self._minimise(position, settings, hint, share)
        if self.best is None and end is End.LIMIT and share < 1:  # the later links can wait
            end = self._minimise(position, settings, hint, 1)
        reason = f"The model {self.stages.method} takes each link of your chain in turn."
        figures = {} if self.best is None else asdict(self._standing())
        figures |= asdict(effort) | {"seconds": clock.elapsed}
        self._steps.append(Step(f"exact solve for {link.name}", reason, **figures))
        return end

    def _minimise(
        self, position: int, settings: Settings, hint: Matching | None, share: float
    ) -> End:
        task, stages, link = self.task, self.stages, self.links[position]
        if not task.clock.left:
            return End.LIMIT

        def take_solution() -> int:
            matching = stages.decoded(task)
            found = Incumbent(
                matching, ranked_pairs(task.market, matching), stages.backend.snapshot()
            )
            if self.best is None or link.cost(found) <= link.cost(self.best):
                self.best = found
                self._report_progress()
            return link.cost(self.best)

        def take_lower_bound(lower_bound: int) -> None:
            self._lower_bounds[position] = lower_bound
            self._report_progress()

        findings = Findings(
            take_solution,
            cost=None if self.best is None else link.cost(self.best),
            lower_bound=self._lower_bounds.get(position),
            on_lower_bound=take_lower_bound,
            is_good_enough=lambda: self._is_proved(position) or self._is_within_gap(position),
            should_stop=(lambda: self._is_within_gap(position)) if task.watch.is_active else None,
        )
        start = hint if self.best is None else self.best.matching
        run = Run(
            stages.encoding.suited(replace(settings, use_lp=not link.is_gap), task.market),
            task.clock.left * share,
            [] if start is None else stages.hint(task, start),
        )
        outcome = link.minimise(findings, run)
        if outcome.doubt:
            self._doubts.append(outcome.doubt)
        if outcome.end is End.INFEASIBLE and self.best is not None:
            self._doubts.append(f"{stages.method} called a model infeasible that has a solution")
            return End.DONE
        return outcome.end

    def _verdict(self, position: int) -> Verdict | None:
        if self.best is None or position not in self._lower_bounds:
            return None
        return self.links[position].verdict(self.best, self._lower_bounds[position])

    def _is_proved(self, position: int) -> bool:
        verdict = self._verdict(position)
        return verdict is not None and verdict.proved

    def _is_within_gap(self, position: int) -> bool:
        verdict = self._verdict(position)
        if self.best is None or verdict is None or position < self.leading:
            return False
        if not all(map(self._is_proved, range(self.leading))):
            return False
        return self.task.watch.is_close(self.links[position].value(self.best), verdict.bound)

    def _standing(self) -> Progress:
        assert self.best is not None
        verdict = self._verdict(self.leading)
        return Progress(
            self.task.clock.elapsed,
            size=len(self.best.matching),
            value=self.links[self.leading].value(self.best),
            bound=None if verdict is None else verdict.bound,
            size_bound=self._size_bound(),
        )

    def _size_bound(self) -> int | None:
        assert self.best is not None
        if not self.task.features & UNEVEN:
            return len(self.best.matching)
        for position, link in enumerate(self.links[: self.leading]):
            if isinstance(link, GoalLink) and link.goal is SIZE and position in self._lower_bounds:
                return -self._lower_bounds[position]
        return None

    def _report_progress(self) -> None:
        if self.best is not None and self.task.watch.on_progress is not None:
            self.task.watch.report(self._standing())

    def _no_answer(self, end: End) -> Solution:
        empty = Ledger(self.task, self.stages.encoding.pairs, [])
        empty.method = self.stages.method
        empty.notes = self._doubts
        return empty.conclude(End.LIMIT if end is End.INTERRUPTED else end)

    def _answer(self, end: End, notes: list[str]) -> Solution:
        assert self.best is not None
        unproved = [at for at in range(len(self.links)) if not self._is_proved(at)]
        if not unproved:
            more = [link.note for link in self.links if link.note]
        elif self._is_within_gap(unproved[0]):
            more = [f"{self.task.watch.cause} stopped the search before a proof"]
        else:
            cause = end.value.format("the solver")
            more = self._doubts or [f"{cause} before it proved {self.links[unproved[0]].name}"]
        if not unproved and self.stages.backend.clock_took_part:
            more.append(RACED)
        standing = self._standing()
        solution = self.task.answer(
            self.best.matching,
            self.stages.method,
            proved=not unproved,
            size_bound=standing.size_bound,
            notes=[*notes, *dict.fromkeys(more)],
        )
        return replace(solution, value=standing.value, bound=standing.bound)

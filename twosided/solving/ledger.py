"""What is known during one solve: the best matching, the proved bounds, and the steps so far."""

import logging
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from enum import Enum
from typing import Any, NamedTuple

from twosided.markets import Market, Pairs
from twosided.matchings import Matching, Stability, ranked_pairs
from twosided.objectives.built_in import Objective
from twosided.runtime import Remark, number
from twosided.runtime.errors import SolverError
from twosided.solving.clock import Clock
from twosided.solving.solution import Interrupted, Solution, Status
from twosided.solving.steps import Effort, Step
from twosided.solving.task import Task
from twosided.solving.watch import Progress

CUT_SHORT = (
    "the time limit cut part of the search short, so another run may give a different allocation"
)
RACED = "the search was racing the clock, so another run may give another equally good allocation"
# What a note calls each method. Any other is "the solver".
METHOD_NOUNS = {"flow": "the flow", "search": "the search", "combinatorial": "the search"}

log = logging.getLogger("fairmatch")


class End(Enum):
    """Why a run ended, with the words for it."""

    LIMIT = "a limit stopped {}"
    DONE = "{} ended"
    INTERRUPTED = "Ctrl-C stopped {}"
    INFEASIBLE = "no stable matching meets the constraints"
    UNBOUNDED = "the objective is unbounded: give its variables limits"


class Verdict(NamedTuple):
    """How the best matching stands at one goal."""

    proved: bool
    bound: float  # in the units that users see


@dataclass(frozen=True, eq=False)
class Goal(ABC):
    """A whole number to minimise. A task is a list of goals, which are solved in turn."""

    objective: Objective | None  # None for the size
    slack = 0  # for each pair, by how much a lower bound may be too high
    tolerance = 0.0  # the share by which a proved value may miss the best

    @property
    def name(self) -> str:
        """What notes call the goal."""
        return "size" if self.objective is None else self.objective.name

    @property
    def is_additive(self) -> bool:
        """Whether a gain on some of the pairs is known to be a gain on the whole matching."""
        return False

    @property
    def is_gap(self) -> bool:
        """Whether it is the absolute difference of two sums."""
        return self.objective is not None and self.objective.is_gap

    @abstractmethod
    def cost(self, matched: Pairs) -> int:
        """Return the number to minimise, for these matched pairs."""

    @abstractmethod
    def span(self, market: Market, pairs: Pairs) -> tuple[int, int]:
        """Return a lower and an upper limit on the cost of any matching of these pairs."""

    def evident_bound(self, market: Market, pairs: Pairs, matched: Pairs) -> int:
        """Bound the cost from below with no search.

        The bound holds for the matchings that equal `matched` at the earlier goals.
        """
        return self.span(market, pairs)[0]

    def leeway(self, matched: Pairs) -> int:
        """Return by how much an equally good matching may cost more than these pairs."""
        return 0

    def value(self, market: Market, matched: Pairs) -> float:
        """Return the cost of these matched pairs in the units of a verdict's bound."""
        cost = self.cost(matched)
        return -cost if self.objective is None else self.objective.in_units(cost)

    def verdict(self, market: Market, matched: Pairs, cost: int, lower_bound: int) -> Verdict:
        """Judge whether the lower bound proves this cost the least."""
        if self.objective is None:
            return Verdict(lower_bound == cost, -lower_bound)
        return Verdict(lower_bound == cost, self.objective.in_units(lower_bound))


class _Proof(NamedTuple):
    """A lower bound at one stage, for matchings with certain costs at the earlier stages."""

    lower_bound: int
    earlier_costs: tuple[int, ...]
    or_less: bool  # it also holds where those costs are lower
    skipped: int = 0  # stages at the start, whose costs do not matter

    def covers(self, costs: Sequence[int]) -> bool:
        both = zip(costs[self.skipped :], self.earlier_costs, strict=True)
        if self.or_less:
            return all(cost <= limit for cost, limit in both)
        return all(cost == limit for cost, limit in both)


class Ledger:
    """The one place that decides a solve's status.

    `best` has been checked, and only improves. A bound, once proved, is never dropped. A *stage*
    is an index into `goals`.

    Args:
        task: What is being solved.
        pairs: Every pair that is in some matching that the task allows.
        goals: The task's goals.
        trusts_evident_bounds: If false, an objective counts as proved only after a solver has
            entered a bound for it. That keeps `optimal` the solver's own proof.
    """

    def __init__(
        self, task: Task, pairs: Pairs, goals: Sequence[Goal], trusts_evident_bounds: bool = True
    ) -> None:
        self.task = task
        self.pairs = pairs
        self.goals = goals
        self.trusts_evident_bounds = trusts_evident_bounds
        self.method = "none"  # what ran last
        self.clock_took_part = False  # another run may end differently
        self.best: Matching | None = None
        self.notes: list[str] = []
        self.steps: list[Step] = []
        self.effort = Effort()  # of the step that is running
        self._proofs: dict[int, list[_Proof]] = defaultdict(list)
        # These three belong to `best`, and are worked out when they are first needed.
        self._loss: tuple[Any, ...] | None = None
        self._costs: list[int] = []
        self._evident_bounds: dict[int, int] = {}

    def offer(self, matching: Matching | None, *, on_a_par: bool = False) -> bool:
        """Take the matching if the task allows it and it is better. Say whether it was taken.

        With `on_a_par`, one that is just as good is taken too.
        """
        if matching is None:
            return False
        loss = None  # a product of many utilities is expensive, so it waits for a rival
        if self.best is not None:
            size_can_wait = self.task.stability is Stability.ALMOST or self.task.objective_leads
            if len(matching) < len(self.best) and not size_can_wait:
                return False
            loss = self.task.loss(matching)
            self._loss = self._loss or self.task.loss(self.best)
            if loss > self._loss or (loss == self._loss and not on_a_par):
                return False
        if not self.task.allows(matching):
            return False
        self._take(matching, loss)
        log.debug("%s placed", f"{len(matching):,}")
        self._report_progress()
        return True

    def _take(self, matching: Matching, loss: tuple[Any, ...] | None) -> None:
        self.best = matching
        self.matched = ranked_pairs(self.task.market, matching)
        self._loss = loss
        self._costs = []
        self._evident_bounds = {}

    def prefer(self, matchings: Sequence[Matching], stage: int) -> None:
        """Take the best of these checked matchings, if it equals the best so far up to this stage.

        It may be worse at a later stage, on which no work has yet been done.
        """
        matching = min(matchings, key=self.task.loss, default=self.best)
        if matching is None or matching is self.best:
            return
        matched = ranked_pairs(self.task.market, matching)
        if [goal.cost(matched) for goal in self.goals[: stage + 1]] == self.costs(stage + 1):
            self._take(matching, None)

    def costs(self, stages: int) -> list[int]:
        """Return the best matching's cost at each of the first stages."""
        self._costs += [goal.cost(self.matched) for goal in self.goals[len(self._costs) : stages]]
        return self._costs[:stages]

    def cost(self, stage: int) -> int:
        """Return the best matching's cost at one stage."""
        return self.costs(stage + 1)[stage]

    def prove(
        self, stage: int, lower_bound: int, given: Sequence[int], *, or_less: bool = False
    ) -> None:
        """Enter a lower bound for matchings whose earlier costs are as `given`, `or_less`."""
        self._proofs[stage].append(_Proof(lower_bound, tuple(given), or_less))
        self._report_progress()

    def _report_progress(self) -> None:
        if self.task.watch.on_progress is not None and self.best is not None:
            self.task.watch.report(self._standing())

    def _standing(self) -> Progress:
        """Return the figures of the best matching, and the bounds."""
        size = len(self.matched.left)
        first = self.task.objectives[0]
        size_bound = self._bound_on(None)
        return Progress(
            self.task.clock.elapsed,
            size,
            value=first.value(self.task.market, self.matched),
            bound=self._bound_on(first),
            size_bound=size if size_bound is None else int(size_bound),
        )

    def lower_bound(self, stage: int) -> int:
        """Return the best bound for matchings that equal the best one at the earlier stages."""
        if stage not in self._evident_bounds:
            evident = self.goals[stage].evident_bound(self.task.market, self.pairs, self.matched)
            self._evident_bounds[stage] = evident
        earlier_costs = self.costs(stage)
        proved = (proof.lower_bound for proof in self._proofs[stage] if proof.covers(earlier_costs))
        return max([self._evident_bounds[stage], *proved])

    def best_case(self, stages: int) -> list[int] | None:
        """Return the lowest costs that the proofs leave open for the first stages, in turn.

        It is None if one of those stages has no proof.
        """
        costs: list[int] = []
        for stage in range(stages):
            bounds = [proof.lower_bound for proof in self._proofs[stage] if proof.covers(costs)]
            if not bounds:
                return None
            costs.append(max(bounds))
        return costs

    def take_proofs(self, relaxation: "Ledger") -> None:
        """Enter the bounds of a task that allows all of this one's matchings, and more.

        Its goals are the last of this one's. Its bounds hold whatever the other goals cost.
        """
        skipped = len(self.goals) - len(relaxation.goals)
        for stage, proofs in list(relaxation._proofs.items()):
            for proof in proofs:
                self._proofs[skipped + stage].append(proof._replace(skipped=skipped))

    def verdict(self, stage: int) -> Verdict:
        """Judge the best matching at one stage."""
        goal = self.goals[stage]
        cost = self.cost(stage)
        lower_bound = self.lower_bound(stage)
        if lower_bound > cost + goal.slack * len(self.matched.left):
            raise SolverError(f"the solver's bound on {goal.name} excludes a checked matching")
        verdict = goal.verdict(self.task.market, self.matched, cost, lower_bound)
        opens_an_objective = stage == 0 or goal.objective is not self.goals[stage - 1].objective
        if opens_an_objective and not (self.trusts_evident_bounds or self._proofs[stage]):
            return verdict._replace(proved=False)
        return verdict

    def proved(self, stage: int) -> bool:
        """Say whether there is a matching that is proved best at this stage."""
        return self.best is not None and self.verdict(stage).proved

    def settled(self, stage: int) -> bool:
        """Say whether a stage needs no more work: it is proved, or within the caller's gap."""
        return self.proved(stage) or self._is_within_gap(stage)

    def _is_within_gap(self, stage: int) -> bool:
        """The gap is for the objectives alone, and only once all before them is proved."""
        if self.best is None or not self.task.watch.gap:
            return False
        objectives = [goal.objective for goal in self.goals]
        leading = range(objectives.index(self.task.objectives[int(self.task.objective_leads)]))
        if stage in leading or not all(map(self.proved, leading)):
            return False
        value = self.goals[stage].value(self.task.market, self.matched)
        return self.task.watch.is_close(value, self.verdict(stage).bound)

    @property
    def finished(self) -> bool:
        """Whether every stage is settled."""
        return all(self.settled(stage) for stage in range(len(self.goals)))

    @contextmanager
    def step(self, name: str, reason: str) -> Iterator[None]:
        """Record the work of a `with` block as a step, even if the time or Ctrl-C ends it.

        Steps that are recorded within the block keep their own time.
        """
        clock = Clock(None)
        first = len(self.steps)

        def record() -> None:
            within = sum(step.seconds for step in self.steps[first:])
            self.record_step(name, reason, max(0.0, clock.elapsed - within))

        try:
            yield
        except (TimeoutError, KeyboardInterrupt):
            record()
            raise
        record()

    def record_step(self, name: str, reason: str, seconds: float) -> None:
        """Enter a step that has just ended, with the figures that now hold."""
        step = Step(name, reason, seconds, **asdict(self.effort))
        self.effort = Effort()
        if self.best is None:
            sizes_come_first = bool(self.goals) and self.goals[0].objective is None
            if sizes_come_first and self._proofs[0]:
                step = replace(step, size_bound=-max(p.lower_bound for p in self._proofs[0]))
        else:
            now = self._standing()
            step = replace(
                step, size=now.size, value=now.value, bound=now.bound, size_bound=now.size_bound
            )
        self.steps.append(step)

    def _bound_on(self, objective: Objective | None) -> float | None:
        """Return the bound at an objective's first goal, or at the size for None."""
        for stage, goal in enumerate(self.goals):
            if goal.objective is objective:
                return self.verdict(stage).bound
        return None

    def conclude(self, end: End) -> Solution:
        """Make the solution. After Ctrl-C, raise `Interrupted` with it."""
        cause = end.value.format(METHOD_NOUNS.get(self.method, "the solver"))
        if end is End.INFEASIBLE:
            solution = self.task.no_answer(Status.INFEASIBLE, self.method, cause)
        elif end is End.UNBOUNDED:
            solution = self.task.no_answer(Status.UNKNOWN, self.method, cause)
        elif self.best is None:
            note = f"{cause} before it found a matching"
            solution = self.task.no_answer(Status.UNKNOWN, self.method, note, *self.notes)
        else:
            solution = self._answer(self.best, cause)
        solution = replace(solution, steps=tuple(self.steps))
        if end is End.INTERRUPTED:
            raise Interrupted(solution)
        return solution

    def _answer(self, best: Matching, cause: str) -> Solution:
        unproved: dict[Objective | None, str] = {}  # a note for each
        for stage, goal in enumerate(self.goals):
            if goal.objective not in unproved and not self.verdict(stage).proved:
                bound = number(self._bound_on(goal.objective))
                why = cause
                if self._is_within_gap(stage):
                    why = f"{self.task.watch.cause} stopped the search"
                note = f"{why} before it proved {goal.name}: the bound is {bound}"
                unproved[goal.objective] = note
        notes = list(unproved.values()) or [
            Remark(f"{goal.name} is optimal to a relative tolerance of {goal.tolerance:g}")
            for goal in self.goals
            if goal.tolerance
        ]
        notes += dict.fromkeys(self.notes)
        clock_took_part = self.clock_took_part or self.task.clock.has_steered
        if clock_took_part and not (unproved and self.finished):
            notes.append(CUT_SHORT if unproved else RACED)
        size_bound = self._bound_on(None)
        return self.task.answer(
            best,
            self.method,
            proved=not unproved,
            bound=self._bound_on(self.task.objectives[0]),
            size_bound=None if size_bound is None else int(size_bound),
            notes=notes,
        )

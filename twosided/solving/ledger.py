"""What is known during one solve: the best matching, and the floors that are proved."""

import logging
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from twosided.markets import Market, Pairs
from twosided.matchings import Matching, ranked_pairs
from twosided.objectives.built_in import Objective
from twosided.runtime import number
from twosided.runtime.errors import SolverError
from twosided.solving.solution import Interrupted, Solution, Status
from twosided.solving.task import Task

TIMED = "the clock took part in this result: another run may give another"

log = logging.getLogger("fairmatch")


class End(Enum):
    """Why a run ended, with the words for it."""

    LIMIT = "a limit stopped {}"
    DONE = "{} ended"
    INTERRUPTED = "Ctrl-C stopped {}"
    INFEASIBLE = "no stable matching meets the constraints"
    UNBOUNDED = "the objective is unbounded: give its variables limits"


@dataclass(frozen=True, eq=False)
class Goal(ABC):
    objective: Objective | None  # None for the size
    slack = 0  # for each pair, by how much a floor may be too high
    tolerance = 0.0  # the share by which a proved value may miss the best

    @property
    def name(self) -> str:
        return "size" if self.objective is None else self.objective.name

    @abstractmethod
    def cost(self, matched: Pairs) -> int: ...

    @abstractmethod
    def span(self, market: Market, pairs: Pairs) -> tuple[int, int]:
        """No matching of these pairs costs less than the first, or more than the second."""

    def plain_floor(self, market: Market, pairs: Pairs, matched: Pairs) -> int:
        """What is plain to see about all matchings that equal `matched` on the earlier goals."""
        return self.span(market, pairs)[0]

    def verdict(self, market: Market, matched: Pairs, cost: int, floor: int) -> tuple[bool, float]:
        """Whether the floor proves this cost the least, and the bound that users see."""
        return floor == cost, -floor if self.objective is None else self.objective.in_units(floor)


class Ledger:
    """`best` only improves, and has been checked. A floor, once proved, is never dropped.

    `pairs` holds every pair of any stable matching. A *stage* is an index into `goals`. With
    `by_sight=False` an objective does not count as proved before a floor is entered for it.
    """

    def __init__(
        self, task: Task, pairs: Pairs, goals: Sequence[Goal], by_sight: bool = True
    ) -> None:
        self.task, self.pairs, self.goals, self.by_sight = task, pairs, goals, by_sight
        self.method = "none"  # what ran last
        self.timed = False  # the clock took part in the result
        self.best: Matching | None = None
        self.notes: list[str] = []
        self._loss: tuple[Any, ...] | None = None
        self._costs: list[int] = []  # of `best`, as far as they were asked for
        self._plain: dict[int, int] = {}
        self._floors: dict[int, list[tuple[int, Sequence[int], bool]]] = defaultdict(list)

    def offer(self, matching: Matching | None, *, on_a_par: bool = False) -> bool:
        """Take the matching if it is stable, keeps the rules, and is better (or as good)."""
        sized = self.best is not None and self.task.stability != "almost"
        if matching is None or (sized and len(matching) < len(self.best or ())):
            return False
        loss = None  # a product of many utilities is dear, so it waits for a rival
        if self.best is not None:
            loss, self._loss = self.task.loss(matching), self._loss or self.task.loss(self.best)
            if loss > self._loss if on_a_par else loss >= self._loss:
                return False
        if not self.task.allows(matching):
            return False
        self.best, self._loss, self._costs, self._plain = matching, loss, [], {}
        self.matched = ranked_pairs(self.task.market, matching)
        log.debug("%s placed", f"{len(matching):,}")
        return True

    def costs(self, stages: int) -> list[int]:
        """The best matching's cost at each of the first stages."""
        self._costs += [goal.cost(self.matched) for goal in self.goals[len(self._costs) : stages]]
        return self._costs[:stages]

    def cost(self, stage: int) -> int:
        return self.costs(stage + 1)[stage]

    def prove(self, stage: int, floor: int, given: Sequence[int], *, or_less: bool = False) -> None:
        """No matching whose earlier costs are as `given` (or less) costs less at this stage."""
        self._floors[stage].append((floor, tuple(given), or_less))

    def floor(self, stage: int) -> int:
        """Among matchings that equal the best one at the earlier stages."""
        if stage not in self._plain:
            goal = self.goals[stage]
            self._plain[stage] = goal.plain_floor(self.task.market, self.pairs, self.matched)
        floors, own = [self._plain[stage]], self.costs(stage)
        for floor, given, or_less in self._floors[stage]:
            if all(a == b or (or_less and a < b) for a, b in zip(own, given, strict=True)):
                floors.append(floor)
        return max(floors)

    def verdict(self, stage: int) -> tuple[bool, float]:
        """Whether the best matching is proved best at this stage, and the bound for users."""
        goal, size = self.goals[stage], len(self.matched.left)
        cost, floor = self.cost(stage), self.floor(stage)
        if floor > cost + goal.slack * size:
            raise SolverError(f"the solver's bound on {goal.name} excludes a checked matching")
        opens = not stage or goal.objective is not self.goals[stage - 1].objective
        heard = self.by_sight or not opens or bool(self._floors[stage])
        proved, bound = goal.verdict(self.task.market, self.matched, cost, floor)
        return heard and proved, bound

    def proved(self, stage: int) -> bool:
        return self.best is not None and self.verdict(stage)[0]

    @property
    def finished(self) -> bool:
        return all(map(self.proved, range(len(self.goals))))

    def conclude(self, end: End) -> Solution:
        """Raises `Interrupted` after Ctrl-C."""
        ran = {"flow": "the flow", "search": "the search", "combinatorial": "the search"}
        cause = end.value.format(ran.get(self.method, "the solver"))
        if end in (End.INFEASIBLE, End.UNBOUNDED):
            status = Status.INFEASIBLE if end is End.INFEASIBLE else Status.UNKNOWN
            return self.task.no_answer(status, self.method, cause)
        if self.best is None:
            note = f"{cause} before it found a matching"
            solution = self.task.no_answer(Status.UNKNOWN, self.method, note, *self.notes)
        else:
            solution = self._answer(self.best, cause)
        if end is End.INTERRUPTED:
            raise Interrupted(solution)
        return solution

    def _answer(self, best: Matching, cause: str) -> Solution:
        bounds: dict[object, float] = {}  # each objective's is that of its first goal
        unproved: dict[object, str] = {}
        for stage, goal in enumerate(self.goals):
            if goal.objective not in unproved:
                proved, bound = self.verdict(stage)
                bounds.setdefault(goal.objective, bound)
                if not proved:
                    shown = number(bounds[goal.objective])
                    note = f"{cause} before it proved {goal.name}: the bound is {shown}"
                    unproved[goal.objective] = note
        notes = list(unproved.values()) or [
            f"{goal.name} is optimal to a relative tolerance of {goal.tolerance:g}"
            for goal in self.goals
            if goal.tolerance
        ]
        timed = [TIMED + " that is as good" * (not unproved)] * self.timed
        return self.task.answer(
            best,
            self.method,
            proved=not unproved,
            bound=bounds.get(self.task.objectives[0]),
            size_bound=int(bounds[None]) if None in bounds else None,
            notes=[*notes, *dict.fromkeys(self.notes), *timed],
        )

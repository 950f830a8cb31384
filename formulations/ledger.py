"""What is known during one solve: the best matching, and the floors that are proved."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from formulations.goals.logarithms import NASH_TOLERANCE, SOLVER_SLACK, product_bound
from formulations.goals.plan import Goal, Logarithms, plan
from twosided import Matching, Solution, SolverError, Status
from twosided.arrays import Pairs
from twosided.display import number
from twosided.matching import ranked_pairs
from twosided.objectives import Product
from twosided.task import Task

log = logging.getLogger("fairmatch")


class Ledger:
    """`best` only improves, and has been checked. A floor, once proved, is never dropped.

    `pairs` holds every pair of any stable matching. A *stage* is an index into `goals`. With
    `by_sight=False` an objective does not count as proved before a floor is entered for it.
    """

    def __init__(
        self, task: Task, pairs: Pairs, goals: Sequence[Goal] | None = None, by_sight: bool = True
    ) -> None:
        self.task, self.pairs, self.by_sight = task, pairs, by_sight
        self.method = "none"  # what ran last
        self.goals = plan(task, pairs) if goals is None else goals
        self.best: Matching | None = None
        self.notes: list[str] = []
        self._loss: tuple[Any, ...] | None = None
        self._costs: list[int] = []  # of `best`, as far as they were asked for
        self._plain: dict[int, int] = {}
        self._floors: dict[int, list[tuple[int, Sequence[int], bool]]] = defaultdict(list)

    def offer(self, matching: Matching | None, *, on_a_par: bool = False) -> bool:
        """Take the matching if it is stable, keeps the rules, and is better (or as good)."""
        if matching is None or (self.best is not None and len(matching) < len(self.best)):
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
            self._plain[stage] = self.goals[stage].plain_floor(self.pairs, self.matched)
        floors, own = [self._plain[stage]], self.costs(stage)
        for floor, given, or_less in self._floors[stage]:
            if all(a == b or (or_less and a < b) for a, b in zip(own, given, strict=True)):
                floors.append(floor)
        return max(floors)

    def verdict(self, stage: int) -> tuple[bool, float]:
        """Whether the best matching is proved best at this stage, and the bound for users."""
        goal, size = self.goals[stage], len(self.matched.left)
        cost, floor = self.cost(stage), self.floor(stage)
        if floor > cost + (SOLVER_SLACK * size if isinstance(goal, Logarithms) else 0):
            raise SolverError(f"the solver's bound on {goal.name} excludes a checked matching")
        opens = not stage or goal.objective is not self.goals[stage - 1].objective
        heard = self.by_sight or not opens or bool(self._floors[stage])
        if isinstance(goal.objective, Product):
            value = goal.objective.value(self.task.market, self.matched)
            top = product_bound(goal.objective, self.task.market, value, size, max(cost - floor, 0))
            return heard and top <= value * (1 + NASH_TOLERANCE), top
        bound = -floor if goal.objective is None else goal.objective.in_units(floor)
        return heard and floor == cost, bound

    def proved(self, stage: int) -> bool:
        return self.best is not None and self.verdict(stage)[0]

    @property
    def finished(self) -> bool:
        return all(map(self.proved, range(len(self.goals))))

    def conclude(self, cause: str) -> Solution:
        """`cause` says what stopped the work, should anything be unproved."""
        method = self.method
        if self.best is None:
            note = f"{cause} before it found a matching"
            return self.task.no_answer(Status.UNKNOWN, method, note, *self.notes)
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
            f"{goal.name} is optimal to a relative tolerance of {NASH_TOLERANCE:g}"
            for goal in self.goals
            if isinstance(goal, Logarithms)
        ]
        return self.task.answer(
            self.best,
            method,
            proved=not unproved,
            bound=bounds.get(self.task.objectives[0]),
            size_bound=int(bounds[None]) if None in bounds else None,
            notes=[*notes, *dict.fromkeys(self.notes)],
        )

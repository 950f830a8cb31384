"""A model of a market's stable matchings that users can extend, solve and export."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from formulations.backends.base import Expression, Run, Settings
from formulations.backends.choice import make_backend
from formulations.encodings.base import Encoding
from formulations.encodings.choice import choose_encoding, form_of
from formulations.encodings.rules import impose
from formulations.goals.plan import SIZE, Count, Logarithms, plan
from formulations.own import TOLERANCE, OwnObjective
from formulations.stages import SHARE, Stages
from twosided import Interrupted, Market, MarketError, Matching, Solution
from twosided.files.output.atomic import writing
from twosided.markets import UNEVEN
from twosided.markets.market import SIDES, NamedPair, locate
from twosided.matchings import AnyMatching, ranked_pairs
from twosided.objectives.built_in import AnyObjective
from twosided.runtime import one_of
from twosided.solving import Clock, End, Ledger, Task
from twosided.solving.groups import AnyRule

FILE_FORMATS = {".lp": "highs", ".mps": "highs", ".pb": "cpsat", ".pbtxt": "cpsat"}
ORDER_NOTE = "among equally good allocations, the order of the agents may have decided"


class Model:
    """Made by `formulations.build`. `native` is the `pulp.LpProblem` or the `CpModel`."""

    def __init__(self, task: Task, encoding: Encoding) -> None:
        self._task, self._encoding, self._backend = task, encoding, encoding.backend
        impose(encoding, task, task.all_rules)
        self._stages = Stages(encoding, plan(task, encoding.pairs))
        self._own: tuple[int, Expression, OwnObjective] | None = None  # with its sign
        self._numbers = count()
        self.native: Any = encoding.backend.native
        self._reset()

    def matched(self, left: Hashable, right: Hashable) -> Expression:
        """The solver's linear expression that is 1 if the two are matched, and else 0."""
        return self._encoding.matched(*locate(self._task.market, (left, right)))

    @property
    def size(self) -> Expression:
        """The number of matched pairs."""
        return self._encoding.count(slice(None))

    @property
    def left_cost(self) -> Expression:
        """The sum of the ranks that the left agents give their partners."""
        return self._encoding.total(self._encoding.pairs.left_rank.astype(np.int64))

    @property
    def right_cost(self) -> Expression:
        return self._encoding.total(self._encoding.pairs.right_rank.astype(np.int64))

    def rank(self, name: Hashable, side: str = "left") -> Expression:
        """The rank that an agent gives its partner, from 0; the sum if it has several, or none."""
        one_of("side", side, SIDES)
        pairs, s = self._encoding.pairs, SIDES.index(side)
        own = np.flatnonzero(pairs[s] == getattr(self._task.market, side).index(name))
        return self._encoding.total(pairs[2 + s].astype(np.int64), own)

    def load(self, right: Hashable) -> Expression:
        """How many left agents this right agent holds."""
        own = self._encoding.pairs.right == self._task.market.right.index(right)
        return self._encoding.count(np.flatnonzero(own))

    @property
    def variables(self) -> int:
        """How many the model has now. A solve may add a few."""
        return self._backend.dimensions()[0]

    @property
    def rows(self) -> int:
        return self._backend.dimensions()[1]

    def lp_bound(self) -> float | None:
        """The linear relaxation's bound on the first goal, in that goal's units; None if it has
        no solution. That goal is your own objective if you set one; else the blocking pairs for
        "almost", the size where sizes differ, or the objective.
        """
        self._refuse_native_objective()
        bound, goal, market = self._backend.relaxed(), self._stages.goals[0], self._task.market
        if bound is None:
            return None
        if self._own:
            return bound and self._own[0] * bound  # no negative zero
        bound /= self._stages.descent(0).goal.unit
        if isinstance(goal, Logarithms):  # all matchings have one size, which any one shows
            from combinatorial.deferred_acceptance import deferred_acceptance

            matched = ranked_pairs(market, deferred_acceptance(market, left_proposes=True))
            return goal.verdict(market, matched, goal.cost(matched), math.floor(bound))[1]
        if goal.objective is None or isinstance(goal, Count):
            return abs(bound)
        return goal.objective.in_units(1) * bound

    def add(self, constraint: Any) -> None:
        """Add a linear constraint, in the same way on either solver."""
        self._backend.add_own(constraint)

    def minimize(self, expression: Expression) -> None:
        """Put your own linear expression in the objective's place. The size still comes first."""
        self._set_own(1, expression)

    def maximize(self, expression: Expression) -> None:
        """As `minimize`, for the highest value."""
        self._set_own(-1, expression)

    def _set_own(self, sign: int, expression: Expression) -> None:
        try:
            signed = self._backend.sum([]) + sign * expression
            self._backend.minimize(signed)
            terms = self._backend.objective()
            if not all(map(math.isfinite, [*terms.weights, terms.constant])):
                raise ValueError
            self._own = (
                sign,
                signed,
                OwnObjective(self._backend, terms, f"own{next(self._numbers)}"),
            )
        except (TypeError, ValueError, AttributeError):
            raise MarketError(
                f"expected a linear expression of this model, not {expression!r}"
            ) from None
        finally:
            self._reset()

    def _reset(self) -> None:
        first = self._own[1] if self._own else self._stages.descent(0).goal.expression
        self._backend.minimize(first)
        self._objective_state = self._backend.objective_state()

    def _refuse_native_objective(self) -> None:
        if self._backend.objective_state() != self._objective_state:
            raise MarketError(
                "the objective was set on model.native, where the stages would replace it: "
                "give it to model.minimize or model.maximize"
            )

    def solve(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        start: AnyMatching | None = None,
        log: bool = False,
    ) -> Solution:
        """Solve with the constraints added so far. `start` is a hint. The model can be reused."""
        self._refuse_native_objective()
        task, settings = replace(self._task, clock=Clock(time_limit)), Settings(workers, seed, log)
        ledger = Ledger(task, self._encoding.pairs, self._stages.goals, by_sight=False)
        ledger.notes += [ORDER_NOTE] * bool(task.features & UNEVEN)
        try:
            if self._own:
                return self._solve_own(ledger, settings, task.start(start))
            end = self._stages.run(ledger, settings, task.start(start))
        except Interrupted:
            raise
        except KeyboardInterrupt:
            end = End.INTERRUPTED
        finally:
            self._reset()
        return ledger.conclude(end)

    @property
    def _leading(self) -> int:
        """How many goals come before the objectives."""
        return [goal.objective for goal in self._stages.goals].index(self._task.objectives[0])

    def _solve_own(self, ledger: Ledger, settings: Settings, hint: Matching | None) -> Solution:
        assert self._own
        (sign, _, own), task, stages = self._own, ledger.task, self._stages
        sized = self._leading
        for stage in range(sized):
            end = stages.solve(ledger, stage, settings, task.clock.left * SHARE, hint)
            if ledger.best is None:
                return replace(ledger.conclude(end), objective="own")
        with stages.capped(ledger, sized):
            run = Run(self._encoding.suited(settings, task.market), task.clock.left, [])
            outcome, found, value, bound, proved = own.solve(stages, ledger, run)
        if found is None:
            empty = Ledger(task, ledger.pairs, [])
            empty.method, empty.notes = stages.method, list(filter(None, [outcome.doubt]))
            return replace(empty.conclude(outcome.end), objective="own")
        assert value is not None
        ledger.offer(found)
        notes = list(ledger.notes)
        if not (proved := proved and all(map(ledger.proved, range(sized)))):
            notes.append(outcome.doubt or "the solver gave no proof")
        elif not own.is_exact:
            notes.append(f"your objective is optimal to a relative tolerance of {TOLERANCE:g}")
        most = -ledger.floor(stages.goals.index(SIZE)) if sized else None
        solution = task.answer(found, stages.method, proved=proved, size_bound=most, notes=notes)
        bound = None if bound is None else sign * bound
        solution = replace(solution, objective="own", value=sign * value, bound=bound)
        if outcome.end is End.INTERRUPTED:
            raise Interrupted(solution)
        return solution

    def write(self, path: str | PathLike[str]) -> None:
        """Write .lp or .mps (MILP), or .pb or .pbtxt (CP-SAT). Variables are named by index.

        With ties, each left agent placed is worth more than the objective's whole range.
        """
        goals, stages = self._stages.goals, self._stages
        untouched = self._backend.objective_state() == self._objective_state
        weighted = untouched and goals[0] is SIZE
        if self._own and weighted:
            raise MarketError("a model file cannot put the size before your own objective")
        if self._task.stability == "almost":
            raise MarketError("a model file holds one objective, and `almost` has three in turn")
        if not self._own and len(goals) > self._leading + 1:
            raise MarketError("a model file holds one objective, not a chain or a profile")
        try:
            if weighted:
                last = stages.descent(len(goals) - 1).goal
                total, weight = last.expression, last.unit
                for stage in range(self._leading, 0, -1):
                    low, high = goals[stage].span(self._task.market, self._encoding.pairs)
                    weight *= high - low + 1
                    total = weight * stages.descent(stage - 1).goal.expression + total
                self._backend.minimize(total)
            with writing(path) as draft:
                self._backend.write(draft)
        finally:
            if untouched:
                self._reset()


def build(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    solver: Any = "cpsat",
    encoding: str = "auto",
    reduce: bool = True,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
) -> Model:
    """Build a model that holds every stable matching, so that added constraints are sound.

    The arguments are those of `formulations.solve`.
    """
    task = Task.of(market, objective, require, forbid, None, rules, stability)
    name, backend = choose_encoding(task, encoding), make_backend(solver)
    return Model(task, form_of(task, name, reduce).write(backend))


def solver_for(path: str | PathLike[str]) -> str:
    """The solver whose models are written in this file's format."""
    suffix = Path(path).suffix.lower()
    if suffix not in FILE_FORMATS:
        raise MarketError(f"cannot write {path}: the name must end in {', '.join(FILE_FORMATS)}")
    return FILE_FORMATS[suffix]

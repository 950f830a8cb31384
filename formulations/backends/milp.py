"""Mixed-integer programming through PuLP 3 or 4, on HiGHS or any other PuLP solver."""

import copy
import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import numpy as np
import pulp

from formulations.backends import model_files
from formulations.backends.base import (
    FOREIGN,
    WIDE,
    Backend,
    Expression,
    NativeClause,
    Outcome,
    Run,
    Settings,
    Terms,
    Variable,
)
from formulations.backends.highs import solve_on_highs
from formulations.backends.matrix import matrix_of
from formulations.backends.names import safe_names, safely_named
from formulations.backends.pulp_expressions import IS_PULP_3, PulpSum, constraint_of
from formulations.backends.verdicts import GAPS, solve_on_other
from formulations.modelling.sums import Clause, LinearSum, Relation
from twosided import MarketError, SolverError
from twosided.solving import Clock, End
from twosided.solving.steps import Effort

PLAIN_BOOL = (
    "this constraint is plain {}, which is also what PuLP makes of `!=` between its own "
    "expressions: start a sum that may be empty from 0 * model.size"
)


class Milp(Backend):
    name = "milp"
    # Logarithms times 1024: large enough that the solver's absolute tolerances (1e-6) are about one
    # unit, and small enough to keep the simplex method well conditioned.
    log_unit, exact = 2.0**-20, False

    def __init__(self, solver: Any) -> None:
        super().__init__()
        self._solver = pulp.HiGHS(msg=False) if solver is None else solver
        if not self._solver.available():
            what = (
                "pip install highspy"
                if isinstance(self._solver, pulp.HiGHS)
                else "see PuLP's manual"
            )
            raise SolverError(f"the PuLP solver {self._solver.name} is not installed: {what}")
        self.native = pulp.LpProblem("fairmatch", pulp.LpMinimize)
        self._mark = object()
        self._variables: list[Variable] = []  # ours and the user's, by key
        self._keys: dict[int, int] = {}  # by a variable's hash
        # Model files drop an objective's constant, so constants are multiples of this variable.
        self._one = self.variable("one", 1, 1)
        self.add(self._one == 1)

    def variable(
        self, name: str, low: float = 0, high: float = 1, *, whole: bool = True
    ) -> Variable:
        self.clock.check()
        variable = self.native.add_variable(name, low, high, "Integer" if whole else "Continuous")
        variable.made_for = self._mark  # PuLP 3 does not know a variable's problem
        self.key(variable)
        return variable

    def linear(
        self, variables: Sequence[Variable], weights: Sequence[float], constant: float = 0
    ) -> Expression:
        terms = list(zip(variables, weights, strict=True))
        if constant or not terms:
            terms.append((self._one, constant))
        return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)

    def add(self, constraint: Any) -> None:
        self.clock.check()
        if isinstance(constraint, bool):  # a comparison in which no variable was left
            constraint = self._one == int(constraint)
        self.native.addConstraint(constraint)

    def expression(self, total: LinearSum) -> Expression:
        return PulpSum(self, total)

    def constraint(self, clause: Clause) -> Any:
        return constraint_of(self, clause)

    def native_terms(self, item: Any) -> Terms | None:
        if isinstance(item, pulp.LpVariable):
            return Terms([self._own_variable(item)], [1])
        if isinstance(item, pulp.LpAffineExpression) and getattr(item, "sense", None) is None:
            return self._taken_apart(item)
        return None

    def native_clauses(self, item: Any) -> list[NativeClause] | None:
        if isinstance(item, bool | np.bool_):
            if item or not IS_PULP_3:  # PuLP 4 also makes False of `!=`
                raise MarketError(PLAIN_BOOL.format(item))
            return [[(Terms([], [], 1), Relation.AT_MOST)]]
        sense = getattr(item, "sense", None)  # in PuLP 4, a constraint is an expression with one
        if sense is None or not hasattr(item, "items"):
            return None
        terms = self._taken_apart(item)
        if sense == pulp.LpConstraintGE:
            terms = Terms(terms.variables, [-weight for weight in terms.weights], -terms.constant)
        return [[(terms, Relation.EQUAL if sense == pulp.LpConstraintEQ else Relation.AT_MOST)]]

    def _taken_apart(self, expression: Expression) -> Terms:
        """Return a sum in this model's variables, with one term for each."""
        try:
            items = list(expression.items())
        except ValueError:  # in PuLP 4, its problem no longer exists
            raise MarketError(FOREIGN) from None
        by_key: dict[int, float] = {}
        for variable, weight in items:
            key = self.key(self._own_variable(variable))
            by_key[key] = by_key.get(key, 0) + weight
        constant = expression.constant + by_key.pop(self.key(self._one), 0)
        keys = [key for key, weight in by_key.items() if weight]
        return Terms(
            [self._variables[key] for key in keys], [by_key[key] for key in keys], constant
        )

    def _own_variable(self, variable: Variable) -> Variable:
        """Return the variable, or this model's copy of it. Refuse one of another model."""
        for original, count in self.originals.items():
            assert isinstance(original, Milp)
            key = original._keys.get(hash(variable), count)
            if key < count and original._may_own(variable):
                return self._variables[key]
        if not self._may_own(variable):
            raise MarketError(FOREIGN)
        return variable

    def _may_own(self, variable: Variable) -> bool:
        if IS_PULP_3:  # a variable that the user made has no mark
            return getattr(variable, "made_for", self._mark) is self._mark
        try:
            return bool(variable._var.model_identity() == self._one._var.model_identity())
        except ValueError:  # its problem no longer exists
            return False

    def key(self, variable: Variable) -> int:
        """Return a variable's key. One that the user made gets its key when it is first seen."""
        key = self._keys.setdefault(hash(variable), len(self._variables))
        if key == len(self._variables):
            self._variables.append(variable)
        return key

    def variable_at(self, key: int) -> Variable:
        return self._variables[key]

    def _copy_the_rest(self, original: Self) -> int:
        original._meet_user_variables()
        for key, variable in enumerate(original._variables):
            if key == len(self._variables):
                self.variable(variable.name, whole=original.is_whole(variable))
            self.limit(self._variables[key], variable.lowBound, variable.upBound)
        for row in list(original.native.constraints())[self.native.numConstraints() :]:
            variables = [self._variables[original.key(variable)] for variable, _ in row.items()]
            total = self.linear(variables, [weight for _, weight in row.items()])
            if row.sense == pulp.LpConstraintEQ:
                copied = total == -row.constant
            elif row.sense == pulp.LpConstraintLE:
                copied = total <= -row.constant
            else:
                copied = total >= -row.constant
            is_named = row.name and not row.name.startswith("_C")  # as PuLP numbers the others
            self.native.addConstraint(copied, row.name if is_named else None)
        return len(self._variables)

    def _meet_user_variables(self) -> None:
        """Give a key to each variable that the user has put into `native`."""
        for variable in self.native.variables():
            if hash(variable) not in self._keys:
                if self._own_variable(variable) is not variable:
                    raise MarketError(FOREIGN)
                self.key(variable)

    def limits(self, variable: Variable) -> tuple[float, float]:
        low, high = variable.lowBound, variable.upBound
        return -math.inf if low is None else low, math.inf if high is None else high

    def limit(self, variable: Variable, low: float, high: float) -> None:
        variable.lowBound, variable.upBound = low, high

    def is_whole(self, variable: Variable) -> bool:
        return bool(variable.cat != "Continuous")

    def minimize(self, expression: Expression) -> None:
        self.native.sense = pulp.LpMinimize
        self.native.setObjective(1 * expression + 0 * self._one)

    def objective(self) -> Terms:
        return self._taken_apart(self.native.objective)

    def objective_state(self) -> object:
        objective = self.native.objective
        terms = {hash(variable): weight for variable, weight in objective.items() if weight}
        return self.native.sense, objective.constant, terms

    def _solve_once(self, run: Run) -> Outcome:
        """Solve. Where a user's sums are wide, a proof counts only if a second search agrees.

        On such rows HiGHS has been seen to miss the optimum about once in 5,000 searches, and to
        find it with another seed.
        """
        clock = Clock(run.seconds)
        is_wide = self.largest_user_weight > WIDE and isinstance(self._solver, pulp.HiGHS)
        first = self._search(run)
        is_proof = first.end in (End.DONE, End.INFEASIBLE) and first.doubt is None
        if not (is_proof and is_wide):
            return first
        first_values = [variable.varValue for variable in self._variables]
        first_cost = self._objective_value() if first.found else math.inf
        other_seed = replace(run.settings, seed=run.settings.seed + 1)
        second = self._search(run._replace(settings=other_seed, seconds=clock.left, hint=[]))
        if not first.found:
            return second
        if not second.found or first_cost <= self._objective_value():
            for variable, value in zip(self._variables, first_values, strict=True):
                variable.varValue = value
        if second.end is End.INFEASIBLE:
            return Outcome(End.DONE, found=True, doubt="two searches by HiGHS disagreed")
        if first.bound is None or second.bound is None:
            return second._replace(found=True, bound=None)
        return second._replace(found=True, bound=min(first.bound, second.bound))

    def _objective_value(self) -> float:
        variables, weights, _ = self.objective()
        return math.fsum(map(operator.mul, weights, self.values(variables)))

    def _search(self, run: Run) -> Outcome:
        solver = self._configured(run)
        variables = self._columns()
        self.effort.variables, self.effort.rows = len(variables), self.native.numConstraints()
        try:
            # Callbacks cannot be sent to the process in which HiGHS runs.
            if isinstance(solver, pulp.HiGHS) and not solver.callbackTuple:
                run = run._replace(seconds=min(run.seconds, solver.timeLimit or math.inf))
                return solve_on_highs(self.native, variables, solver, run, self.effort)
            with safely_named(variables):
                return solve_on_other(self.native, solver, run)
        except pulp.PulpSolverError as error:
            raise SolverError(f"{solver.name} failed: {error}") from error

    def _columns(self) -> list[Variable]:
        """List the variables in an order that is the same on PuLP 3 and 4, and so is the answer.

        PuLP 3 sorts them by name and omits those in no row. PuLP 4 keeps all, as they were made.
        """
        self._meet_user_variables()
        return sorted(self._variables, key=lambda variable: variable.name)

    def relaxed(self, goal: Terms) -> float | None:
        run = Run(Settings(), math.inf, [])
        solver = pulp.HiGHS(mip=False, msg=False, gapRel=0, gapAbs=0)
        objective, sense = self.native.objective.copy(), self.native.sense
        self.minimize(self.linear(*goal))
        try:
            outcome = solve_on_highs(self.native, self._columns(), solver, run, Effort())
        finally:
            self.native.sense = sense
            self.native.setObjective(objective)
        if outcome.end is End.INTERRUPTED:
            raise KeyboardInterrupt
        if outcome.end in (End.INFEASIBLE, End.UNBOUNDED):
            return None
        if not (outcome.found and outcome.end is End.DONE):
            raise SolverError("HiGHS failed on this model's LP: build it with solver='cpsat'")
        variables, weights, constant = goal
        both = zip(variables, weights, strict=True)
        return float(constant + sum(weight * (each.varValue or 0) for each, weight in both))

    def dimensions(self) -> tuple[int, int]:
        return len(self.native.variables()), self.native.numConstraints()

    def _configured(self, run: Run) -> Any:
        """A copy of the solver, with a gap of 0 unless its owner chose another.

        The usual default, 1e-4, accepts a wrong Nash optimum.
        """
        solver, settings, seconds = copy.copy(self._solver), run.settings, run.seconds
        solver.optionsDict = dict(solver.optionsDict)
        # pulp.HiGHS keeps these three as attributes; the other solvers keep them in optionsDict.
        options = vars(solver) if isinstance(solver, pulp.HiGHS) else solver.optionsDict
        for gap in GAPS:
            options[gap] = options.get(gap) or 0
        if settings.workers:
            options["threads"] = settings.workers
        if math.isfinite(seconds):
            solver.timeLimit = min(max(seconds, 1e-3), solver.timeLimit or math.inf)
        solver.msg = solver.msg or settings.log
        return solver

    def values(self, variables: Sequence[Variable]) -> list[Any]:
        return [self._value(variable) for variable in variables]

    def _value(self, variable: Variable) -> Any:
        value = variable.varValue
        if value is None:  # no row and no objective holds it, so it is as near 0 as it may be
            low, high = self.limits(variable)
            value = min(max(0, low), high)
        return round(value) if self.is_whole(variable) else value

    def snapshot(self) -> dict[int, int | Fraction]:
        values = enumerate(self.values(self._variables))
        return {key: value if isinstance(value, int) else Fraction(value) for key, value in values}

    def write(self, path: Path, comments: Sequence[str]) -> None:
        if path.suffix not in (".lp", ".mps"):
            raise MarketError("a MILP model is written as .lp or .mps")
        # Ours come first, so that they keep their names if a user's are the same.
        variables = sorted(self.native.variables(), key=lambda each: not hasattr(each, "made_for"))
        matrix = matrix_of(self.native, variables, Clock(None))
        matrix.cost[matrix.column_of[hash(self._one)]] += matrix.offset
        if self.native.sense == pulp.LpMaximize:
            matrix.cost[:] *= -1
            comments = [*comments, "The objective is negated, so that it is minimised."]
        columns = safe_names([variable.name for variable in variables])
        row_names = (row.name or f"_C{at}" for at, row in enumerate(self.native.constraints(), 1))
        rows = safe_names(list(row_names))
        lines_of = model_files.lp_lines if path.suffix == ".lp" else model_files.mps_lines
        with path.open("w", encoding="ascii") as file:
            file.writelines(f"{line}\n" for line in lines_of(matrix, columns, rows, comments))

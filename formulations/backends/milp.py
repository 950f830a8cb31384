"""Mixed-integer programming through PuLP 3 or 4, on HiGHS or any other PuLP solver."""

import copy
import math
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pulp

from formulations.backends import model_files, whole_numbers
from formulations.backends.base import (
    FOREIGN,
    Backend,
    Expression,
    Outcome,
    Run,
    Settings,
    Terms,
    Variable,
)
from formulations.backends.highs import solve_on_highs
from formulations.backends.matrix import matrix_of
from formulations.backends.names import safe_names, safely_named
from formulations.backends.verdicts import GAPS, solve_on_other
from twosided import MarketError, SolverError
from twosided.solving import Clock, End
from twosided.solving.steps import Effort

# A user's row is rewritten in whole numbers if that leaves no coefficient above this.
WIDEST_WHOLE_ROW = 10**5


class _Row(NamedTuple):
    terms: Terms
    low: float
    high: float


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
        self._made: list[Variable] = []
        self._solved_variables: list[Variable] = []
        self._own_rows: list[_Row] = []
        # Model files drop an objective's constant, so constants are multiples of this variable.
        self._one = self.variable("one", 1, 1)
        self.add(self._one == 1)

    def variable(
        self, name: str, low: float = 0, high: float = 1, *, whole: bool = True
    ) -> Variable:
        self.clock.check()
        variable = self.native.add_variable(name, low, high, "Integer" if whole else "Continuous")
        variable.made_for = self._mark  # PuLP 3 does not know a variable's problem
        self._made.append(variable)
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

    def for_user(self, expression: Expression) -> Expression:
        copied = 1 * expression
        copied.problem = self.native  # in PuLP 4, an expression does not keep its problem alive
        return copied

    def own_terms(self, expression: Expression) -> Terms:
        if isinstance(expression, Real):
            return Terms([], [], expression)
        is_linear = isinstance(expression, pulp.LpAffineExpression | pulp.LpVariable)
        if not is_linear or getattr(expression, "sense", None) is not None:
            raise MarketError(f"expected a linear expression of this model, not {expression!r}")
        expression = 1 * expression
        self._refuse_foreign(expression)
        return self._taken_apart(expression)

    def _taken_apart(self, expression: Expression) -> Terms:
        items = list(expression.items())
        constant = sum(weight for variable, weight in items if hash(variable) == hash(self._one))
        terms = _terms(each for each in items if hash(each[0]) != hash(self._one))
        return terms._replace(constant=constant + expression.constant)

    def _refuse_foreign(self, expression: Expression) -> None:
        try:
            items = list(expression.items())
        except ValueError:  # in PuLP 4, its problem no longer exists
            raise MarketError(FOREIGN) from None
        for variable, _ in items:
            if hasattr(variable, "_var"):  # PuLP 4 checks constraints itself, but not objectives
                is_ours = variable._var.model_identity() == self._one._var.model_identity()
            else:  # a variable that the user made has no mark
                is_ours = getattr(variable, "made_for", self._mark) is self._mark
            if not is_ours:
                raise MarketError(FOREIGN)

    def check_own(self, constraint: Any) -> None:
        if isinstance(constraint, bool | np.bool_):
            if constraint in (True, 1 * self._one != 1):  # PuLP 4 makes False of it, too
                raise MarketError(
                    f"this constraint is plain {constraint}, which PuLP makes of `!=`: write it "
                    "with <= or >=, or use CP-SAT. For a sum that may be empty, use pulp.lpSum"
                )
        elif getattr(constraint, "sense", None) is None:  # in PuLP 4, it is an expression with one
            raise MarketError(f"expected a linear constraint of this model, not {constraint!r}")
        else:
            self._refuse_foreign(constraint)

    def add_own(self, constraint: Any) -> None:
        """Add a user's constraint. Fractions are scaled up, since a solver overlooks 1e-6."""
        if isinstance(constraint, bool | np.bool_):
            return self.add(False)
        given = self._taken_apart(constraint)
        row = _Row(
            given._replace(constant=0),
            low=-math.inf if constraint.getLb() is None else -given.constant,
            high=math.inf if constraint.getUb() is None else -given.constant,
        )
        scaled = self._in_whole_numbers(row) or row
        self._own_rows.append(scaled)
        largest = min(max(map(abs, scaled.terms.weights), default=1), 1)
        if scaled is row and largest == 1:
            return self.add(constraint)
        weights = [weight / largest for weight in scaled.terms.weights]
        total = self.linear(scaled.terms.variables, weights)
        if scaled.low > -math.inf:
            self.add(total >= scaled.low / largest)
        return self.add(total <= scaled.high / largest) if scaled.high < math.inf else None

    def _in_whole_numbers(self, row: _Row) -> _Row | None:
        """Scale a row that has fractions, if its variables are whole and its numbers stay small."""
        variables, weights, _ = row.terms
        ends = [end for end in (row.low, row.high) if math.isfinite(end)]
        if all(number == round(number) for number in (*weights, *ends)):
            return None
        scaled = whole_numbers.multiples(weights) if all(map(self.is_whole, variables)) else None
        if scaled is None or scaled.widest > WIDEST_WHOLE_ROW:
            return None
        sizes = (max(map(abs, self.limits(variable))) for variable in variables)
        reach = sum(abs(c) * min(size, 1e6) for c, size in zip(scaled.counts, sizes, strict=True))
        steps = scaled.steps_in(ends[0], reach)
        low = math.ceil(steps) if math.isfinite(row.low) else row.low
        high = math.floor(steps) if math.isfinite(row.high) else row.high
        return _Row(Terms(variables, scaled.counts), low, high)

    def key(self, variable: Variable) -> int:
        return hash(variable)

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
        solver = self._configured(run)
        variables = self._solved_variables = self._columns()
        self.effort.variables, self.effort.rows = len(variables), self.native.numConstraints()
        run = run.passing_on_only_if(self._keeps_own_rows)
        try:
            # Callbacks cannot be sent to the process in which HiGHS runs.
            if isinstance(solver, pulp.HiGHS) and not solver.callbackTuple:
                run = run._replace(seconds=min(run.seconds, solver.timeLimit or math.inf))
                outcome = solve_on_highs(self.native, variables, solver, run, self.effort)
            else:
                with safely_named(variables):
                    outcome = solve_on_other(self.native, solver, run)
        except pulp.PulpSolverError as error:
            raise SolverError(f"{solver.name} failed: {error}") from error
        if outcome.found and not self._keeps_own_rows():
            doubt = (
                f"{solver.name} broke one of your constraints by too little for it to see: use "
                "numbers with fewer digits, or CP-SAT"
            )
            return Outcome(End.DONE, doubt=doubt)
        return outcome

    def _columns(self) -> list[Variable]:
        """List the variables in an order that is the same on PuLP 3 and 4, and so is the answer.

        PuLP 3 sorts them by name and omits those in no row. PuLP 4 keeps all, as they were made.
        """
        by_key = {hash(variable): variable for variable in self._made}
        for variable in self.native.variables():
            by_key.setdefault(hash(variable), variable)
        return sorted(by_key.values(), key=lambda variable: variable.name)

    def relaxed(self) -> float | None:
        run = Run(Settings(), math.inf, [])
        solver = pulp.HiGHS(mip=False, msg=False, gapRel=0, gapAbs=0)
        outcome = solve_on_highs(self.native, self._columns(), solver, run, Effort())
        if outcome.end is End.INTERRUPTED:
            raise KeyboardInterrupt
        if outcome.end in (End.INFEASIBLE, End.UNBOUNDED):
            return None
        if not (outcome.found and outcome.end is End.DONE):
            raise SolverError("HiGHS failed on this model's LP: build it with solver='cpsat'")
        variables, weights, constant = self.objective()
        both = zip(variables, weights, strict=True)
        return float(constant + sum(weight * (each.varValue or 0) for each, weight in both))

    def dimensions(self) -> tuple[int, int]:
        return len(self.native.variables()), self.native.numConstraints()

    def _keeps_own_rows(self) -> bool:
        return all(self._holds(*row) for row in self._own_rows)

    def _holds(self, terms: Terms, low: float, high: float) -> bool:
        """Say whether the solution keeps a user's row.

        Integral variables leave only the rounding of floats. Others may miss by a tolerance.
        """
        share = 1e-14 if all(map(self.is_whole, terms.variables)) else 1e-5
        sizes = zip(terms.weights, self.values(terms.variables), strict=True)
        slack = share * sum(abs(weight) * max(1, abs(value)) for weight, value in sizes)
        return bool(low - slack <= self.value(terms) <= high + slack)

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
        # PuLP 3 leaves a variable without a value if no row and no objective holds it.
        values = ((variable.varValue or 0, self.is_whole(variable)) for variable in variables)
        return [round(value) if whole else value for value, whole in values]

    def snapshot(self) -> dict[int, Any]:
        variables = self._solved_variables
        return dict(zip(map(hash, variables), self.values(variables), strict=True))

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


def _terms(items: Iterable[tuple[Variable, float]]) -> Terms:
    used = [each for each in items if each[1]]
    return Terms([variable for variable, _ in used], [weight for _, weight in used])

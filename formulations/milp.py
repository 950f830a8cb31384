"""Mixed-integer programming through PuLP 3 or 4, on HiGHS or any other PuLP solver."""

import copy
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from formulations.backend import (
    Backend,
    Expression,
    Hint,
    Outcome,
    Settings,
    Variable,
    interruptible,
)
from twosided import MarketError, SolverError

GAPS = ("gapRel", "gapAbs")


class Milp(Backend):
    name = "milp"
    # Logarithms times 1024: large enough that the solver's absolute tolerances (1e-6) are about one
    # unit, and small enough to keep the simplex method well conditioned.
    log_unit = 2.0**-20

    def __init__(self, solver: Any) -> None:
        self._solver = pulp.HiGHS(msg=False) if solver is None else solver
        if not self._solver.available():
            what = (
                "pip install highspy"
                if isinstance(self._solver, pulp.HiGHS)
                else "see PuLP's manual"
            )
            raise SolverError(f"the PuLP solver {self._solver.name} is not installed: {what}")
        self.native = pulp.LpProblem("fairmatch", pulp.LpMinimize)
        # Model files drop an objective's constant, so constants are multiples of this variable.
        self._one = self.variable("one", 1, 1)
        self.add(self._one == 1)

    def variable(
        self, name: str, low: float = 0, high: float = 1, *, whole: bool = True
    ) -> Variable:
        return self.native.add_variable(name, low, high, "Integer" if whole else "Continuous")

    def linear(
        self, variables: Sequence[Variable], weights: Sequence[float], constant: float = 0
    ) -> Expression:
        terms = list(zip(variables, weights, strict=True))
        if constant or not terms:
            terms.append((self._one, constant))
        return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)

    def add(self, constraint: Any) -> None:
        if isinstance(constraint, bool):  # a comparison in which no variable was left
            constraint = self._one == int(constraint)
        self.native.addConstraint(constraint)

    def cap(self, variable: Variable, high: float) -> None:
        variable.upBound = high

    def minimize(self, expression: Expression) -> None:
        self.native.setObjective(1 * expression)

    def solve(
        self, settings: Settings, seconds: float, hint: Hint, report: Callable[[float], None]
    ) -> Outcome:
        solver = self._configured(settings, seconds)
        try:
            if isinstance(solver, pulp.HiGHS):
                return self._solve_on_highs(solver, settings, hint)
            return self._solve_on_other(solver, hint)
        except pulp.PulpSolverError as error:
            raise SolverError(f"{solver.name} failed: {error}") from error

    def _configured(self, settings: Settings, seconds: float) -> Any:
        """A copy of the solver, with a gap of 0 unless its owner chose another.

        The usual default, 1e-4, accepts a wrong Nash optimum.
        """
        solver = copy.copy(self._solver)
        solver.optionsDict = dict(solver.optionsDict)
        # pulp.HiGHS keeps these three as attributes; the other solvers keep them in optionsDict.
        options = vars(solver) if isinstance(solver, pulp.HiGHS) else solver.optionsDict
        for gap in GAPS:
            options[gap] = options.get(gap) or 0
        if settings.workers:
            options["threads"] = settings.workers
        if math.isfinite(seconds):
            solver.timeLimit = min(seconds, solver.timeLimit or math.inf)
        solver.msg = solver.msg or settings.log
        return solver

    def _solve_on_highs(self, solver: Any, settings: Settings, hint: Hint) -> Outcome:
        """Read the result from HiGHS itself: PuLP 3 calls a run that timed out "Optimal"."""
        import highspy

        interrupted = False

        def run(problem: Any, **_: Any) -> None:
            nonlocal interrupted
            highs = problem.solverModel
            if hint:
                columns = {_column(variable): value for variable, value in hint}
                columns.pop(None, None)
                values = np.array(list(columns.values()), np.float64)
                highs.setSolution(len(columns), np.array(list(columns), np.int32), values)
            if settings.log:
                highs.cbLogging.subscribe(lambda event: sys.stderr.write(event.message))
            highs.HandleUserInterrupt = True
            interrupted = interruptible(highs.run, highs.cancelSolve)[1]

        solver.callSolver = run
        solver.optionsDict.setdefault("random_seed", settings.seed % 2**31)
        if settings.log:
            solver.optionsDict["log_to_console"] = False
        try:
            self.native.solve(solver)
        except KeyError:  # PuLP 3 has no name for some of HiGHS's reasons to stop
            return Outcome()
        highs, statuses = self.native.solverModel, highspy.HighsModelStatus
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Outcome(infeasible=True)
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if status == statuses.kSolveError:
            raise SolverError("HiGHS stopped with a numerical error")
        # With no node counted, the search has not begun and the bound is a placeholder.
        proved = info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
        return Outcome(found, info.mip_dual_bound if proved else None, False, interrupted)

    def _solve_on_other(self, solver: Any, hint: Hint) -> Outcome:
        if hint:
            solver.optionsDict["warmStart"] = True
            for variable, value in hint:
                variable.varValue = value
        result = self.native.solve(solver)
        if hasattr(result, "has_solution"):  # PuLP 4
            status, found = int(result.status), result.has_solution
            optimal = status == 1
        else:  # only `sol_status` tells a proved optimum (1) from an incumbent (2)
            status, found = result, self.native.sol_status in (1, 2)
            optimal = self.native.sol_status == 1
        exact = found and optimal and not any(solver.optionsDict[gap] for gap in GAPS)
        return Outcome(found, self.native.objective.value() if exact else None, status == -1)

    def values(self, variables: Sequence[Variable]) -> list[int]:
        # PuLP 3 leaves a variable without a value if no row and no objective holds it.
        return [round(variable.varValue or 0) for variable in variables]

    def write(self, path: Path) -> None:
        if path.suffix not in (".lp", ".mps"):
            raise MarketError("a MILP model is written as .lp or .mps")
        (self.native.writeLP if path.suffix == ".lp" else self.native.writeMPS)(str(path))


def _column(variable: Variable) -> int | None:
    """The variable's column in HiGHS, under PuLP 4 or 3."""
    return getattr(variable, "id", getattr(variable, "index", None))

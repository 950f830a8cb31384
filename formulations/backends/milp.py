"""Mixed-integer programming through PuLP 3 or 4, on HiGHS or any other PuLP solver."""

import copy
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pulp

from formulations.backends.base import Backend, Expression, Outcome, Run, Variable
from formulations.backends.highs import solve_on_highs
from formulations.backends.verdicts import GAPS, solve_on_other
from twosided import MarketError, SolverError


class Milp(Backend):
    name = "milp"
    # Logarithms times 1024: large enough that the solver's absolute tolerances (1e-6) are about one
    # unit, and small enough to keep the simplex method well conditioned.
    log_unit, exact = 2.0**-20, False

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
        self.clock.check()
        return self.native.add_variable(name, low, high, "Integer" if whole else "Continuous")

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

    def cap(self, variable: Variable, high: float) -> None:
        variable.upBound = high

    def minimize(self, expression: Expression) -> None:
        self.native.sense = pulp.LpMinimize
        self.native.setObjective(1 * expression + 0 * self._one)

    def objective_state(self) -> object:
        objective = self.native.objective
        terms = {variable.name: weight for variable, weight in objective.items() if weight}
        return self.native.sense, objective.constant, terms

    def solve(self, run: Run) -> Outcome:
        solver = self._configured(run)
        try:
            # Callbacks cannot be sent to the process in which HiGHS runs.
            if isinstance(solver, pulp.HiGHS) and not solver.callbackTuple:
                run = run._replace(seconds=min(run.seconds, solver.timeLimit or math.inf))
                return solve_on_highs(self.native, solver, run)
            return solve_on_other(self.native, solver, run)
        except pulp.PulpSolverError as error:
            raise SolverError(f"{solver.name} failed: {error}") from error

    def objective_value(self) -> float:
        objective = self.native.objective
        terms = (weight * (variable.varValue or 0) for variable, weight in objective.items())
        return float(round(objective.constant + math.fsum(terms), 9))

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

    def values(self, variables: Sequence[Variable]) -> list[int]:
        # PuLP 3 leaves a variable without a value if no row and no objective holds it.
        return [round(variable.varValue or 0) for variable in variables]

    def write(self, path: Path) -> None:
        if path.suffix not in (".lp", ".mps"):
            raise MarketError("a MILP model is written as .lp or .mps")
        (self.native.writeLP if path.suffix == ".lp" else self.native.writeMPS)(str(path))

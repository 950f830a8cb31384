"""OR-Tools' CP-SAT."""

import math
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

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


class CpSat(Backend):
    name = "cpsat"
    log_unit = 1

    def __init__(self) -> None:
        self.native = cp_model.CpModel()
        self._solution: list[int] = []

    def variable(
        self, name: str, low: float = 0, high: float = 1, *, whole: bool = True
    ) -> Variable:
        if (low, high) == (0, 1):
            return self.native.new_bool_var(name)
        return self.native.new_int_var(low, high, name)

    def linear(
        self, variables: Sequence[Variable], weights: Sequence[float], constant: float = 0
    ) -> Expression:
        return cp_model.LinearExpr.weighted_sum(variables, weights) + constant

    def add(self, constraint: Any) -> None:
        self.native.add(constraint)

    def cap(self, variable: Variable, high: float) -> None:
        self.native.proto.variables[variable.index].domain[1] = high

    def minimize(self, expression: Expression) -> None:
        self.native.minimize(expression)

    def solve(
        self, settings: Settings, seconds: float, hint: Hint, report: Callable[[float], None]
    ) -> Outcome:
        self.native.clear_hints()
        for variable, value in {v.index: (v, value) for v, value in hint}.values():
            self.native.add_hint(variable, int(value))
        solver = _configured(settings, seconds)
        status, interrupted = interruptible(
            lambda: solver.solve(self.native, _Reporter(report)), solver.stop_search
        )
        if status == cp_model.MODEL_INVALID:
            raise SolverError(f"CP-SAT refused the model: {solver.solution_info()[:300]}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            # A run that stops during presolve reports a bound of 0, which it has not proved.
            return Outcome(infeasible=status == cp_model.INFEASIBLE, interrupted=interrupted)
        self._solution = list(solver.response_proto.solution)
        # `best_objective_bound` is a double, and so inexact for large integers.
        bound = solver.response_proto.inner_objective_lower_bound
        return Outcome(True, bound + round(self.native.proto.objective.offset), False, interrupted)

    def values(self, variables: Sequence[Variable]) -> list[int]:
        return [self._solution[variable.index] for variable in variables]

    def write(self, path: Path) -> None:
        if path.suffix not in (".pb", ".pbtxt"):
            raise MarketError("a CP-SAT model is written as .pb (binary) or .pbtxt (text)")
        if problem := self.native.validate():
            raise SolverError(f"CP-SAT refused the model: {problem[:300]}")
        if not self.native.export_to_file(str(path)):
            raise OSError("CP-SAT could not write the model")


def _configured(settings: Settings, seconds: float) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    # One worker is deterministic. With ties it takes the whole portfolio, which needs eight.
    parameters.num_workers = settings.workers or (
        max(8, os.cpu_count() or 1) if settings.ties else 1
    )
    parameters.random_seed = settings.seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # In OR-Tools 9.15 this presolve step can cut off feasible solutions when a row has coefficients
    # as large as our logarithms. tests/formulations/test_regressions.py holds a case.
    parameters.presolve_inclusion_work_limit = 0
    if settings.encoding == "pairs":
        # On 15,000 pairs the full presolve takes 10 to 15 s, and the search gains less than that.
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations, parameters.merge_at_most_one_work_limit = 1, 0
    if not settings.ties and (settings.gap or settings.encoding == "pairs"):
        # An LP only slows these down. On pairs, propagation alone acts as deferred acceptance.
        parameters.linearization_level, parameters.use_sat_inprocessing = 0, False
    if math.isfinite(seconds):
        parameters.max_time_in_seconds = seconds
    if settings.log:
        parameters.log_search_progress, parameters.log_to_stdout = True, False
        solver.log_callback = lambda line: print(line, file=sys.stderr)
    return solver


class _Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, report: Callable[[float], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(self.objective_value)

"""Run any other PuLP solver, and believe its verdict only where we have checked what it means."""

import math
import re
import time
from pathlib import Path
from typing import Any

import pulp

from formulations.backends.base import Outcome, Run
from twosided.solving import End

GAPS = ("gapRel", "gapAbs")
LOOSENING = re.compile(r"gap|ratio|allow|increment|cutoff|nomip", re.IGNORECASE)  # in raw options
CBC = ("PULP_CBC_CMD", "COIN_CMD")
# How far above the least value a solver may stop, with its gaps at 0: absolute, and relative.
# That is CBC's cutoff increment, GLPK's `tol_obj`, and HiGHS's feasibility tolerance.
CHECKED = {**dict.fromkeys(CBC, (1e-5, 0.0)), "GLPK_CMD": (1e-7, 1e-7), "HiGHS": (1e-6, 0.0)}
INFEASIBLE, UNBOUNDED = -1, -2  # PuLP's statuses


def solve_on_other(problem: Any, solver: Any, run: Run) -> Outcome:
    if run.hint and solver.name in CBC:
        solver.optionsDict["warmStart"] = True
        for variable, value in run.hint:
            variable.varValue = value
    glpk_said = _prepare_glpk(solver) if solver.name == "GLPK_CMD" else []
    started = time.perf_counter()
    try:
        result = problem.solve(solver)
    except KeyError:  # PuLP 3 has no name for some of HiGHS's reasons to stop
        return Outcome()
    if hasattr(result, "has_solution"):  # PuLP 4
        status, found = int(result.status), result.has_solution
        optimal = status == 1
    else:  # only `sol_status` tells a proved optimum (1) from an incumbent (2)
        status, found, optimal = result, problem.sol_status in (1, 2), problem.sol_status == 1
    if glpk_said:
        optimal = glpk_said[-1] == "INTEGER OPTIMAL"
    if isinstance(solver, pulp.HiGHS):
        said = problem.solverModel.getModelStatus().name
        optimal = said == "kOptimal"
        if said == "kUnboundedOrInfeasible":  # which PuLP calls infeasible
            return Outcome(End.DONE, doubt="HiGHS found the model either infeasible or unbounded")
    if solver.name not in CHECKED and (optimal or status == INFEASIBLE):
        doubt = f"{solver.name} claims a proof, but only those of HiGHS, CBC and GLPK are trusted"
        return Outcome(End.DONE, found, doubt=doubt)
    # CBC says "infeasible" when its time runs out during preprocessing.
    in_time = time.perf_counter() - started < (solver.timeLimit or math.inf) / 2
    if status == INFEASIBLE and (in_time or solver.name not in CBC):
        return Outcome(End.INFEASIBLE)
    if status == UNBOUNDED:
        return Outcome(End.UNBOUNDED)
    if not (found and optimal and _is_strict(solver)):
        stopped = found or not in_time or not _is_strict(solver)
        return Outcome(End.LIMIT if stopped else End.DONE, found)
    # Some solvers print too few digits, so the value is worked out here.
    terms = problem.objective.items()
    value = problem.objective.constant + math.fsum(w * _value(each) for each, w in terms)
    absolute, relative = CHECKED[solver.name]
    return Outcome(End.DONE, True, value - absolute - relative * abs(value))


def _value(variable: Any) -> float:
    value = variable.varValue or 0
    return float(value if variable.cat == "Continuous" else round(value))


def _is_strict(solver: Any) -> bool:
    """Whether its owner left it with no gap to stop at."""
    options = vars(solver) if isinstance(solver, pulp.HiGHS) else solver.optionsDict
    words = [*map(str, solver.options), *(key for key in solver.optionsDict if key not in GAPS)]
    return solver.mip and not (any(map(options.get, GAPS)) or any(map(LOOSENING.search, words)))


def _prepare_glpk(solver: Any) -> list[str]:
    """GLPK takes whole seconds. PuLP 3 reads its "INTEGER NON-OPTIMAL" as optimal, so the list
    that is returned receives GLPK's own words.
    """
    said: list[str] = []
    read = solver.readsol

    def reading(report: str, *rest: Any) -> Any:
        said.extend(re.findall(r"^Status: +(.*)", Path(report).read_text(), re.MULTILINE))
        return read(report, *rest)

    solver.readsol = reading
    if solver.timeLimit is not None:
        solver.timeLimit = max(1, int(solver.timeLimit))
    return said

"""Hand a PuLP model to HiGHS, in a process of its own, and follow its progress."""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

from formulations.backends.base import Outcome, Run
from twosided import SolverError
from twosided.markets import Floats
from twosided.runtime.worker import hired
from twosided.solving import Clock, End

# HiGHS's statuses (HConst.h). The others are errors. The worker settles kUnboundedOrInfeasible.
LIMITS = "ObjectiveBound ObjectiveTarget TimeLimit IterationLimit SolutionLimit MemoryLimit"
ENDS = {
    "kOptimal": End.DONE,
    "kInfeasible": End.INFEASIBLE,
    "kUnbounded": End.UNBOUNDED,
    **{f"k{name}": End.LIMIT for name in [*LIMITS.split(), "Interrupt", "HighsInterrupt"]},
}
SCRIPT = Path(__file__).with_name("highs_worker.py")
GRACE = 0.5  # seconds that HiGHS gets to stop, once its time is up
WHOLE_GAP = 0.9  # of a step: HiGHS cannot see that a sum of continuous columns will be whole
HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
ONLY_BRANCH = {
    **{f"mip_heuristic_run_{name}": False for name in HEURISTICS},
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,  # no strong branching
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_allow_restart": False,
}


def solve_on_highs(problem: Any, solver: Any, run: Run) -> Outcome:
    """`solver` is a `pulp.HiGHS`, for its options. The solution is left in the variables."""
    clock, variables = Clock(run.seconds + GRACE), problem.variables()
    status, best, bound, interrupted = None, None, None, False
    try:
        with hired(SCRIPT) as worker:
            job = _job(problem, variables, solver, run, clock)
            worker.submit(job | {"seconds": max(clock.left - GRACE, 0)})
            while status is None:
                kind, content = worker.reply(0 if run.meanwhile else 0.05)
                if kind == "log":
                    sys.stderr.write(content)
                elif kind == "bound":
                    bound = content if bound is None else max(bound, content)
                elif kind in ("done", "failed"):
                    status = content
                elif kind == "solution" and (best is None or content[0] <= best[0]):
                    best = content
                    run.report(content[0])
                elif kind == "none" and (
                    not clock.left or (run.meanwhile and run.meanwhile(bound))
                ):
                    break
    except (KeyboardInterrupt, TimeoutError) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
    if status in ("kUnknown", "kSolveError"):
        return Outcome(End.DONE, doubt="HiGHS could not meet its own tolerances")
    if status is not None and status not in ENDS:
        raise SolverError(f"HiGHS failed: {status}")
    end = End.INTERRUPTED if interrupted else ENDS.get(status or "", End.LIMIT)
    if "objective_bound" in solver.optionsDict:  # it ignores whatever is above that
        cutoff = solver.optionsDict["objective_bound"]
        end, bound = End.LIMIT if end is End.INFEASIBLE else end, bound and min(bound, cutoff)
    if end in (End.INFEASIBLE, End.UNBOUNDED):
        return Outcome(end)
    if best is not None:
        for variable, value in zip(variables, best[1].tolist(), strict=True):
            variable.varValue = value
    loosened = end is End.DONE and (solver.gapRel or solver.gapAbs)
    return Outcome(End.LIMIT if loosened else end, best is not None, bound)


def _job(problem: Any, variables: list[Any], solver: Any, run: Run, clock: Clock) -> dict[str, Any]:
    column = {variable.name: at for at, variable in enumerate(variables)}
    starts, columns, weights, lows, highs = [], list[int](), [], [], []
    for row in problem.constraints():
        clock.check()
        starts.append(len(columns))
        for variable, weight in row.items():
            columns.append(column[variable.name])
            weights.append(weight)
        lows.append(row.getLb())
        highs.append(row.getUb())
    cost, loose = np.zeros(len(column)), np.zeros(len(column), np.bool_)
    for variable, weight in problem.objective.items():
        cost[column[variable.name]] = weight
    loose[[column[v.name] for v in run.loose if v.name in column]] = True
    hint = {column[v.name]: value for v, value in run.hint if v.name in column}
    options = {"random_seed": run.settings.seed % 2**31, **solver.optionsDict}
    options |= ONLY_BRANCH if run.settings.only_branch else {}
    gap = max(solver.gapAbs, WHOLE_GAP * run.step)
    options |= {"mip_rel_gap": solver.gapRel, "mip_abs_gap": gap}
    rows = np.array(starts, np.int32), np.array(columns, np.int32), np.array(weights, np.float64)
    return {
        "cost": cost,
        "offset": float(problem.objective.constant),
        "low": _ends([variable.lowBound for variable in variables], -math.inf),
        "high": _ends([variable.upBound for variable in variables], math.inf),
        "rows": (*rows, _ends(lows, -math.inf), _ends(highs, math.inf)),
        "whole": np.array([solver.mip and each.cat != "Continuous" for each in variables], bool),
        "loose": loose,
        "only_bound": run.settings.only_bound,
        "relax": not run.settings.only_branch,
        "hint": (list(hint), list(hint.values())) if hint else None,
        "options": options | ({"threads": solver.threads} if solver.threads else {}),
        "log": bool(solver.msg),
    }


def _ends(ends: list[float | None], missing: float) -> Floats:
    return np.array([missing if end is None else end for end in ends], np.float64)

"""From the `solver` argument to a back end. Each solver is imported when it is first needed."""

from typing import Any

from formulations.backends.base import Backend
from twosided import SolverError
from twosided.runtime import one_of


def backend_name(solver: Any) -> str:
    if not hasattr(solver, "actualSolve"):
        one_of("solver", solver, ["cpsat", "highs"])
    return "cpsat" if solver == "cpsat" else "milp"


def make_backend(solver: Any) -> Backend:
    try:
        if backend_name(solver) == "cpsat":
            from formulations.backends.cpsat import CpSat

            return CpSat()
        from formulations.backends.milp import Milp

        return Milp(None if solver == "highs" else solver)
    except ImportError as error:
        packages = "ortools" if solver == "cpsat" else "pulp highspy"
        raise SolverError(f"{error}; install the solver with: pip install {packages}") from error

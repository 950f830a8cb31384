"""`solve`: pick the path that suits the market and the objective."""

from collections.abc import Iterable
from typing import Any

from twosided import Market, Solution
from twosided.errors import one_of
from twosided.market import NamedPair
from twosided.matching import AnyMatching, pairs_of
from twosided.methods import insist, takes
from twosided.objectives import AnyObjective, is_hard
from twosided.task import Task
from twosided.vacancies import with_vacancy_note

METHODS = ("auto", "combinatorial", "flow", "search", "cpsat", "milp")
TIES_TIME_LIMIT = 60.0


def solve(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    method: str = "auto",
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: AnyMatching | None = None,
    log: bool = False,
) -> Solution:
    """Find the stable matching that is best for the objective, or for a chain of them.

    "auto" picks a method that can take the market. With ties, supervisors or minimums the size
    comes first, and the time limit is 60 s unless given (`math.inf` for none). Ctrl-C raises
    `twosided.Interrupted`, which holds the best so far. `workers`, `start` and `log` are for CP-SAT
    and MILP.
    """
    one_of("method", method, METHODS)
    given: dict[str, Any] = {"require": pairs_of(require), "forbid": pairs_of(forbid)}
    textbook = isinstance(market, Market) and market.is_ordinary and not market.has_ties
    given["time_limit"] = TIES_TIME_LIMIT if time_limit is None and not textbook else time_limit
    task = Task.of(market, objective, **given)
    if method in ("flow", "search"):
        insist(method, task)
    easy = takes("combinatorial", task) and not (
        market.has_ties or any(map(is_hard, task.objectives))
    )
    if method == "combinatorial" or (method in ("auto", "flow") and easy):
        import combinatorial

        solution = combinatorial.solve(market, objective, seed=seed, **given)
    elif textbook:
        import formulations

        given |= {
            "solver": "highs" if method == "milp" else "cpsat",
            "workers": workers,
            "log": log,
        }
        solution = formulations.solve(market, objective, seed=seed, start=start, **given)
    else:
        from formulations.backends.base import Settings
        from formulations.ties import solve_with_ties

        solution = solve_with_ties(task, method, Settings(workers, seed, log), task.start(start))
    return with_vacancy_note(market, solution)

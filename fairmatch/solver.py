"""`solve`: pick the path that suits the market and the objective."""

from collections.abc import Iterable
from typing import Any

from twosided import Market, Solution
from twosided.errors import one_of
from twosided.market import NamedPair
from twosided.matching import AnyMatching
from twosided.objectives import AnyObjective, is_hard
from twosided.task import Task

METHODS = ("auto", "combinatorial", "cpsat", "milp")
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

    "auto" takes the combinatorial path, and CP-SAT for sex-equal, balanced and ties. With ties the
    size comes first, and the time limit is 60 s unless given (`math.inf` for none). Ctrl-C raises
    `twosided.Interrupted`, which holds the best so far. `workers`, `start` and `log` are for CP-SAT
    and MILP.
    """
    one_of("method", method, METHODS)
    rules: dict[str, Any] = {"require": list(require), "forbid": list(forbid)}
    if time_limit is None and isinstance(market, Market) and market.has_ties:
        time_limit = TIES_TIME_LIMIT
    task = Task.of(market, objective, time_limit=time_limit, **rules)
    easy = not (market.has_ties or any(map(is_hard, task.objectives)))
    if method == "combinatorial" or (method == "auto" and easy):
        import combinatorial

        return combinatorial.solve(market, objective, time_limit=time_limit, seed=seed, **rules)
    import formulations

    options: dict[str, Any] = {
        "solver": "highs" if method == "milp" else "cpsat",
        "workers": workers,
        "log": log,
    }
    if market.has_ties:
        from fairmatch.ties import solve_with_ties

        return solve_with_ties(task, seed, start, rules, options)
    return formulations.solve(
        market, objective, time_limit=time_limit, seed=seed, start=start, **rules, **options
    )

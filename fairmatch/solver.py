"""`solve`: pick the path that suits the market and the objective."""

from collections.abc import Iterable
from dataclasses import replace

from fairmatch.keeping import Published
from twosided import Interrupted, Market, MarketError, Solution, Status
from twosided.markets import NO_POSET, Feature, NamedPair
from twosided.matchings import AnyMatching
from twosided.objectives.built_in import AnyObjective, is_hard
from twosided.runtime import one_of
from twosided.solving import Clock, Task
from twosided.solving.groups import AnyRule
from twosided.solving.methods import SOLVERS, insist, takes
from twosided.solving.task import needs_none
from twosided.solving.vacancies import with_vacancy_note

METHODS = ("auto", "combinatorial", "flow", "search", "cpsat", "milp")
TIES_TIME_LIMIT = 60.0
PRICING = 2.0  # seconds, at least, for the stable matching beside one that need not be


def solve(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    method: str = "auto",
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    keep: AnyMatching | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: AnyMatching | None = None,
    log: bool = False,
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
    nobody_down: bool = False,
) -> Solution:
    """Find the stable matching that is best for the objective, or for a chain of them.

    "auto" picks a method that can take the market. With ties, supervisors or minimums the size
    comes first, and the time limit is 60 s unless given (`math.inf` for none). `keep` is an earlier
    matching: moving the fewest then comes before the objective, and with `nobody_down` nobody may
    get less than they had. Ctrl-C raises `twosided.Interrupted`, which holds the best so far.
    `workers`, `start` and `log` are for CP-SAT and MILP.

    `rules` holds `Quota`, `Together` and `Apart`. `stability` is "weak", "strong", "super",
    "almost" (the fewest blocking pairs come first) or "none". With "none", a note gives the price
    of stability.
    """
    one_of("method", method, METHODS)
    task = Task.of(market, objective, require, forbid, time_limit, rules, stability)
    task = replace(task, clock=Clock(limit_for(task, time_limit)))
    published = None if keep is None else Published(market, keep)
    if nobody_down and not published:
        raise MarketError("--nobody-down needs the earlier allocation: give it with --keep")
    if published:
        task = replace(task, groups=task.groups + (published.nobody_down() if nobody_down else ()))
        task = replace(task, objectives=(published.objective, *task.objectives))
        if start is None and market.features & NO_POSET:
            start = published.start(task, seed)

    def told(solution: Solution) -> Solution:
        solution = with_vacancy_note(market, replace(solution, seed=seed))
        return published.with_moves(solution) if published else solution

    try:
        solution = told(dispatch(task, method, start, workers, seed, log))
    except Interrupted as stop:
        raise Interrupted(told(stop.solution)) from None
    if stability != "none" or not solution.blocking_pairs or needs_none(market):
        return solution
    clock = Clock(min(task.clock.left, max(PRICING, task.clock.elapsed / 2)))
    if clock.left < task.clock.elapsed / 20:
        return replace(solution, notes=(*solution.notes, _price(solution, None)))
    try:
        weak = replace(task, stability="weak", clock=clock)
        stable = dispatch(weak, "auto", None, workers, seed)
    except KeyboardInterrupt:
        raise Interrupted(solution) from None
    return replace(solution, notes=(*solution.notes, _price(solution, stable)))


def _price(free: Solution, stable: Solution | None) -> str:
    if free.measures is None or stable is None or stable.measures is None:
        none = "no stable matching meets the rules"
        found = (
            none
            if stable and stable.status is Status.INFEASIBLE
            else "--stability weak would show it"
        )
        return f"the price of stability is not known: {found}"
    which = "best stable matching" + " found (not proved)" * (stable.status is not Status.OPTIMAL)
    return (
        f"the price of stability: the {which} places {stable.measures.size:,} against "
        f"{free.measures.size:,} here, with left_cost {stable.measures.left_cost:,} against "
        f"{free.measures.left_cost:,} and right_cost {stable.measures.right_cost:,} against "
        f"{free.measures.right_cost:,}"
    )


def limit_for(task: Task, time_limit: float | None) -> float | None:
    endless = task.features & (NO_POSET | Feature.LOOSER_STABILITY)
    return TIES_TIME_LIMIT if time_limit is None and endless else time_limit


def dispatch(
    task: Task,
    method: str,
    start: AnyMatching | None,
    workers: int | None,
    seed: int,
    log: bool = False,
) -> Solution:
    """Each path is imported only if it runs, which keeps small commands quick."""
    if method in ("flow", "search"):
        insist(method, task)
    hard = Feature.TIES in task.features or any(map(is_hard, task.objectives))
    easy = method in ("auto", "flow") and takes("combinatorial", task) and not hard
    if method == "combinatorial" or easy:
        import combinatorial.solver

        return combinatorial.solver.solve_task(task, seed)
    import formulations.solver
    from fairmatch.portfolio import runner, two_sums
    from formulations.backends.base import Settings

    settings = Settings(workers, seed, log)
    if not takes("rotations", task):
        return runner.solve_hard(task, method, settings, task.start(start))
    if method == "auto" and is_hard(task.objectives[0]) and not task.all_rules:
        return two_sums.solve_two_sums(task, settings, task.start(start))
    return formulations.solver.solve_task(task, SOLVERS.get(method, "cpsat"), settings, start)

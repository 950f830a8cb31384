"""The combinatorial path: each objective in turn narrows the lattice of stable matchings."""

from collections.abc import Iterable
from dataclasses import replace

from combinatorial.closure import max_weight_closure
from combinatorial.deferred_acceptance import deferred_acceptance
from combinatorial.dinic import FLOWS
from combinatorial.lattice import Lattice
from combinatorial.lottery import shuffle_ties
from combinatorial.minimax import Minimax
from combinatorial.nash import max_nash
from combinatorial.poset import Poset
from combinatorial.regret import min_regret
from twosided import Interrupted, Market, Solution, Status
from twosided.errors import one_of
from twosided.market import NamedPair
from twosided.objectives import AnyObjective, Nash, Objective, Regret, Sums, chain_name, is_hard
from twosided.rules import blame
from twosided.task import Task

METHOD = "combinatorial"


def solve(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    seed: int = 0,
    flow: str = "dinic",
) -> Solution:
    """Find the best stable matching from the rotation poset, exactly.

    Among equally good matchings the left side's best is returned, except under sex-equal and
    balanced. Only those two search, so only they heed `time_limit`. Ties are broken by a lottery
    drawn from `seed`, and the result is then `feasible`. `flow` is "dinic" or "dynamic-trees".
    """
    one_of("flow routine", flow, FLOWS)
    task = Task.of(market, objective, require, forbid, time_limit)
    try:
        solution = _solve(task, shuffle_ties(market, seed), FLOWS[flow])
    except Interrupted as stop:
        raise Interrupted(_owning_up(stop.solution, market, seed)) from None
    return _owning_up(solution, market, seed)


def _solve(task: Task, drawn: Market, trees: bool | None) -> Solution:
    name = chain_name(task.objectives)
    if name in ("left-optimal", "right-optimal") and not task.rules:
        matching = deferred_acceptance(drawn, left_proposes=name == "left-optimal")
        return task.answer(matching, METHOD, proved=True)
    poset = Poset(drawn)
    lattice = poset.under(task.rules)
    if lattice is None:
        fault = blame(task.market, task.rules, lambda rules: poset.under(rules) is None)
        return task.no_answer(Status.INFEASIBLE, METHOD, fault)
    for stage, objective in enumerate(task.objectives):
        if is_hard(objective):
            return _search(task, poset, lattice, stage)
        lattice = _narrow(poset, lattice, objective, trees)
    return task.answer(poset.matching(lattice.state), METHOD, proved=True)


def _narrow(poset: Poset, lattice: Lattice, objective: Objective, trees: bool | None) -> Lattice:
    """The matchings of the lattice that are best for the objective."""
    market = poset.market
    if isinstance(objective, Nash):
        return max_nash(poset.rotations, lattice, (len(market.left), len(market.right)), trees)
    if isinstance(objective, Regret):
        return min_regret(poset.rotations, lattice)
    assert isinstance(objective, Sums)
    (costs,) = objective.costs(market, poset.pairs)
    return max_weight_closure(lattice, poset.weights(-costs), trees)


def _search(task: Task, poset: Poset, lattice: Lattice, stage: int) -> Solution:
    """Solve a hard objective. Its optima are no lattice, so later objectives look at each one."""
    objective = task.objectives[stage]
    assert isinstance(objective, Sums)
    minimax = Minimax(poset, lattice, objective)
    best, stopped = None, None
    try:
        minimax.run(task.clock)
        if not minimax.proved:
            raise TimeoutError
        if stage + 1 < len(task.objectives):
            for matching in map(poset.matching, minimax.equals(task.clock)):
                candidate = task.loss(matching), matching
                best = candidate if best is None or candidate[0] < best[0] else best
    except (TimeoutError, KeyboardInterrupt) as reason:
        stopped = reason
    matching = poset.matching(minimax.best) if best is None else best[1]
    if stopped is None:
        return task.answer(matching, METHOD, proved=True)
    cause = "the time limit" if isinstance(stopped, TimeoutError) else "Ctrl-C"
    solution = task.answer(matching, METHOD, proved=False, notes=[f"{cause} stopped the search"])
    solution = replace(solution, bound=solution.value if stage else minimax.floor)
    if isinstance(stopped, KeyboardInterrupt):
        raise Interrupted(solution)
    return solution


def _owning_up(solution: Solution, market: Market, seed: int) -> Solution:
    """What is proved within one draw of a lottery is not proved for the market."""
    if not market.has_ties:
        return solution
    note = f"ties were broken by a lottery (seed {seed}); another draw may do better"
    if solution.matching is None:
        notes = (note, *(f"in this draw, {each}" for each in solution.notes))
        return replace(solution, status=Status.UNKNOWN, notes=notes)
    return replace(solution, status=Status.FEASIBLE, bound=None, notes=(note, *solution.notes))

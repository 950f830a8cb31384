"""`roommates`: pair one group among itself."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from combinatorial.irving import nearly_stable, stable_pairing
from fairmatch.solver import dispatch, limit_for
from twosided import Interrupted, Market, MarketError, Solution, Status
from twosided.files.roommates import read_group
from twosided.markets import Feature, NamedPair
from twosided.objectives.built_in import AnyObjective
from twosided.runtime import one_of
from twosided.solving import Clock, Task
from twosided.solving.roommates import group_of, paired, task_of
from twosided.solving.rules import no_pairing

METHODS = ("auto", "combinatorial", "cpsat", "milp")
IRVING = "combinatorial"


def roommates(
    lists: Any,
    objective: AnyObjective = "nash",
    *,
    method: str = "auto",
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    stability: str = "weak",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **reading: Any,
) -> Solution:
    """Find the best stable pairing of one group, from a dictionary of lists or from a file.

    Lists may be incomplete or tied. `matching.pairs` holds each pair once. The objectives are
    "nash", "egalitarian", "regret", "rank-maximal", "generous" and `PairCosts`. If no pairing is
    stable the status is infeasible; `stability="almost"` always has an answer. The method
    "combinatorial" is Irving's algorithm alone, which finds some stable pairing. `reading` holds
    options of `twosided.read`.
    """
    if isinstance(lists, Mapping) and reading:
        raise MarketError(f"{next(iter(reading))!r} is no option for a dictionary of lists")
    group = group_of(lists) if isinstance(lists, Mapping) else read_group(lists, **reading)
    task = task_of(group, objective, require, forbid, time_limit, stability)
    return solve_group(task, method, time_limit, seed, workers)


def solve_group(
    task: Task, method: str, time_limit: float | None, seed: int, workers: int | None
) -> Solution:
    one_of("method", method, METHODS)
    task = replace(task, clock=Clock(limit_for(task, time_limit)))

    def told(solution: Solution) -> Solution:
        return replace(paired(task.market, solution), seed=seed)

    if method == IRVING:
        return _by_irving(task, seed)
    try:
        return told(_fairest(task, method, seed, workers))
    except Interrupted as stop:
        raise Interrupted(told(stop.solution)) from None


def _fairest(task: Task, method: str, seed: int, workers: int | None) -> Solution:
    group, decisive = task.market, not task.features & (Feature.TIES | Feature.LOOSER_STABILITY)
    start = stable_pairing(group, seed)
    if method == "auto" and decisive and start is None:
        return task.no_answer(Status.INFEASIBLE, IRVING, no_pairing(task.stability))
    if method == "auto" and task.stability == "almost" and start is not None and not task.rules:
        stable = replace(task, stability="weak")  # none block, so only the stable ones compete
        return replace(dispatch(stable, method, start, workers, seed), stability="almost")
    if start is None and Feature.LOOSER_STABILITY in task.features:
        start = nearly_stable(group, seed, Clock(task.clock.left / 10))
    return dispatch(task, method, start, workers, seed)


def _by_irving(task: Task, seed: int) -> Solution:
    """Irving's algorithm decides strict lists. It does not look for the fairest."""
    if task.rules or task.stability != "weak":
        raise MarketError(
            "the combinatorial method takes no house rules and only weak stability for roommates: "
            "use the method auto, cpsat or milp"
        )
    group: Market = task.market
    if (found := stable_pairing(group, seed)) is not None:
        note = "Irving's algorithm finds one stable pairing, which need not be the best"
        solution = paired(group, task.answer(found, IRVING, proved=False))
        return replace(solution, notes=(*group.notes, note), seed=seed)
    if Feature.TIES in task.features:
        note = f"ties were broken by a lottery (seed {seed}), and that draw has no stable pairing"
        return paired(group, task.no_answer(Status.UNKNOWN, IRVING, note))
    return paired(group, task.no_answer(Status.INFEASIBLE, IRVING, no_pairing("weak")))

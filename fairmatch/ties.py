"""With ties: a good start from lotteries and quick heuristics, then a solver for the rest."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

import combinatorial
import formulations
from combinatorial.augmenting import large_matchings
from formulations.flows import reseated
from formulations.model import checked_start
from formulations.pairs import MAX_PAIRS, TooLarge
from twosided import Interrupted, Matching, Solution, Status
from twosided.matching import AnyMatching
from twosided.task import Clock, Task

LOTTERIES = 8
ATTEMPTS = 400  # of the augmenting heuristic, at most
START_SHARE = 0.15  # of the time limit
CLOSING = 0.04  # of the time limit, kept back for the solver to stop and for the checks

log = logging.getLogger("fairmatch")


def solve_with_ties(
    task: Task, seed: int, start: AnyMatching | None, rules: dict[str, Any], options: dict[str, Any]
) -> Solution:
    """Never worse than the lottery with this seed, nor than `start`."""
    market, best = task.market, checked_start(task.market, start)
    best = best if best is not None and task.allows(best) else None
    try:
        for found in _starts(task, seed, rules):
            if best is None or task.loss(found) < task.loss(best):
                best = found
                log.debug("%s placed", f"{len(best):,}")
        if not task.clock.left:
            return _unproved(task, best, "the time limit left the solver no time")
        seconds = task.clock.left * (1 - CLOSING)
        solution = formulations.solve(
            market, task.objectives, time_limit=seconds, seed=seed, start=best, **rules, **options
        )
        if solution.matching is not None and solution.status is Status.FEASIBLE:
            best = solution.matching
            solution = improved(task, solution, [_reseated(task, best)])
    except TooLarge:
        return _unproved(task, best, "the market is too large for the exact model of ties")
    except KeyboardInterrupt as stop:
        solution = _unproved(task, best, "Ctrl-C stopped the search")
        if isinstance(stop, Interrupted) and stop.solution.matching is not None:
            solution = improved(task, stop.solution, filter(None, [best]))
        raise Interrupted(replace(solution, seconds=task.clock.elapsed)) from None
    return replace(solution, seconds=task.clock.elapsed)


def _starts(task: Task, seed: int, rules: dict[str, Any]) -> Iterator[Matching]:
    """Stable matchings that keep the rules. The first lottery runs whatever the time."""
    market, clock = task.market, Clock(task.clock.left * START_SHARE)
    for draw in range(seed, seed + LOTTERIES):
        seconds = min(clock.left / (2 * LOTTERIES), 1)
        drawn = combinatorial.solve(market, task.objectives, time_limit=seconds, seed=draw, **rules)
        if drawn.matching is not None:
            yield drawn.matching
        if not clock.left:
            return
    entries = len(market.left.lists.choices)
    if entries > MAX_PAIRS:  # the heuristic's searches grow faster than the lists
        return
    most = min(np.count_nonzero(np.diff(market.left.lists.starts)), market.capacities.sum())
    largest = 0
    for found in islice(large_matchings(market, seed), min(ATTEMPTS, entries)):
        if len(found) >= largest and task.allows(found):
            largest = len(found)
            yield min(found, _reseated(task, found), key=task.loss)
        if largest == most or not clock.left:
            return


def _reseated(task: Task, matching: Matching) -> Matching:
    moved = reseated(task.market, matching, task.objectives[0])
    return moved if task.allows(moved) else matching


def _unproved(task: Task, best: Matching | None, why: str) -> Solution:
    if best is None:
        return task.no_answer(Status.UNKNOWN, "heuristic", why)
    note = f"{why}: this is the best that lotteries and quick heuristics found"
    return task.answer(best, "heuristic", proved=False, notes=[note])


def improved(task: Task, solution: Solution, others: Iterable[Matching]) -> Solution:
    """An unproved solution, with the best of these stable matchings if that beats its own."""
    own = solution.matching
    if own is None or solution.status is Status.OPTIMAL:
        return solution
    best = min([own, *others], key=task.loss)
    if best is own:
        return solution
    same_size = len(best) == len(own)  # a bound holds for one size only
    notes = [note for note in solution.notes if same_size or "bound" not in note]
    notes += [] if same_size else [f"not proved: {len(best):,} placed may not be the most"]
    bound, most = solution.bound if same_size else None, solution.size_bound
    better = task.answer(
        best, solution.method, proved=False, bound=bound, size_bound=most, notes=notes
    )
    return replace(better, seconds=solution.seconds)

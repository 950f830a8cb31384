"""Give the lowest numbers to the teams that hold someone."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from twosided.markets import Market
from twosided.markets.schedule import Team
from twosided.matchings import Matching, links, ranked_pairs
from twosided.matchings.measures import measure_pairs
from twosided.solving.solution import Solution
from twosided.solving.task import Task


def with_lowest_teams(task: Task, solution: Solution) -> Solution:
    """Move the members of high-numbered teams to empty ones with lower numbers.

    A team keeps its number if the task would not allow the change, or would score it differently.
    That happens where a rule, a struck pair, a cost or a kept matching tells the teams apart.
    """
    if solution.matching is None or not task.market.teams:
        return solution
    matching = _compacted(task, solution.matching, _teams_in_order(task.market))
    if matching is solution.matching:
        return solution
    measures = measure_pairs(task.market, ranked_pairs(task.market, matching))
    return replace(solution, measures=measures, **task.shown(matching))


def _teams_in_order(market: Market) -> list[list[int]]:
    """List the indices of each right agent's teams, by their numbers."""
    teams_of = defaultdict(list)
    for index, name in enumerate(market.right.names):
        if isinstance(name, Team):
            teams_of[name.right].append((name.number, index))
    return [[index for _, index in sorted(teams)] for teams in teams_of.values()]


def _compacted(task: Task, matching: Matching, agents: list[list[int]]) -> Matching:
    """Renumber these agents' teams all at once. Bisection finds those for which that fails."""
    occupied = set(links(task.market, matching).right.tolist())
    moves: dict[int, int] = {}
    for teams in agents:
        count = len(occupied.intersection(teams))
        too_high = [team for team in teams[count:] if team in occupied]
        empty = [team for team in teams[:count] if team not in occupied]
        moves.update(zip(too_high, empty, strict=True))
    if not moves:
        return matching
    if (moved := _moved(task, matching, moves)) is not None:
        return moved
    if len(agents) == 1:
        return _compacted_one_by_one(task, matching, agents[0], occupied)
    half = len(agents) // 2
    return _compacted(task, _compacted(task, matching, agents[:half]), agents[half:])


def _compacted_one_by_one(
    task: Task, matching: Matching, teams: list[int], occupied: set[int]
) -> Matching:
    """Give each of one agent's teams in turn the lowest free number that it can have."""
    free: list[int] = []
    for team in teams:
        if team not in occupied:
            free.append(team)
            continue
        for lower in free:
            if (moved := _moved(task, matching, {team: lower})) is not None:
                matching = moved
                free.remove(lower)
                free.append(team)
                break
    return matching


def _moved(task: Task, matching: Matching, moves: dict[int, int]) -> Matching | None:
    """Move whole teams to other indices. Return None if the task can tell the difference."""
    new_index = np.arange(len(task.market.right))
    new_index[list(moves)] = list(moves.values())
    matched = links(task.market, matching)
    moved = Matching(task.market, new_index[matched.right], matched.left)
    is_the_same = task.allows(moved) and task.loss(moved) == task.loss(matching)
    return moved if is_the_same else None

"""Solve a market with its agents in an order that depends on their names and the seed alone.

A solver breaks ties between equally good matchings by position. After this, the seed decides, and
a row's place in the file gives nobody an edge.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from twosided.markets import Market, Side
from twosided.markets.arrays import Ints, Lists, offsets
from twosided.markets.origin import Origin
from twosided.markets.supervisors import NOBODY, Supervisors
from twosided.matchings import Allocation
from twosided.matchings.matching import Matching, blocking_pairs, closed, links
from twosided.solving.rules import ANYONE
from twosided.solving.solution import Interrupted, Solution
from twosided.solving.task import Task

MAX_ENTRIES = 10_000_000  # on one side; no method for ties takes more


def in_drawn_order(
    solve: Callable[[Task, Matching | None], Solution],
    task: Task,
    start: Matching | None,
    seed: int,
) -> Solution:
    """Call `solve(task, start)` on the reordered market, and give its answer for the real one."""
    market, rng = task.market, np.random.default_rng(seed)
    if min(len(side.lists.choices) for side in (market.left, market.right)) > MAX_ENTRIES:
        return solve(task, start)
    left, right = _order(market.left.names, rng), _order(market.right.names, rng)
    to_left, to_right = np.argsort(left), np.argsort(right)
    staff = market.staff
    if staff is not None:
        order = _order(staff.side.names, rng)
        owner = np.append(np.argsort(order), NOBODY)[staff.owner[right]]
        own = _side(staff.side, order, to_left)
        staff = Supervisors(own, staff.capacities[order], staff.ranking[order], owner)
    drawn = Market(
        _side(market.left, left, to_right),
        _side(market.right, right, to_left),
        market.capacities[right],
        minimums=market.minimums[right],
        staff=staff,
        one_sided=market.one_sided,
        origin=Origin(reordered=(market, to_left, to_right)),
        places=market.places[left],
    )
    anyone = np.append(to_left, ANYONE)
    rules = (r._replace(left=int(anyone[r.left]), right=int(to_right[r.right])) for r in task.rules)

    def restored(solution: Solution) -> Solution:
        if solution.matching is None:
            return solution
        own = links(drawn, solution.matching)
        found = Matching(market, right[own.right], left[own.left])
        task.check(found, solution.method)
        shut, shown = tuple(closed(market, found)), Allocation(market, found)
        blocked = blocking_pairs(market, found) if solution.blocking_pairs else []
        solution = replace(solution, blocking_pairs=blocked)
        return replace(solution, matching=found, closed=shut, _allocation=shown)

    if start is not None:
        given = links(market, start)
        start = Matching(drawn, to_right[given.right], to_left[given.left])
    try:
        groups = tuple(each.moved(to_left, to_right) for each in task.groups)
        selves = None if task.selves is None else to_right[task.selves[left]]
        moved = replace(task, market=drawn, rules=tuple(rules), groups=groups, selves=selves)
        return restored(solve(moved, start))
    except Interrupted as stop:
        raise Interrupted(restored(stop.solution)) from None


def _order(names: Sequence[Hashable], rng: Generator) -> Ints:
    """The agent that comes to stand at each place."""
    spelled = list(map(repr, names))
    return np.array(sorted(range(len(names)), key=spelled.__getitem__), np.int64)[
        rng.permutation(len(names))
    ]


def _side(side: Side, order: Ints, new_index: Ints) -> Side:
    lists = side.lists
    owners, choices = np.argsort(order)[lists.owners()], new_index[lists.choices]
    starts = offsets(np.diff(lists.starts)[order])
    entries = np.argsort((starts[owners] + lists.all_ranks()) << 32 | choices)
    ranks = lists.ranks[entries] if len(lists.ranks) else lists.ranks
    names = tuple(side.names[agent] for agent in order.tolist())
    return Side(side.label, names, Lists(starts, choices[entries], ranks))

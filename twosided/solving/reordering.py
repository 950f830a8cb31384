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
from twosided.matchings.matching import Matching, links
from twosided.solving.solution import Solution, finishing
from twosided.solving.task import Task

MAX_ENTRIES = 10_000_000  # on one side; no method for ties takes more


def in_drawn_order(
    solve: Callable[[Task, Matching | None], Solution],
    task: Task,
    start: Matching | None,
    seed: int,
) -> Solution:
    """Call `solve(task, start)` on the reordered market, and give its answer for the real one."""
    market = task.market
    if min(len(side.lists.choices) for side in (market.left, market.right)) > MAX_ENTRIES:
        return solve(task, start)
    rng = np.random.default_rng(seed)
    left_order = _order(market.left.names, rng)
    right_order = _order(market.right.names, rng)
    drawn = _reordered(market, left_order, right_order, rng)

    def restored(solution: Solution) -> Solution:
        if solution.matching is None:
            return solution
        matched = links(drawn, solution.matching)
        matching = Matching(market, right_order[matched.right], left_order[matched.left])
        task.check(matching, solution.method)
        return replace(solution, **task.shown(matching))

    if start is not None:
        given = links(market, start)
        start = Matching(
            drawn, np.argsort(right_order)[given.right], np.argsort(left_order)[given.left]
        )
    drawn_task = replace(task, market=drawn, rules=tuple(rule.on(drawn) for rule in task.rules))
    if task.budget is not None:
        budget = task.budget._replace(most=task.budget.most[right_order])
        drawn_task = replace(drawn_task, budget=budget)
    return finishing(lambda: solve(drawn_task, start), restored)


def _reordered(market: Market, left_order: Ints, right_order: Ints, rng: Generator) -> Market:
    """Return the market with its agents in these orders, and its supervisors in a drawn one."""
    to_left = np.argsort(left_order)
    to_right = np.argsort(right_order)
    staff = market.staff
    if staff is not None:
        order = _order(staff.side.names, rng)
        staff = Supervisors(
            side=_side(staff.side, order, to_left),
            capacities=staff.capacities[order],
            ranking=staff.ranking[order],
            owner=np.append(np.argsort(order), NOBODY)[staff.owner[right_order]],
        )
    return Market(
        _side(market.left, left_order, to_right),
        _side(market.right, right_order, to_left),
        market.capacities[right_order],
        minimums=market.minimums[right_order],
        staff=staff,
        one_sided=market.one_sided,
        origin=Origin(
            reordered=(market, to_left, to_right),
            placed=market.origin.placed,
            amendments=market.origin.amendments,
            withdrawn=market.origin.withdrawn,
        ),
        places=market.places[left_order],
        clashes=market.clashes,
        couples=dict(
            sorted(market.couples.items(), key=lambda each: to_left[market.left.index(each[0][0])])
        ),
    )


def _order(names: Sequence[Hashable], rng: Generator) -> Ints:
    """Draw an order from the sorted names. Return the agent that comes to stand at each place."""
    spelled = list(map(repr, names))
    return np.array(sorted(range(len(names)), key=spelled.__getitem__), np.int64)[
        rng.permutation(len(names))
    ]


def _side(side: Side, order: Ints, new_index: Ints) -> Side:
    """Put a side's agents in this order, and renumber their entries by `new_index`."""
    lists = side.lists
    owners, choices = np.argsort(order)[lists.owners()], new_index[lists.choices]
    starts = offsets(np.diff(lists.starts)[order])
    entries = np.argsort((starts[owners] + lists.all_ranks()) << 32 | choices)
    ranks = lists.ranks[entries] if len(lists.ranks) else lists.ranks
    names = tuple(side.names[agent] for agent in order.tolist())
    return Side(side.label, names, Lists(starts, choices[entries], ranks))

"""The reduction for markets with supervisors and no minimums. docs/formulations.md has the proof.

A left agent *offers* to its one best choice. A right agent offers to whoever neither it nor its
supervisor could be full without, in a matching that holds nobody worse.
"""

import numpy as np

from twosided import Market
from twosided.markets.arrays import Bools, Pairs, run_starts
from twosided.markets.levels import Levels, levels
from twosided.markets.parts.supervisors import NOBODY

ROUNDS = 200  # stopping early is sound, and bounds the work


def reduce(market: Market, pairs: Pairs) -> Pairs:
    """Delete pairs that no stable matching uses, in rounds, until a round finds hardly any."""
    for _ in range(ROUNDS):
        count = len(pairs.left)
        pairs = pairs.take(_within_reach(market, pairs))
        pairs = pairs.take(_worth_taking(market, pairs))
        if len(pairs.left) >= 0.999 * count:
            break
    return pairs


def _within_reach(market: Market, pairs: Pairs) -> Bools:
    """Mark the pairs that better offers do not shut out.

    A pair is shut out if they would fill its right agent, or its supervisor who has a list.
    """
    left, (right, staff, ranked) = _left(market, pairs), _right_and_staff(market, pairs)
    offers = (np.diff(left.starts)[left.level] == 1) & (left.level == left.first[pairs.left])
    fills = right.before(offers) >= market.capacities[pairs.right]
    fills |= ranked & (staff.before(_seated(right, offers)) >= staff.seats[staff.agent])
    return ~fills


def _worth_taking(market: Market, pairs: Pairs) -> Bools:
    """Mark the pairs that the left agent likes at least as much as the best offer that it has."""
    left, (right, staff, ranked) = _left(market, pairs), _right_and_staff(market, pairs)
    every = np.ones(len(pairs.left), np.bool_)
    offers = right.held(every)[right.level] <= market.capacities[pairs.right]
    room = staff.held(_seated(right, every))[staff.level] <= staff.seats[staff.agent]
    offers &= (ranked & room) | (staff.agent == 0)
    return left.before(offers) == 0  # type: ignore[no-any-return]


def _left(market: Market, pairs: Pairs) -> Levels:
    return levels(pairs.left, pairs.left_rank, market.places)


def _right_and_staff(market: Market, pairs: Pairs) -> tuple[Levels, Levels, Bools]:
    """Return the right side's levels, the supervisors', and which pairs' supervisors have a list.

    NOBODY becomes supervisor 0.
    """
    assert market.staff
    seen = market.staff.seen(pairs)
    staff = levels(seen.right - NOBODY, seen.right_rank, np.r_[0, market.staff.capacities])
    right = levels(pairs.right, pairs.right_rank, market.capacities)
    return right, staff, market.staff.ranked[pairs.right]


def _seated(right: Levels, which: Bools) -> Bools:
    """Each right agent's best of these pairs, as many as it has seats."""
    order = right.order[which[right.order]]
    agents = right.agent[order]
    starts = run_starts(agents)
    nth = np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order)))
    found = np.zeros(len(which), np.bool_)
    found[order[nth < right.seats[agents]]] = True
    return found

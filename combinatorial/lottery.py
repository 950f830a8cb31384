"""Breaking ties by lot. Whatever is stable under a draw is weakly stable in the market."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from twosided.markets import Bools, Feature, Side
from twosided.markets.arrays import Ints, Links, Lists, look_up, positions
from twosided.markets.core import altered
from twosided.markets.market import Market, given_market
from twosided.markets.parts.supervisors import Supervisors
from twosided.runtime import at_least


def break_ties(market: Market, seed: int = 0) -> Market:
    """Break all ties by lot. Whatever is stable in the result is weakly stable in the market.

    Args:
        market: Any market.
        seed: The lottery's seed.

    Returns:
        The same agents and seats, with strict lists.

    >>> break_ties(Market.from_lists({"Ann": [["X", "Y"]]})).has_ties
    False
    """
    drawn = shuffle_ties(market, seed)

    def strict(side: Side) -> Side:
        return replace(side, lists=side.lists._replace(ranks=side.lists.ranks[:0]))

    staff = drawn.staff and drawn.staff._replace(side=strict(drawn.staff.side))
    return altered(
        drawn, left=strict(drawn.left), right=strict(drawn.right), staff=staff, one_sided=False
    )


def shuffle_ties(market: Market, seed: int, favoured: Links | None = None) -> Market:
    """Return the same market, with the entries of each tie in a random order.

    The kernels decide by position and score by rank, so they solve within the draw, on the
    original ranks. The two agents of a `favoured` pair stand first in each other's ties. A
    supervisor's projects follow the supervisor's draw.
    """
    at_least("the seed", seed, 0)
    if Feature.TIES not in given_market(market).features:
        return market
    rng = np.random.default_rng(seed)
    left, right, staff = market.left.lists, market.right.lists, market.staff
    left_lots = _lots(rng, left)
    right_lots = _lots(rng, right)
    if favoured is not None:
        _put_first(left_lots, favoured.hold(left.owners(), left.choices))
        _put_first(right_lots, favoured.hold(right.choices, right.owners()))
    if staff is not None:
        staff = _shuffled_staff(rng, staff, favoured)
        if len(right_lots):
            lists = staff.side.lists
            asked = staff.owner[right.owners()], right.choices
            place = look_up(lists.owners(), lists.choices, positions(lists.starts), *asked, -1)
            right_lots = np.where(place < 0, right_lots, place)
    return altered(
        market,
        left=_ordered(market.left, left_lots),
        right=_ordered(market.right, right_lots),
        staff=staff,
    )


def _lots(rng: Generator, lists: Lists) -> Ints:
    """Draw a lot for each entry. A side without ties needs none."""
    return rng.integers(1 << 32, size=len(lists.ranks))


def _put_first(lots: Ints, entries: Bools) -> None:
    if len(lots):
        lots[entries] = 0


def _shuffled_staff(rng: Generator, staff: Supervisors, favoured: Links | None) -> Supervisors:
    lists = staff.side.lists
    lots = _lots(rng, lists)
    if favoured is not None:
        supervised = Links(favoured.left, staff.owner[favoured.right])
        supervised = supervised.take(supervised.right >= 0)
        _put_first(lots, supervised.hold(lists.choices, lists.owners()))
    return staff._replace(side=_ordered(staff.side, lots))


def _ordered(side: Side, lots: Ints) -> Side:
    """Put the entries of each tie in the order of their lots."""
    lists = side.lists
    if not len(lists.ranks):
        return side
    tie = lists.starts[lists.owners()] + lists.ranks
    order = np.argsort(tie << 32 | lots, kind="stable")
    return replace(side, lists=lists._replace(choices=lists.choices[order]))

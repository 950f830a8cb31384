"""Breaking ties by lot. Whatever is stable under a draw is weakly stable in the market."""

from dataclasses import replace

import numpy as np

from twosided.markets import Feature, Side
from twosided.markets.arrays import Ints, Links, Lists, look_up, positions
from twosided.markets.market import Market, altered, given_market
from twosided.runtime import at_least


def break_ties(market: Market, seed: int = 0) -> Market:
    """The market without ties that the lottery with this seed draws."""
    drawn = shuffle_ties(market, seed)

    def strict(side: Side) -> Side:
        return replace(side, lists=side.lists._replace(ranks=side.lists.ranks[:0]))

    staff = drawn.staff and drawn.staff._replace(side=strict(drawn.staff.side))
    return altered(
        drawn, left=strict(drawn.left), right=strict(drawn.right), staff=staff, one_sided=False
    )


def shuffle_ties(market: Market, seed: int, favoured: Links | None = None) -> Market:
    """The same market, with each tie in an order of its own drawn at random. The two agents
    of a `favoured` pair stand first in each other's ties.

    The kernels decide by position and score by rank, so they solve within the draw, on the
    original ranks. A supervisor's projects follow the supervisor's draw.
    """
    at_least("the seed", seed, 0)
    if Feature.TIES not in given_market(market).features:
        return market
    rng = np.random.default_rng(seed)

    def lots(lists: Lists) -> Ints:
        return rng.integers(1 << 32, size=len(lists.ranks))

    own, right, staff = market.left.lists, market.right.lists, market.staff
    first, drawn = lots(own), lots(right)
    if favoured is not None:
        first[favoured.hold(own.owners(), own.choices)[: len(first)]] = 0
        drawn[favoured.hold(right.choices, right.owners())[: len(drawn)]] = 0
    left = _ordered(market.left, first)
    if staff is not None:
        own, theirs = staff.side.lists, lots(staff.side.lists)
        if favoured is not None:
            seen = Links(favoured.left, staff.owner[favoured.right])
            theirs[seen.take(seen.right >= 0).hold(own.choices, own.owners())[: len(theirs)]] = 0
        staff = staff._replace(side=_ordered(staff.side, theirs))
        own = staff.side.lists
        if len(drawn):
            asked = staff.owner[right.owners()], right.choices
            place = look_up(own.owners(), own.choices, positions(own.starts), *asked, -1)
            drawn = np.where(place < 0, drawn, place)
    return altered(market, left=left, right=_ordered(market.right, drawn), staff=staff)


def _ordered(side: Side, lots: Ints) -> Side:
    lists = side.lists
    if not len(lists.ranks):
        return side
    tie = lists.starts[lists.owners()] + lists.ranks
    order = np.argsort(tie << 32 | lots, kind="stable")
    return replace(side, lists=lists._replace(choices=lists.choices[order]))

"""The arrays that the solvers take from a market, each computed once."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from twosided.markets import lookup
from twosided.markets.arrays import Pairs, View
from twosided.markets.core import AnyMarket, MarketCore

T = TypeVar("T")


def side_sizes(market: MarketCore) -> tuple[int, int]:
    """Count each side's agents as they were written, from which the utilities count down."""
    right = market.right if market.schedule is None else market.schedule.agents
    return len(market.left), len(right)


def derived(market: AnyMarket, make: Callable[[AnyMarket], T]) -> T:
    """`make(market)`, computed once and kept as long as the market lives."""
    if make not in market.derived:
        market.derived[make] = make(market)
    return cast(T, market.derived[make])


def left_view(market: MarketCore) -> View:
    """Return the market as the left side sees it, which is what the kernels take."""
    return derived(market, _left_view)


def _left_view(market: MarketCore) -> View:
    return lookup.view(market.left.lists, market.right.lists, market.right_inverse)


def lasting_views(market: MarketCore) -> dict[object, object]:
    """Return what stays true of the market if only its seats change, as `derived` keeps it."""
    return {_left_view: left_view(market)}


def right_view(market: MarketCore) -> View:
    """Return the market as the right side sees it."""
    return lookup.view(market.right.lists, market.left.lists, market.left_inverse)


def acceptable_pairs(market: MarketCore) -> Pairs:
    """Every pair in which each lists the other, in the order of the left agents' lists."""
    lists, replies = market.left.lists, lookup.reply_ranks(left_view(market))
    columns = lists.owners(), lists.choices, market.left.entry_ranks(), replies
    return Pairs(*(column[replies >= 0].astype(np.int64) for column in columns))

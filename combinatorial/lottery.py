"""Breaking ties by lot. Whatever is stable under a draw is weakly stable in the market."""

from dataclasses import replace

import numpy as np

from twosided.errors import at_least
from twosided.market import Market
from twosided.side import Side


def break_ties(market: Market, seed: int = 0) -> Market:
    """The market without ties that the lottery with this seed draws."""
    drawn = shuffle_ties(market, seed)
    left, right = (
        replace(side, lists=side.lists._replace(ranks=side.lists.ranks[:0]))
        for side in (drawn.left, drawn.right)
    )
    return Market(left, right, market.capacities, market.notes)


def shuffle_ties(market: Market, seed: int) -> Market:
    """The same market, with each tie in an order of its own drawn at random.

    The kernels decide by position and score by rank, so they solve within the draw, on the
    original ranks.
    """
    at_least("the seed", seed, 0)
    if not market.has_ties:
        return market
    rng = np.random.default_rng(seed)

    def shuffled(side: Side) -> Side:
        lists = side.lists
        if not len(lists.ranks):
            return side
        tie = lists.starts[lists.owners()] + lists.ranks
        order = np.argsort(tie << 32 | rng.integers(1 << 32, size=len(tie)), kind="stable")
        return replace(side, lists=lists._replace(choices=lists.choices[order]))

    return Market(shuffled(market.left), shuffled(market.right), market.capacities)

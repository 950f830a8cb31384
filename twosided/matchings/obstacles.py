"""What keeps each acceptable pair from blocking, in any market: the definition, on arrays."""

from enum import IntEnum

import numpy as np

from twosided.markets import Feature, Ints, Links, Market, Pairs
from twosided.markets.arrays import look_up


class Obstacle(IntEnum):
    NONE = 0  # the pair blocks
    CONTENT = 1  # the left agent has this, or is full with what is at least as good
    CLOSED = 2
    FULL = 3  # with nobody whom the right agent likes less
    SUPERVISOR = 4  # there is a free seat, but its supervisor is full
    NEEDED = 5  # there is a free seat, but the left agent's partner would fall below its minimum


def obstacles(market: Market, pairs: Pairs, matched: Pairs) -> Ints:
    """The first obstacle, in the order above, for each of the pairs."""
    held = np.bincount(matched.right, minlength=len(market.right))
    free = np.bincount(matched.left, minlength=len(market.left)) < market.places
    tight = ((market.minimums > 1) & (held <= market.minimums))[matched.right]
    # The rank of the worst that each left agent has, and of the worst that could spare it.
    has, spared = (
        np.where(free, len(market.right), _worst(each.left, each.left_rank, len(free)))
        for each in (matched, matched.take(~tight))
    )
    content = has[pairs.left] <= pairs.left_rank
    if Feature.PLACES in market.features:
        content |= Links(*matched[:2]).hold(*pairs[:2])
    displaces = pairs.right_rank < _worst(*matched[1::2], len(market.right))[pairs.right]
    causes = {
        Obstacle.CONTENT: content,
        Obstacle.CLOSED: ((market.minimums > 1) & (held == 0))[pairs.right],
        Obstacle.NONE: displaces,
        Obstacle.FULL: (held >= market.capacities)[pairs.right],
        Obstacle.SUPERVISOR: _supervisor_refuses(market, pairs, matched, held),
        Obstacle.NEEDED: spared[pairs.left] <= pairs.left_rank,
    }
    return np.select(list(causes.values()), list(causes), Obstacle.NONE)


def _supervisor_refuses(market: Market, pairs: Pairs, matched: Pairs, held: Ints) -> np.ndarray:
    staff = market.staff
    if staff is None:
        return np.zeros(len(pairs.left), np.bool_)
    asked, holds = staff.seen(pairs), staff.seen(matched)
    own = holds.take(np.argsort(-holds.left_rank))  # the worst first, as that is the one to give up
    within = look_up(own.left, own.right + 1, own.left_rank, asked.left, asked.right + 1, 0)
    # The extra last place stands for NOBODY, who always has room.
    full = np.append(staff.loads(held) >= staff.capacities, False)[asked.right]
    prefers = asked.right_rank < _worst(*holds[1::2], len(staff.side) + 1)[asked.right]
    welcomes = staff.ranked[pairs.right] & (prefers | (within > pairs.left_rank))
    return full & ~welcomes  # type: ignore[no-any-return]


def _worst(agents: Ints, ranks: Ints, count: int) -> Ints:
    worst = np.zeros(count, np.int64)
    np.maximum.at(worst, agents, ranks)
    return worst

"""What keeps each acceptable pair from blocking, in any market: the definition, on arrays."""

from enum import IntEnum

import numpy as np

from twosided.markets import Ints, Market, Pairs
from twosided.markets.supervisors import NOBODY


class Obstacle(IntEnum):
    NONE = 0  # the pair blocks
    CONTENT = 1  # the left agent has something at least as good
    CLOSED = 2
    FULL = 3  # with nobody whom the right agent likes less
    SUPERVISOR = 4  # there is a free seat, but its supervisor is full
    NEEDED = 5  # there is a free seat, but the left agent's partner would fall below its minimum


def obstacles(market: Market, pairs: Pairs, matched: Pairs) -> Ints:
    """The first obstacle, in the order above, for each of the pairs."""
    held = np.bincount(matched.right, minlength=len(market.right))
    has = np.full(len(market.left), len(market.right))  # unmatched is below every rank
    has[matched.left] = matched.left_rank
    needed = np.zeros(len(market.left), np.bool_)
    needed[matched.left] = ((market.minimums > 1) & (held <= market.minimums))[matched.right]
    displaces = pairs.right_rank < _worst(matched, len(market.right))[pairs.right]
    causes = {
        Obstacle.CONTENT: has[pairs.left] <= pairs.left_rank,
        Obstacle.CLOSED: ((market.minimums > 1) & (held == 0))[pairs.right],
        Obstacle.NONE: displaces,
        Obstacle.FULL: (held >= market.capacities)[pairs.right],
        Obstacle.SUPERVISOR: _supervisor_refuses(market, pairs, matched, held),
        Obstacle.NEEDED: needed[pairs.left],
    }
    return np.select(list(causes.values()), list(causes), Obstacle.NONE)


def _supervisor_refuses(market: Market, pairs: Pairs, matched: Pairs, held: Ints) -> np.ndarray:
    staff = market.staff
    if staff is None:
        return np.zeros(len(pairs.left), np.bool_)
    asked, holds = staff.seen(pairs), staff.seen(matched)
    supervisor = np.full(len(market.left), NOBODY)
    supervisor[matched.left] = holds.right
    # The extra last place stands for NOBODY, who always has room.
    full = np.append(staff.loads(held) >= staff.capacities, False)[asked.right]
    prefers = asked.right_rank < _worst(holds, len(staff.side) + 1)[asked.right]
    welcomes = staff.ranked[pairs.right] & (prefers | (supervisor[pairs.left] == asked.right))
    return full & ~welcomes  # type: ignore[no-any-return]


def _worst(matched: Pairs, agents: int) -> Ints:
    worst = np.zeros(agents, np.int64)
    np.maximum.at(worst, matched.right, matched.right_rank)
    return worst

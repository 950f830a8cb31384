"""What keeps each acceptable pair from blocking, in any market: the definition, on arrays."""

from enum import IntEnum

import numpy as np

from twosided.markets import Bools, Feature, Ints, Market, Pairs
from twosided.markets.arrays import look_up
from twosided.markets.schedule import NO_RIVAL


class Obstacle(IntEnum):
    """Why an acceptable pair does not block."""

    NONE = 0  # the pair blocks
    CONTENT = 1  # the left agent has this, or is full with what is at least as good
    CLOSED = 2
    FULL = 3  # with nobody whom the right agent likes less
    SUPERVISOR = 4  # there is a free seat, but its supervisor is full
    NEEDED = 5  # there is a free seat, but the left agent's partner would fall below its minimum
    CLASH = 6  # it clashes with a partner that is at least as good, or with two
    COUPLE = 7  # the left agent is in a couple, and only the couple's entries can block


def obstacles(market: Market, pairs: Pairs, matched: Pairs) -> Ints:
    """Return the first obstacle for each of the pairs. The left agent's own come first."""
    loads = np.bincount(matched.right, minlength=len(market.right))
    has_minimum = market.minimums > 1
    is_needed = (has_minimum & (loads <= market.minimums))[matched.right]

    content = _rank_to_beat(market, matched, matched)[pairs.left] <= pairs.left_rank
    if Feature.PLACES in market.features:
        content |= matched.links.hold(*pairs.links)
    worst_held = _worst(matched.right, matched.right_rank, len(market.right))
    to_beat_if_spared = _rank_to_beat(market, matched, matched.take(~is_needed))
    cannot_leave = to_beat_if_spared[pairs.left] <= pairs.left_rank
    clashes = np.zeros(len(pairs.left), np.bool_)
    if market.schedule is not None:
        # A pair with a rival can only take that rival's place. The two extra ranks are for the
        # marks, which index from the end.
        rival = market.schedule.rivals(pairs, matched)
        rival_rank = np.append(matched.left_rank, [0, 0])[rival]
        clashes = (rival != NO_RIVAL) & (rival_rank <= pairs.left_rank)
        cannot_leave = np.where(rival >= 0, np.append(is_needed, [0, 0])[rival] > 0, cannot_leave)
    in_couple = np.zeros(len(pairs.left), np.bool_)
    if market.joint is not None:
        in_couple = market.joint.is_member[pairs.left]
    causes = {
        Obstacle.COUPLE: in_couple,
        Obstacle.CONTENT: content,
        Obstacle.CLASH: clashes,
        Obstacle.CLOSED: (has_minimum & (loads == 0))[pairs.right],
        Obstacle.NONE: pairs.right_rank < worst_held[pairs.right],
        Obstacle.FULL: (loads >= market.capacities)[pairs.right],
        Obstacle.SUPERVISOR: _supervisor_refuses(market, pairs, matched, loads),
        Obstacle.NEEDED: cannot_leave,
    }
    return np.select(list(causes.values()), list(causes), Obstacle.NONE)


def _rank_to_beat(market: Market, matched: Pairs, dispensable: Pairs) -> Ints:
    """Return the rank that a newcomer must beat, for each left agent.

    That is the worst of the partners that it could give up. Anyone beats a free place.
    """
    has_free_place = np.bincount(matched.left, minlength=len(market.left)) < market.places
    worst = _worst(dispensable.left, dispensable.left_rank, len(market.left))
    return np.where(has_free_place, len(market.right), worst)


def _supervisor_refuses(market: Market, pairs: Pairs, matched: Pairs, loads: Ints) -> Bools:
    """Say for each pair whether its supervisor is full, and would give up nobody for it."""
    staff = market.staff
    if staff is None:
        return np.zeros(len(pairs.left), np.bool_)
    asked = staff.seen(pairs)
    held = staff.seen(matched)
    # A left agent may move up among one supervisor's projects, and gives up the worst of them.
    worst_first = held.take(np.argsort(-held.left_rank))
    rank_given_up = look_up(
        worst_first.left,
        worst_first.right + 1,
        worst_first.left_rank,
        asked.left,
        asked.right + 1,
        0,
    )
    # The extra last place stands for NOBODY, who always has room.
    is_full = np.append(staff.loads(loads) >= staff.capacities, False)[asked.right]
    worst_held = _worst(held.right, held.right_rank, len(staff.side) + 1)
    prefers = asked.right_rank < worst_held[asked.right]
    welcomes = staff.ranked[pairs.right] & (prefers | (rank_given_up > pairs.left_rank))
    return np.asarray(is_full & ~welcomes)


def _worst(agents: Ints, ranks: Ints, count: int) -> Ints:
    """Return the highest of each agent's ranks, or 0 if it has none."""
    worst = np.zeros(count, np.int64)
    np.maximum.at(worst, agents, ranks)
    return worst

"""Which entries of the couples' joint lists block a matching, as McDermid and Manlove define it."""

import numpy as np

from twosided.markets import Bools, Ints, Market, NamedPair, Pairs
from twosided.markets.arrays import UNMATCHED
from twosided.markets.couples import OFF_THE_LIST, Couple, Entry, JointLists


def blocking_entries(market: Market, joint: JointLists, matched: Pairs) -> Bools:
    """Mark the entries that their couple prefers to its own, and that would be granted."""
    held = joint.held(matched.links)[joint.couple]
    is_preferred = (held < 0) | (np.arange(len(held)) < held)
    return np.asarray(is_preferred & would_be_granted(market, joint, matched))


def would_be_granted(market: Market, joint: JointLists, matched: Pairs) -> Bools:
    """Mark the entries whose right agents would take the couple."""
    room = room_for_members(market, joint, matched)
    is_there = joint.right == joint.partners(matched.links)[joint.couple]
    granted_apart = ((joint.right == UNMATCHED) | is_there | (room >= 1)).all(axis=1)

    # Both at one right agent. A member who is there does not make room for the other.
    partner_is_worse = joint.right_rank[:, ::-1] > joint.right_rank
    beside_partner = (is_there[:, ::-1] & (room - partner_is_worse >= 1)).any(axis=1)
    as_newcomers = (room.min(axis=1) >= 1) & (room.max(axis=1) >= 2)
    granted_together = np.where(is_there.any(axis=1), beside_partner, as_newcomers)
    is_together = joint.right[:, 0] == joint.right[:, 1]
    return np.asarray(np.where(is_together, granted_together, granted_apart))


def room_for_members(market: Market, joint: JointLists, matched: Pairs) -> Ints:
    """Count, for each member of each entry, the seats that are free or hold someone worse."""
    loads = np.bincount(matched.right, minlength=len(market.right))
    free = (market.capacities - loads).clip(0)
    holders = np.sort(matched.right << 32 | matched.right_rank)
    right = joint.right.clip(0)
    first_worse = np.searchsorted(holders, right << 32 | joint.right_rank.clip(0), side="right")
    return np.asarray(free[right] + np.cumsum(loads)[right] - first_worse)


def named_entries(market: Market, joint: JointLists) -> list[NamedPair]:
    """List these entries as (couple, entry), by name."""
    left_names, right_names = market.left.names, [*market.right.names, None]
    return [
        (Couple(left_names[each] for each in members), Entry(right_names[each] for each in rights))
        for members, rights in zip(joint.left.tolist(), joint.right.tolist(), strict=True)
    ]


def couples_off_their_lists(market: Market, matched: Pairs) -> list[NamedPair]:
    """List each couple whose places are no acceptable entry, with those places."""
    joint = market.joint
    if joint is None:
        return []
    couples = np.flatnonzero(joint.held(matched.links) == OFF_THE_LIST)
    places = joint._replace(couple=couples, right=joint.partners(matched.links)[couples])
    return named_entries(market, places)


def blocking_in_words(pair: NamedPair) -> str:
    """Say in a clause who would rather be where."""
    left, right = pair
    if isinstance(left, Couple):
        return f"the couple {left} would rather have {right}, and would be taken"
    return f"{left} and {right} would both rather be together"

"""Why a couple does not have each entry that it prefers."""

from collections.abc import Hashable

from fairmatch.explaining.reasons import Reason
from twosided import Market
from twosided.markets import Pairs
from twosided.markets.arrays import UNMATCHED
from twosided.markets.parts.couples import (
    Couple,
    Entry,
    named_entries,
    room_for_members,
    would_be_granted,
)
from twosided.runtime import counted


def couple_of(market: Market, name: Hashable) -> Couple | None:
    """Return the couple that this left agent is in, if there is one."""
    return next((couple for couple in market.couples if name in couple), None)


def places_of(market: Market, matched: Pairs, couple: Couple) -> Entry:
    """Return each member's partner, or None."""
    partners = (matched.links.of(market.left.index(member)) for member in couple)
    return Entry(market.right.names[each[0]] if len(each) else None for each in partners)


def couple_reasons(market: Market, matched: Pairs, couple: Couple) -> list[Reason]:
    """Account for each entry that the couple prefers to what it has."""
    assert market.joint is not None
    joint = market.joint.take(market.joint.left[:, 0] == market.left.index(couple[0]))
    acceptable = [entry for _, entry in named_entries(market, joint)]
    is_granted = would_be_granted(market, joint, matched)
    has_room = (room_for_members(market, joint, matched) > 0) | (joint.right == UNMATCHED)
    places = places_of(market, matched, couple)
    reasons = []
    for position, entry in enumerate(market.couples[couple]):
        if entry == places:
            break
        if entry not in acceptable:
            cause, text = "not listed", _who_is_unlisted(market, couple, entry)
        elif is_granted[acceptable.index(entry)]:
            cause, text = "blocking", "both would be taken, so this matching is NOT STABLE"
        else:
            fits = has_room[acceptable.index(entry)].tolist()
            cause, text = "full", _who_is_full(market, couple, entry, places, fits)
        reasons.append(Reason(entry, position, cause, text))
    return reasons


def _who_is_unlisted(market: Market, couple: Couple, entry: Entry) -> str:
    return "; ".join(
        f"{right} did not list {member}"
        for member, right in zip(couple, entry, strict=True)
        if right is not None
        and market.left.index(member) not in dict(market.right.ranking(market.right.index(right)))
    )


def _who_is_full(
    market: Market, couple: Couple, entry: Entry, places: Entry, fits: list[bool]
) -> str:
    if entry[0] == entry[1]:
        return f"{entry[0]} has no room for both, unless it turned away someone it ranks as high"
    return "; ".join(
        f"{right} is full ({counted(int(market.capacities[market.right.index(right)]), 'seat')}), "
        f"with nobody ranked below {member}"
        for member, right, place, has_room in zip(couple, entry, places, fits, strict=True)
        if not has_room and right != place
    )

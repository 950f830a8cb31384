"""Changes that an organiser makes by hand: striking pairs, placing pairs, and adding seats."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twosided.markets import filling
from twosided.markets.arrays import Ints, Links, frozen, look_up, ranked_lists
from twosided.markets.core import AnyMarket, altered, annotated
from twosided.markets.features import Feature
from twosided.markets.naming import NamedPair, covered
from twosided.markets.schedule import agent_name
from twosided.markets.side import Side
from twosided.markets.views import lasting_views
from twosided.runtime import Remark


def with_struck(market: AnyMarket, struck: Links, note: str) -> AnyMarket:
    """Return the market with these pairs of indices struck from both agents' lists."""

    def strike(side: Side, owners: Ints, named: Ints) -> Side:
        entries = side.lists.owners(), side.lists.choices, side.lists.all_ranks()
        keep = look_up(owners, named, np.zeros(len(owners)), *entries[:2], 1) > 0
        return replace(side, lists=ranked_lists(len(side), *(column[keep] for column in entries)))

    written = filling.as_written((market.left, market.right), (True, True), market.origin.written)
    left = strike(market.left, struck.left, struck.right)
    return altered(
        market,
        left=left,
        right=strike(market.right, struck.right, struck.left),
        parts=[part.after_striking(left, market.right) for part in market.parts],
        notes=(*market.notes, note),
        origin=replace(market.origin, written=written),
    )


def with_placings(market: AnyMarket, named: Sequence[NamedPair]) -> AnyMarket:
    """Return the market in which the two agents of each pair head each other's lists."""
    pairs = np.column_stack(covered(market, [(a, agent_name(b)) for a, b in named])[0])
    ranking = Feature.PRIORITIES in market.features
    agent_of = None if market.schedule is None else market.schedule.agent_of
    left, right, staff = filling.put_first(
        market.left, market.right, market.staff, pairs, ranking, agent_of
    )
    written = filling.as_written((market.left, market.right), (True, True), market.origin.written)
    origin = replace(market.origin, written=written, placed=(*market.origin.placed, *named))
    placings = "; ".join(f"{a} in {b}" for a, b in named)
    return altered(
        market,
        left=left,
        right=right,
        staff=staff,
        parts=[part.after_placing(dict(origin.placed)) for part in market.parts],
        notes=(*market.notes, Remark(f"placed by hand: {placings}")),
        origin=origin,
    )


def with_capacities(market: AnyMarket, capacities: Ints) -> AnyMarket:
    """Return the market with these capacities, which are no lower than its own.

    The lists are shared and not checked again, so this is quick enough for a search to call.
    """
    added = Counter(market.origin.added_seats)
    for right in np.flatnonzero(capacities > market.capacities).tolist():
        added[market.right.names[right]] += int(capacities[right] - market.capacities[right])
    enlarged = annotated(market, origin=replace(market.origin, added_seats=dict(added)))
    enlarged.capacities = frozen(capacities.copy())
    enlarged.derived = lasting_views(market)
    return enlarged

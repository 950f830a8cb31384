"""From the names in a pair to the indices that they cover."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from twosided.markets.arrays import Ints, Links
from twosided.markets.core import MarketCore
from twosided.markets.schedule import Team, agent_name
from twosided.runtime import MarketError

NamedPair = tuple[Hashable, Hashable]


def locate(market: MarketCore, pair: NamedPair) -> tuple[int, int]:
    """Return the indices of a (left name, right name) pair. The right name must cover just one."""
    left, rights = _located(market, pair)
    if len(rights) > 1:
        example = market.right.names[rights[0]]
        if isinstance(example, Team):
            raise MarketError(f"{pair[1]!r} has several teams: name one, such as {example}")
        raise MarketError(f"{pair[1]!r} runs in several slots: name one, such as {example!r}")
    return left, rights[0]


def _located(market: MarketCore, pair: NamedPair) -> tuple[int, list[int]]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise MarketError(f"expected a (left name, right name) pair, not {pair!r}")
    return market.left.index(pair[0]), right_indices(market, pair[1])


def right_indices(market: MarketCore, name: Hashable) -> list[int]:
    """Return the indices that a right name covers: its own, or those of all its offerings."""
    if market.schedule is None:
        return [market.right.index(name)]
    return market.schedule.offerings(name)


def right_names(market: MarketCore) -> Sequence[Hashable]:
    """Return every name by which the right side can be called: offerings, and their agents."""
    if market.schedule is None:
        return market.right.names
    return list(dict.fromkeys([*market.right.names, *market.schedule.agents]))


def covered(market: MarketCore, pairs: Iterable[NamedPair]) -> tuple[Links, Ints]:
    """Return the pairs of indices that these named pairs cover, and which named pair each is from.

    They come in no order of the agents. Those whose offering was named alone come first, so that
    `look_up` prefers them. A pair that names someone who was withdrawn covers none.
    """
    is_void = market.origin.names_the_withdrawn
    located = [(0, []) if is_void(pair) else _located(market, pair) for pair in pairs]
    rows = [(left, right, at) for at, (left, rights) in enumerate(located) for right in rights]
    if market.schedule is not None:
        rows.sort(key=lambda row: len(located[row[2]][1]) > 1)
    left, right, source = np.array(rows, np.int64).reshape(-1, 3).T
    return Links(left, right), source


def spelled_as_in(market: MarketCore, pair: NamedPair) -> NamedPair:
    """Return a pair with the market's own names. They may be of another type, as 1 and 1.0 are."""
    left, rights = _located(market, pair)
    name = market.right.names[rights[0]]
    return market.left.names[left], name if pair[1] in market.right else agent_name(name)

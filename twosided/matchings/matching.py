"""A matching, and the check of its stability."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from twosided.markets import PROJECTS, Market, NamedPair, derived
from twosided.markets.arrays import UNMATCHED, Ints, Pairs, frozen
from twosided.markets.market import acceptable_pairs, given_market, left_view, locate
from twosided.matchings import blocking
from twosided.matchings.obstacles import Obstacle, obstacles
from twosided.runtime import MarketError


class Matching:
    """Who is with whom. `matching[name]` is a left agent's partner, or None; iterating gives pairs.

    It keeps the agents' names but not their lists, so it pickles small.
    """

    def __init__(self, market: Market, partner: Ints) -> None:
        self._names = market.left.names, market.right.names
        self._partner = frozen(partner.astype(np.int32))

    @classmethod
    def from_pairs(cls, market: Market, pairs: "AnyMatching") -> "Matching":
        """Make a matching from (left name, right name) pairs. It need not be stable."""
        partner = np.full(len(market.left), UNMATCHED)
        for pair in pairs_of(pairs):
            left, right = locate(market, pair)
            if partner[left] != UNMATCHED:
                raise MarketError(f"{market.left.label} agent {pair[0]!r} is matched twice")
            partner[left] = right
        return cls(market, partner)

    @property
    def pairs(self) -> list[NamedPair]:
        """(left name, right name), in the order of the left agents."""
        left, right = self._names
        partners = enumerate(self._partner.tolist())
        return [(left[agent], right[partner]) for agent, partner in partners if partner >= 0]

    @property
    def unmatched_left(self) -> list[Hashable]:
        return [self._names[0][agent] for agent in np.flatnonzero(self._partner < 0).tolist()]

    @property
    def unmatched_right(self) -> list[Hashable]:
        """The right agents that hold nobody."""
        held = set(self._partner.tolist())
        return [name for agent, name in enumerate(self._names[1]) if agent not in held]

    @cached_property
    def _indices(self) -> dict[Hashable, int]:
        return {name: agent for agent, name in enumerate(self._names[0])}

    def __getitem__(self, name: Hashable) -> Hashable | None:
        partner = self._partner[self._indices[name]]
        return None if partner == UNMATCHED else self._names[1][partner]

    def __iter__(self) -> Iterator[NamedPair]:
        return iter(self.pairs)

    def __len__(self) -> int:
        return int(np.count_nonzero(self._partner >= 0))

    def __eq__(self, other: object) -> bool:
        return set(self.pairs) == set(other.pairs) if type(other) is Matching else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self.pairs))

    def __repr__(self) -> str:
        shown = ", ".join(f"{left!r}: {right!r}" for left, right in self.pairs[:10])
        return f"Matching({{{shown}{f', ... {len(self):,} pairs' if len(self) > 10 else ''}}})"


AnyMatching = Matching | Iterable[NamedPair] | Mapping[Any, Any]


def pairs_of(given: Any) -> list[NamedPair]:
    """From pairs, or a dictionary of left agents' partners, in which None is unmatched."""
    if hasattr(given, "items") and not hasattr(given, "columns"):
        return [pair for pair in given.items() if pair[1] is not None]
    if isinstance(given, str) or not np.iterable(given):
        raise MarketError(f"expected (left name, right name) pairs, or a dictionary, not {given!r}")
    return list(given)


def matching_of(market: Market, pairs: Pairs) -> Matching:
    partner = np.full(len(market.left), UNMATCHED, np.int32)
    partner[pairs.left] = pairs.right
    return Matching(market, partner)


def partners(market: Market, matching: AnyMatching) -> Ints:
    """The index of each left agent's partner in this market, or UNMATCHED."""
    given_market(market)
    if not isinstance(matching, Matching):
        matching = Matching.from_pairs(market, matching)
    elif matching._names != (market.left.names, market.right.names):
        matching = Matching.from_pairs(market, matching.pairs)
    return frozen(matching._partner)


def _rank_finder(market: Market) -> Callable[[bytes], Ints]:
    """One solve scores and checks the same matching several times, so the last few are kept."""
    view = left_view(market)
    return lru_cache(4)(
        lambda partner: blocking.partner_ranks(view, np.frombuffer(partner, np.int32))
    )


def _look_up(market: Market, partner: Ints) -> tuple[Ints, list[NamedPair]]:
    ranks = derived(market, _rank_finder)(partner.tobytes())
    strays = np.flatnonzero((partner != UNMATCHED) & (ranks[1] < 0)).tolist()
    return ranks, [(market.left.names[left], market.right.names[partner[left]]) for left in strays]


def _ranks(market: Market, partner: Ints) -> Ints:
    ranks, unacceptable = _look_up(market, partner)
    for left, right in unacceptable:
        raise MarketError(f"{left!r} and {right!r} are matched but do not both list each other")
    return ranks


def unacceptable_pairs(market: Market, matching: AnyMatching) -> list[NamedPair]:
    return _look_up(market, partners(market, matching))[1]


def ranked_pairs(market: Market, matching: AnyMatching) -> Pairs:
    """The matched pairs with their ranks, looked up in the market's lists."""
    partner = partners(market, matching)
    ranks = _ranks(market, partner).astype(np.int64)
    return Pairs(np.arange(len(partner)), partner, ranks[0], ranks[1]).take(partner != UNMATCHED)


def loads(market: Market, matching: AnyMatching) -> Ints:
    """How many agents each right agent holds."""
    partner = partners(market, matching)
    return np.bincount(partner[partner != UNMATCHED], minlength=len(market.right))


def blocking_pairs(market: Market, matching: AnyMatching) -> list[NamedPair]:
    """The pairs who would both rather be together. With ties, both must strictly gain."""
    partner = partners(market, matching)
    given = left_view(market), market.capacities, partner, _ranks(market, partner)
    if not market.features & PROJECTS:
        found = np.empty((blocking.find_blocking(*given, np.empty((0, 2), np.int32)), 2), np.int32)
        if len(found):
            blocking.find_blocking(*given, found)
    else:
        pairs = derived(market, acceptable_pairs)
        obstacle = obstacles(market, pairs, ranked_pairs(market, Matching(market, partner)))
        found = np.c_[pairs.left, pairs.right][obstacle == Obstacle.NONE]
    return [(market.left.names[left], market.right.names[right]) for left, right in found.tolist()]


def overfull_supervisors(market: Market, held: Ints) -> list[tuple[Hashable, int, int]]:
    """Each supervisor that holds too many, given the right agents' loads: name, load, capacity."""
    if market.staff is None:
        return []
    counts = market.staff.loads(held).tolist(), market.staff.capacities.tolist()
    return [row for row in zip(market.staff.side.names, *counts, strict=True) if row[1] > row[2]]


def closed(market: Market, matching: AnyMatching) -> list[Hashable]:
    """The right agents with a minimum of 2 or more that hold nobody."""
    shut = (loads(market, matching) == 0) & (market.minimums > 1)
    return [market.right.names[agent] for agent in np.flatnonzero(shut).tolist()]


def is_valid(market: Market, matching: Matching) -> bool:
    """Whether every pair is acceptable, and all capacities and minimums hold."""
    held = loads(market, matching)
    misfits = (held > market.capacities) | ((held > 0) & (held < market.minimums))
    strays = unacceptable_pairs(market, matching)
    return not (strays or misfits.any() or overfull_supervisors(market, held))


def is_stable(market: Market, matching: AnyMatching) -> bool:
    """Whether every pair is acceptable, all capacities and minimums hold, and no pair blocks."""
    matching = Matching(market, partners(market, matching))
    return is_valid(market, matching) and not blocking_pairs(market, matching)

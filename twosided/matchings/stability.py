"""The kinds of stability."""

from enum import StrEnum

import numpy as np

from twosided.markets import Ints, Market, NamedPair, derived
from twosided.markets.views import acceptable_pairs
from twosided.matchings.matching import Matching, named, ranked_pairs
from twosided.runtime import one_of


class Stability(StrEnum):
    """Which matchings a solve chooses from. docs/definitions.md defines each kind."""

    WEAK = "weak"
    STRONG = "strong"
    SUPER = "super"
    ALMOST = "almost"
    NONE = "none"

    @classmethod
    def of(cls, name: str) -> "Stability":
        """Return the kind with this name, or raise a MarketError that lists the names."""
        one_of("stability", name, cls)
        return cls(name)

    @property
    def is_stricter(self) -> bool:
        """Whether a pair can block although one of its agents is indifferent."""
        return self in (Stability.STRONG, Stability.SUPER)

    @property
    def allows_blocking(self) -> bool:
        """Whether a matching may have pairs that block."""
        return self in (Stability.ALMOST, Stability.NONE)

    @property
    def adjective(self) -> str:
        """What matchings of this kind are called."""
        return _ADJECTIVES[self]


_ADJECTIVES = {
    Stability.WEAK: "stable",
    Stability.STRONG: "strongly stable",
    Stability.SUPER: "super-stable",
    Stability.ALMOST: "almost stable",
    Stability.NONE: "valid",
}


def indifferent_blocks(market: Market, matching: Matching, stability: Stability) -> list[NamedPair]:
    """Return the unmatched pairs that strong or super stability rules out.

    Either agent compares the other with the worst that it holds, and a free seat is worse than
    anyone.
    """
    pairs = derived(market, acceptable_pairs)
    matched = ranked_pairs(market, matching)
    free_seat = len(market.left) + len(market.right)
    left_worst = _worst_held(matched.left, matched.left_rank, market.places, free_seat)
    right_worst = _worst_held(matched.right, matched.right_rank, market.capacities, free_seat)
    left_gain = left_worst[pairs.left] - pairs.left_rank
    right_gain = right_worst[pairs.right] - pairs.right_rank
    blocks = (left_gain >= 0) & (right_gain >= 0) & ~matched.links.hold(*pairs.links)
    if stability is Stability.STRONG:
        blocks &= (left_gain > 0) | (right_gain > 0)
    return named(market, *pairs.take(blocks).links)


def _worst_held(agents: Ints, ranks: Ints, seats: Ints, free_seat: int) -> Ints:
    """Return the worst rank that each agent of one side holds, or `free_seat` if it is not full."""
    worst = np.full(len(seats), -1)
    np.maximum.at(worst, agents, ranks)
    worst[np.bincount(agents, minlength=len(seats)) < seats] = free_seat
    return worst

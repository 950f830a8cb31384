"""The kinds of stability."""

import numpy as np

from twosided.markets import Market, NamedPair, derived
from twosided.markets.market import acceptable_pairs
from twosided.matchings.matching import Matching, links, loads, named, ranked_pairs

# For each, what its matchings are called.
STABILITIES = {
    "weak": "stable",
    "strong": "strongly stable",
    "super": "super-stable",
    "almost": "almost stable",
    "none": "valid",
}
STRICTER, LOOSER = ("strong", "super"), ("almost", "none")


def indifferent_blocks(market: Market, matching: Matching, stability: str) -> list[NamedPair]:
    """The unmatched pairs that "strong" or "super" rules out. Either agent compares the other with
    the worst that it holds, and a free seat is worse than anyone.
    """
    pairs, matched = derived(market, acceptable_pairs), ranked_pairs(market, matching)
    gains = []
    for side, seats in enumerate((market.places, market.capacities)):
        worst = np.full(len(seats), -1)
        np.maximum.at(worst, matched[side], matched[2 + side])
        worst[loads(market, matching, side) < seats] = len(market.left) + len(market.right)
        gains.append(worst[pairs[side]] - pairs[2 + side])
    found = (np.minimum(*gains) >= 0) & ~links(market, matching).hold(*pairs[:2])
    found &= np.maximum(*gains) >= (stability == "strong")
    return named(market, *pairs.take(found)[:2])

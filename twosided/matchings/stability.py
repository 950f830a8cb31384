"""The kinds of stability."""

import numpy as np

from twosided.markets import Market, NamedPair, derived
from twosided.markets.market import acceptable_pairs
from twosided.matchings.matching import Matching, loads, partners, ranked_pairs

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
    has, worst = np.full(len(market.left), len(market.right)), np.full(len(market.right), -1)
    has[matched.left] = matched.left_rank
    np.maximum.at(worst, matched.right, matched.right_rank)
    worst[loads(market, matching) < market.capacities] = len(market.left)
    gains = has[pairs.left] - pairs.left_rank, worst[pairs.right] - pairs.right_rank
    found = (np.minimum(*gains) >= 0) & (partners(market, matching)[pairs.left] != pairs.right)
    found &= np.maximum(*gains) >= (stability == "strong")
    both = zip(pairs.left[found].tolist(), pairs.right[found].tolist(), strict=True)
    return [(market.left.names[left], market.right.names[right]) for left, right in both]

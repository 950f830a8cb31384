"""Every stable matching of a small market, by trying every assignment."""

import math
from collections.abc import Hashable, Iterator

from crosscheck.definitions import Assignment, Definitions
from twosided import Market, MarketError, Matching
from twosided.markets import NO_POSET
from twosided.matchings.stability import LOOSER

MAX_ASSIGNMENTS = 10**8  # before pruning, which leaves a tiny share of them
MAX_AGENTS = 12


def is_small(market: Market, stability: str = "weak") -> bool:
    """With ties, supervisors or minimums little is pruned, so the limit is lower."""
    if len(market.left) > MAX_AGENTS:
        return False
    lengths = (len(market.left.ranking(agent)) for agent in range(len(market.left)))
    most = 200_000 if market.features & NO_POSET else MAX_ASSIGNMENTS
    return math.prod(length + 1 for length in lengths) <= (20_000 if stability in LOOSER else most)


def brute_force(market: Market) -> list[Matching]:
    """All the (weakly) stable matchings, from the definitions alone. Up to about 8 x 8."""
    if not is_small(market):
        raise MarketError(f"{market} is too large for brute force")
    return [Matching.from_pairs(market, each.items()) for each in stable(Definitions(market))]


def stable(market: Definitions, stability: str = "weak") -> Iterator[Assignment]:
    """Give the left agents a partner, or none, one by one. Recursion is at most MAX_AGENTS deep."""
    agents = list(market.left)

    def extend(
        partner: Assignment, envied: list[tuple[Hashable, Hashable]], done: int
    ) -> Iterator[Assignment]:
        """`envied` pairs each agent so far with those whom it prefers to its lot."""
        if done == len(agents):
            if market.fault(partner.items(), stability) is None:
                yield partner
            return
        left = agents[done]
        free = [
            r for r in market.acceptable(left) if [*partner.values()].count(r) < market.capacity[r]
        ]
        for choice in [{left: right} for right in free] + [{}]:
            longer = partner | choice
            envy = envied + [(left, right) for right in market.better(left, longer)]
            # No later step can mend a pair whose right agent already holds someone worse.
            if stability in LOOSER or not any(
                market.right[right][envier] < market.right[right][holder]
                for holder, held_by in longer.items()
                for envier, right in envy
                if right == held_by
            ):
                yield from extend(longer, envy, done + 1)

    return extend({}, [], 0)

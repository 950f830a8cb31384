"""Places: a left agent may have several partners, or none."""

from dataclasses import dataclass
from typing import Any

from twosided.markets.arrays import Bools, Ints, Pairs, frozen
from twosided.markets.features import Feature
from twosided.markets.parts.base import Host, Obstacle, Part, rank_to_beat
from twosided.markets.renumbering import Renumbering


@dataclass(frozen=True, eq=False)
class Places(Part):
    """How many partners each left agent may have. A newcomer gets the most that anyone has."""

    counts: Ints

    key = "places"
    file_format = 3

    def checked(self, market: Host) -> Part | None:
        return self if (self.counts != 1).any() else None

    def features(self, market: Host) -> Feature:
        return Feature.PLACES

    def summary(self, market: Host) -> list[str]:
        return [f"{self.counts.sum():,} places"]

    def mapped(self, renumbering: Renumbering) -> Part:
        most = int(self.counts.max(initial=1))
        return Places(frozen(renumbering.left.values(self.counts, most)))

    def saved(self, market: Host) -> dict[str, Any]:
        return {self.key: dict(zip(market.left.names, self.counts.tolist(), strict=True))}

    def obstacles(self, market: Host, pairs: Pairs, matched: Pairs) -> dict[Obstacle, Bools]:
        """Someone with a free place is still content with a pair that they already have."""
        is_no_gain = rank_to_beat(market, matched, matched)[pairs.left] <= pairs.left_rank
        return {Obstacle.CONTENT: is_no_gain | matched.links.hold(*pairs.links)}

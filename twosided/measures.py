"""How good a matching is."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from twosided.arrays import Pairs
from twosided.display import number
from twosided.market import Market
from twosided.matching import AnyMatching, ranked_pairs


@dataclass(frozen=True)
class Measures:
    """Measures over the matched pairs, from 0-based ranks. All are 0 for an empty matching."""

    size: int
    left_cost: int
    right_cost: int
    egalitarian: int
    regret: int
    sex_equal: int
    nash: float
    _utilities: tuple[tuple[int, int], ...] = field(repr=False)  # (utility, how often)

    @property
    def balanced(self) -> int:
        return max(self.left_cost, self.right_cost)

    @cached_property
    def nash_product(self) -> int:
        """The exact product of the utilities. It can have millions of digits, so it is lazy."""
        return product([utility**count for utility, count in self._utilities])

    def __str__(self) -> str:
        return ", ".join(f"{name} {number(value)}" for name, value in self.to_dict().items())

    def to_dict(self) -> dict[str, float]:
        """The measures that JSON output holds."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.repr}


def measure(market: Market, matching: AnyMatching) -> Measures:
    """Score any matching of acceptable pairs, stable or not."""
    return measure_pairs(market, ranked_pairs(market, matching))


def measure_pairs(market: Market, pairs: Pairs) -> Measures:
    size = len(pairs.left)
    left_cost, right_cost = int(pairs.left_rank.sum()), int(pairs.right_rank.sum())
    utilities, counts = np.unique(
        np.concatenate([len(market.right) - pairs.left_rank, len(market.left) - pairs.right_rank]),
        return_counts=True,
    )
    # Taken about the largest utility, so that equal utilities give exactly that mean.
    top = int(utilities.max(initial=0))
    nash = top * math.exp(math.fsum(counts * np.log(utilities / top)) / (2 * size)) if size else 0.0
    return Measures(
        size=size,
        left_cost=left_cost,
        right_cost=right_cost,
        egalitarian=left_cost + right_cost,
        regret=int(max(pairs.left_rank.max(initial=0), pairs.right_rank.max(initial=0))),
        sex_equal=abs(left_cost - right_cost),
        nash=nash,
        _utilities=tuple(zip(utilities.tolist(), counts.tolist(), strict=True)),
    )


def product(factors: list[int]) -> int:
    """Multiply in rounds of neighbours: a running product takes time quadratic in its digits."""
    while len(factors) > 8:
        factors = [math.prod(factors[at : at + 2]) for at in range(0, len(factors), 2)]
    return math.prod(factors)

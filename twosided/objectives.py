"""Every objective is defined here. The solvers know only the three kinds: Nash, Regret and Sums."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, TypeAlias

import numpy as np

from twosided.arrays import Ints, Pairs
from twosided.errors import MarketError, one_of
from twosided.market import Market, NamedPair, derived, locate
from twosided.measures import measure_pairs

MAX_COST_DECIMALS = 6
MAX_COST = 10**9  # in units of the last decimal; sums over any market then fit 64 bits


class Objective(ABC):
    name: str

    @abstractmethod
    def loss(self, market: Market, matched: Pairs) -> int:
        """An exact score of the matched pairs. Among matchings of one size, lower is better."""

    def value(self, market: Market, matched: Pairs) -> float:
        """The objective's measure, as users see it."""
        return self.in_units(self.loss(market, matched))

    def in_units(self, loss: int) -> float:
        return loss

    def __repr__(self) -> str:
        return f"<objective {self.name}>"


class Nash(Objective):
    """The highest product of utilities."""

    name = "nash"

    def loss(self, market: Market, matched: Pairs) -> int:
        return -measure_pairs(market, matched).nash_product

    def value(self, market: Market, matched: Pairs) -> float:
        return measure_pairs(market, matched).nash


class Regret(Objective):
    """The lowest largest rank."""

    name = "regret"

    def loss(self, market: Market, matched: Pairs) -> int:
        return int(np.maximum(matched.left_rank, matched.right_rank).max(initial=0))


class Sums(Objective):
    """The lowest sum of a cost per pair, or the lowest maximum of two such sums.

    Of two sums, the first must never fall and the second never rise as left agents move down their
    lists and right agents move up. The search and the variable fixing prune by that.
    """

    @abstractmethod
    def costs(self, market: Market, pairs: Pairs) -> list[Ints]:
        """For each sum, the whole-number cost of each pair."""

    def loss(self, market: Market, matched: Pairs) -> int:
        return max(int(costs.sum()) for costs in self.costs(market, matched))


class RankSums(Sums):
    """Sums of `a * left rank + b * right rank`, one for each (a, b)."""

    def __init__(self, name: str, *weights: tuple[int, int]) -> None:
        self.name, self.weights = name, weights

    def costs(self, market: Market, pairs: Pairs) -> list[Ints]:
        left, right = pairs.left_rank.astype(np.int64), pairs.right_rank.astype(np.int64)
        return [a * left + b * right for a, b in self.weights]


OBJECTIVES: dict[str, Objective] = {
    objective.name: objective
    for objective in (
        Nash(),
        RankSums("egalitarian", (1, 1)),
        Regret(),
        RankSums("sex-equal", (1, -1), (-1, 1)),
        RankSums("balanced", (1, 0), (0, 1)),
        RankSums("left-optimal", (1, 0)),
        RankSums("right-optimal", (0, 1)),
    )
}


class PairCosts(Sums):
    """The objective of the lowest total of your own cost per (left name, right name) pair.

    Costs may be negative and have up to six decimals. A pair that is not given costs `default`.
    """

    name = "cost"

    def __init__(self, costs: Mapping[Any, float], default: float = 0) -> None:
        self.given: dict[NamedPair, float] = dict(costs)
        self.default = default
        exact = [_decimal(cost, repr(pair)) for pair, cost in self.given.items()]
        exact.append(_decimal(default, "the default"))
        decimals = max(0, *(-int(cost.as_tuple().exponent) for cost in exact))
        self._scale: int = 10**decimals
        largest = max(map(abs, exact))
        if largest * self._scale > MAX_COST:
            raise MarketError(
                f"a cost of {largest:f}, among costs with {decimals} decimals, has more than 9 "
                "digits: round the costs or use a larger unit"
            )
        self._whole = np.array([int(cost * self._scale) for cost in exact], np.int64)

    def costs(self, market: Market, pairs: Pairs) -> list[Ints]:
        keys, costs = derived(market, self._sorted)
        wanted = pairs.left.astype(np.int64) << 32 | pairs.right
        at = np.searchsorted(keys, wanted)
        return [np.where(keys[at] == wanted, costs[at], self._whole[-1])]

    def _sorted(self, market: Market) -> tuple[Ints, Ints]:
        located = (locate(market, pair) for pair in self.given)
        keys = np.array([*(left << 32 | right for left, right in located), 1 << 62], np.int64)
        order = np.argsort(keys)
        return keys[order], self._whole[order]

    def in_units(self, loss: int) -> float:
        return loss if self._scale == 1 else loss / self._scale


def _decimal(cost: object, whose: str) -> Decimal:
    try:
        # Fifteen digits drop the noise of float arithmetic, as in 0.1 + 0.2.
        exact = Decimal(f"{cost:.15g}").normalize()
    except (InvalidOperation, TypeError, ValueError, OverflowError):
        exact = Decimal("NaN")
    if not exact.is_finite() or -int(exact.as_tuple().exponent) > MAX_COST_DECIMALS:
        raise MarketError(
            f"the cost of {whose} must be a number with at most {MAX_COST_DECIMALS} decimals, "
            f"not {cost!r}"
        )
    return exact


AnyObjective: TypeAlias = str | Objective | Sequence[str | Objective]


def chain(objective: AnyObjective) -> tuple[Objective, ...]:
    """The objectives in order of priority, from "nash", "regret,nash" or a sequence."""
    parts = objective if isinstance(objective, list | tuple) else [objective]
    found: list[Objective] = []
    for part in parts:
        if isinstance(part, Objective):
            found.append(part)
            continue
        for name in map(str.strip, str(part).split(",")):
            one_of("objective", name, OBJECTIVES)
            found.append(OBJECTIVES[name])
    if not found:
        raise MarketError("give at least one objective")
    return tuple(found)


def chain_name(objectives: Sequence[Objective]) -> str:
    return ",".join(objective.name for objective in objectives)


def is_hard(objective: Objective) -> bool:
    """Whether it is the larger of two sums, which is NP-hard even without ties."""
    return isinstance(objective, RankSums) and len(objective.weights) == 2

"""Stability and the measures, straight from their definitions, in plain Python.

Nothing here is shared with a solver, or with the compiled check in `twosided`.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import Any

from twosided import Market, PairCosts
from twosided.market import NamedPair
from twosided.objectives import Objective

Assignment = dict[Hashable, Hashable]  # each matched left agent's partner
Exact = int | Fraction

MEASURES: dict[str, Callable[[list[int], list[int]], int]] = {
    "egalitarian": lambda left, right: sum(left) + sum(right),
    "regret": lambda left, right: max([0, *left, *right]),
    "sex-equal": lambda left, right: abs(sum(left) - sum(right)),
    "balanced": lambda left, right: max(sum(left), sum(right)),
    "left-optimal": lambda left, right: sum(left),
    "right-optimal": lambda left, right: sum(right),
}


class Definitions:
    """`left[a][b]` is the rank that left agent a gives b, and `right[b][a]` the other way."""

    def __init__(self, market: Market) -> None:
        left, right, self.capacity = market.to_lists()
        self.left = {name: _ranks(row) for name, row in left.items()}
        self.right = {name: _ranks(row) for name, row in right.items()}

    def acceptable(self, left: Hashable) -> list[Hashable]:
        return [right for right in self.left[left] if left in self.right[right]]

    def fault(self, pairs: Iterable[NamedPair]) -> str | None:
        """Why these pairs are not a stable matching, or None if they are one."""
        partner: Assignment = {}
        for left, right in pairs:
            if right not in self.left.get(left, ()) or left not in self.right[right]:
                return f"{left!r} and {right!r} are matched but do not both list each other"
            if left in partner:
                return f"{left!r} is matched twice"
            partner[left] = right
        held = Counter(partner.values())
        for right, count in held.items():
            if count > self.capacity[right]:
                return f"{right!r} is over its capacity"
        worst: dict[Hashable, int] = {}
        for left, right in partner.items():
            worst[right] = max(worst.get(right, 0), self.right[right][left])
        for left in self.left:
            for right in self.better(left, partner):
                free_seat = held[right] < self.capacity[right]
                if free_seat or self.right[right][left] < worst.get(right, 0):
                    return f"{left!r} and {right!r} block"
        return None

    def better(self, left: Hashable, partner: Assignment) -> list[Hashable]:
        """The acceptable agents that `left` strictly prefers to what it has."""
        ranks = self.left[left]
        bar = ranks[partner[left]] if left in partner else math.inf
        return [right for right, rank in ranks.items() if rank < bar and left in self.right[right]]

    def measure(self, objective: Objective, partner: Assignment) -> Exact:
        """The objective's exact measure. For Nash it is the product."""
        if isinstance(objective, PairCosts):
            costs = (objective.given.get(pair, objective.default) for pair in partner.items())
            return sum((Fraction(f"{cost:.15g}") for cost in costs), Fraction(0))
        left = [self.left[a][b] for a, b in partner.items()]
        right = [self.right[b][a] for a, b in partner.items()]
        if objective.name == "nash":
            utilities = [len(self.right) - r for r in left] + [len(self.left) - r for r in right]
            return math.prod(utilities)
        return MEASURES[objective.name](left, right)

    def loss(self, objectives: Iterable[Objective], partner: Assignment) -> tuple[Exact, ...]:
        """Lower is better: the size counts first, then each objective in turn."""
        losses = ((-1 if o.name == "nash" else 1) * self.measure(o, partner) for o in objectives)
        return -len(partner), *losses


def geometric_mean(product: Exact, size: int) -> float:
    return math.exp(math.log(product) / (2 * size)) if size else 0.0


def _ranks(row: list[Any]) -> dict[Hashable, int]:
    """An entry's rank is the number of entries that are strictly preferred to it."""
    ranks: dict[Hashable, int] = {}
    for item in row:
        ranks.update(dict.fromkeys(item if isinstance(item, list) else [item], len(ranks)))
    return ranks

"""Choose where to add seats, one at a time, by the chain of moves that each would start.

A new seat goes to the best applicant who wants it. That frees a seat elsewhere, which goes to the
best applicant there, and so on. The choice is greedy and proves nothing. It knows only lists and
seats, so the caller must find the matching for the seats that it chooses.
"""

from itertools import takewhile

import numpy as np

from twosided import Market
from twosided.markets import Bools, Floats, Ints, Pairs
from twosided.markets.extra_seats import SeatBudget
from twosided.solving import Clock

NOWHERE = -1


def promising_capacities(
    market: Market, pairs: Pairs, matched: Bools, costs: Floats, budget: SeatBudget, clock: Clock
) -> Ints:
    """Return capacities within the budget that place many, and then lower the pairs' costs.

    `matched` marks the pairs of a matching that adds no seats.
    """
    chains = _Chains(market, pairs, matched, costs)
    capacities = market.capacities.copy()
    for _ in range(budget.total):
        if not clock.left or (budget.before_objectives and not chains.someone_is_unplaced):
            break
        growing = np.flatnonzero(capacities < budget.most).tolist()
        in_time = takewhile(lambda _: clock.left, growing)
        best = max(map(chains.starting_at, in_time), key=chains.gain, default=[])
        if not best:
            break
        capacities[chains.right[best[0]]] += 1
        chains.follow(best)
    return capacities


class _Chains:
    """A matching in which left agents only move up their lists. Pairs are given by index."""

    def __init__(self, market: Market, pairs: Pairs, matched: Bools, costs: Floats) -> None:
        self.left = pairs.left.tolist()
        self.right = pairs.right.tolist()
        self.left_rank = pairs.left_rank.tolist()
        self.costs = costs.tolist()
        self.places = market.places.tolist()
        self.held: list[list[int]] = [[] for _ in self.places]  # each left agent's, best first
        for pair in np.flatnonzero(matched).tolist():
            self.held[self.left[pair]].append(pair)
        # Each right agent's pairs, with the best last. One that is not wanted never is again.
        self.waiting: list[list[int]] = [[] for _ in market.capacities]
        for pair in np.argsort(-pairs.right_rank, kind="stable").tolist():
            self.waiting[self.right[pair]].append(pair)
        fillable = np.minimum(market.places, np.bincount(pairs.left, minlength=len(market.left)))
        self._unfilled = int(fillable.sum() - matched.sum())

    @property
    def someone_is_unplaced(self) -> bool:
        """Whether a place could still be filled."""
        return self._unfilled > 0

    def starting_at(self, right: int) -> list[int]:
        """Return the pairs that a new seat here would make, in order."""
        chain: list[int] = []
        moved: set[int] = set()
        while True:
            waiting = self.waiting[right]
            while waiting and not self._is_wanted(waiting[-1]):
                waiting.pop()
            wanted = (
                p for p in reversed(waiting) if self.left[p] not in moved and self._is_wanted(p)
            )
            pair = next(wanted, NOWHERE)
            if pair == NOWHERE:
                return chain
            chain.append(pair)
            moved.add(self.left[pair])
            given_up = self._given_up(pair)
            if given_up == NOWHERE:
                return chain
            right = self.right[given_up]

    def gain(self, chain: list[int]) -> tuple[int, float]:
        """Return a key that is highest for a chain that fills a place, and then saves the most."""
        if not chain:
            return -1, 0
        given_up = [pair for pair in map(self._given_up, chain) if pair != NOWHERE]
        saved = sum(self.costs[pair] for pair in given_up) - sum(self.costs[p] for p in chain)
        return len(chain) - len(given_up), saved

    def follow(self, chain: list[int]) -> None:
        """Make the chain's moves."""
        for pair in chain:
            held = self.held[self.left[pair]]
            if self._given_up(pair) == NOWHERE:
                self._unfilled -= 1
            else:
                held.pop()
            held.append(pair)
            held.sort()

    def _given_up(self, pair: int) -> int:
        """Return the pair that the left agent would give up, or NOWHERE if a place is free."""
        left = self.left[pair]
        return self.held[left][-1] if len(self.held[left]) >= self.places[left] else NOWHERE

    def _is_wanted(self, pair: int) -> bool:
        if pair in self.held[self.left[pair]]:
            return False
        given_up = self._given_up(pair)
        return bool(given_up == NOWHERE or self.left_rank[pair] < self.left_rank[given_up])

"""The pairs encoding: a binary per acceptable pair. It shares no algorithm with the poset.

    x[p] = 1        pair p is matched
    full[a, k] = 1  agent a has filled all its seats with partners of rank k or better

A left agent has one seat. With ties, this models weak stability.
"""

from itertools import pairwise

import numpy as np

from formulations import reduction
from formulations.backend import Backend, Expression, Hint, Variable
from formulations.encoding import Encoding
from formulations.reduction import Levels
from twosided import Market, MarketError
from twosided.arrays import Bools, Floats, Ints, Pairs
from twosided.market import acceptable_pairs

MAX_LISTED = 10_000_000  # entries on the side with fewer, before the reduction
MAX_PAIRS = 500_000  # after it


class TooLarge(MarketError):
    """The pairs model would be too large to build."""


class PairsEncoding(Encoding):
    name = "pairs"

    def __init__(self, market: Market, backend: Backend, *, reduce: bool) -> None:
        self.backend, self.pairs = backend, usable_pairs(market, reduce)
        indices = zip(self.pairs.left.tolist(), self.pairs.right.tolist(), strict=True)
        self.x = [backend.variable(f"x_{left}_{right}") for left, right in indices]
        self.sides = reduction.both_sides(self.pairs, len(market.left), market.capacities)
        self.full = [self._fill(side, tag) for side, tag in zip(self.sides, "lr", strict=True)]
        self._stability()

    def _fill(self, side: Levels, tag: str) -> list[Variable | None]:
        """`full` for each level of one side; None where it is always 0."""
        order = side.order.tolist()
        x = [[self.x[p] for p in order[a:b]] for a, b in pairwise(side.starts.tolist())]
        full: list[Variable | None] = []
        for agent, (first, stop) in enumerate(pairwise(side.first.tolist())):
            name, seats = f"full_{tag}{agent}", int(side.seats[agent])
            if seats == 1:
                full += self._running_sums(name, x[first:stop])
            elif first < stop:
                full += self._cut_offs(name, x[first:stop], seats)
        return full

    def _running_sums(self, name: str, levels: list[list[Variable]]) -> list[Variable]:
        """One seat:  full[k] = full[k - 1] + (sum of x at rank k),  full[k] <= 1."""
        full: list[Variable] = []
        for k, level in enumerate(levels):
            total = self.backend.sum([*full[-1:], *level])
            full.append(self.backend.variable(f"{name}_{k}", whole=False))
            self.backend.add(full[k] == total)
        return full

    def _cut_offs(
        self, name: str, levels: list[list[Variable]], seats: int
    ) -> list[Variable | None]:
        """c seats:  c * full[last] <= sum of x <= c,  and for each rank k and pair p at rank k,

        full[k - 1] <= full[k],  full[k - 1] + x[p] <= 1.
        """
        add = self.backend.add
        full: list[Variable | None] = []
        above, candidates = None, 0
        for k, level in enumerate(levels):
            candidates += len(level)
            full.append(self.backend.variable(f"{name}_{k}") if candidates >= seats else None)
            if above is not None:
                add(above <= full[k])
                for x in level:
                    add(above + x <= 1)
            above = full[k]
        if above is not None:
            held = self.backend.sum([x for level in levels for x in level])
            add(held <= seats)
            add(held >= seats * above)
        return full

    def _stability(self) -> None:
        """No pair (l, r) blocks:  full[l, l's rank of r] + full[r, r's rank of l] >= 1."""
        left, right = self.sides
        for i, j in zip(left.level.tolist(), right.level.tolist(), strict=True):
            either = self.full[0][i], self.full[1][j]
            self.backend.add(self.backend.sum([full for full in either if full is not None]) >= 1)

    def total(self, weights: Ints | Floats, which: slice = slice(None)) -> Expression:
        return self.backend.linear(self.x[which], weights[which].tolist())

    def decode(self) -> Bools:
        return np.array(self.backend.values(self.x), np.bool_)

    def hint(self, matched: Bools) -> Hint:
        hint: Hint = list(zip(self.x, matched.astype(int).tolist(), strict=True))
        for side, full in zip(self.sides, self.full, strict=True):
            before = np.r_[0, np.cumsum(matched[side.order])][side.starts]
            agent = np.repeat(np.arange(len(side.seats)), np.diff(side.first))
            filled = before[1:] - before[side.first[agent]] == side.seats[agent]
            hint += [(f, int(v)) for f, v in zip(full, filled, strict=True) if f is not None]
        return hint


def usable_pairs(market: Market, reduce: bool) -> Pairs:
    """The acceptable pairs that have a seat, less those that the reduction deletes."""
    listed = min(len(market.left.lists.choices), len(market.right.lists.choices))
    _refuse_above(MAX_LISTED, listed, market)
    pairs = acceptable_pairs(market)
    pairs = pairs.take(market.capacities[pairs.right] > 0)
    if reduce:
        pairs = reduction.reduce(pairs, len(market.left), market.capacities)
    _refuse_above(MAX_PAIRS, len(pairs.left), market)
    return pairs


def _refuse_above(limit: int, count: int, market: Market) -> None:
    if count > limit:
        first = "break the ties (combinatorial.break_ties) and " if market.has_ties else ""
        raise TooLarge(
            f"the pairs encoding would start from {count:,} pairs, over its limit of {limit:,}: "
            f"{first}use the rotations encoding"
        )

"""The pairs encoding: a binary per acceptable pair. It shares no algorithm with the poset.

    x[p] = 1        pair p is matched
    full[a, k] = 1  agent a has filled all its seats with partners of rank k or better
    blocks[p] = 1   pair p may block; only for "almost"

A left agent's seats are its places.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from formulations.backends.base import Backend, Expression, Hint, Settings, Terms, Variable
from formulations.encodings.base import Encoding, Which
from twosided import Market
from twosided.markets import NO_POSET, Bools, Ints, Pairs
from twosided.markets.levels import Levels, both_sides
from twosided.matchings.obstacles import Obstacle, obstacles
from twosided.matchings.stability import LOOSER, STRICTER

FEW_SEATS = 6  # with more, the rows that tighten the LP slow it by more than they gain
LONG_SUM = 12


class PairsEncoding(Encoding):
    name = "pairs"

    def __init__(self, market: Market, pairs: Pairs, stability: str, backend: Backend) -> None:
        self.market, self.backend, self.pairs, self.stability = market, backend, pairs, stability
        indices = list(zip(pairs.left.tolist(), pairs.right.tolist(), strict=True))
        almost = stability == "almost"
        self.blocks = [backend.variable(f"b_{a}_{r}") if almost else None for a, r in indices]
        self.x = [backend.variable(f"x_{left}_{right}") for left, right in indices]
        self.sides = list(both_sides(pairs, market.places, market.capacities))
        self.full = [self._fill(side, tag) for side, tag in zip(self.sides, "lr", strict=True)]
        self._one_place: list[bool] = (market.places[pairs.left] == 1).tolist()
        self._stability()

    def _by_level(self, side: Levels) -> dict[int, list[list[Variable]]]:
        """x, by level, for each agent that has a pair."""
        order = side.order.tolist()
        x = [[self.x[p] for p in order[a:b]] for a, b in pairwise(side.starts.tolist())]
        return {a: x[side.first[a] : side.first[a + 1]] for a in np.unique(side.agent).tolist()}

    def _fill(self, side: Levels, tag: str) -> list[Variable | None]:
        """`full` for each level of one side; None where it is always 0."""
        full: list[Variable | None] = []
        for agent, levels in self._by_level(side).items():
            name, seats = f"full_{tag}{agent}", int(side.seats[agent])
            if self.stability == "none":
                self.backend.add(self.backend.sum([x for own in levels for x in own]) <= seats)
                full += [None] * len(levels)
            elif seats == 1 and (tag == "l" or self.name == "pairs"):
                full += self._running_sums(name, levels)
            else:
                full += self._cut_offs(name, levels, seats)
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
        """c seats:  c * full[last] <= sum of x <= c,  and nobody is held below a cut-off."""
        counts = np.cumsum([len(level) for level in levels]).tolist()
        full = [
            self.backend.variable(f"{name}_{k}") if count >= seats else None
            for k, count in enumerate(counts)
        ]
        self._nobody_below(full, levels)
        if full[-1] is not None:
            held = self.backend.sum([x for level in levels for x in level])
            self.backend.add(held <= seats)
            self.backend.add(held >= seats * full[-1])
            self._tighten(name, full, levels, seats)
        return full

    def _tighten(
        self, name: str, full: list[Variable | None], levels: list[list[Variable]], seats: int
    ) -> None:
        """For the LP:  c * full[k] <= sum of x at rank k or better,  and
        full[k] <= full[k - 1] + (sum of x at rank k).  A long sum gets a variable of its own.
        """
        if seats > FEW_SEATS:
            return
        held: list[Variable] = []
        for k, (above, own, level) in enumerate(zip([None, *full], full, levels, strict=False)):
            held = [*held, *level]
            if len(held) > LONG_SUM and k + 1 < len(levels):
                self.backend.add(
                    (total := self.backend.variable(f"{name}_n{k}", 0, seats, whole=False))
                    == self.backend.sum(held)
                )
                held = [total]
            if own is not None:
                self.backend.add(self.backend.sum(held) >= seats * own)
                self.backend.add(own <= self.backend.sum([above, *level]))

    def _nobody_below(self, cut: list[Variable | None], levels: list[list[Variable]]) -> None:
        """cut[k - 1] <= cut[k],  and  cut[k - 1] + x[p] <= 1  for each pair p at level k."""
        for above, own, level in zip(cut[:-1], cut[1:], levels[1:], strict=True):
            if above is not None:
                self.backend.add(above <= own)
                for x in level:
                    self.backend.add(above + x <= 1)

    def _stability(self) -> None:
        """No pair p = (l, r) blocks:  x[p] + (l is full without r) + (r is full without l) >= 1.

        With one seat each this is the textbook's row, and without ties its vertices are whole.
        """
        if self.stability == "none":
            return
        left = self.sides[0]
        for p, (k, one) in enumerate(zip(left.level.tolist(), self._one_place, strict=True)):
            content = self.full[0][k] if one else self.x[p] + self._full_without(0, p)
            self._no_block(p, content + self._full_without(1, p), 1)
        if self.stability in STRICTER:
            self._no_indifference_blocks()

    def _no_block(self, pair: int, reasons: Expression, needed: Expression) -> None:
        """reasons + blocks[p] >= needed."""
        excused = self.blocks[pair]
        self.backend.add((reasons if excused is None else reasons + excused) >= needed)

    def _no_indifference_blocks(self) -> None:
        """With L = full[l, l's rank of r], R likewise, and L', R' those of the ranks just above:

        super:   x[p] + L' + R' >= 1
        strong:  x[p] + L + R' >= 1  and  x[p] + L' + R >= 1.  With one place, L holds x[p].
        """

        def ends(s: int) -> Iterator[tuple[Variable | None, Variable | None]]:
            side, full = self.sides[s], self.full[s]
            for k, top in zip(side.level.tolist(), side.first[side.agent].tolist(), strict=True):
                yield full[k], full[k - 1] if k > top else None

        for x, one, (left, left_above), (right, right_above) in zip(
            self.x, self._one_place, ends(0), ends(1), strict=True
        ):
            strong = [None if one else x, left, right_above], [x, left_above, right]
            for row in strong if self.stability == "strong" else [[x, left_above, right_above]]:
                self.backend.add(self.backend.sum(row) >= 1)

    def blocking(self) -> Terms:
        return Terms(self.blocks, [1] * len(self.blocks))

    def _full_without(self, s: int, p: int) -> Expression:
        """What is 1 if agent a, on side s of pair p, is full of others as good as p at rank k:
        full[a, k - 1] if p is alone at rank k;  else full[a, k], less x[p] if a has one seat.
        """
        side, full = self.sides[s], self.full[s]
        a, k = side.agent[p], side.level[p]
        if side.starts[k + 1] - side.starts[k] == 1:
            return self.backend.sum(full[max(k - 1, side.first[a]) : k])
        own = self.backend.sum([full[k]])
        return own - self.x[p] if side.seats[a] == 1 else own

    def suited(self, settings: Settings, market: Market) -> Settings:
        """Without ties, propagation alone acts as deferred acceptance, and an LP only slows it."""
        hard = bool(market.features & NO_POSET) or self.stability in LOOSER
        hard = hard and not settings.only_propagate
        return replace(settings, use_lp=hard, portfolio=hard)

    def terms(self, weights: Ints, which: Which = slice(None)) -> Terms:
        x = self.x[which] if isinstance(which, slice) else [self.x[at] for at in which.tolist()]
        weights = weights[which]
        used = np.flatnonzero(weights)
        return Terms([x[at] for at in used.tolist()], weights[used].tolist())

    def fix(self, which: Bools, matched: Bools) -> None:
        for pair, value in zip(
            *np.array([np.flatnonzero(which), matched[which]]).tolist(), strict=True
        ):
            self.backend.limit(self.x[pair], value, value)

    def decode(self) -> Bools:
        return np.array(self.backend.values(self.x), np.bool_)

    def hint(self, matched: Bools) -> Hint:
        hint = hinted(self.x, matched)
        for side, full in zip(self.sides, self.full, strict=True):
            hint += hinted(full, side.held(matched) == np.repeat(side.seats, np.diff(side.first)))
        if self.stability == "almost":
            found = obstacles(self.market, self.pairs, self.pairs.take(matched))
            hint += hinted(self.blocks, found == Obstacle.NONE)
        return hint


class CutoffsEncoding(PairsEncoding):
    """Once the right agents' cut-offs are whole, the rest is a flow. So a MILP branches on them
    alone, and can afford a row for each. That pays where they have few levels.
    """

    name = "cutoffs"

    def __init__(self, market: Market, pairs: Pairs, stability: str, backend: Backend) -> None:
        super().__init__(market, pairs, stability, backend)
        self.loose = self.x + [each for each in self.blocks if each is not None]

    def _tighten(
        self, name: str, full: list[Variable | None], levels: list[list[Variable]], seats: int
    ) -> None:
        """For each rank k:  sum of x at rank k or better >= c * full[k]."""
        held: list[Variable] = []
        for level, cut in zip(levels[:-1], full[:-1], strict=True):
            held += level
            if cut is not None:
                self.backend.add(self.backend.sum(held) >= seats * cut)


def hinted(variables: list[Variable | None], values: Bools) -> Hint:
    both = zip(variables, values.astype(int).tolist(), strict=True)
    return [(variable, value) for variable, value in both if variable is not None]

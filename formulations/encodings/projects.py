"""The pairs encoding for markets with supervisors or minimums, where a free seat need not block.

    full[s, k] = 1    supervisor s is full, with left agents of rank k or better (0 without a list)
    closed[r] = 1     r has a minimum and holds nobody
    tight[r] = 1      r holds no more than its minimum
    needed[l] = 1     l is with a tight right agent
    within[r, k] = 1  r holds nobody below rank k

Each but `closed` can be 1 only if that is true. For the pair p = (l, r), `content` stands for
full[l, l's rank of r], and `no_seat` for (r is full without l) + closed[r] + needed[l].
"""

from itertools import pairwise

import numpy as np

from formulations.backends.base import Expression, Hint, Variable
from formulations.encodings.pairs import PairsEncoding, hinted
from twosided.markets import Feature
from twosided.markets.arrays import Bools, run_starts
from twosided.markets.levels import levels
from twosided.markets.supervisors import NOBODY


class ProjectsEncoding(PairsEncoding):
    def _stability(self) -> None:
        pairs, (left, right) = self.pairs, self.sides
        self.closed, self.tight = self._minimums()
        self.needed: list[Variable | None] = [None] * len(self.market.left)
        self.within: list[Variable | None] = [None] * (len(right.starts) - 1)
        self._supervisors()
        if self.stability == "none":
            return
        self.needed = self._needed()
        self.content = [self.full[0][level] for level in left.level.tolist()]
        self.excuses = [
            self.backend.sum([self.content[p], self.closed[r], self.needed[a]])
            + self._full_without(1, p)
            for p, (a, r) in enumerate(zip(pairs.left.tolist(), pairs.right.tolist(), strict=True))
        ]
        self._no_free_seat_blocks()
        self._no_move_within_a_supervisor_blocks()
        self.within = self._no_displacement_blocks()

    def _minimums(self) -> tuple[list[Variable | None], list[Variable | None]]:
        """With a minimum m:  m * (1 - closed) <= sum of x <= c * (1 - closed) - (c - m) * tight,
        and  x[p] + closed <= 1.
        """
        backend, market = self.backend, self.market
        closed: list[Variable | None] = [None] * len(market.right)
        tight = closed.copy()
        for r, own in self._by_level(self.sides[1]).items():
            x, least = [x for level in own for x in level], int(market.minimums[r])
            if least > 1:
                most = max(least, min(int(market.capacities[r]), len(x)))
                closed[r], tight[r] = shut, low = [
                    backend.variable(f"{n}_{r}") for n in ("closed", "tight")
                ]
                backend.add(backend.sum(x) >= least * (1 - shut))
                backend.add(backend.sum(x) <= most * (1 - shut) - (most - least) * low)
                for each in x:
                    backend.add(each + shut <= 1)
        return closed, tight

    def _needed(self) -> list[Variable | None]:
        """needed[l] <= its x with a minimum,  and  needed[l] + x[l, r] <= 1 + tight[r]."""
        starts = [*run_starts(self.pairs.left).tolist(), len(self.x)]
        tight = [self.tight[r] for r in self.pairs.right.tolist()]
        needed: list[Variable | None] = [None] * len(self.market.left)
        for first, stop in pairwise(starts):
            if own := [p for p in range(first, stop) if tight[p] is not None]:
                agent = self.pairs.left[first]
                needed[agent] = stuck = self.backend.variable(f"needed_{agent}")
                self.backend.add(stuck <= self.backend.sum([self.x[p] for p in own]))
            for p in own:
                self.backend.add(stuck + self.x[p] <= 1 + tight[p])
        return needed

    def _supervisors(self) -> None:
        """Supervisors fill up as right agents do."""
        staff = self.market.staff
        if staff is None:
            return
        seen = staff.seen(self.pairs)  # NOBODY becomes supervisor 0, who always has room
        side = levels(
            seen.right - NOBODY, seen.right_rank, np.r_[len(self.x) + 2, staff.capacities]
        )
        self.sides.append(side)
        self.full.append(self._fill(side, "s"))

    def _no_free_seat_blocks(self) -> None:
        """content + no_seat + (s is full without l) >= 1."""
        for p, excuses in enumerate(self.excuses):
            self._no_block(
                p, excuses + self._full_without(2, p) if self.market.staff else excuses, 1
            )

    def _no_move_within_a_supervisor_blocks(self) -> None:
        """If s has a list:  content + no_seat >= l's x at worse projects of s."""
        staff, pairs = self.market.staff, self.pairs
        if staff is None:
            return
        better: dict[tuple[int, int], list[int]] = {}
        for p in np.flatnonzero(staff.ranked[pairs.right]).tolist():
            better.setdefault((pairs.left[p], staff.owner[pairs.right[p]]), []).append(p)
        for own in better.values():
            for p in own:
                if worse := [self.x[q] for q in own if pairs.left_rank[q] > pairs.left_rank[p]]:
                    self._no_block(p, self.excuses[p], self.backend.sum(worse))

    def _no_displacement_blocks(self) -> list[Variable | None]:
        """content + within[r, r's rank of l] >= 1. The other rows imply it, unless l can be needed
        or the supervisor has no list.
        """
        market, staff, right = self.market, self.market.staff, self.sides[1]
        within: list[Variable | None] = []
        for r, own in self._by_level(right).items():
            listless = (
                staff is not None and staff.owner[r] != NOBODY and not staff.ranking[staff.owner[r]]
            )
            wanted = len(own) > 1 and (Feature.MINIMUMS in market.features or listless)
            cut = [
                self.backend.variable(f"within_{r}_{k}") if wanted else None
                for k in range(len(own))
            ]
            self._nobody_below(cut, own)
            within += cut
        for p, level in enumerate(right.level.tolist()):
            if within[level] is not None:
                self._no_block(p, self.content[p] + within[level], 1)
        return within

    def is_closed(self, right: int) -> Expression:
        """One that nobody can join has no variable."""
        always = self.closed[right] is None and self.market.minimums[right] > 1
        return self.backend.sum([self.closed[right]]) + int(always)

    def hint(self, matched: Bools) -> Hint:
        market, pairs, right = self.market, self.pairs, self.sides[1]
        load = np.bincount(pairs.right[matched], minlength=len(market.right))
        tight = (load == market.minimums) & (load > 1)
        needed = np.isin(np.arange(len(market.left)), pairs.left[matched & tight[pairs.right]])
        within = right.held(matched) == np.repeat(load, np.diff(right.first))
        families = self.closed, self.tight, self.needed, self.within
        values = map(hinted, families, (load == 0, tight, needed, within))
        return super().hint(matched) + [each for family in values for each in family]

"""Change a published allocation as little as a changed market allows."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from fairmatch.faults import sift
from twosided import Market, MarketError, Matching, Solution
from twosided.markets import derived
from twosided.matchings.allocation import UNLISTED, written_lists
from twosided.matchings.matching import AnyMatching, links, pairs_of
from twosided.objectives.own import Unmoved
from twosided.runtime.errors import counted, some
from twosided.solving import Task
from twosided.solving.groups import GroupRule
from twosided.solving.solution import Move


class Published:
    """An earlier matching. It may name agents who have left, and pairs that are now impossible."""

    def __init__(self, market: Market, matching: AnyMatching) -> None:
        given = pairs_of(matching)
        self.market, self.sifted = market, sift(market, given)
        self.partners: dict[Hashable, list[Hashable]] = {}
        for left, right in given:
            self.partners.setdefault(left, []).append(right)
        for name in self.sifted.matched_twice:
            raise MarketError(f"the allocation to keep gives {name!r} more partners than places")
        self.objective = Unmoved(self.sifted.valid.pairs)

    def start(self, task: Task, seed: int) -> Matching | None:
        """A stable matching near it: itself, or that of a lottery which favours its pairs."""
        from combinatorial.ties.start import lottery

        earlier = self.sifted.valid
        drawn = lottery(task, seed, links(self.market, earlier))
        usable = [each for each in (earlier, drawn) if each is not None and task.allows(each)]
        return min(usable, key=task.loss, default=None)

    def _choices(self, name: Hashable) -> dict[Hashable, int]:
        """Which choice each entry of this left agent's list is, as written: from 0, or UNLISTED."""
        market, agent = self.market, self.market.left.index(name)
        lists = derived(market, written_lists)[0] or market.left.lists
        own = replace(market.left, lists=lists).ranking(agent)[::-1]
        places = dict.fromkeys(dict(market.left.ranking(agent)), UNLISTED) | dict(own)
        return {market.right.names[each]: place for each, place in places.items() if each >= 0}

    def nobody_down(self) -> tuple[GroupRule, ...]:
        """For each place that someone had, one as good. Whoever is now placed by hand is free."""
        rules, by_hand = [], dict(self.market.origin.placed)
        for name in self.market.left.names:
            had = self.sifted.valid.partners(name) * (name not in by_hand)
            agent = self.market.left.index(name)
            ranks = dict(self.market.left.ranking(agent))
            for count, partner in enumerate(had, 1):
                bar = ranks[self.market.right.index(partner)]
                good = np.array(sorted(each for each in ranks if ranks[each] <= bar))
                words = f"{name} is not moved down from {partner}"
                rules.append(GroupRule(words, np.array([agent]), good, count, len(good), True))
        return tuple(rules)

    def with_moves(self, solution: Solution) -> Solution:
        if (found := solution.matching) is None:
            return solution
        moves = list[Move]()
        for name in self.market.left.names:
            old, new = dict.fromkeys(self.partners.get(name, ())), found.partners(name)
            lost, gained = [e for e in old if e not in new], [e for e in new if e not in old]
            moves += ((name, *move) for move in zip_longest(lost, gained))
        gone, notes = self.sifted.unknown, solution.notes
        if gone:
            what = counted(len(gone), "name")
            notes += (f"{what} in the earlier allocation taken to have left: {some(gone, 20)}",)
        choices = tuple(self._numbered(*move) for move in moves)
        return replace(solution, moves=tuple(moves), move_choices=choices, notes=notes)

    def _numbered(self, name: Hashable, *both: Hashable | None) -> tuple[int | None, int | None]:
        choices = self._choices(name)
        old, new = (choices[each] + 1 if each in choices else None for each in both)
        return old, new

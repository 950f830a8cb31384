"""Change a published allocation as little as a changed market allows."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import zip_longest

from fairmatch.faults import sift
from twosided import Market, MarketError, Matching, Solution
from twosided.matchings.matching import AnyMatching, links, pairs_of
from twosided.objectives.own import Unmoved
from twosided.runtime.errors import counted, some
from twosided.solving import Task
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
        return replace(solution, moves=tuple(moves), notes=notes)

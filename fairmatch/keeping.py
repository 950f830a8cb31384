"""Change a published allocation as little as a changed market allows."""

from dataclasses import replace

from fairmatch.faults import sift
from twosided import Market, MarketError, Matching, Solution
from twosided.matchings.matching import AnyMatching, pairs_of, partners
from twosided.objectives.own import Unmoved
from twosided.runtime.errors import counted, some
from twosided.solving import Task


class Published:
    """An earlier matching. It may name agents who have left, and pairs that are now impossible."""

    def __init__(self, market: Market, matching: AnyMatching) -> None:
        given = pairs_of(matching)
        self.market, self.sifted = market, sift(market, given)
        self.partner = {left: right for left, right in given}  # noqa: C416 - a pair may be a list
        for name in self.sifted.matched_twice:
            raise MarketError(f"the allocation to keep gives {name!r} more than one partner")
        self.objective = Unmoved(self.sifted.valid.pairs)

    def start(self, task: Task, seed: int) -> Matching | None:
        """A stable matching near it: itself, or that of a lottery which favours its pairs."""
        from combinatorial.ties.start import lottery

        earlier = self.sifted.valid
        drawn = lottery(task, seed, partners(self.market, earlier))
        usable = [each for each in (earlier, drawn) if each is not None and task.allows(each)]
        return min(usable, key=task.loss, default=None)

    def with_moves(self, solution: Solution) -> Solution:
        if (found := solution.matching) is None:
            return solution
        both = ((name, self.partner.get(name), found[name]) for name in self.market.left.names)
        gone, notes = self.sifted.unknown, solution.notes
        if gone:
            what = counted(len(gone), "name")
            notes += (f"{what} in the earlier allocation taken to have left: {some(gone, 20)}",)
        return replace(solution, moves=tuple(m for m in both if m[1] != m[2]), notes=notes)

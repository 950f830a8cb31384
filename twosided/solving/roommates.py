"""Roommates: one group, paired among itself.

It is solved as a market with the same lists on both sides, in which a holds b exactly if b holds a.
Such a matching is stable just when the pairing is. Each pair then stands twice, and each person
once on the left, so the left side's ranks are everyone's.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from twosided.markets import Ints, Market, NamedPair, Pairs, Side, convert
from twosided.markets.arrays import Lists, ranked_lists
from twosided.matchings import ranked_pairs
from twosided.matchings.allocation import Allocation, Placement, choice
from twosided.matchings.matching import Matching, links, named, pairs_of
from twosided.matchings.measures import Measures, geometric_mean
from twosided.objectives.built_in import OBJECTIVES as TWO_SIDED
from twosided.objectives.built_in import AnyObjective, Nash, Objective, Profile, RankSums, chain
from twosided.objectives.own import PairCosts
from twosided.runtime import MarketError, counted
from twosided.runtime.errors import some
from twosided.solving.solution import Solution, Status
from twosided.solving.task import Task

LABELS = "person", "roommate"


def group_of(lists: Mapping[Any, Iterable[Any]]) -> Market:
    """From each person's list, best first. A nested list is a tie."""
    return doubled(tuple(lists), convert.from_names(lists, lists, LABELS[0], "in the group"))


def doubled(
    names: tuple[Hashable, ...],
    lists: Lists,
    notes: Iterable[str] = (),
    written: Lists | None = None,
) -> Market:
    """`written` holds the lists before the unlisted were added to them."""
    said = written or lists
    if selfish := [names[each] for each in said.choices[said.owners() == said.choices].tolist()]:
        notes = *notes, f"{some(selfish)} listed themselves, which was left out"
    if (own := lists.owners() == lists.choices).any():
        columns = lists.owners(), lists.choices, lists.all_ranks()
        lists = ranked_lists(len(names), *(each[~own] for each in columns))
    left, right = (Side(label, names, lists) for label in LABELS)
    return Market(left, right, notes=tuple(notes))


class _Nash(Nash):
    """A person's utility is the number of other people, less the rank."""

    def utilities(self, market: Market, pairs: Pairs) -> list[Ints]:
        return [len(market.left) - 1 - pairs.left_rank.astype(np.int64)]

    def tops(self, market: Market) -> list[float]:
        return [max(len(market.left) - 1, 1)]


class _Costs(PairCosts):
    """A pair may be given either way round, or both ways with one cost."""

    def __init__(self, own: PairCosts) -> None:
        both = dict(own.given)
        for pair, cost in own.given.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise MarketError(f"expected a pair of names, not {pair!r}")
            if both.setdefault(pair[::-1], cost) != cost:
                raise MarketError(
                    f"{pair[0]!r} with {pair[1]!r} has two costs: give their sum once"
                )
        super().__init__(both, own.default)

    def in_units(self, loss: int) -> float:
        return super().in_units(-(-loss // 2))


OBJECTIVES: dict[str, Objective] = {
    "nash": _Nash(),
    "egalitarian": RankSums("egalitarian", (1, 0)),
    "regret": TWO_SIDED["regret"],
    "rank-maximal": Profile("rank-maximal", generous=False, both_sides=False),
    "generous": Profile("generous", generous=True, both_sides=False),
}


def task_of(
    group: Market,
    objective: AnyObjective,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    stability: str = "weak",
) -> Task:
    def own(given: Objective) -> Objective:
        if isinstance(given, PairCosts):
            return _Costs(given)
        if given.name not in OBJECTIVES:
            raise MarketError(
                f"roommates have no sides, so no objective {given.name!r}: choose from "
                f"{', '.join(OBJECTIVES)} and your own costs"
            )
        return OBJECTIVES[given.name]

    goals = list(map(own, chain(objective)))
    task = Task.of(group, goals, pairs_of(require), pairs_of(forbid), time_limit, (), stability)
    return replace(task, selves=np.arange(len(group.left)))


class Pairing(Matching):
    """`pairs` holds each pair once, and `pairing[name]` is anyone's roommate, or None."""

    @property
    def pairs(self) -> list[NamedPair]:
        once = self._links.left < self._links.right
        return [pair for pair, first in zip(super().pairs, once, strict=True) if first]

    def __len__(self) -> int:
        return super().__len__() // 2


class Rooms(Allocation):
    idle = ("left_cost", "right_cost", "sex_equal")

    def placements(self) -> list[Placement]:
        """Each pair once, and whoever is alone."""
        once = set(self.matching.pairs)
        return [row for (row,) in self.by_left() if row[:2] in once or row.left_choice is None]

    def rows(self, *, hide_ranks: bool = False, carry: bool = True) -> Iterator[list[str]]:
        """The header, and a row for each person."""
        yield [*LABELS, *["choice"] * (not hide_ranks)]
        for (row,) in self.by_left():
            place = "" if row.left_choice is None else choice(row.left_choice - 1)
            other = "" if row.left_choice is None else str(row.right)
            yield [str(row.left), other, *[place] * (not hide_ranks)]

    def summary(self) -> list[str]:
        alone, people = self.matching.unmatched_left, len(self.names[0])
        made = f"{counted(len(self.matching), 'pair')} among {counted(people, 'person', 'people')}."
        lines = [made + f" Alone: {'; '.join(map(str, alone[:20]))}{'; ...' * (len(alone) > 20)}."]
        return (lines if alone else [made]) + super().summary()[1:]


def shown(market: Market, matching: Matching) -> Allocation:
    return (Rooms if isinstance(matching, Pairing) else Allocation)(market, matching)


def paired(group: Market, solution: Solution) -> Solution:
    """The solution of the doubled market, with each pair once."""
    if solution.matching is None:
        return replace(solution, notes=(*group.notes, *solution.notes))
    held, matched = links(group, solution.matching), ranked_pairs(group, solution.matching)
    pairing, others = Pairing(group, held.right, held.left), len(group.left) - 1
    total, ranks = int(matched.left_rank.sum()), matched.left_rank
    measures = Measures(
        len(pairing),
        *(total, 0, total, int(ranks.max(initial=0)), 0),
        geometric_mean(*np.unique(others - ranks, return_counts=True)),
        tuple(np.bincount(ranks).tolist()),
        sides=(others, others),
    )
    blocking = np.array([[*map(group.left.index, p)] for p in solution.blocking_pairs], np.int64)
    one, other = blocking.reshape(-1, 2).T
    unproved = ["the search stopped before a proof"] * (solution.status is not Status.OPTIMAL)
    return replace(
        solution,
        matching=pairing,
        measures=measures,
        size_bound=solution.size_bound and solution.size_bound // 2,
        blocking_pairs=named(group, one[one < other], other[one < other]),
        notes=(*group.notes, *(unproved or solution.notes)),  # their bounds count each pair twice
        _allocation=Rooms(group, pairing, matched),
    )

"""A matching as people read it: who got which choice, counted as each of them wrote it."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from twosided.markets import Market, derived
from twosided.markets.arrays import Ints, Lists, Pairs, look_up, run_starts
from twosided.markets.market import acceptable_pairs
from twosided.matchings.matching import Matching, ranked_pairs
from twosided.matchings.measures import Measures, measure_pairs
from twosided.runtime.display import plural
from twosided.runtime.errors import MarketError, counted, ordinal

UNLISTED = -1  # in place of a choice: the partner was left off the list, and so came last
MAX_BANDS = 12  # places that are counted one by one


class Placement(NamedTuple):
    """Ranks are those of the market, from 0. Choices are as written, from 1; 0 is unlisted.

    An unmatched agent has None for its partner and for the numbers.
    """

    left: Hashable | None
    right: Hashable | None = None
    left_rank: int | None = None
    right_rank: int | None = None
    left_choice: int | None = None
    right_choice: int | None = None


class Allocation:
    """It keeps no lists, so a Solution that holds one stays small."""

    idle: tuple[str, ...] = ()  # the measures that mean nothing here

    def __init__(self, market: Market, matching: Matching, matched: Pairs | None = None) -> None:
        self.matching = matching
        self.matched = ranked_pairs(market, matching) if matched is None else matched
        self.labels = market.left.label, market.right.label
        self.names = market.left.names, market.right.names
        self.capacities, self.minimums = market.capacities, market.minimums
        self.places = market.places
        self.one_sided, self.carried = market.one_sided, market.origin.carried
        left, right, left_rank, right_rank = self.matched
        self.choices = (
            as_written(market, 0, left, right, left_rank),
            as_written(market, 1, right, left, right_rank),
        )

    @property
    def loads(self) -> Ints:
        return np.bincount(self.matched.right, minlength=len(self.names[1]))

    def by_left(self) -> list[list[Placement]]:
        """For each left agent its places, best first; or one row that says it has none."""
        rows: list[list[Placement]] = [[] for _ in self.names[0]]
        columns = (each.tolist() for each in (*self.matched, *(c + 1 for c in self.choices)))
        for left, right, *numbers in zip(*columns, strict=True):
            rows[left].append(Placement(self.names[0][left], self.names[1][right], *numbers))
        return [own or [Placement(name)] for own, name in zip(rows, self.names[0], strict=True)]

    def _numbered(self) -> list[tuple[int, Placement]]:
        return [(agent, row) for agent, own in enumerate(self.by_left()) for row in own]

    def placements(self) -> list[Placement]:
        """Every left agent, in order, and then every right agent that holds nobody."""
        rows = [row for own in self.by_left() for row in own]
        return rows + [Placement(None, name) for name in self.matching.unmatched_right]

    def rows(self, *, hide_ranks: bool = False, carry: bool = True) -> Iterator[list[str]]:
        """The header, and then `placements` in words, with the carried columns of both sides."""
        shown = 1 if hide_ranks else 2
        carried = self.carried if carry else ({}, {})
        extra = [*carried[0], *(f"{heading} ({self.labels[1]})" for heading in carried[1])]
        yield [*self.labels, *(f"choice for {label}" for label in self.labels[:shown]), *extra]
        right = {name: agent for agent, name in enumerate(self.names[1] if carried[1] else ())}
        empty = [(0, Placement(None, name)) for name in self.matching.unmatched_right]
        for agent, row in self._numbered() + empty:
            places = row.left_choice, None if self.one_sided else row.right_choice
            yield [
                *("" if name is None else str(name) for name in row[:2]),
                *("" if place is None else choice(place - 1) for place in places[:shown]),
                *("" if row.left is None else cells[agent] for cells in carried[0].values()),
                *("" if row.right is None else c[right[row.right]] for c in carried[1].values()),
            ]

    def measures(self, market: Market) -> Measures:
        """For people: ranks count as they were written, where they were. Nash is the market's."""
        own = (
            np.where(c == UNLISTED, r, c)
            for c, r in zip(self.choices, self.matched[2:], strict=True)
        )
        written = measure_pairs(market, Pairs(*self.matched[:2], *own), nash=False)
        return replace(written, nash=measure_pairs(market, self.matched).nash)

    def tally(self, side: int, worst: int | None = None) -> dict[str, int]:
        """How many got each choice, up to the `worst`. Many places are counted in bands."""
        places = self.choices[side]
        counts = Counter(places.tolist())
        worst = int(places.max(initial=-1)) if worst is None else worst
        edges = list(range(worst + 2 if worst < MAX_BANDS else 6))
        while edges and edges[-1] <= worst:
            edges.append(min(2 * edges[-1], worst + 1))
        found = {
            ordinal(a) + (f" to {ordinal(b - 1)}" if b > a + 1 else ""): sum(
                counts[place] for place in range(a, b)
            )
            for a, b in pairwise(edges)
        }
        return found | ({"unlisted": counts[UNLISTED]} if counts[UNLISTED] else {})

    def summary(self) -> list[str]:
        """In plain words."""
        people, places = map(plural, self.labels)
        seats, loads = int(self.capacities.sum()), self.loads
        free = int((self.capacities - loads).clip(0).sum())
        closed = np.count_nonzero((loads == 0) & (self.minimums > 1))
        filled = f", in {len(self.matched.left):,} of their {self.places.sum():,} places"
        lines = [
            f"Placed {len(run_starts(self.matched.left)):,} of {len(self.names[0]):,} {people}"
            f"{filled * bool((self.places != 1).any())}. "
            f"The {places} have {counted(free, 'free seat')} out of {seats:,}"
            + (f"; {closed:,} with a minimum stayed closed." if closed else ".")
        ]
        got = [f"{band} choice: {count:,}" for band, count in self.tally(0).items() if count]
        return lines + [f"{'; '.join(got)}."] * bool(got)

    def to_frame(self) -> Any:
        rows = self._numbered()
        headings = [*self.labels, *(f"choice for {label}" for label in self.labels)]
        frame = data_frame([(*row[:2], *row[4:]) for _, row in rows], range(4), object)
        frame = frame.astype({2: "Int64", 3: "Int64"}).set_axis(headings, axis=1)
        for heading, cells in self.carried[0].items():
            own = [cells[agent] for agent, _ in rows]
            frame.insert(len(frame.columns), heading, own, allow_duplicates=True)
        return frame


def why_closed(market: Market, right: int) -> str:
    willing, least = derived(market, _applicants)[right], market.minimums[right]
    if willing < least:
        return f"closed: it needed {least}, and only {willing} could join it"
    return f"closed: it needed {least}; {willing:,} could join it, but the aims were met without it"


def _applicants(market: Market) -> Ints:
    return np.bincount(acceptable_pairs(market).right, minlength=len(market.right))


def choice(place: int) -> str:
    return "unlisted" if place == UNLISTED else ordinal(place)


def written_lists(market: Market) -> list[Lists | None]:
    """Each side's lists as they were written, if the market's own differ."""
    both = zip((market.left, market.right), market.origin.written, strict=True)
    return [each.lists(len(side)) if each and each.altered else None for side, each in both]


def as_written(market: Market, side: int, owners: Ints, named: Ints, ranks: Ints) -> Ints:
    """The places at which agents wrote these entries, whose `ranks` in the market are given."""
    lists = derived(market, written_lists)[side]
    if lists is None:
        return ranks
    found = look_up(lists.owners(), lists.choices, lists.all_ranks(), owners, named, UNLISTED)
    wrote_none = np.diff(lists.starts)[owners] == 0  # merit or a supervisor speaks for it
    return np.where(wrote_none & bool(side), ranks, found)


def data_frame(rows: Sequence[Any], columns: Any = None, dtype: Any = None) -> Any:
    try:
        import pandas
    except ImportError:
        raise MarketError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame(rows, columns=columns, dtype=dtype)

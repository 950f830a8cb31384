"""A matching as people read it: who got which choice, counted as each of them wrote it."""

import copy
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from twosided.markets import Feature, Market, derived
from twosided.markets.arrays import Floats, Ints, Lists, Pairs, look_up, run_starts
from twosided.markets.parts.couples import Couple, Entry
from twosided.markets.schedule import Offering, agent_name
from twosided.markets.views import acceptable_pairs
from twosided.matchings.matching import Matching, ranked_pairs
from twosided.matchings.measures import Measures, measure_pairs
from twosided.runtime.display import plural
from twosided.runtime.errors import MarketError, counted, ordinal

UNLISTED = -1  # in place of a choice: the partner was left off the list, and so came last
MAX_BANDS = 12  # places that are counted one by one

SIZE_HEADING = "seats needed"
WITHOUT_SLOT = "no slot"  # the heading of a timetable's column for right agents that have none


class Placement(NamedTuple):
    """One row of an allocation.

    Ranks are those of the market, from 0. Choices are as they were written, from 1, and 0 is
    unlisted. An unmatched agent has None for its partner and for the numbers.
    """

    left: Hashable | None
    right: Hashable | None = None
    left_rank: int | None = None
    right_rank: int | None = None
    left_choice: int | None = None
    right_choice: int | None = None


class Allocation:
    """A matching with all that is needed to show it. It keeps no lists, so it stays small."""

    idle: tuple[str, ...] = ()  # the measures that mean nothing here

    def __init__(self, market: Market, matching: Matching, matched: Pairs | None = None) -> None:
        self.matching = matching
        self.matched = ranked_pairs(market, matching) if matched is None else matched
        self.labels = market.left.label, market.right.label
        self.nouns = market.left.one, market.right.one
        self.names = market.left.names, market.right.names
        self.capacities, self.minimums = market.capacities, market.minimums
        self.loads = market.loads(self.matched.links)
        self.sizes = market.sizes if Feature.SIZES in market.features else None
        self.places = market.places
        self.couples = market.couples
        self.slots = () if market.schedule is None else market.schedule.slots
        self.one_sided, self.carried = market.one_sided, market.origin.carried
        left, right, left_rank, right_rank = self.matched
        self.choices = (
            as_written(market, 0, left, right, left_rank),
            as_written(market, 1, right, left, right_rank),
        )

    def in_nouns(self) -> Self:
        """Return the same allocation with headings for people, and not for programs."""
        worded = copy.copy(self)
        worded.labels = self.nouns
        return worded

    @property
    def headcounts(self) -> Ints:
        """How many left agents each right agent holds."""
        return np.bincount(self.matched.right, minlength=len(self.names[1]))

    @property
    def free_seats(self) -> list[float]:
        """How many of each right agent's seats are not taken."""
        return list(map(plain_number, (self.capacities - self.loads).clip(0).tolist()))

    @property
    def total_free_seats(self) -> float:
        return plain_number(sum(self.free_seats))

    def load_columns(self) -> dict[str, list[Any]]:
        """Return the columns that say how full each right agent is. "placed" is the last."""
        columns = {"seats": self.capacities.tolist()}
        if self.sizes is not None:
            columns["load"] = list(map(plain_number, self.loads.tolist()))
        return columns | {"placed": self.headcounts.tolist()}

    def left_columns(self) -> Mapping[str, Sequence[str]]:
        """Return the columns that follow a left agent's name and choice in a result file."""
        return {**self._size_column(), **self.carried[0]}

    def _size_column(self) -> dict[str, list[str]]:
        """Return the column of the left agents' sizes, or no column in a market without sizes."""
        if self.sizes is None:
            return {}
        return {SIZE_HEADING: [str(plain_number(size)) for size in self.sizes.tolist()]}

    def json_keys(self) -> dict[str, Any]:
        """Return what JSON holds of the allocation, beyond the solution's own keys."""
        if self.sizes is None:
            return {}
        loads = map(plain_number, self.loads.tolist())
        return {"loads": dict(zip(map(str, self.names[1]), loads, strict=True))}

    def by_left(self) -> list[list[Placement]]:
        """Return each left agent's places, best first, or one row that says it has none."""
        left_names, right_names = self.names
        rows: list[list[Placement]] = [[] for _ in left_names]
        columns = *self.matched, self.choices[0] + 1, self.choices[1] + 1
        for left, right, *numbers in zip(*(column.tolist() for column in columns), strict=True):
            rows[left].append(Placement(left_names[left], right_names[right], *numbers))
        return [places or [Placement(name)] for places, name in zip(rows, left_names, strict=True)]

    def _numbered(self) -> list[tuple[int, Placement]]:
        return [(agent, row) for agent, places in enumerate(self.by_left()) for row in places]

    def placements(self) -> list[Placement]:
        """Every left agent, in order, and then every right agent that holds nobody."""
        rows = [row for places in self.by_left() for row in places]
        return rows + [Placement(None, name) for name in self.matching.unmatched_right]

    def rows(self, *, hide_ranks: bool = False, carry: bool = True) -> Iterator[list[str]]:
        """Yield the header, and then `placements` in words.

        With `carry`, the columns that were carried over from the input files follow. A market with
        slots gives its timetable instead.
        """
        if self.slots:
            yield from self.timetable(choices=True, carry=carry)
            return
        ranked_labels = self.labels[:1] if hide_ranks else self.labels
        left_columns = self.left_columns() if carry else self._size_column()
        right_columns = self.carried[1] if carry else {}
        yield [
            *self.labels,
            *(f"choice for {label}" for label in ranked_labels),
            *left_columns,
            *(f"{heading} ({self.labels[1]})" for heading in right_columns),
        ]
        right_index = {name: agent for agent, name in enumerate(self.names[1])}
        empty = [(None, Placement(None, name)) for name in self.matching.unmatched_right]
        for left, row in [*self._numbered(), *empty]:
            right = None if row.left_choice is None and left is not None else right_index[row.right]
            cells = [_name_cell(row.left), _name_cell(row.right), _choice_cell(row.left_choice)]
            if not hide_ranks:
                cells.append("" if self.one_sided else _choice_cell(row.right_choice))
            yield cells + _carried_cells(left_columns, left) + _carried_cells(right_columns, right)

    @property
    def slot_headings(self) -> dict[Hashable, str]:
        """The heading of each slot. None stands for the right agents that have no slot, if any."""
        headings = {slot: str(slot) for slot in self.slots}
        if not all(isinstance(name, Offering) for name in self.names[1]):
            headings[None] = WITHOUT_SLOT
        return headings

    def days(self) -> Iterator[list[list[Placement]]]:
        """Yield each left agent's places under each of `slot_headings`, named without it."""
        slots = list(self.slot_headings)
        for places in self.by_left():
            day: dict[Hashable, list[Placement]] = {slot: [] for slot in slots}
            for row in places:
                if row.left_choice is not None:
                    slot = row.right.slot if isinstance(row.right, Offering) else None
                    day[slot].append(row._replace(right=agent_name(row.right)))
            yield list(day.values())

    def timetable(self, *, choices: bool, carry: bool) -> Iterator[list[str]]:
        """Yield the header, and a row for each left agent with a column for each slot.

        With `choices`, a further column for each slot says which choice that was.
        """
        headings = list(self.slot_headings.values())
        carried = self.carried[0] if carry else {}
        choice_headings = [f"choice for {heading}" for heading in headings] if choices else []
        yield [self.labels[0], *headings, *choice_headings, *carried]
        for left, day in enumerate(self.days()):
            cells = ["; ".join(str(row.right) for row in rows) for rows in day]
            if choices:
                cells += ["; ".join(_choice_cell(row.left_choice) for row in rows) for rows in day]
            yield [str(self.names[0][left]), *cells, *_carried_cells(carried, left)]

    def registers(self) -> dict[Hashable, list[Hashable]]:
        """Return the left agents that each right agent holds, in the order of the left side."""
        members: dict[Hashable, list[Hashable]] = {name: [] for name in self.names[1]}
        for left, right in zip(
            self.matched.left.tolist(), self.matched.right.tolist(), strict=True
        ):
            members[self.names[1][right]].append(self.names[0][left])
        return members

    def couple_places(self) -> Iterator[tuple[Couple, Entry, int | None]]:
        """Yield each couple, its places, and their position in its list: None if it is unplaced."""
        for couple, entries in self.couples.items():
            places = Entry(self.matching[member] for member in couple)
            if all(place is None for place in places):
                yield couple, places, None
            else:
                yield couple, places, entries.index(places) if places in entries else UNLISTED

    def measures(self, market: Market) -> Measures:
        """Score the matching for people, with ranks counted as the lists were written.

        An unlisted partner keeps its rank in the market, and so does everyone for Nash.
        """
        left_choice, right_choice = self.choices
        as_written = self.matched._replace(
            left_rank=np.where(left_choice == UNLISTED, self.matched.left_rank, left_choice),
            right_rank=np.where(right_choice == UNLISTED, self.matched.right_rank, right_choice),
        )
        measures = measure_pairs(market, as_written, nash=False)
        return replace(measures, nash=measure_pairs(market, self.matched).nash)

    def tally(self, side: int, worst: int | None = None) -> dict[str, float]:
        """How many got each choice, up to the `worst`. Many places are counted in bands.

        The right side's choices are counted by seat.
        """
        places = self.choices[side]
        counts: dict[int, float] = defaultdict(int)
        if side and self.sizes is not None:
            sizes = self.sizes[self.matched.left]
            for place, size in zip(places.tolist(), sizes.tolist(), strict=True):
                counts[place] = plain_number(counts[place] + size)
        else:
            counts.update(Counter(places.tolist()))
        worst = int(places.max(initial=-1)) if worst is None else worst
        edges = list(range(worst + 2 if worst < MAX_BANDS else 6))
        while edges and edges[-1] <= worst:
            edges.append(min(2 * edges[-1], worst + 1))
        found: dict[str, float] = {
            ordinal(a) + (f" to {ordinal(b - 1)}" if b > a + 1 else ""): plain_number(
                sum(counts[place] for place in range(a, b))
            )
            for a, b in pairwise(edges)
        }
        return found | ({"unlisted": counts[UNLISTED]} if counts[UNLISTED] else {})

    def summary(self) -> list[str]:
        """Say in plain sentences how many were placed, and who got which choice."""
        people, places = map(plural, self.nouns)
        placed = f"Placed {len(run_starts(self.matched.left)):,} of {len(self.names[0]):,} {people}"
        if (self.places != 1).any():
            placed += f", in {len(self.matched.left):,} of their {self.places.sum():,} places"
        if self.sizes is not None:
            placed += f", who take {counted_seats(self.loads.sum())}"
        free = counted_seats(self.total_free_seats, "free seat")
        seats = f"The {places} have {free} out of {self.capacities.sum():,}"
        if closed := np.count_nonzero((self.loads == 0) & (self.minimums > 1)):
            seats += f"; {closed:,} with a minimum stayed closed"
        lines = [f"{placed}. {seats}."]
        if got := [f"{band} choice: {count:,}" for band, count in self.tally(0).items() if count]:
            lines.append(f"{'; '.join(got)}.")
        if self.couples:
            positions = [position for *_, position in self.couple_places()]
            placed_couples = len(positions) - positions.count(None)
            lines.append(
                f"Placed {placed_couples:,} of {counted(len(positions), 'couple')}, "
                f"{positions.count(0):,} at the 1st entry of their joint list."
            )
        return lines

    def to_frame(self) -> Any:
        """Make a DataFrame with a row for each place, and for each left agent that has none."""
        rows = self._numbered()
        headings = [*self.labels, *(f"choice for {label}" for label in self.labels)]
        frame = data_frame([(*row[:2], *row[4:]) for _, row in rows], range(4), object)
        frame = frame.astype({2: "Int64", 3: "Int64"}).set_axis(headings, axis=1)
        for heading, cells in self.carried[0].items():
            column = [cells[agent] for agent, _ in rows]
            frame.insert(len(frame.columns), heading, column, allow_duplicates=True)
        return frame


def plain_number(seats: float) -> float:
    """Round a number of seats to two decimals, and make it an int if it is whole."""
    rounded = round(float(seats), 2)
    return int(rounded) if rounded.is_integer() else rounded


def counted_seats(seats: float, noun: str = "seat") -> str:
    """Write a number of seats with its noun, such as "1 seat" or "2.5 free seats"."""
    seats = plain_number(seats)
    return f"{seats:,} {noun}" if seats == 1 else f"{seats:,} {noun}s"


def _name_cell(name: Hashable | None) -> str:
    return "" if name is None else str(name)


def _choice_cell(number: int | None) -> str:
    return "" if number is None else choice(number - 1)


def _carried_cells(columns: Mapping[str, Sequence[str]], agent: int | None) -> list[str]:
    return ["" if agent is None else cells[agent] for cells in columns.values()]


def why_closed(market: Market, right: int) -> str:
    """Say why a right agent with a minimum holds nobody."""
    willing, least = derived(market, _applicants)[right], market.minimums[right]
    if Feature.SIZES in market.features:
        needed = f"closed: it needed {least} seats filled"
        if willing < least:
            return f"{needed}, and those who could join it take only {plain_number(willing)}"
        return f"{needed}, and the aims were met without it"
    if willing < least:
        return f"closed: it needed {least}, and only {willing} could join it"
    return f"closed: it needed {least}; {willing:,} could join it, but the aims were met without it"


def _applicants(market: Market) -> Ints | Floats:
    """Return the load that each right agent would have with all who could join it."""
    return market.loads(acceptable_pairs(market).links)


def choice(place: int) -> str:
    """Spell a place in a list, counted from 0, as "1st" or "unlisted"."""
    return "unlisted" if place == UNLISTED else ordinal(place)


def written_lists(market: Market) -> list[Lists | None]:
    """Return each side's lists as they were written, or None where the market's own are those."""
    left, right = market.origin.written
    recount = None if market.schedule is None else market.schedule.ranks_as_written
    return [
        left.lists(len(market.left), recount) if left and left.altered else None,
        right.lists(len(market.right)) if right and right.altered else None,
    ]


def as_written(market: Market, side: int, owners: Ints, named: Ints, ranks: Ints) -> Ints:
    """Return the place at which each of the `owners` wrote the agent that is `named`.

    `side` is 0 if the owners are left agents, and `ranks` are the entries' ranks in the market.
    """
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

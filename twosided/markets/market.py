"""The market: two sides that rank each other, and how many partners each agent takes."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from twosided.markets import convert, filling, lookup
from twosided.markets import couples as coupling
from twosided.markets import supervisors as supervision
from twosided.markets.arrays import Ints, Links, Lists, Pairs, View, frozen, look_up, ranked_lists
from twosided.markets.convert import Capacities, NamedLists
from twosided.markets.expansion import Expansion
from twosided.markets.features import NO_POSET, NOT_WITH_COUPLES, PROJECTS, UNEVEN, Feature
from twosided.markets.origin import Origin
from twosided.markets.schedule import (
    NO_SLOT,
    Clashes,
    Offering,
    Schedule,
    agent_name,
    checked_clashes,
    has_offerings,
)
from twosided.markets.side import Side
from twosided.markets.supervisors import Supervisors
from twosided.runtime import MarketError, Remark, counted
from twosided.runtime.limits import check_side

T = TypeVar("T")
NamedPair = tuple[Hashable, Hashable]
SIDES = ("left", "right")
PARTS = (
    *("left", "right", "capacities", "notes", "minimums", "staff", "one_sided", "origin"),
    *("places", "clashes", "couples"),
)


class Market:
    """An immutable two-sided market.

    Make one with `from_lists`, `from_arrays`, `from_scores`, `twosided.read` or
    `twosided.generate`. Lists may be incomplete, empty, unreturned or tied.

    Attributes:
        left: The left side, with its `names` and its `label`.
        right: The right side.
        capacities: Each right agent's number of seats, in the order of the names.
        minimums: How many each right agent must hold, unless it is closed.
        places: How many partners each left agent may have.
        clashes: The sets of right agents of which nobody may hold two.
        couples: Each couple's joint list, by its two members.
        one_sided: Whether the right side gave no preferences at all.
        notes: What you should know about how the market was read.
    """

    def __init__(
        self,
        left: Side,
        right: Side,
        capacities: Capacities = None,
        notes: Sequence[str] = (),
        minimums: Capacities = None,
        staff: Supervisors | None = None,
        one_sided: bool = False,
        origin: Origin | None = None,
        places: Capacities = None,
        clashes: Iterable[Iterable[Hashable]] | None = None,
        couples: Mapping[Any, Any] | None = None,
    ) -> None:
        self.left, self._left_inverse = _checked(left, right)
        self.right, self._right_inverse = _checked(right, left)
        self.capacities = frozen(convert.seats(capacities, right.names))
        self.minimums = frozen(convert.seats(minimums, right.names, "minimum"))
        self.places = frozen(convert.seats(places, left.names, "number of places"))
        for agent in np.flatnonzero(self.minimums > self.capacities).tolist():
            raise MarketError(
                f"the minimum of {right.names[agent]!r}, {self.minimums[agent]}, is above its "
                f"capacity, {self.capacities[agent]}"
            )
        self.staff = None  # the supervisors, as arrays
        if staff is not None and len(staff.side):
            self.staff = staff._replace(side=_checked(staff.side, left)[0])
        self.clashes = checked_clashes(clashes)
        self.schedule = _schedule(self.right, self.clashes, self.places)
        if self.schedule is not None:
            self.schedule.refuse_split_offerings(self.left)
            ranks = self.schedule.ranks_as_written(self.left.lists)
            self.left = replace(self.left, written_ranks=frozen(ranks))
        self.one_sided = one_sided  # the right side gave no preferences at all
        self.notes = tuple(notes)  # how its files were read
        self.origin = origin or Origin()
        self._derived: dict[object, object] = {}
        self.couples = coupling.checked_couples(couples, self.left, self.right)
        if self.couples and self.features & NOT_WITH_COUPLES:
            raise MarketError(f"couples cannot be combined with {self.features & NOT_WITH_COUPLES}")

    @classmethod
    def from_lists(
        cls,
        left: NamedLists,
        right: NamedLists | None = None,
        capacities: Capacities = None,
        *,
        sides: tuple[str, str] = SIDES,
        unlisted: str | tuple[str, str] = "never",
        merit: Mapping[Any, float] | None = None,
        minimums: Capacities = None,
        supervisors: Mapping[Any, Mapping[str, Any]] | None = None,
        places: Capacities = None,
        slots: Mapping[Any, Iterable[Hashable]] | None = None,
        clashes: Iterable[Iterable[Hashable]] | None = None,
        couples: Mapping[Any, Any] | None = None,
    ) -> "Market":
        """Make a market from dictionaries that map each agent's name to its list, best first.

        Args:
            left: The left agents' lists. A nested list is a tie.
            right: The right agents' lists. With None, the right agents are the keys of
                `capacities` and whoever else is listed, and they have no preferences.
            capacities: The right agents' seats: a mapping, a sequence or one number. 1 by default.
            sides: What the two sides are called in messages and results.
            unlisted: "last" ties whoever is left off a list below all who are on it. A pair of
                values treats the two sides differently.
            merit: With `right=None`, a number for each left agent by which all right agents
                rank, lowest first.
            minimums: How many each right agent must hold, unless it holds nobody.
            supervisors: Maps a name to `{"projects": [...], "capacity": 2}`, and perhaps a "list".
            places: How many partners each left agent may have, in the forms of `capacities`.
            slots: Maps a right agent to the slots in which it runs. An `Offering` for each slot
                then takes its place, with the same list, seats and minimum.
            clashes: Lists of right agents. Nobody holds two of one list.
            couples: Maps two left agents to their joint list, best first. Each entry names a right
                agent from each member's own list, or None to leave that member unplaced.

        Raises:
            MarketError: A list names someone unknown or names someone twice, a count is no whole
                number, or someone is in two couples.

        >>> Market.from_lists({"Ann": ["X", "Y"], "Bo": [["X", "Y"]]},
        ...                   {"X": ["Bo", "Ann"], "Y": ["Ann"]}, capacities={"X": 2})
        <Market: 2 left x 2 right, 3 seats, with ties>
        """
        if not (isinstance(left, Mapping) and isinstance(right, Mapping | None)):
            raise MarketError("from_lists takes two dictionaries that map a name to its list")
        if merit is not None and right is not None:
            raise MarketError("merit stands for the right side's lists: give right=None with it")
        labels, silent = side_labels(sides), right is None
        if right is None:
            seated: Iterable[Hashable] = getattr(capacities, "keys", tuple)()
            right = dict.fromkeys(convert.listed_names(left, seated), ())
        staff = None
        if supervisors is not None:
            staff = supervision.from_names(
                supervision.checked(supervisors), tuple(left), tuple(right)
            )
        one = Side(labels[0], tuple(left), convert.from_names(left, right, labels[0]))
        other = Side(labels[1], tuple(right), convert.from_names(right, left, labels[1]))
        last = filling.unlisted_last(unlisted)
        origin = Origin(filling.as_written((one, other), last))
        merits = None if merit is None else convert.merits(merit, tuple(left))
        one, other, staff = filling.fill(one, other, last, silent, merits, staff)
        one_sided = silent and merit is None and not (staff and staff.ranking.any())
        market = cls(one, other, capacities, (), minimums, staff, one_sided, origin, places)
        if couples and slots:
            raise MarketError("couples cannot be combined with slots")
        market = scheduled(market, slots, clashes)
        return market if couples is None else altered(market, couples=couples)

    @classmethod
    def from_arrays(
        cls,
        left: ArrayLike,
        right: ArrayLike,
        capacities: Capacities = None,
        *,
        places: Capacities = None,
    ) -> "Market":
        """Make a market from two tables of indices. The agents are numbered from 0.

        Args:
            left: A row for each left agent, which lists right agents, best first, padded with -1.
            right: A row for each right agent, likewise.
            capacities: The right agents' seats, as a sequence or one number.
            places: How many partners each left agent may have.

        Raises:
            MarketError: An index is out of range, or stands twice in a row.

        >>> Market.from_arrays([[0, 1], [1, -1]], [[0, 1], [1, 0]])
        <Market: 2 left x 2 right, 2 seats>
        """
        lists = convert.from_indices(left, "left"), convert.from_indices(right, "right")
        return numbered(*lists, capacities, places=places)

    @classmethod
    def from_scores(
        cls,
        left: ArrayLike,
        right: ArrayLike,
        capacities: Capacities = None,
        *,
        places: Capacities = None,
    ) -> "Market":
        """Make a market from two tables of scores. Higher is better, and equal scores tie.

        Args:
            left: A row for each left agent and a column for each right agent. NaN or a mask makes a
                pair unacceptable. Frames are aligned by their labels.
            right: A row for each right agent and a column for each left agent.
            capacities: The right agents' seats, as a sequence, a Series or one number.
            places: How many partners each left agent may have.

        Raises:
            MarketError: The tables' shapes or labels do not fit each other.
        """
        if not (hasattr(left, "__len__") and hasattr(right, "__len__")):
            raise MarketError("from_scores takes two tables with a row per agent")
        convert.refuse_unlabelled(left, "left scores")
        convert.refuse_unlabelled(right, "right scores")
        tables: list[Any] = [left, right]
        names = [list(t.index) if hasattr(t, "columns") else range(len(t)) for t in tables]
        (one, written), (other, replied) = (
            convert.from_scores(convert.score_table(left, names[0], names[1], "left scores")),
            convert.from_scores(convert.score_table(right, names[1], names[0], "right scores")),
        )
        right_names = names[1] if hasattr(right, "columns") else getattr(left, "columns", names[1])
        capacities = convert.aligned_counts(capacities, right_names, "capacities")
        places = convert.aligned_counts(places, names[0], "places")
        return numbered(one, other, capacities, Origin((written, replied)), places)

    @cached_property
    def features(self) -> Feature:
        """What sets this market apart from the textbook's, as flags."""
        staff = self.staff
        ranking = [self.right.lists, *([staff.side.lists] if staff else [])]
        present = {
            Feature.PRIORITIES: any(
                (each.ranks if len(each.ranks) else np.diff(each.starts) > 1).any()
                for each in ranking
            ),
            Feature.TIES: any(len(each.ranks) for each in (self.left.lists, *ranking)),
            Feature.SUPERVISORS: staff is not None,
            Feature.LISTLESS_SUPERVISORS: staff is not None and not staff.ranking.all(),
            Feature.RANKING_SUPERVISORS: staff is not None and staff.ranking.any(),
            Feature.MINIMUMS: (self.minimums > 1).any(),
            Feature.PLACES: (self.places != 1).any(),
            Feature.CLASHES: self.schedule is not None,
            Feature.COUPLES: bool(self.couples),
        }
        return Feature(sum(feature.value for feature, found in present.items() if found))

    @cached_property
    def joint(self) -> coupling.JointLists | None:
        """The couples' acceptable entries as arrays, or None if there are no couples."""
        return coupling.joint_lists(self.couples, self.left, self.right) if self.couples else None

    @property
    def has_ties(self) -> bool:
        """Whether any list has a tie."""
        return Feature.TIES in self.features

    @property
    def has_minimums(self) -> bool:
        """Whether any right agent has a minimum of 2 or more."""
        return Feature.MINIMUMS in self.features

    @property
    def is_ordinary(self) -> bool:
        """Whether there are neither supervisors nor minimums."""
        return not self.features & PROJECTS

    @property
    def is_textbook(self) -> bool:
        """Whether the market has a rotation poset: no ties, and nothing changes what blocks."""
        return not self.features & NO_POSET

    @property
    def is_indifferent(self) -> bool:
        """Whether no right agent or supervisor prefers one whom it lists to another."""
        return Feature.PRIORITIES not in self.features

    @property
    def sizes_differ(self) -> bool:
        """Whether the stable matchings may differ in size."""
        return bool(self.features & UNEVEN)

    @property
    def supervisors(self) -> dict[Any, dict[str, Any]]:
        """The supervisors, as `from_lists` takes them."""
        return self.staff.to_dict(self.left.names, self.right.names) if self.staff else {}

    @property
    def slots(self) -> dict[Any, list[Any]]:
        """The slots in which each right agent runs, as `from_lists` takes them."""
        slots: dict[Any, list[Any]] = {}
        if self.schedule is not None:
            for name in self.right.names:
                if isinstance(name, Offering):
                    slots.setdefault(name.right, []).append(name.slot)
        return slots

    def to_lists(self) -> tuple[dict[Any, list[Any]], dict[Any, list[Any]], dict[Any, int]]:
        """Return the left lists, the right lists and the capacities, as `from_lists` takes them.

        With `minimums`, `supervisors`, `places`, `clashes` and `couples` they make this market
        again. A right agent whose supervisor has a list gets an empty one. One with slots stands as
        its offerings.
        """
        left, right = (
            {name: side.named_list(agent, other.names) for agent, name in enumerate(side.names)}
            for side, other in ((self.left, self.right), (self.right, self.left))
        )
        if self.staff is not None:
            for agent in np.flatnonzero(self.staff.ranked).tolist():
                right[self.right.names[agent]] = []
        return left, right, dict(zip(self.right.names, self.capacities.tolist(), strict=True))

    def without(self, pairs: Iterable[NamedPair]) -> "Market":
        """Return the market with each (left, right) pair struck from both agents' lists.

        A struck pair is never matched, and cannot block. A right agent stands for all its
        offerings.

        Raises:
            MarketError: A name is not in the market.
        """
        named = [spelled_as_in(self, pair) for pair in pairs]
        note = Remark(f"{counted(len(named), 'pair')} excluded: struck from both lists")
        market = with_struck(self, covered(self, named)[0], note)
        market.origin = replace(market.origin, excluded=(*self.origin.excluded, *named))
        return market

    def with_placed(self, pairs: Iterable[NamedPair]) -> "Market":
        """Return the market with each (left, right) pair placed by hand, listed or not.

        The two agents then head each other's lists, and every solve requires the pair.

        Raises:
            MarketError: A name is not in the market.
        """
        named = [spelled_as_in(self, pair) for pair in pairs]
        found = np.column_stack(covered(self, [(a, agent_name(b)) for a, b in named])[0])
        ranking = Feature.PRIORITIES in self.features
        agent_of = None if self.schedule is None else self.schedule.agent_of
        left, right, staff = filling.put_first(
            self.left, self.right, self.staff, found, ranking, agent_of
        )
        written = filling.as_written((self.left, self.right), (True, True), self.origin.written)
        origin = replace(self.origin, written=written, placed=(*self.origin.placed, *named))
        placings = "; ".join(f"{a} in {b}" for a, b in named)
        notes = *self.notes, Remark(f"placed by hand: {placings}")
        couples = coupling.with_members_placed(self.couples, dict(origin.placed))
        return altered(
            self, left=left, right=right, staff=staff, notes=notes, origin=origin, couples=couples
        )

    def with_added_seats(self, added_seats: Mapping[Any, int]) -> "Market":
        """Return the market with more seats, such as a solution's `added_seats`.

        Raises:
            MarketError: A name is not in the market, or a number is no whole number from 0.
        """
        if not isinstance(added_seats, Mapping):
            raise MarketError(f"expected a mapping of right agents to seats, not {added_seats!r}")
        capacities = self.capacities.copy()
        for name, count in added_seats.items():
            capacities[right_indices(self, name)] += convert.capacity(count, repr(name), "addition")
        return with_capacities(self, capacities)

    def __eq__(self, other: object) -> bool:
        """The same agents in the same order, with the same ranks and capacities."""
        if not isinstance(other, Market):
            return NotImplemented
        return bool(self._content() == other._content())

    def _content(self) -> list[Any]:
        sides, counts = [self.left, self.right], [self.capacities, np.maximum(self.minimums, 1)]
        counts.append(self.places)
        if self.staff:
            sides, counts = [*sides, self.staff.side], [*counts, *self.staff[1:]]
        lists = ([dict(side.ranking(agent)) for agent in range(len(side))] for side in sides)
        names = (tuple(side.names) for side in sides)
        clashes = set(map(frozenset, self.clashes))
        return [*names, *lists, *(each.tolist() for each in counts), clashes, self.couples]

    def __hash__(self) -> int:
        return hash((len(self.left), len(self.right), self.left.lists.starts.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Market, tuple(getattr(self, name) for name in PARTS)

    def __repr__(self) -> str:
        parts = [
            f"{len(self.left):,} {self.left.label} x {len(self.right):,} {self.right.label}",
            f"{self.capacities.sum():,} seats",
        ]
        if self.one_sided:
            parts.append("one-sided")
        elif self.has_ties:
            parts.append("with ties")
        if self.staff is not None:
            parts.append("with supervisors")
        if self.has_minimums:
            parts.append("with minimums")
        if self.schedule is not None and self.schedule.slots:
            parts.append(counted(len(self.schedule.slots), "slot"))
        if self.clashes:
            parts.append(counted(len(self.clashes), "clash", "clashes"))
        if self.couples:
            parts.append(counted(len(self.couples), "couple"))
        if Feature.PLACES in self.features:
            parts.append(f"{self.places.sum():,} places")
        return f"<Market: {', '.join(parts)}>"


def given_market(given: object) -> Market:
    """Refuse an argument that is no market."""
    if not isinstance(given, Market):
        raise MarketError(f"expected a twosided.Market, not a {type(given).__name__}")
    return given


def altered(market: Market, **parts: Any) -> Market:
    """The market with some of its parts replaced."""
    return Market(**({name: getattr(market, name) for name in PARTS} | parts))


def with_capacities(market: Market, capacities: Ints) -> Market:
    """Return the market with these capacities, which are no lower than its own.

    The lists are shared and not checked again, so this is quick enough for a search to call.
    """
    added = Counter(market.origin.added_seats)
    for right in np.flatnonzero(capacities > market.capacities).tolist():
        added[market.right.names[right]] += int(capacities[right] - market.capacities[right])
    enlarged = object.__new__(Market)
    vars(enlarged).update(vars(market))
    enlarged.capacities = frozen(capacities.copy())
    enlarged.origin = replace(market.origin, added_seats=dict(added))
    enlarged._derived = {_left_view: left_view(market)}  # anything else may depend on the seats
    return enlarged


def scheduled(market: Market, slots: Any, clashes: Any) -> Market:
    """Return the market with these slots and these clashes. Either may be None."""
    if slots is None and clashes is None:
        return market
    parts: dict[str, Any] = {"clashes": clashes}
    if slots is not None:
        expansion = Expansion(market.right, slots)
        copied, staff = expansion.agent_of, market.staff
        parts["left"] = expansion.left(market.left)
        parts["right"] = expansion.right(market.right)
        parts["capacities"] = market.capacities[copied]
        parts["minimums"] = market.minimums[copied]
        parts["staff"] = staff and staff._replace(owner=staff.owner[copied])
        parts["origin"] = expansion.origin(market.origin)
    market = altered(market, **parts)
    market.notes = (*market.notes, *_unusable_places(market))
    return market


def _unusable_places(market: Market) -> list[str]:
    """Note that some have more places than the slots, or the right agents, let anyone fill."""
    schedule = market.schedule
    if schedule is None:
        return []
    without_slots = np.count_nonzero(schedule.slot_of == NO_SLOT)
    most = min(len(schedule.agents), len(schedule.slots) + without_slots)
    if market.places.max(initial=0) <= most:
        return []
    asked = counted(int(market.places.max()), "place")
    return [f"some have {asked}, but the timetable lets nobody fill more than {most:,}"]


def _schedule(right: Side, clashes: Clashes, places: Ints) -> Schedule | None:
    """Make the schedule, unless there are no offerings and no clash could matter."""
    if has_offerings(right.names):
        return Schedule(right, clashes)
    if not clashes:
        return None
    schedule = Schedule(right, clashes)  # it checks the names
    return schedule if (places > 1).any() else None


def with_struck(market: Market, struck: Links, note: str) -> Market:
    """Return the market with these pairs of indices struck from both agents' lists."""

    def strike(side: Side, owners: Ints, named: Ints) -> Side:
        entries = side.lists.owners(), side.lists.choices, side.lists.all_ranks()
        keep = look_up(owners, named, np.zeros(len(owners)), *entries[:2], 1) > 0
        return replace(side, lists=ranked_lists(len(side), *(column[keep] for column in entries)))

    written = filling.as_written((market.left, market.right), (True, True), market.origin.written)
    left = strike(market.left, struck.left, struck.right)
    return altered(
        market,
        left=left,
        couples=coupling.without_struck(market.couples, left, market.right),
        right=strike(market.right, struck.right, struck.left),
        notes=(*market.notes, note),
        origin=replace(market.origin, written=written),
    )


def side_labels(given: Any) -> tuple[str, str]:
    """Check that the sides are given two names, and return them."""
    if not (
        isinstance(given, tuple | list)
        and [type(each) for each in given] == [str, str]
        and all(given)
    ):
        raise MarketError(f"the sides need two names, such as students,projects, not {given!r}")
    return given[0], given[1]


def numbered(
    left: Lists,
    right: Lists,
    capacities: Capacities = None,
    origin: Origin | None = None,
    places: Capacities = None,
) -> Market:
    """The market whose agents are named by index."""
    return Market(
        Side("left", range(len(left.starts) - 1), left),
        Side("right", range(len(right.starts) - 1), right),
        capacities,
        origin=origin,
        places=places,
    )


def locate(market: Market, pair: NamedPair) -> tuple[int, int]:
    """Return the indices of a (left name, right name) pair. The right name must cover just one."""
    left, rights = _located(market, pair)
    if len(rights) > 1:
        example = market.right.names[rights[0]]
        raise MarketError(f"{pair[1]!r} runs in several slots: name one, such as {example!r}")
    return left, rights[0]


def _located(market: Market, pair: NamedPair) -> tuple[int, list[int]]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise MarketError(f"expected a (left name, right name) pair, not {pair!r}")
    return market.left.index(pair[0]), right_indices(market, pair[1])


def right_indices(market: Market, name: Hashable) -> list[int]:
    """Return the indices that a right name covers: its own, or those of all its offerings."""
    if market.schedule is None:
        return [market.right.index(name)]
    return market.schedule.offerings(name)


def right_names(market: Market) -> Sequence[Hashable]:
    """Return every name by which the right side can be called: offerings, and their agents."""
    if market.schedule is None:
        return market.right.names
    return list(dict.fromkeys([*market.right.names, *market.schedule.agents]))


def covered(market: Market, pairs: Iterable[NamedPair]) -> tuple[Links, Ints]:
    """Return the pairs of indices that these named pairs cover, and which named pair each is from.

    They come in no order of the agents. Those whose offering was named alone come first, so that
    `look_up` prefers them. A pair that names someone who was withdrawn covers none.
    """
    is_void = market.origin.names_the_withdrawn
    located = [(0, []) if is_void(pair) else _located(market, pair) for pair in pairs]
    rows = [(left, right, at) for at, (left, rights) in enumerate(located) for right in rights]
    if market.schedule is not None:
        rows.sort(key=lambda row: len(located[row[2]][1]) > 1)
    left, right, source = np.array(rows, np.int64).reshape(-1, 3).T
    return Links(left, right), source


def spelled_as_in(market: Market, pair: NamedPair) -> NamedPair:
    """Return a pair with the market's own names. They may be of another type, as 1 and 1.0 are."""
    left, rights = _located(market, pair)
    name = market.right.names[rights[0]]
    return market.left.names[left], name if pair[1] in market.right else agent_name(name)


def side_sizes(market: Market) -> tuple[int, int]:
    """Count each side's agents as they were written, from which the utilities count down."""
    right = market.right if market.schedule is None else market.schedule.agents
    return len(market.left), len(right)


def derived(market: Market, make: Callable[[Market], T]) -> T:
    """`make(market)`, computed once and kept as long as the market lives."""
    if make not in market._derived:
        market._derived[make] = make(market)
    return cast(T, market._derived[make])


def left_view(market: Market) -> View:
    """Return the market as the left side sees it, which is what the kernels take."""
    return derived(market, _left_view)


def _left_view(market: Market) -> View:
    return lookup.view(market.left.lists, market.right.lists, market._right_inverse)


def right_view(market: Market) -> View:
    """Return the market as the right side sees it."""
    return lookup.view(market.right.lists, market.left.lists, market._left_inverse)


def acceptable_pairs(market: Market) -> Pairs:
    """Every pair in which each lists the other, in the order of the left agents' lists."""
    lists, replies = market.left.lists, lookup.reply_ranks(left_view(market))
    columns = lists.owners(), lists.choices, market.left.entry_ranks(), replies
    return Pairs(*(column[replies >= 0].astype(np.int64) for column in columns))


def _checked(side: Side, other: Side) -> tuple[Side, Ints]:
    """Check a side's lists. Return it with a read-only copy of them, and their inverse table.

    The table is empty unless the lists are long.
    """
    lists = side.lists
    check_side(len(side), len(lists.choices), f"the {side.label} side")
    dense = lookup.is_dense(lists, other.lists)
    choices, inverse, fault = lookup.copy_checked(lists, len(other), dense)
    if fault >= 0:
        agent = side.names[int(np.searchsorted(lists.starts, fault, side="right")) - 1]
        named = int(lists.choices[fault])
        problem = (
            f"{other.names[named]!r} twice"
            if 0 <= named < len(other)
            else f"{named}, but the {other.label} side has {len(other)} agents, numbered from 0"
        )
        raise MarketError(f"{side.label} agent {agent!r} lists {problem}")
    checked_lists = Lists(*map(frozen, (lists.starts, choices, lists.ranks.astype(choices.dtype))))
    return replace(side, lists=checked_lists, written_ranks=None), inverse

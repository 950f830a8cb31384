"""The market: two sides that rank each other, and the right side's capacities."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from twosided import convert
from twosided.arrays import Ints, Lists, Pairs, View, frozen, ranked_lists
from twosided.convert import Capacities, NamedLists
from twosided.errors import MarketError, counted
from twosided.limits import check_side
from twosided.side import Side

T = TypeVar("T")
NamedPair = tuple[Hashable, Hashable]
SIDES = ("left", "right")


class Market:
    """An immutable two-sided market.

    Make one with `from_lists`, `from_arrays`, `from_scores`, `twosided.read` or
    `twosided.generate`. Lists may be incomplete, empty, unreturned or tied.
    """

    def __init__(
        self, left: Side, right: Side, capacities: Capacities = None, notes: Sequence[str] = ()
    ) -> None:
        self.left, self._left_inverse = _checked(left, right)
        self.right, self._right_inverse = _checked(right, left)
        self.capacities = frozen(convert.seats(capacities, right.names))
        self.notes = tuple(notes)  # how its files were read
        self._derived: dict[object, object] = {}

    @classmethod
    def from_lists(
        cls,
        left: NamedLists,
        right: NamedLists,
        capacities: Capacities = None,
        *,
        sides: tuple[str, str] = SIDES,
    ) -> "Market":
        """Map each agent's name to its list, best first. A nested list is a tie.

        >>> Market.from_lists({"Ann": ["X", "Y"], "Bo": [["X", "Y"]]},
        ...                   {"X": ["Bo", "Ann"], "Y": ["Ann"]}, capacities={"X": 2})
        <Market: 2 left x 2 right, 3 seats, with ties>
        """
        if not (isinstance(left, Mapping) and isinstance(right, Mapping)):
            raise MarketError("from_lists takes two dictionaries that map a name to its list")
        return cls(
            Side(sides[0], tuple(left), convert.from_names(left, right, sides[0])),
            Side(sides[1], tuple(right), convert.from_names(right, left, sides[1])),
            capacities,
        )

    @classmethod
    def from_arrays(
        cls, left: ArrayLike, right: ArrayLike, capacities: Capacities = None
    ) -> "Market":
        """Give each agent a row of indices into the other side, best first, padded with -1."""
        lists = convert.from_indices(left, "left"), convert.from_indices(right, "right")
        return numbered(*lists, capacities)

    @classmethod
    def from_scores(
        cls, left: ArrayLike, right: ArrayLike, capacities: Capacities = None
    ) -> "Market":
        """Give each agent a row of scores. Higher is better, equal ties, NaN is unacceptable."""
        if not (hasattr(left, "__len__") and hasattr(right, "__len__")):
            raise MarketError("from_scores takes two tables with a row per agent")
        return numbered(
            convert.from_scores(left, right.__len__(), "left"),
            convert.from_scores(right, left.__len__(), "right"),
            capacities,
        )

    @property
    def has_ties(self) -> bool:
        return bool(len(self.left.lists.ranks) or len(self.right.lists.ranks))

    def to_lists(self) -> tuple[dict[Any, list[Any]], dict[Any, list[Any]], dict[Any, int]]:
        """The three arguments from which `from_lists` makes this market."""
        left, right = (
            {name: side.named_list(agent, other.names) for agent, name in enumerate(side.names)}
            for side, other in ((self.left, self.right), (self.right, self.left))
        )
        return left, right, dict(zip(self.right.names, self.capacities.tolist(), strict=True))

    def without(self, pairs: Iterable[NamedPair]) -> "Market":
        """The market in which each (left, right) pair is struck from both agents' lists."""
        struck = np.array([self._locate(pair) for pair in pairs], np.int64).reshape(-1, 2)

        def strike(side: Side, keys: Any) -> Side:
            owners, choices = side.lists.owners(), side.lists.choices
            keep = ~np.isin(owners.astype(np.int64) << 32 | choices, keys[:, 0] << 32 | keys[:, 1])
            kept = owners[keep], choices[keep], side.lists.all_ranks()[keep]
            return replace(side, lists=ranked_lists(len(side), *kept))

        left, right = strike(self.left, struck), strike(self.right, struck[:, ::-1])
        note = f"{counted(len(struck), 'pair')} excluded: struck from both agents' lists"
        return Market(left, right, self.capacities, (*self.notes, note))

    def _locate(self, pair: NamedPair) -> tuple[int, int]:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise MarketError(f"expected a (left name, right name) pair, not {pair!r}")
        return self.left.index(pair[0]), self.right.index(pair[1])

    def __eq__(self, other: object) -> bool:
        """The same agents in the same order, with the same ranks and capacities."""
        if not isinstance(other, Market):
            return NotImplemented
        return np.array_equal(self.capacities, other.capacities) and all(
            tuple(mine.names) == tuple(theirs.names)
            and all(dict(mine.ranking(a)) == dict(theirs.ranking(a)) for a in range(len(mine)))
            for mine, theirs in ((self.left, other.left), (self.right, other.right))
        )

    def __hash__(self) -> int:
        return hash((len(self.left), len(self.right), self.left.lists.starts.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Market, (self.left, self.right, self.capacities, self.notes)

    def __repr__(self) -> str:
        return (
            f"<Market: {len(self.left):,} {self.left.label} x {len(self.right):,} "
            f"{self.right.label}, {self.capacities.sum():,} seats"
            f"{', with ties' if self.has_ties else ''}>"
        )


def numbered(left: Lists, right: Lists, capacities: Capacities = None) -> Market:
    """The market whose agents are named by index."""
    return Market(
        Side("left", range(len(left.starts) - 1), left),
        Side("right", range(len(right.starts) - 1), right),
        capacities,
    )


def locate(market: Market, pair: NamedPair) -> tuple[int, int]:
    """The indices of a (left name, right name) pair."""
    return market._locate(pair)


def derived(market: Market, make: Callable[[Market], T]) -> T:
    """`make(market)`, computed once and kept as long as the market lives."""
    if make not in market._derived:
        market._derived[make] = make(market)
    return cast(T, market._derived[make])


def left_view(market: Market) -> View:
    return derived(market, _left_view)


def _left_view(market: Market) -> View:
    from twosided import lookup

    return lookup.view(market.left.lists, market.right.lists, market._right_inverse)


def right_view(market: Market) -> View:
    from twosided import lookup

    return lookup.view(market.right.lists, market.left.lists, market._left_inverse)


def acceptable_pairs(market: Market) -> Pairs:
    """Every pair in which each lists the other, in the order of the left agents' lists."""
    from twosided import lookup

    lists, replies = market.left.lists, lookup.reply_ranks(left_view(market))
    columns = lists.owners(), lists.choices, lists.all_ranks(), replies
    return Pairs(*(column[replies >= 0].astype(np.int64) for column in columns))


def _checked(side: Side, other: Side) -> tuple[Side, Ints]:
    """The side with its own read-only copy of its lists, and their inverse if they are long."""
    from twosided import lookup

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
    own = Lists(*map(frozen, (lists.starts, choices, lists.ranks.astype(choices.dtype))))
    return replace(side, lists=own), inverse

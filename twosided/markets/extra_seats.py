"""Extra seats: what may be added to a market's capacities, and what a matching adds.

A seat is added only if someone sits in it. An empty one could only let more pairs block. So a
matching decides where its seats go: each right agent gains as many as it holds beyond its capacity.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from twosided.markets import convert
from twosided.markets.arrays import Ints
from twosided.markets.by_hand import with_capacities
from twosided.markets.market import Market
from twosided.markets.naming import right_indices
from twosided.markets.schedule import Copy, agent_name
from twosided.runtime import MarketError, Option, counted
from twosided.runtime.errors import some, suggestion
from twosided.runtime.limits import MAX_CAPACITY

ENOUGH = "enough"


class SeatBudget(NamedTuple):
    """The seats that may be added to one market."""

    total: int
    most: Ints  # per right agent: its capacity with all that it may gain
    before_objectives: bool  # the fewest seats count before the objectives, and not after


@dataclass(frozen=True)
class ExtraSeats:
    """The arguments `extra_seats` and `seat_limits`."""

    count: int | None  # None for as many as it takes
    limits: Any = None

    @classmethod
    def of(cls, extra_seats: Any, seat_limits: Any) -> "ExtraSeats | None":
        """Check the forms of the two arguments. Return None if no seats are asked for."""
        if extra_seats is None:
            if seat_limits is not None:
                cause = f"{Option('seat_limits')} limits the seats that are added"
                raise MarketError(cause, remedy=Option("extra_seats"))
            return None
        if isinstance(extra_seats, str) and extra_seats == ENOUGH:
            return cls(None, seat_limits)
        is_whole = isinstance(extra_seats, int | np.integer) and not isinstance(extra_seats, bool)
        if not is_whole or extra_seats < 0:
            raise MarketError(
                f"the extra seats must be a whole number, 0 or more, or {ENOUGH!r}, not "
                f"{extra_seats!r}"
            )
        return cls(int(extra_seats), seat_limits)

    def as_keywords(self) -> dict[str, Any]:
        """Return the keyword arguments for a public function."""
        keywords = {"extra_seats": ENOUGH if self.count is None else self.count}
        return keywords if self.limits is None else keywords | {"seat_limits": self.limits}

    def limits_on(self, market: Market) -> Ints:
        """Return the most seats that each right agent may have in all."""
        limits = np.full(len(market.right), MAX_CAPACITY)
        by_name = _limits_by_name(self.limits, market)
        for name in sorted(by_name, key=lambda name: isinstance(name, Copy)):
            limit = convert.capacity(by_name[name], repr(name), "seat limit")
            limits[right_indices(market, name)] = limit
        for right in np.flatnonzero(limits < market.capacities).tolist():
            seats = counted(int(market.capacities[right]), "seat")
            raise MarketError(
                f"the seat limit of {market.right.names[right]!r}, {limits[right]}, is below the "
                f"{seats} that it has today"
            )
        return limits

    def on(self, market: Market) -> SeatBudget | None:
        """Apply the arguments to a market. Return None if no seat could be added."""
        applicants = np.bincount(market.left.lists.choices, minlength=len(market.right))
        room = (np.minimum(self.limits_on(market), applicants) - market.capacities).clip(0)
        total = int(room.sum()) if self.count is None else min(self.count, int(room.sum()))
        if not total:
            return None
        return SeatBudget(total, market.capacities + room.clip(max=total), self.count is None)


def _limits_by_name(given: Any, market: Market) -> Mapping[Hashable, Any]:
    if given is None:
        return {}
    if isinstance(given, str):
        return _column_of_limits(given, market)
    if hasattr(given, "items"):
        return dict(given.items())
    if np.iterable(given):
        raise MarketError(f"the seat limits must map right agents to numbers, not {given!r}")
    return dict.fromkeys(market.right.names, given)


def _column_of_limits(heading: str, market: Market) -> dict[Hashable, Any]:
    """Read a spare column of the right side's table. An empty cell sets no limit."""
    columns = market.origin.right_columns
    found = [each for each in columns if each.strip().casefold() == heading.strip().casefold()]
    if not found:
        spare = f"its spare columns are {some(list(columns))}" if columns else "it has none"
        raise MarketError(
            f"{heading!r} is no spare column of the right side's table"
            f"{suggestion(heading, columns)}: {spare}. To keep a column from being read as the "
            f"seats, give {Option('ignore_column', in_python='ignore_columns=')}"
        )
    agents = set(map(agent_name, market.right.names))
    cells = {name: cell.strip() for name, cell in columns[found[0]].items() if name in agents}
    return {name: _number(cell) for name, cell in cells.items() if cell not in ("", "-")}


def _number(cell: str) -> float | str:
    """Return a cell as a number, or as it stands, so that the check can quote it."""
    return float(cell) if cell.replace(".", "", 1).isdecimal() else cell


def seats_added(market: Market, partners: Ints) -> Ints:
    """Return the seats that each right agent gains, given the right agents of the matched pairs."""
    return (np.bincount(partners, minlength=len(market.right)) - market.capacities).clip(0)


def enlarged_for(market: Market, partners: Ints) -> Market:
    """Return the market with the seats that these matched pairs add."""
    added = seats_added(market, partners)
    return with_capacities(market, market.capacities + added) if added.any() else market

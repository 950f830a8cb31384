"""The options for extra seats."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from fairmatch.cli.options import Text, text
from fairmatch.cli.reading import ReadingFlags

if TYPE_CHECKING:
    from twosided import Market
    from twosided.solving import Conditions


@dataclass
class SeatOptions:
    extra_seats: Annotated[
        Text,
        text("N|enough", "Add up to N seats where they help most, or enough to place the most."),
    ] = None
    seat_limits: Annotated[
        Text, text("COLUMN|FILE|N", "The most seats that each right agent may have in all.")
    ] = None

    @property
    def column(self) -> Text:
        """The heading of the column of limits, if they are given as one."""
        limits = self.seat_limits
        return None if limits is None or limits.isdecimal() or os.path.isfile(limits) else limits

    def set_column_aside(self, reading: ReadingFlags, files: list[str]) -> None:
        """Keep the column of limits from being read as the seats. A layout needs no such help."""
        is_guessed = not files[0].lower().endswith(".toml")
        if self.column and is_guessed and self.column not in (reading.ignore_column or ()):
            reading.ignore_column = [*(reading.ignore_column or ()), self.column]

    def added_to(self, conditions: "Conditions", market: "Market") -> "Conditions":
        """Return the conditions with these extra seats."""
        from twosided.files.results.seat_limits import read_limits
        from twosided.markets.extra_seats import ExtraSeats

        count: Any = self.extra_seats
        if count is not None and count.removeprefix("-").isdecimal():
            count = int(count[:20])
        limits: Any = self.seat_limits
        if limits is not None and self.column is None:
            limits = read_limits(market, limits) if os.path.isfile(limits) else int(limits[:20])
        return replace(conditions, extra_seats=ExtraSeats.of(count, limits))

"""`read`: from files to a market. `plans` lists the ways, and `Readings` carries them out."""

from collections.abc import Iterable
from typing import Any

from twosided.files.options import PerSide
from twosided.files.readings import Readings
from twosided.markets import Market


def read(
    left: Any,
    right: Any = None,
    capacities: Any = None,
    *,
    unacceptable: float | str | None = None,
    values: PerSide = None,
    shape: PerSide = None,
    name_column: PerSide = None,
    ignore_columns: Iterable[str] = (),
    sheet: PerSide = None,
    encoding: PerSide = None,
    separator: str | None = None,
    format: str | None = None,
    drop_unknown: bool = False,
    keep_unknown: bool = False,
    unlisted: PerSide = None,
    capacity_column: str | None = None,
    merit_column: str | None = None,
    supervisors: Any = None,
    sides: tuple[str, str] | None = None,
    reading: int | None = None,
    choice_columns: Iterable[str] = (),
    veto_columns: Iterable[str] = (),
    minimum_column: str | None = None,
    supervisor_column: str | None = None,
    merit: Any = None,
    merit_order: str | None = None,
    places: Any = None,
) -> Market:
    """Read a market from a layout file, from one file, or from a file or DataFrame for each side.

    `capacities` is a file, a DataFrame, a mapping, one number or "even"; `supervisors` and `merit`
    are files or DataFrames. `places` is one number, a mapping, or a column of the left table.
    The other options override what is otherwise worked out; a pair sets
    the two sides apart. If the files could mean several markets, the error lists them, and
    `reading` takes one by its number. `market.notes` says how each file was read and what was left
    out. docs/input-files.md shows every shape and option.
    """
    return Readings(**locals()).chosen().market

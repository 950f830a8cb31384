"""Find the rows and columns that a section names, and name columns for a section."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from twosided.files.cells.names import key, stripped
from twosided.files.containers.table import Table, column_number
from twosided.files.layout.sections import Section
from twosided.runtime.errors import MarketError, some, suggestion

RANGE = re.compile(r"([A-Z]{1,6}|\d{1,9})(?::([A-Z]{1,6}|\d{1,9}))?")
LONG_RUN = 12  # columns, from which a run is written as a range


def body(whole: Table, section: Section) -> Table:
    """Cut out the section's rows, and turn and head them as it says."""
    kept = (whole.rows >= (section.header_row or 0)) & (whole.rows <= (section.last_row or np.inf))
    top = np.cumsum(kept) == 1
    kept &= (whole.rows >= (section.first_row or 0)) | (top & section.header)
    table = whole.take(kept)
    if section.no_corner and len(table):
        cells = table.cells.copy()
        cells[0] = np.roll(cells[0], 1)
        table = replace(table, cells=cells)
    table = table.turn() if section.turned else table
    table = table.headed() if section.header and len(table) else table
    if section.headings:
        in_file = enumerate(table.header or [""] * table.width)
        return replace(
            table, header=tuple(section.headings.get(table.letter(c), h) for c, h in in_file)
        )
    return table


def narrowed(table: Table, find: "Finder", section: Section) -> Table:
    """Return the rows that the section's `where` asks for."""
    for name, wanted in section.where.items():
        cells = table.column(find.one("where", name))
        kept = np.array([key(cell) == key(wanted) for cell in cells], np.bool_)
        if not kept.any():
            near = suggestion(wanted, cells[:1000])
            raise MarketError(f"{find.where}: where: no row has {wanted!r} in {name!r}{near}")
        table = table.take(kept)
    return table


class Finder:
    """Finds a section's columns, and remembers the part that each plays."""

    def __init__(self, table: Table, where: str) -> None:
        self.table, self.where = table, where
        self.parts: dict[int, str] = {}

    def all(self, part: str, names: Iterable[str]) -> list[int]:
        """Return the columns with these names, and refuse one that already plays another part."""
        columns = [column for name in names for column in self._find(part, name)]
        for column in columns:
            earlier = self.parts.setdefault(column, part)
            exclusive_parts = {earlier, part} - {"where", "carry", "id"}
            if len(exclusive_parts) == 2:
                raise MarketError(
                    f"{self.where}: {self.table.title(column)} is both {earlier} and {part}"
                )
        return columns

    def one(self, part: str, name: str) -> int:
        """Return the column with this name, and refuse a range."""
        columns = self.all(part, [name])
        if len(columns) != 1:
            raise MarketError(
                f"{self.where}: {part} must be one filled column, and {name!r} is not"
            )
        return columns[0]

    def _find(self, part: str, name: str) -> list[int]:
        """Return the column with this heading or else with this letter, or a range of columns.

        In a turned table, a row's number takes the place of the letter.
        """
        table = self.table
        if len(headed := table.headed_as(name)) > 1:
            letters = some([table.letter(column) for column in headed])
            raise MarketError(
                f"{self.where}: {part}: several columns are headed {name!r}: use {letters}"
            )
        if headed:
            return headed
        if (span := RANGE.fullmatch(name)) and span[1].isdigit() == table.turned:
            first = _number(span[1])
            last = _number(span[2] or span[1])
            if first <= last and (span[2] or first <= table.columns.max(initial=0)):
                inside: list[int] = np.flatnonzero(
                    (table.columns >= first) & (table.columns <= last)
                ).tolist()
                return inside
        headings = [heading for heading in table.header if heading][:1000]
        near = suggestion(name, headings, 0) or "; it has no headings, so use letters"
        raise MarketError(f"{self.where}: {part}: {table.source} has no column {name!r}{near}")


def _number(letters: str) -> int:
    return int(letters) if letters.isdigit() else column_number(letters)


def called(table: Table, column: int) -> str:
    """Return what a layout calls a column: its heading if short and unique, or its letter."""
    heading, letter = table.heading(column), table.letter(column)
    if 0 < len(heading) <= 80 and table.headed_as(heading) == [column]:
        return heading
    return f"{letter}:{letter}" if table.headed_as(letter) else letter


def all_called(table: Table, columns: Sequence[int]) -> tuple[str, ...]:
    """Return what a layout calls these columns. A long run of them is one range."""
    names = []
    for run in np.split(np.array(columns, np.int64), np.flatnonzero(np.diff(columns) != 1) + 1):
        if len(run) >= LONG_RUN:
            names.append(f"{table.letter(run[0])}:{table.letter(run[-1])}")
        else:
            names += [called(table, column) for column in run.tolist()]
    return tuple(names)


def with_names(table: Table, columns: Sequence[int], marks: str = "") -> tuple[Table, int]:
    """Return the table and its column of names.

    Names that are joined from several columns, stripped of marks, or mere row numbers are added to
    the table as a further column.
    """
    if len(columns) == 1 and not marks:
        return table, columns[0]
    if columns:
        rows = zip(*map(table.column, columns), strict=True)
        names = [" ".join(filter(None, row)) for row in rows]
    else:
        names = [str(number) for number in range(1, len(table) + 1)]
    if marks:
        names = [stripped(name, marks) for name in names]
    index: dict[str, int] = {}
    codes = [len(table.texts) + index.setdefault(name, len(index)) if name else 0 for name in names]
    return replace(
        table,
        texts=table.texts + list(index),
        cells=np.c_[table.cells, np.array(codes, np.int32)],
        columns=np.append(table.columns, table.columns[columns[0] if columns else 0]),
        header=table.header and (*table.header, " + ".join(map(table.heading, columns))),
        numbers=[],
    ), table.width

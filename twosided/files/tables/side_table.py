"""Find a side table in its file: the sheet, the header, the rows, and the columns of names.

A side table is any table but those of the two sides' own lists. It gives capacities, places,
supervisors, merit, joint lists, seat limits, pairs, costs or utilities. Each of its rows is about
agents, and most of them are known already, so their names show where the table stands.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from twosided.files.cells import headings, values
from twosided.files.containers.source import Source
from twosided.files.containers.table import Table
from twosided.runtime import MarketError

TOP_ROWS = 12  # in which a header is sought, if no known name shows where the rows begin
SAMPLE_ROWS = 1000  # by which a column is judged
SEARCHED_COLUMNS = 30  # among which the names are sought
FOOTNOTE_WORDS = 4  # from which a lone cell below the table is a sentence, and no name


def _never(text: str) -> bool:
    return False


@dataclass(frozen=True)
class NameColumn:
    """How to recognise a column of names that a side table must have.

    Attributes:
        is_name: Says whether a cell names a known agent.
        is_heading: Says whether a cell is this column's heading.
        is_misspelt: Says whether a cell is nearly a known name.
    """

    is_name: Callable[[str], bool] = _never
    is_heading: Callable[[str], bool] = _never
    is_misspelt: Callable[[str], bool] = _never


@dataclass(frozen=True)
class SideTable:
    """A side table, as it was found.

    Attributes:
        body: Its rows, without titles and footers. It has a header if the file has one.
        name_columns: The index of each column of names, in the order in which they were asked for.
        notes: What was left out, or taken for a header without being understood.
    """

    body: Table
    name_columns: Sequence[int]
    notes: Sequence[str]

    @property
    def other_columns(self) -> list[int]:
        """The indices of the columns that are not `name_columns`."""
        return [column for column in range(self.body.width) if column not in self.name_columns]

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        """Return those of the other columns whose whole heading matches the pattern."""
        return [c for c in self.other_columns if headings.says(pattern, self.body.heading(c))]

    def where(self, row: int, column: int | None = None) -> str:
        """Say where a row or a cell stands, for a message."""
        return f"{self.body.source}, {self.body.place(row, column)}"


def sheet_titled(source: Source, title: re.Pattern[str]) -> str | None:
    """Return the sheet with such a title, or else the only one that is no "Read me" or the like."""
    for sheet in source.sheets:
        if is_titled(title, sheet):
            return sheet
    sheets = [sheet for sheet in source.sheets if not headings.says(headings.GUIDANCE, sheet)]
    return sheets[0] if len(sheets) == 1 else None


def is_titled(title: re.Pattern[str], sheet: str) -> bool:
    """Say whether a sheet's name matches the pattern, in the singular or the plural."""
    return headings.says(title, sheet) or headings.says(title, sheet.removesuffix("s"))


def find_side_table(
    tables: Sequence[Table], wanted: Sequence[NameColumn], needs: str, may_turn: bool = False
) -> SideTable:
    """Find the columns of names, and cut the table's own rows from what surrounds them.

    Args:
        tables: The ways to split the file into cells, the likeliest first.
        wanted: The columns of names that the table must have.
        needs: What the table needs, in words, for the error if it has too few columns.
        may_turn: Whether the agents may stand in columns, and not in rows.
    """
    ways = list(tables)
    if may_turn:
        ways += [table.turn() for table in tables if len(table) > 1]
    fits = [(table, *_best_columns(table, wanted)) for table in ways if table.width >= len(wanted)]
    if not fits:
        raise MarketError(f"{tables[0].source} needs {needs}")
    table, columns, _ = max(fits, key=lambda fit: fit[2])
    return _RowFinder(table, dict(zip(columns, wanted, strict=True))).side_table()


def _best_columns(
    table: Table, wanted: Sequence[NameColumn]
) -> tuple[tuple[int, ...], tuple[int, int]]:
    """Choose the columns by their headings, then by their names, then from the left.

    Returns:
        The columns, and their fit: how many are headed as wanted, and how many names they hold.
    """
    columns = range(min(table.width, SEARCHED_COLUMNS))
    fit_of = [[_fit(table, column, names) for column in columns] for names in wanted]

    def total_fit(chosen: tuple[int, ...]) -> tuple[int, int]:
        fits = [fit_of[at][column] for at, column in enumerate(chosen)]
        return sum(is_headed for is_headed, _ in fits), sum(count for _, count in fits)

    best = max(permutations(columns, len(wanted)), key=total_fit)
    return best, total_fit(best)


def _fit(table: Table, column: int, names: NameColumn) -> tuple[bool, int]:
    """Say whether a column has the heading above its first name, and count its different names."""
    texts = table.spell(table.cells[:SAMPLE_ROWS, column])
    count = sum(map(names.is_name, set(texts) - {""}))
    for text in texts[:TOP_ROWS]:
        if names.is_heading(text):
            return not table.turned or count > 0, count
        if text and names.is_name(text):
            break
    return False, count


def is_number(text: str) -> bool:
    """Say whether a cell holds a number in digits. "First choice" is none."""
    return not any(map(str.isalpha, text)) and math.isfinite(values.number(text))


class _RowFinder:
    """Tells a table's records, which are its rows about agents, from the rows around them."""

    def __init__(self, table: Table, name_columns: dict[int, NameColumn]) -> None:
        self.table = table
        self.name_columns = name_columns
        self.notes: list[str] = []

    def side_table(self) -> SideTable:
        table = self.table
        header, first = self._header_and_first_record()
        end = len(table)
        while end > first and self._is_footer(end - 1):
            end -= 1
        kept = np.zeros(len(table), np.bool_)
        kept[first:end] = True
        if header is not None:
            kept &= (table.cells != table.cells[header]).any(axis=1)  # a header may be repeated
            kept[header] = True
        for row in np.flatnonzero(~kept).tolist():
            text = self._filled(row)[0][:60]
            self.notes.append(f"{table.source}: left out {table.place(row)} ({text!r})")
        body = table.take(kept)
        if header is not None:
            body = body.headed()
        return SideTable(replace(body, notes=()), list(self.name_columns), self.notes)

    def _header_and_first_record(self) -> tuple[int | None, int]:
        """Return the header's row, if there is one, and the row at which the records begin."""
        rows = range(len(self.table))
        first_named = next((row for row in rows if self._names_an_agent(row)), None)
        above = rows[:TOP_ROWS] if first_named is None else rows[:first_named][:SAMPLE_ROWS]
        understood = [row for row in above if self._is_understood_header(row)]
        if understood:
            header = max(understood, key=self._count_known_headings)
            return header, header + 1

        # Rows of unknown names may stand above the first known one, and must not pass as titles.
        if first_named is not None:
            first = min(first_named, max(self.table.starts()) + 1)
        elif self.table.width == 1:
            return None, 0
        else:
            first = next((row for row in rows if len(self._filled(row)) > 1), 0) + 1
        while first > 0 and self._is_like_a_record(first - 1, first):
            first -= 1
        if first == 0 or self._is_title(first - 1):
            return None, first
        self._note_unknown_header(first - 1)
        return first - 1, first

    def _cells(self, row: int) -> list[str]:
        return self.table.spell(self.table.cells[row])

    def _filled(self, row: int) -> list[str]:
        return [text for text in self._cells(row) if text]

    def _name_cells(self, row: int) -> list[tuple[NameColumn, str]]:
        texts, codes = self.table.texts, self.table.cells[row]
        return [(names, texts[codes[column]]) for column, names in self.name_columns.items()]

    def _names_an_agent(self, row: int) -> bool:
        cells = self._name_cells(row)
        if all(names.is_heading(text) for names, text in cells):
            is_record = len(cells) == 1 and any(map(is_number, self._cells(row)))
            if not is_record:
                return False
        return any(text and names.is_name(text) for names, text in cells)

    def _count_known_headings(self, row: int) -> int:
        return sum(map(headings.is_known, set(self._filled(row))))

    def _is_understood_header(self, row: int) -> bool:
        if self._count_known_headings(row) > 1:
            return True
        if self._is_title(row) and self.table.width > 1:
            return False
        cells = self._name_cells(row)
        return any(n.is_heading(text) or headings.says(headings.NAME, text) for n, text in cells)

    def _is_title(self, row: int) -> bool:
        """Say whether the row has one cell, at its start. A lone later cell heads its column."""
        return len(self._filled(row)) == 1 and bool(self._cells(row)[0])

    def _is_like_a_record(self, row: int, record: int) -> bool:
        """Say whether a row has misspelt names, or a number where this record has one."""
        names = self._name_cells(row)
        if not all(text for _, text in names):
            return False
        if all(column.is_misspelt(text) for column, text in names):
            return True
        below = self._cells(min(record, len(self.table) - 1))
        pairs = zip(self._cells(row), below, strict=True)
        return any(is_number(upper) and is_number(lower) for upper, lower in pairs)

    def _note_unknown_header(self, row: int) -> None:
        if self._count_known_headings(row) == 0:
            shown = " and ".join(repr(text[:60]) for text in self._filled(row)[:2])
            where = f"{self.table.source}, {self.table.place(row)}"
            self.notes.append(f"{where}: took {shown} for headings")

    def _is_footer(self, row: int) -> bool:
        """Say whether a row at the end names nobody, and is a total or a remark."""
        if self._names_an_agent(row):
            return False
        filled = self._filled(row)
        knows_names = any(names.is_name is not _never for names in self.name_columns.values())
        if len(filled) == 1 and knows_names and len(filled[0].split()) >= FOOTNOTE_WORDS:
            return not any(names.is_misspelt(text) for names, text in self._name_cells(row))
        labels = headings.TOTAL, headings.FOOTNOTE
        return any(headings.says(label, text) for label in labels for text in filled[:2])

"""The shapes in which a table can hold one side's lists: one short reader for each."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twosided.arrays import Ints
from twosided.errors import MarketError
from twosided.files import headings, values
from twosided.files.names import UNKNOWN, Names, key
from twosided.files.table import Table

BRACKETS = re.compile(r"[^\[]*\[(.+)\]", re.DOTALL)
LAST = 10**10  # columns without a number come after those with one
LIST_SEPARATORS = (";", "\n", "|", ">", ",", " ")


class Cells(NamedTuple):
    """One entry of somebody's list at each index."""

    rows: Ints
    columns: Ints
    named: Ints  # indices into `texts`
    texts: list[str]
    order: Ints  # the entry's place in its list or, if the shape is `valued`, the cell of its value
    used: list[int]  # the columns that were read


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """A way to read a table: a column names the agents, and some others hold their preferences."""

    table: Table
    name_column: int
    columns: list[int]

    valued = False  # the lists are given by ranks or scores
    one_row_each = True

    @property
    @abstractmethod
    def name(self) -> str: ...

    @classmethod
    @abstractmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator["Shape"]:
        """The ways in which the `free` columns could have this shape."""

    @abstractmethod
    def cells(self, others: Names) -> Cells: ...

    @cached_property
    def mentions(self) -> frozenset[str]:
        """The keys of the other side's agents that the top of the table names."""
        codes = np.unique(self.table.window[:, self.columns])
        return frozenset(map(key, self.table.spell(codes[codes != 0])))

    @property
    def swapped(self) -> bool:
        """Whether the agents who choose come second: across the top, or in a later column."""
        return self.table.turned

    def _filled(self, columns: list[int]) -> tuple[Ints, Ints, Ints]:
        """For each filled cell of these columns: its row, its index into `columns`, its code."""
        block = self.table.cells.take(columns, axis=1)
        filled = block != 0
        rows = np.repeat(np.arange(len(block), dtype=np.int32), filled.sum(axis=1))
        return rows, np.broadcast_to(np.arange(len(columns)), block.shape)[filled], block[filled]


class Choices(Shape):
    """A row per agent and a column per choice or, turned, a column per agent."""

    @property
    def name(self) -> str:
        return "columns" if self.table.turned else "choices" if self.table.header else "headerless"

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        first = next((c for c in free if headings.ordinal(table.heading(c)) is not None), None)
        if first is None:
            yield cls(table, name_column, [c for c in free if c > name_column])
            return
        numbered = {c for c in free if headings.ordinal(table.heading(c)) is not None}
        last = max(numbered)
        columns = [c for c in free if c in numbered or (c > last and not table.heading(c))]
        yield cls(table, name_column, columns)

    def cells(self, others: Names) -> Cells:
        table, columns = self.table, self.columns
        places = {column: headings.ordinal(table.heading(column)) for column in columns}
        if any(place is not None for place in places.values()):
            for column in sorted(set(range(table.width)) - {self.name_column, *columns}):
                self._refuse_stray_choices(column, others)
        # Where its heading does not set it apart, a column of remarks shows by naming nobody.
        shared = Counter(places.values())
        doubtful = (c for c in columns if table.heading(c) and shared[places[c]] > 1)
        remarks = {c for c in doubtful if self._is_remarks(c, others)}
        columns = [c for c in columns if c not in remarks] or columns
        levels = np.array([LAST + c if places[c] is None else places[c] for c in columns], np.int64)
        rows, at, named = self._filled(columns)
        return Cells(rows, np.array(columns, np.int32)[at], named, table.texts, levels[at], columns)

    def _is_remarks(self, column: int, others: Names) -> bool:
        if re.fullmatch(r"\S*\d", self.table.heading(column)):  # numbered, as in "c3"
            return False
        sample = self.table.sample(column)
        return bool(sample) and all(others.find(text) == UNKNOWN for text in sample)

    def _refuse_stray_choices(self, column: int, others: Names) -> None:
        sample = self.table.sample(column)
        known = sum(others.find(text) != UNKNOWN and not key(text).isdigit() for text in sample)
        if 2 * known > len(sample):
            raise MarketError(
                f"{self.table.source}: {self.table.title(column)} names agents of the other side, "
                "but is not headed like the choices: head it as one of them, or leave it out with "
                "--ignore-column"
            )


@dataclass(frozen=True, eq=False)
class OneCell(Shape):
    """A row per agent, with the whole list in one cell."""

    separator: str
    name = "one-cell"

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        for column in free[:30] if not table.turned else []:
            sample = "".join(table.sample(column, 1000))
            yield from (
                cls(table, name_column, [column], s) for s in LIST_SEPARATORS if s in sample
            )

    @cached_property
    def mentions(self) -> frozenset[str]:
        lists = self.separator.join(self.table.spell(self.table.window[:, self.columns[0]]))
        return frozenset(map(key, set(lists[:200_000].split(self.separator)))) - {""}

    def cells(self, others: Names) -> Cells:
        lists = (cell.split(self.separator) for cell in self.table.column(self.columns[0]))
        split = Table.of(self.table.source, lists)
        rows, places = np.nonzero(split.cells)
        columns, named = np.full(len(rows), self.columns[0]), split.cells[rows, places]
        return Cells(split.rows[rows] - 1, columns, named, split.texts, places, self.columns)


class Grid(Shape):
    """A row per agent and a column per agent of the other side, with ranks or scores."""

    valued = True

    @property
    def name(self) -> str:
        return "grid-by-column" if self.table.turned else "grid"

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        if not table.header:
            return
        bracketed = [c for c in free if BRACKETS.fullmatch(table.header[c])]
        if bracketed:
            yield FormGrid(table, name_column, bracketed)
        # Remarks come before or after the grid, so only the outer columns need a look.
        outer = {*free[:10], *free[-10:]}
        remarks = {c for c in outer if not values.mostly_numbers(table.sample(c, 6))}
        remarks |= {c for c in outer if c < name_column and not table.sample(c)}  # a title, turned
        if 2 * len(remarks) <= len(outer) or len(remarks) < min(len(outer), 6):
            columns = [c for c in free if c not in remarks and table.header[c]]
            yield from [cls(table, name_column, columns)] if columns else []

    def _named(self, column: int) -> str:
        return self.table.header[column]

    @cached_property
    def mentions(self) -> frozenset[str]:
        return frozenset(key(self._named(column)) for column in self.columns)

    def cells(self, others: Names) -> Cells:
        """A column headed by an agent is read, whatever it looked like."""
        texts, likely = list(map(self._named, range(self.table.width))), set(self.columns)
        columns = [
            c
            for c, text in enumerate(texts)
            if c in likely or (c != self.name_column and text and others.find(text) != UNKNOWN)
        ]
        rows, at, codes = self._filled(columns)
        named = np.array(columns, np.int32)[at]
        return Cells(rows, named, named, texts, codes, columns)


class FormGrid(Grid):
    """A form's grid question, which heads each column "The question [agent]"."""

    def _named(self, column: int) -> str:
        found = BRACKETS.fullmatch(self.table.header[column])
        return found[1].strip() if found else ""


class Long(Shape):
    """A row per pair: who chooses, whom, and a rank or score. With neither, rows are in order."""

    name = "long"
    one_row_each = False

    @property
    def valued(self) -> bool:  # type: ignore[override]
        return len(self.columns) > 1

    @property
    def swapped(self) -> bool:
        return self.name_column > self.columns[0]

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        if table.turned or len(free) > (8 if table.header else 2):
            return
        if sum(headings.ordinal(table.heading(c)) is not None for c in free) > 1:
            return
        kinds = headings.RANKS, headings.SCORES
        headed = [c for c in free if any(headings.says(k, table.heading(c)) for k in kinds)]
        numeric = [c for c in free if values.mostly_numbers(table.sample(c))]
        for named in free:
            rest = [c for c in numeric if c != named]
            for value in [c for c in rest if c in headed] or [c for c in rest if c > named]:
                yield cls(table, name_column, [named, value])
            if len(free) == 1:
                yield cls(table, name_column, [named])

    @cached_property
    def mentions(self) -> frozenset[str]:
        return frozenset(
            map(key, self.table.spell(np.unique(self.table.window[:, self.columns[0]])))
        ) - {""}

    def cells(self, others: Names) -> Cells:
        rows, _, named = self._filled(self.columns[:1])
        order = self.table.cells[rows, self.columns[1]] if self.valued else rows
        columns = np.full(len(rows), self.columns[0])
        return Cells(rows, columns, named, self.table.texts, order, self.columns)


READERS: tuple[type[Shape], ...] = (Choices, Grid, OneCell, Long)
SHAPES = ("choices", "headerless", "columns", "one-cell", "long", "grid", "grid-by-column")

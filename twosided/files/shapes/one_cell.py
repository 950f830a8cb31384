"""A row per agent, with the whole list in one cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from twosided.files import headings
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder, called
from twosided.files.layout.sections import Section
from twosided.files.names import Names
from twosided.files.shapes.base import Cells, Shape, keys_of

SEPARATORS = (";", "\n", "|", ">", ",", " ")
BRACKETED = re.compile(r"\[[^\[\]]*(?:\[[^\[\]]*\][^\[\]]*)*\]|\([^()]*\)|\{[^{}]*\}")


@dataclass(frozen=True, eq=False)
class OneCell(Shape):
    separator: str
    name = "one-cell"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        if section.list is None:
            return None
        column = find.one("list", section.list)
        return cls(
            table,
            name_column,
            [column],
            section.list_separator or first_separator(table.column(column)),
        )

    def cells(self, others: Names) -> Cells:
        rows, named, places, index = [], [], [], dict[str, int]()
        for row, cell in enumerate(self.table.column(self.columns[0])):
            names, levels = split(cell, self.separator)
            rows += [row] * len(names)
            named += [index.setdefault(name, len(index)) for name in names]
            places += levels
        arrays = [np.array(each, np.int64) for each in (rows, named, places)]
        return Cells(
            arrays[0], np.full(len(rows), self.columns[0]), arrays[1], list(index), arrays[2]
        )

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        for column in free[:30] if not table.turned else []:
            sample = table.sample(column, 1000)
            joined = "".join(sample)
            found = [each for each in SEPARATORS if each in joined]
            for separator in found or (
                [","] if sample and all(map(BRACKETED.fullmatch, sample)) else []
            ):
                yield cls(table, name_column, [column], separator)

    def keys(self) -> dict[str, Any]:
        return {"list": called(self.table, self.columns[0]), "list_separator": self.separator}

    @cached_property
    def mentions(self) -> frozenset[str]:
        cells = self.table.top(self.columns)
        return keys_of(name for cell in cells for name in split(cell, self.separator)[0])

    @property
    def is_headed(self) -> bool:
        return bool(headings.CHOICE.search(self.table.heading(self.columns[0]).casefold()))


def first_separator(cells: list[str]) -> str:
    """The first of SEPARATORS that any cell holds."""
    joined = "".join(cells)
    return next((each for each in SEPARATORS if each in joined), ";")


def split(cell: str, separator: str) -> tuple[list[str], list[int]]:
    """The names, and each one's place. In a bracketed list, inner square brackets hold a tie."""
    if not BRACKETED.fullmatch(cell):
        names = [name for part in cell.split(separator) if (name := part.strip())]
        return names, list(range(len(names)))
    names, places, tied = [], [], False
    quoted_or_not = rf"""\s*(?:'([^']*)'|"([^"]*)"|([\[\]])|([^\[\]{re.escape(separator)}]+))"""
    place = 0
    for single, double, bracket, bare in re.findall(quoted_or_not, cell[1:-1]):
        tied = bracket == "[" if bracket else tied
        if name := (single or double or bare).strip():
            names.append(name)
            places.append(place)
        place += not tied
    return names, places

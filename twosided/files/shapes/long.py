"""A row per pair: who chooses, whom, and a rank or score. With neither, rows are in order."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from twosided.files import headings, values
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder, called
from twosided.files.layout.sections import Section
from twosided.files.names import Names
from twosided.files.shapes.base import Cells, Shape, keys_of

MAX_FREE = 8  # columns; among more, a guess at the right two is worth little


class Long(Shape):
    name = "long"
    one_row_each = False

    @property
    def valued(self) -> bool:  # type: ignore[override]
        return len(self.columns) > 1

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        given = {"partner": section.partner, "value": section.value}
        columns = [find.one(part, name) for part, name in given.items() if name is not None]
        return cls(table, name_column, columns) if columns else None

    def cells(self, others: Names) -> Cells:
        cells = self.table.cells
        rows = np.flatnonzero(cells[:, self.columns[0]])
        order = cells[rows, self.columns[1]] if self.valued else rows
        columns = np.full(len(rows), self.columns[0])
        return Cells(rows, columns, cells[rows, self.columns[0]], self.table.texts, order)

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        if table.turned or len(free) > (MAX_FREE if table.header else 2):
            return
        if sum(headings.ordinal(table.heading(c)) is not None for c in free) > 1:
            return
        headed = [c for c in free if headings.kind_of_values(table.heading(c))]
        numeric = [c for c in free if values.mostly_numbers(table.sample(c))]
        for named in free:
            rest = [c for c in numeric if c != named]
            for value in [c for c in rest if c in headed] or [c for c in rest if c > named]:
                yield cls(table, name_column, [named, value])
            if len(free) == 1:
                yield cls(table, name_column, [named])

    def keys(self) -> dict[str, Any]:
        return dict(
            zip(("partner", "value"), (called(self.table, c) for c in self.columns), strict=False)
        )

    @cached_property
    def mentions(self) -> frozenset[str]:
        return keys_of(self.table.top(self.columns[:1]))

    @property
    def is_plain(self) -> bool:
        return self.valued and bool(headings.kind_of_values(self.table.heading(self.columns[1])))

    @property
    def swapped(self) -> bool:
        return self.name_column > self.columns[0]

"""A row per pair: who chooses, whom, and a rank or score. With neither, rows are in order."""

from dataclasses import dataclass

import numpy as np

from twosided.files.cells.names import Names
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder, with_names
from twosided.files.layout.sections import Section
from twosided.files.shapes.base import Cells, Shape


@dataclass(frozen=True, eq=False)
class Long(Shape):
    partners: int  # how many of the columns are joined to the partner's name; one more is the value
    name = "long"
    one_row_each = False

    @property
    def valued(self) -> bool:  # type: ignore[override]
        return len(self.columns) > self.partners

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        partner = [find.one("partner", name) for name in section.partner]
        value = [] if section.value is None else [find.one("value", section.value)]
        return cls(table, name_column, partner + value, len(partner)) if partner else None

    def cells(self, others: Names) -> Cells:
        table, partner = with_names(self.table, self.columns[: self.partners])
        rows = np.flatnonzero(table.cells[:, partner])
        order = table.cells[rows, self.columns[-1]] if self.valued else rows
        columns = np.full(len(rows), self.columns[0])
        return Cells(rows, columns, table.cells[rows, partner], table.texts, order)

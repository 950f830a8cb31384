"""A row per agent, and no preferences."""

from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder
from twosided.files.layout.sections import Section
from twosided.files.names import Names
from twosided.files.shapes.base import Cells, Shape


class Silent(Shape):
    name = "names"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        return cls(table, name_column, [])

    def cells(self, others: Names) -> Cells:
        rows, columns, named = self._filled()
        return Cells(rows, columns, named, self.table.texts, rows)

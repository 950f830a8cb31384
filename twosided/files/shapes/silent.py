"""A row per agent, and no preferences."""

from collections.abc import Iterator
from typing import Any

from twosided.files import headings, values
from twosided.files.containers.table import WINDOW, Table
from twosided.files.layout.columns import Finder
from twosided.files.layout.sections import Section
from twosided.files.names import Names, key
from twosided.files.shapes.base import Cells, Shape


class Silent(Shape):
    name = "names"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        return cls(table, name_column, [])

    def cells(self, others: Names) -> Cells:
        rows, columns, named = self._filled()
        return Cells(rows, columns, named, self.table.texts, rows)

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        """Not if anything in the table looks like preferences."""
        if table.header:
            fits = not any(
                headings.CHOICE.search(key(table.header[c][:300])) for c in free[:WINDOW]
            )
        else:
            fits = len(free) < 2 and all(values.mostly_numbers(table.sample(c)) for c in free)
        if fits and not (table.turned and (len(free) > 1 or table.width > 3)):
            yield cls(table, name_column, [])

    def keys(self) -> dict[str, Any]:
        return {}

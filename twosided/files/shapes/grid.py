"""A row per agent and a column per agent of the other side, with ranks or scores."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np

from twosided.files.cells.names import Names
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder
from twosided.files.layout.sections import Section
from twosided.files.shapes.base import Cells, Shape

BRACKETS = re.compile(r"[^\[]*\[(.+)\]", re.DOTALL)
DASH = " - "


@dataclass(frozen=True, eq=False)
class Grid(Shape):
    # Where a heading holds the agent: "heading" is all of it, "brackets" is "Question [agent]",
    # "after-dash" is "Question - agent", and in any other text a * stands for it. With no header,
    # the columns are numbered.
    names_in: str = "heading"
    valued = True

    @property
    def name(self) -> str:
        return "grid-by-column" if self.table.turned else "grid"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        columns = find.all("grid", section.grid)
        names_in = section.grid_names or "heading"
        return cls(table, name_column, columns, names_in) if section.grid else None

    @cached_property
    def agents(self) -> list[str]:
        """The agent of each column of the table, or "" for none."""
        header = self.table.header
        if not header:
            first = self.table.columns[self.columns[0]] if self.columns else 0
            return [str(number - first + 1) for number in self.table.columns.tolist()]
        if self.names_in == "brackets":
            return [found[1].strip() if (found := BRACKETS.fullmatch(h)) else h for h in header]
        if self.names_in == "after-dash":
            parts = zip(*(header[c].split(DASH)[:-1] for c in self.columns), strict=False)
            question = DASH.join(same[0] for same in takewhile(lambda p: len(set(p)) == 1, parts))
            return [
                h.removeprefix(question + DASH) if h.startswith(question) else "" for h in header
            ]
        before, _, after = self.names_in.rpartition("*") if "*" in self.names_in else ("", "", "")
        return [heading.removeprefix(before).removesuffix(after) for heading in header]

    def cells(self, others: Names) -> Cells:
        rows, at, codes = self._filled()
        named = np.array(self.columns, np.int32)[at]
        return Cells(rows, named, named, self.agents, codes)

"""A row per agent and a column per agent of the other side, with ranks or scores."""

import re
from dataclasses import dataclass
from functools import cached_property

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
        if not header:  # the agents are numbered from the grid's first column
            first = self.table.columns[self.columns[0]] if self.columns else 0
            return [str(number - first + 1) for number in self.table.columns.tolist()]
        if self.names_in == "brackets":
            return [_name_in_brackets(heading) for heading in header]
        if self.names_in == "after-dash":
            question = _shared_question([header[column] for column in self.columns])
            return [
                heading.removeprefix(question + DASH) if heading.startswith(question) else ""
                for heading in header
            ]
        if "*" in self.names_in:  # a pattern, in which the star stands for the name
            before, _, after = self.names_in.rpartition("*")
            return [heading.removeprefix(before).removesuffix(after) for heading in header]
        return list(header)

    def cells(self, others: Names) -> Cells:
        rows, at, codes = self._filled()
        named = np.array(self.columns, np.int32)[at]
        return Cells(rows, named, named, self.agents, codes)


def _name_in_brackets(heading: str) -> str:
    """Return "Kelp" for "Rank these [Kelp]", or the whole heading if it has no such brackets."""
    match = BRACKETS.fullmatch(heading)
    return match[1].strip() if match else heading


def _shared_question(headings: list[str]) -> str:
    """Return the start that all the headings share, up to a dash that comes before their names."""
    shared_parts = []
    for parts in zip(*(heading.split(DASH)[:-1] for heading in headings), strict=False):
        if len(set(parts)) > 1:
            break
        shared_parts.append(parts[0])
    return DASH.join(shared_parts)

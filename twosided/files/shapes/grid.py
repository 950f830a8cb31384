"""A row per agent and a column per agent of the other side, with ranks or scores."""

import re
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from twosided.files import values
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder, all_called
from twosided.files.layout.sections import Section
from twosided.files.names import Names, key
from twosided.files.shapes.base import Cells, Shape, keys_of

BRACKETS = re.compile(r"[^\[]*\[(.+)\]", re.DOTALL)
DASH = " - "


@dataclass(frozen=True, eq=False)
class Grid(Shape):
    # Where a heading holds the agent: "heading" is all of it, "brackets" is "Question [agent]",
    # and "after-dash" is "Question - agent". With no header, the columns are numbered.
    names_in: str = "heading"
    valued = True

    @property
    def name(self) -> str:
        return "grid-by-column" if self.table.turned else "grid"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        columns = find.all("grid", section.grid)
        return (
            cls(table, name_column, columns, section.grid_names or "heading")
            if section.grid
            else None
        )

    @cached_property
    def agents(self) -> list[str]:
        """The agent of each column of the table, or "" for none."""
        header = self.table.header
        if not header:
            first = self.table.columns[self.columns[0]] if self.columns else 0
            return [str(number - first + 1) for number in self.table.columns.tolist()]
        if self.names_in == "brackets":
            return [found[1].strip() if (found := BRACKETS.fullmatch(h)) else "" for h in header]
        if self.names_in == "after-dash":
            parts = zip(*(header[c].split(DASH)[:-1] for c in self.columns), strict=False)
            question = DASH.join(same[0] for same in takewhile(lambda p: len(set(p)) == 1, parts))
            return [
                h.removeprefix(question + DASH) if h.startswith(question) else "" for h in header
            ]
        return list(header)

    def cells(self, others: Names) -> Cells:
        rows, at, codes = self._filled()
        named = np.array(self.columns, np.int32)[at]
        return Cells(rows, named, named, self.agents, codes)

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        if not table.header:
            return
        if bracketed := [c for c in free if BRACKETS.fullmatch(table.header[c])]:
            yield cls(table, name_column, bracketed, "brackets")
        questions: dict[str, list[int]] = {}
        for column in (c for c in free if DASH in table.header[c]):
            questions.setdefault(table.header[column].partition(DASH)[0], []).append(column)
        yield from (
            cls(table, name_column, c, "after-dash") for c in questions.values() if len(c) > 1
        )
        # Remarks come before or after the grid, so only the outer columns need a look.
        outer = {*free[:10], *free[-10:]}
        remarks = {c for c in outer if not values.mostly_numbers(table.sample(c, 6))}
        remarks |= {c for c in outer if c < name_column and not table.sample(c)}  # a title, turned
        if 2 * len(remarks) <= len(outer) or len(remarks) < min(len(outer), 6):
            columns = [c for c in free if c not in remarks and table.header[c]]
            yield from [cls(table, name_column, columns)] if columns else []

    def keys(self) -> dict[str, Any]:
        names_in = None if self.names_in == "heading" else self.names_in
        return {"grid": all_called(self.table, self.columns), "grid_names": names_in}

    @cached_property
    def mentions(self) -> frozenset[str]:
        return keys_of(self.agents[column] for column in self.columns)

    @cached_property
    def _others(self) -> dict[int, str]:
        rest = set(range(self.table.width)) - {self.name_column, *self.columns}
        return {column: key(self.agents[column]) for column in rest}

    def refined(self, others: Set[str], usable: Iterable[int]) -> Shape:
        """A column headed by an agent is read, whatever it looked like."""
        more = {column for column, name in self._others.items() if name in others}
        more = more and more.intersection(usable)
        return replace(self, columns=sorted({*self.columns, *more})) if more else self

    def without(self, headings: Set[str]) -> Shape:
        """Less the columns with these headings, unless that leaves none."""
        kept = [c for c in self.columns if key(self.table.heading(c)) not in headings]
        return replace(self, columns=kept) if 0 < len(kept) < len(self.columns) else self

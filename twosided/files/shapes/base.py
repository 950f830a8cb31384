"""What every shape offers to the reader."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from twosided.files.cells.names import Names
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder
from twosided.files.layout.sections import Section
from twosided.markets import Ints


class Cells(NamedTuple):
    """One entry of somebody's list at each index."""

    rows: Ints
    columns: Ints
    named: Ints  # indices into `texts`
    texts: list[str]
    order: Ints  # the entry's place in its list or, if the shape is `valued`, the cell of its value

    def take(self, which: Any) -> "Cells":
        return Cells(
            self.rows[which], self.columns[which], self.named[which], self.texts, self.order[which]
        )

    def plus(self, other: "Cells") -> "Cells":
        return Cells(
            np.r_[self.rows, other.rows],
            np.r_[self.columns, other.columns],
            np.r_[self.named, other.named + len(self.texts)],
            self.texts + other.texts,
            np.r_[self.order, other.order],
        )


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """A table in which one column names the agents, and `columns` hold their preferences."""

    table: Table
    name_column: int
    columns: list[int]

    valued = False  # the lists are given by ranks or scores
    one_row_each = True

    @property
    @abstractmethod
    def name(self) -> str:
        """What the option `shape` calls it."""

    @classmethod
    @abstractmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> "Shape | None":
        """Return the shape that the section describes, if it is this one."""

    @abstractmethod
    def cells(self, others: Names) -> Cells:
        """Return the entries of all the lists. `others` are the other side's known names."""

    def _filled(self) -> tuple[Ints, Ints, Ints]:
        """Return the row, the index into `columns` and the code of each filled cell."""
        block = self.table.cells.take(np.array(self.columns, np.int64), axis=1)
        filled = block != 0
        rows = np.repeat(np.arange(len(block), dtype=np.int32), filled.sum(axis=1))
        places = np.arange(len(self.columns), dtype=np.int32)
        return rows, np.broadcast_to(places, block.shape)[filled], block[filled]

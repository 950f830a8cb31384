"""What every shape offers: to the guess, to the layout, and to the reader."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder
from twosided.files.layout.sections import Section
from twosided.files.names import Names, key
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
        """As `--shape` spells it."""

    # For the reader.

    @classmethod
    @abstractmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> "Shape | None":
        """The shape that the section describes, if it is this one."""

    @abstractmethod
    def cells(self, others: Names) -> Cells: ...

    # For the guess.

    @classmethod
    @abstractmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator["Shape"]:
        """The ways in which the `free` columns could have this shape."""

    @abstractmethod
    def keys(self) -> dict[str, Any]:
        """The keys of a section from which `of` makes this shape."""

    @cached_property
    def mentions(self) -> frozenset[str]:
        """The keys of the other side's agents that the top of the table names."""
        return keys_of(self.table.top(self.columns))

    @property
    def is_plain(self) -> bool:
        """Whether its headings leave no doubt, as "1st choice" does."""
        return False

    @property
    def swapped(self) -> bool:
        """Whether the agents who choose come second: across the top, or in a later column."""
        return self.table.turned

    def refined(self, others: Set[str], usable: Iterable[int]) -> "Shape":
        """With the columns put right, now that the keys of the other side's names are known."""
        return self

    def _filled(self) -> tuple[Ints, Ints, Ints]:
        """For each filled cell of the columns: its row, its index into `columns`, its code."""
        block = self.table.cells.take(np.array(self.columns, np.int64), axis=1)
        filled = block != 0
        rows = np.repeat(np.arange(len(block), dtype=np.int32), filled.sum(axis=1))
        places = np.arange(len(self.columns), dtype=np.int32)
        return rows, np.broadcast_to(places, block.shape)[filled], block[filled]


def keys_of(texts: Iterable[str]) -> frozenset[str]:
    return frozenset(map(key, texts)) - {""}

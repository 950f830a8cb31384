"""A row per agent and a column per choice or tier; or, turned, a column per agent."""

import re
from dataclasses import dataclass

import numpy as np

from twosided.files.cells.names import UNKNOWN, Names
from twosided.files.containers.table import Table
from twosided.files.layout.columns import Finder
from twosided.files.layout.sections import Section
from twosided.files.shapes.base import Cells, Shape
from twosided.markets.arrays import offsets, positions

TIE = re.compile(r"[;|\n]")
ANY_TIE = re.compile(r"[;|\n,]")


@dataclass(frozen=True, eq=False)
class Choices(Shape):
    levels: list[int]  # per column; equal ones tie

    @property
    def name(self) -> str:
        return "columns" if self.table.turned else "choices" if self.table.header else "headerless"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        """Return the shape with the section's columns of choices, or None if it names none."""
        if not section.choices:
            return None
        tiers: list[list[int]] = []  # best first; the columns of one tier are a tie
        for named in section.choices:
            if isinstance(named, str):  # a column, or a range with a tier for each column
                tiers += [[column] for column in find.all("choices", [named])]
            else:
                tiers.append(find.all("choices", named))
        levels = [level for level, tier in enumerate(tiers) for _ in tier]
        columns = [column for tier in tiers for column in tier]
        return cls(table, name_column, columns, levels)

    def cells(self, others: Names) -> Cells:
        """Return the entries. A cell that holds several names is a tie."""
        texts, (rows, at, named) = self.table.texts, self._filled()
        cells = Cells(
            rows,
            np.array(self.columns, np.int32)[at],
            named,
            texts,
            np.array(self.levels, np.int64)[at],
        )
        used = np.flatnonzero(np.bincount(named)).tolist()
        ties = {
            c: tie for c in used if ANY_TIE.search(texts[c]) and (tie := _tie(texts[c], others))
        }
        if not ties:
            return cells
        counts, first = np.ones(len(texts), np.int64), np.arange(len(texts))
        counts[list(ties)] = list(map(len, ties.values()))
        first[list(ties)] = len(texts) + offsets(counts[list(ties)])[:-1]
        cells = cells.take(np.repeat(np.arange(len(named)), counts[named]))
        parts = [part for tie in ties.values() for part in tie]
        return cells._replace(
            named=first[cells.named] + positions(offsets(counts[named])), texts=texts + parts
        )


def _tie(text: str, others: Names) -> list[str]:
    """Split a cell into the names that it ties. Return none if the whole cell is one name."""
    if others.find(text) != UNKNOWN:
        return []
    pieces = [piece.strip() for piece in TIE.split(text) if piece.strip()]
    return [name for piece in pieces for name in _split_at_commas(piece, others)]


def _split_at_commas(text: str, others: Names) -> list[str]:
    """Split a text at its commas, unless it may be one name that holds a comma.

    An unknown part is returned too, so that it is reported or dropped without the known ones.
    """
    if "," not in text or others.find(text) != UNKNOWN:
        return [text]
    parts = [part.strip() for part in text.split(",") if part.strip()]
    are_known = [others.find(part) != UNKNOWN for part in parts]
    if all(are_known):
        return parts
    has_a_remark = "(" in text  # as in "Kelp (Oru, Moss)"
    if not any(are_known) or has_a_remark or any("," in str(name) for name in others.names):
        return [text]
    return parts

"""Which column of a frame names its agents."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twosided.files import headings
from twosided.files.guessing.cells import Known, around, bare, kind, marks_of, mostly
from twosided.files.guessing.frames import Column, Frame
from twosided.files.layout.columns import with_names
from twosided.files.names import key, stripped

HEADED = 3  # the standing from which a heading says that these are the names


@dataclass(frozen=True, eq=False)
class People:
    frame: Frame
    columns: tuple[Column, ...]  # none: the rows are numbered
    free: list[Column]
    mentioned: Known | None  # the words of the other side's file
    skip: tuple[str, ...] = ()
    questions: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    blocks: tuple["People", ...] = ()  # more of this side's agents, further along the same rows

    @cached_property
    def cells(self) -> list[str]:
        table, column = with_names(self.frame.table, [c.at for c in self.columns])
        return table.column(column)

    @cached_property
    def strip(self) -> str:
        """Marks that all names have, or that a name lacks elsewhere."""
        names = [name for name in self.cells if name and name not in self.skip]
        words, forms = self.mentioned or Known([]), list(map(bare, set(names)))
        odd = [name for name in names if around(name) and not words.spells(name)]
        if not (len(odd) == len(names) > 1 and len(set(map(around, odd))) == 1):
            odd = [n for n in odd if n in words or (self.repeats and forms.count(bare(n)) > 1)]
        return marks_of(odd)

    @cached_property
    def known(self) -> Known:
        full = self.frame.full
        at = np.searchsorted(full.columns, self.frame.table.columns[[c.at for c in self.columns]])
        table, column = with_names(full, at.tolist())
        names = table.spell(np.flatnonzero(np.bincount(table.cells[:, column])))
        names = [name for name in names if name and name not in self.skip]
        names = [stripped(name, self.strip) for name in names] if self.strip else names
        return Known(names + [name for block in self.blocks for name in block.known.names])

    @cached_property
    def repeats(self) -> float:
        """The share of the rows whose name came before."""
        if len(self.columns) != 1:
            return 1 - len(set(self.cells)) / len(self.cells)
        counts = np.bincount(self.frame.all_rows(self.columns[0].at))[1:]
        return float(1 - np.count_nonzero(counts) / max(1, counts.sum()))

    def filled(self, column: Column) -> list[str]:
        rows = zip(self.cells, self.frame.table.column(column.at), strict=True)
        return [text for name, text in rows if text and name not in self.skip] or column.cells

    def fixes(self, column: Column) -> bool:
        """Whether all the rows of one agent agree in this column."""
        pairs = zip(self.cells, self.frame.table.column(column.at), strict=True)
        return len(set(pairs)) == len(set(self.cells))

    @cached_property
    def standing(self) -> int:
        """How well the column suits: by its heading, and failing that by its cells."""
        if len(self.columns) != 1:
            return HEADED + 2 if self.columns else 0
        column = self.columns[0]
        if column.says(headings.INDEX) or column.kind == "mail":
            return 1
        if column.says(headings.NAME):
            return HEADED + column.says(headings.PERSON)
        if column.kind == "number":
            placed = not column.at or (column.like_ids and self.frame.columns[0].kind == "number")
            return 2 * (placed and not self.repeats and column.cells[:2] != ["1", "2"])
        return 2 * (column.kind == "word" and not column.is_aside)


def candidates(frame: Frame, mentioned: Known | None) -> Iterator[People]:
    table, told = frame.table, frame.options.name_column
    numbers = all(column.kind in ("number", "") for column in frame.columns)
    below = Known([text for c in frame.columns[:40] for text in c.cells if kind(text) == "word"])
    if not frame.score and mostly(heading in below for heading in table.header[:40] if heading):
        return  # that row is no header
    every = full_names(frame.columns) + [()] * (numbers > bool(table.header or table.turned))
    every[:0] = [(c,) for c in frame.columns[: 1 if table.turned else None] if _may_name(c, frame)]
    for columns in [(c,) for c in frame.told(told) if not table.turned] if told else every:
        own = People(frame, columns, [c for c in frame.columns if c not in columns], mentioned)
        # Names that stand in other columns too are the other side's, unless the sides share names.
        elsewhere = Known([text for column in own.free[:40] for text in column.cells])
        chosen = columns and mostly(name in elsewhere for name in own.cells[:40] if name)
        first = frame.score or (frame.columns[0] in columns and (numbers or not table.header))
        shared = (first and not own.repeats) or (table.width == 3 and numbers)
        if told or frame.options.group or own.standing >= HEADED or shared or not chosen:
            yield own


def _may_name(column: Column, frame: Frame) -> bool:
    if column.says(headings.NAME):
        return bool(column.cells)
    whole = mostly(key(bare(text)).isdigit() for text in column.cells) and column.at < 3
    headed = column.says(headings.CAPACITY, headings.MINIMUM) or kind(column.heading) == "number"
    suits = bool(column.cells) and not column.is_time
    suits = (whole or column.like_ids) if column.kind == "number" else suits
    suits = suits and not mostly({*"\t;|"} & {*bare(text)} for text in column.cells)
    return suits and (not headed or bool(frame.options.shape)) and column.at < 40


def full_names(columns: Sequence[Column]) -> list[tuple[Column, ...]]:
    parts = headings.GIVEN_NAME, headings.FAMILY_NAME
    both = tuple(c for part in parts for c in [each for each in columns if each.says(part)][:1])
    return [both, both[::-1]] * (len(both) == 2)

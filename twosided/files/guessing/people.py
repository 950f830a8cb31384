"""Which column of a frame names its agents."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from twosided.files.cells import headings
from twosided.files.cells.names import key, stripped
from twosided.files.choosing.questions import Answer, Doubt
from twosided.files.guessing.cell_kinds import (
    Known,
    are_marked_alike,
    around,
    bare,
    kind,
    marks_of,
    mostly,
)
from twosided.files.guessing.frames import Column, Frame
from twosided.files.layout.columns import with_names
from twosided.markets import Ints

NEAR_THE_START = 40  # the columns among which the names are sought, unless they are headed so

MOST_LONG_SHOTS = 4  # columns that are tried as the names, though unheaded and full of repeats


class Standing(IntEnum):
    """How well a column suits as the names: by its heading, and failing that by its cells."""

    NONE = 0
    LABEL = 1  # a row number or an e-mail address
    PLAUSIBLE = 2
    HEADED = 3  # such as "Project"
    HEADED_AS_PERSON = 4  # such as "Student"
    FULL_NAME = 5  # a given name and a family name


@dataclass(frozen=True, eq=False)
class People:
    """A frame's agents, as some of its columns name them."""

    frame: Frame
    columns: tuple[Column, ...]  # none, if the rows are numbered
    free: list[Column]  # the other columns
    mentioned: Known | None  # the words of the other side's file, if there is one
    skip: tuple[str, ...] = ()  # names that are no agents
    answers: tuple[Answer, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    blocks: tuple["People", ...] = ()  # more of this side's agents, further along the same rows

    @cached_property
    def cells(self) -> list[str]:
        """The name in each row of the sample."""
        table, column = with_names(self.frame.table, [column.at for column in self.columns])
        return table.column(column)

    @cached_property
    def strip(self) -> str:
        """The marks that all the names have, or that a name lacks where it stands elsewhere."""
        names = [name for name in self.cells if name and name not in self.skip]
        elsewhere = self.mentioned or Known([])
        marked = [name for name in names if around(name) and not elsewhere.spells(name)]
        if len(marked) == len(names) and are_marked_alike(marked):
            return marks_of(marked)
        forms = list(map(bare, set(names))) if self.repeats else []
        return marks_of(name for name in marked if name in elsewhere or forms.count(bare(name)) > 1)

    @cached_property
    def known(self) -> Known:
        """The names of all its agents: in the full table, not just the sample, and in `blocks`."""
        names = [name for name in self._names_in_full_table() if name and name not in self.skip]
        if self.strip:
            names = [stripped(name, self.strip) for name in names]
        for block in self.blocks:
            names += block.known.names
        return Known(names)

    def _names_in_full_table(self) -> list[str]:
        """Return the different texts that its columns hold in the full table."""
        full = self.frame.full
        # The sample may lack some columns, so they are matched by their numbers in the file.
        positions_in_sample = [column.at for column in self.columns]
        numbers_in_file = self.frame.table.columns[positions_in_sample]
        positions_in_full = np.searchsorted(full.columns, numbers_in_file).tolist()
        table, name_column = with_names(full, positions_in_full)
        rows_per_text = np.bincount(table.cells[:, name_column])
        return table.spell(np.flatnonzero(rows_per_text))

    @cached_property
    def repeats(self) -> float:
        """The share of the rows whose name came before."""
        if len(self.columns) != 1:
            return 1 - len(set(self.cells)) / len(self.cells)
        rows_of_each = np.bincount(self.columns[0].all_rows)[1:]
        return float(1 - np.count_nonzero(rows_of_each) / max(1, rows_of_each.sum()))

    @cached_property
    def standing(self) -> Standing:
        """How well its columns suit as the names."""
        if len(self.columns) != 1:
            return Standing.FULL_NAME if self.columns else Standing.NONE
        column = self.columns[0]
        if column.says(headings.INDEX) or column.kind == "mail":
            return Standing.LABEL
        if column.says(headings.NAME):
            return Standing.HEADED_AS_PERSON if column.says(headings.PERSON) else Standing.HEADED
        if self.frame.options.name_column:
            return Standing.PLAUSIBLE
        if column.kind == "number":
            follows_numbers = column.looks_like_ids and self.frame.columns[0].kind == "number"
            counts_the_rows = column.cells[:2] == ["1", "2"]
            suits = (column.at == 0 or follows_numbers) and not (self.repeats or counts_the_rows)
        else:
            suits = column.kind == "word" and not column.is_aside
        return Standing.PLAUSIBLE if suits else Standing.NONE

    @property
    def is_headed(self) -> bool:
        """Whether a heading says that these are the names."""
        return self.standing >= Standing.HEADED

    def is_mentioned(self, text: str) -> bool:
        """Say whether the other side's file holds this text."""
        return self.mentioned is not None and text in self.mentioned

    def filled(self, column: Column) -> list[str]:
        """Return a column's filled cells in the agents' rows."""
        if column not in self._filled:
            rows = zip(self.cells, self.frame.table.column(column.at), strict=True)
            texts = [text for name, text in rows if text and name not in self.skip]
            self._filled[column] = texts or column.cells
        return self._filled[column]

    @cached_property
    def _filled(self) -> dict[Column, list[str]]:
        return {}

    @cached_property
    def naming(self) -> dict[Known, list[Column]]:
        """Where `naming_columns` keeps its answers, since many candidates ask the same."""
        return {}

    def fixes(self, column: Column) -> bool:
        """Say whether all the rows of each agent agree in this column."""
        pairs = zip(self.cells, self.frame.table.column(column.at), strict=True)
        if len(set(pairs)) > len(set(self.cells)):
            return False
        return not self.columns or determine(self.columns, column)


def _count_combinations(columns: Sequence[Column]) -> int:
    """Count the different rows that these columns hold in the full table."""
    numbered: Ints = columns[0].all_rows
    for column in columns[1:]:
        both = numbered.astype(np.int64) << 32 | column.all_rows
        numbered = np.unique(both, return_inverse=True)[1]
    return int(np.count_nonzero(np.bincount(numbered)))


def determine(columns: Sequence[Column], other: Column) -> bool:
    """Say whether all rows that agree in these columns agree in the other column too."""
    return _count_combinations([*columns, other]) == _count_combinations(columns)


def possible_people(frame: Frame, mentioned: Known | None) -> Iterator[People]:
    """Yield the frame's agents by each column, or pair of columns, that may name them."""
    if _is_header_like_the_cells(frame):
        return
    long_shots = 0
    for columns in _possible_names(frame):
        free = [column for column in frame.columns if column not in columns]
        people = People(frame, columns, free, mentioned)
        if _are_the_chosen(people):
            continue
        if people.repeats > 0.5 and not people.is_headed:
            long_shots += 1
            if long_shots > MOST_LONG_SHOTS:
                continue
        yield people


def _is_header_like_the_cells(frame: Frame) -> bool:
    if frame.score:
        return False
    columns = frame.columns[:NEAR_THE_START]
    below = Known([text for column in columns for text in column.cells if kind(text) == "word"])
    return mostly(heading in below for heading in frame.table.header[:NEAR_THE_START] if heading)


def _holds_only_numbers(frame: Frame) -> bool:
    return all(column.kind in ("number", "") for column in frame.columns)


def _possible_names(frame: Frame) -> list[tuple[Column, ...]]:
    table = frame.table
    if frame.options.name_column:
        told = [] if table.turned else frame.told(frame.options.name_column)
        return [(column,) for column in told]
    columns = frame.columns[:1] if table.turned else frame.columns
    found: list[tuple[Column, ...]] = [(column,) for column in columns if _may_name(column)]
    found += full_names(frame.columns)
    if _holds_only_numbers(frame) and not (table.header or table.turned):
        found.append(())
    return found


def _may_name(column: Column) -> bool:
    if not column.cells or column.says(headings.NAME):
        return bool(column.cells)
    if column.at >= NEAR_THE_START:
        return False
    says_count = column.says(headings.CAPACITY, headings.MINIMUM)
    if (says_count or kind(column.heading) == "number") and not column.frame.options.shape:
        return False
    if mostly(set("\t;|") & set(bare(text)) for text in column.cells):
        return False
    if column.kind != "number":
        return not column.is_time
    are_whole = mostly(key(bare(text)).isdigit() for text in column.cells)
    return (are_whole and column.at < 3) or column.looks_like_ids


def _are_the_chosen(people: People) -> bool:
    """Say whether these names stand in other columns too, and so are the other side's."""
    frame = people.frame
    if frame.options.name_column or frame.options.group or people.is_headed or not people.columns:
        return False
    # The sides may share names, such as 1, 2 and 3.
    only_numbers = _holds_only_numbers(frame)
    leads = frame.columns[0] in people.columns and (only_numbers or not frame.table.header)
    if ((frame.score or leads) and not people.repeats) or (frame.table.width == 3 and only_numbers):
        return False
    elsewhere = Known([text for column in people.free[:NEAR_THE_START] for text in column.cells])
    return mostly(name in elsewhere for name in people.cells[:40] if name)


def full_names(columns: Sequence[Column]) -> list[tuple[Column, ...]]:
    """Return the columns of the given and the family name in both orders, if there are such."""
    given = [column for column in columns if column.says(headings.GIVEN_NAME)]
    family = [column for column in columns if column.says(headings.FAMILY_NAME)]
    if not (given and family):
        return []
    return [(given[0], family[0]), (family[0], given[0])]

"""What a reading leaves unexplained. Each function finds names, cells, rows or columns of one kind.

Every loose end counts as one. A fault that would repeat down a whole column is counted only a FEW
times, since it is one mistake.
"""

import numpy as np

from twosided.files import headings, values
from twosided.files.guessing.readings import Reading
from twosided.files.names import key
from twosided.files.shapes.base import keys_of
from twosided.files.shapes.choices import Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.long import Long

FEW = 3


def count(left: Reading, right: Reading | None) -> int:
    if right is None:
        return _own(left)
    return _own(left) + _own(right) + _doubtful_agents(left, right) + _doubtful_agents(right, left)


def _own(reading: Reading) -> int:
    return reading.unknown + reading.passed_over + sum(kind(reading) for kind in KINDS)


def _rows_without_a_name(reading: Reading) -> int:
    return min(reading.candidate.nameless, FEW)


def _repeated_names(reading: Reading) -> int:
    """Timestamps account for some repeats, but not for most of the rows."""
    rows, names = len(reading.shape.table), len(reading.candidate.names)
    if not reading.shape.one_row_each:
        return 0
    return reading.candidate.repeats + (min(rows - names, FEW) if 2 * names < rows else 0)


def _repeated_pairs(reading: Reading) -> int:
    if not isinstance(shape := reading.shape, Long):
        return 0
    pairs = shape.table.cells[:50, [shape.name_column, shape.columns[0]]]
    return len(pairs) - len(np.unique(pairs, axis=0))


def _repeated_choices(reading: Reading) -> int:
    if not isinstance(shape := reading.candidate.shape, Choices) or shape.is_plain:
        return 0
    rows = np.sort(shape.table.cells[:10, shape.columns[:30]])
    twice = rows[:, 1:][(rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] != 0)]
    return sum(key(text) not in values.BLANKS for text in shape.table.spell(twice))


def _decimals_as_names(reading: Reading) -> int:
    table = reading.shape.table
    names = keys_of(table.sample(reading.shape.name_column)) if table.header else ()
    return min(sum(bool(values.FRACTION.fullmatch(name)) for name in names), FEW)


def _words_in_a_grid(reading: Reading) -> int:
    if not isinstance(shape := reading.shape, Grid):
        return 0
    top = shape.table.spell(shape.table.cells[:5, shape.columns[:10]].ravel())
    return min(list(map(values.number, top)).count(values.BAD), FEW)


def _rows_skipped_as_titles(reading: Reading) -> int:
    return int(reading.candidate.frame.titles < -1)


def _headings_as_data(reading: Reading) -> int:
    """In a mere list of names, a word at the top of another column is a heading."""
    table, shape = reading.shape.table, reading.candidate.shape
    if table.header or shape.columns:
        return 0
    top = table.spell(table.cells[0, reading.candidate.free])
    return list(map(values.number, top)).count(values.BAD)


def _columns_of_no_known_kind(reading: Reading) -> int:
    """Beside a mere list of names."""
    if reading.candidate.shape.columns:
        return 0
    found = map(reading.shape.table.heading, reading.candidate.free[:30])
    known = headings.SUPERVISOR, headings.NAME
    return sum(not any(headings.says(kind, each) for kind in known) for each in found)


def _name_columns_as_choices(reading: Reading) -> int:
    if not isinstance(shape := reading.candidate.shape, Choices):
        return 0
    return sum(headings.says(headings.NAME, shape.table.heading(c)) for c in shape.columns[:30])


KINDS = (
    _rows_without_a_name,
    _repeated_names,
    _repeated_pairs,
    _repeated_choices,
    _decimals_as_names,
    _words_in_a_grid,
    _rows_skipped_as_titles,
    _headings_as_data,
    _columns_of_no_known_kind,
    _name_columns_as_choices,
)


def _doubtful_agents(own: Reading, other: Reading) -> int:
    """The agents of a reading that the other table gives reason to doubt."""
    unmentioned = own.candidate.names - other.shape.mentions
    if not own.shape.mentions:  # it may be one agent's list, of the other side's names
        return len(unmentioned & other.candidate.names)
    if own.shape.table.turned and isinstance(other.shape, Grid):  # headings that are no agents
        return len(unmentioned)
    return 0

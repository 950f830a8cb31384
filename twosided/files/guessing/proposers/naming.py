"""Which columns' cells name the other side, and who that side is if it has no table."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.choosing.questions import Question, vetoing
from twosided.files.guessing.candidates import Candidate, or_leave_out
from twosided.files.guessing.cell_kinds import (
    SURE_MARKS,
    UNSURE_MARKS,
    Known,
    bare,
    kind,
    mostly,
    pieces,
)
from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers.words import is_on_the_scale
from twosided.runtime import FileOption

COUNTER = re.compile(rf"\d+(?:st|nd|rd|th|\w\b)?|\b(?:{'|'.join(headings.ORDINALS)}|\w)\b|\W")
MOST_IMAGINED = 10


def naming_columns(people: People, others: Known) -> list[Column]:
    """Return the columns in which most cells name the other side."""
    if others not in people.naming:
        people.naming[others] = _naming_columns(people, others)
    return list(people.naming[others])


def _naming_columns(people: People, others: Known) -> list[Column]:
    vetoes = people.frame.told(*people.frame.options.vetoes)
    found = []
    for column in people.free:
        is_a_measure = column.kind == "number" and (column.is_aside or column.says(headings.MERIT))
        if column in vetoes or is_a_measure:
            continue
        cells = (text for text in people.filled(column)[:60] if kind(text) or text in others)
        if mostly(map(others.is_in, cells)):
            found.append(column)
    return found


def is_telling(column: Column) -> bool:
    """Say whether it is no chance if the column names the other side, as small numbers may."""
    return column.kind != "number" or len(column.cells[0]) > 2 or column.forbids


def stem(column: Column) -> str:
    """Return a heading without what counts it: "Choice 1" and "2nd choice" have one stem."""
    return COUNTER.sub("", headings.plain(column.heading))


def choice_or_veto(candidate: Candidate, column: Column) -> Question:
    """Return the question about a column that names the other side, and is no plain choice."""
    return candidate.question(
        f"{column.title} names the other side, and might be a choice or a veto",
        or_leave_out(f"say {FileOption('choice_columns')} or {vetoing(column.called)}", column),
    )


def imagined_sides(people: People) -> Iterator[Known]:
    """Yield the names in each group of columns that belong together."""
    names = {
        column: _names_in(people, column)
        for column in people.free
        if column.cells and column.kind != "mail" and not column.is_aside
        if people.is_headed or not column.says(headings.PERSON)
        if not is_on_the_scale(column)
    }
    groups = _related_columns(names)
    wordy = [group for group in groups if group[0].kind == "word"]
    groups = groups[:MOST_IMAGINED]
    if len(wordy) > 1 and not people.frame.table.header:
        groups.append([column for group in wordy for column in group])
    for group in groups:
        every = (name for column in group for name in names[column] if kind(name))
        yield Known(list(dict.fromkeys(every)), is_imagined=True)


def _related_columns(names: Mapping[Column, Sequence[str]]) -> list[list[Column]]:
    """Group the columns that share many names, or whose headings differ only by a number."""
    forms = {column: {key(bare(name)) for name in names[column]} for column in names}
    stems = {column: stem(column) for column in names}

    def are_related(one: Column, other: Column) -> bool:
        if one.heading and stems[one] == stems[other] and one.kind == other.kind:
            return True
        return 3 * len(forms[one] & forms[other]) >= min(len(forms[one]), len(forms[other]))

    groups: list[list[Column]] = []
    for column in names:
        near = [group for group in groups if any(are_related(column, other) for other in group)]
        groups = [group for group in groups if group not in near]
        groups.append([column, *(other for group in near for other in group)])
    return groups


def _names_in(people: People, column: Column) -> list[str]:
    """Split a column's cells into names."""
    texts = people.filled(column)
    sure = {text: next((mark for mark in SURE_MARKS if mark in text), None) for text in texts}
    unsure = None if column.kind == "number" else _unsure_mark(column, sure)
    return [name for text in texts for name in pieces(text, sure[text] or unsure)]


def _unsure_mark(column: Column, sure: Mapping[str, str | None]) -> str | None:
    """Return the mark that parts the names in the cells that have no sure one, if any does.

    A mark that may stand inside a name parts names only if those change their places.
    """
    is_headed_as_list = column.holds(headings.IN_ORDER) and not column.place
    for mark in UNSURE_MARKS:
        if not any(mark in text for text in sure if not sure[text]):
            continue
        if mark == "," and is_headed_as_list and not any(sure.values()):
            return mark
        places = defaultdict(set)
        for text, sure_mark in sure.items():
            for place, name in enumerate(pieces(text, sure_mark or mark)):
                places[bare(name)].add(place)
        if mostly(len(each) > 1 for each in places.values()):
            return mark
    return None

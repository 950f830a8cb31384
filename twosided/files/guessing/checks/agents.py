"""Checks that a candidate takes the right cells for the names of its agents."""

import re
from collections.abc import Iterator

from twosided.files.cells import headings
from twosided.files.guessing.cell_kinds import Known, kind, mostly
from twosided.files.guessing.checks.attempt import Attempt
from twosided.files.guessing.people import Standing
from twosided.runtime.errors import some

# Shares of the rows whose name came before. People do send a form twice, so they get more room.
TOO_MANY_REPEATED_ROWS = 0.5
TOO_MANY_RESUBMISSIONS = 0.6
AFTER_A_NAME = re.compile(r"\s*(?:[:;|\t]|[-=]?>)\s*")  # as in "Ann: Kelp" or "Ann -> Kelp"
LONGEST_NAME = 200  # characters that are searched
SHOWN_CHARACTERS = 80  # of a name in a message


def heading_is_a_number(attempt: Attempt) -> Iterator[str]:
    """Doubt a header that looks like the first row of data.

    Ann,Kelp,Reed
    Bo,Reed,Kelp

    Moss,2
    Kelp,1
    Reed,3
    """
    candidate = attempt.candidate
    has_understood_headings = candidate.frame.score > 0
    if has_understood_headings or candidate.lists:
        return
    for column in attempt.outside_the_lists:
        if column.kind == "number" and kind(column.heading) == "number":
            yield f"the heading of {column.title} is a number, like the cells below it"


def another_column_is_headed_as_the_names(attempt: Attempt) -> Iterator[str]:
    """Doubt names from one column when another is headed as the names.

    Town,Student,Choice 1,Choice 2
    Arden,Ann,Kelp,Reed
    Brill,Bo,Reed,Kelp
    """
    for column in attempt.candidate.unused:
        if column.says(headings.PERSON) and attempt.are_names_unsure:
            yield f"{column.title} is headed as the names"


def second_row_might_hold_the_names(attempt: Attempt) -> Iterator[str]:
    """Doubt names from the first row of a turned table, if the second could hold them too.

    Arden,Brill,Corve
    Ann,Bo,Cy
    Kelp,Reed,Kelp
    Reed,Kelp,Reed
    """
    is_turned = attempt.candidate.frame.table.turned
    if not is_turned or not attempt.are_names_unsure or attempt.is_set_by_option:
        return
    for column in attempt.outside_the_lists:
        is_second = column.at == 1
        has_no_repeats = len(set(column.cells)) == len(attempt.people.cells)
        if is_second and column.kind == "word" and has_no_repeats:
            yield f"{column.title} might hold the names"


def most_rows_would_be_dropped(attempt: Attempt) -> Iterator[str]:
    """Reject one row for each agent, if most agents have several.

    Project,Student
    Kelp,Ann
    Kelp,Bo
    Kelp,Cy
    Reed,Bo
    Reed,Ann
    """
    people = attempt.people
    is_headed_as_person = people.standing > Standing.HEADED
    too_many = TOO_MANY_RESUBMISSIONS if is_headed_as_person else TOO_MANY_REPEATED_ROWS
    if attempt.has_one_row_each and people.repeats >= too_many:
        yield "most names have several rows, and all but one would be dropped"


def names_hold_choices(attempt: Attempt) -> Iterator[str]:
    """Reject names that end with somebody's choice.

    Name,Choice 1,Choice 2
    Ann: Moss,Kelp,Reed
    Bo: Kelp,Reed,Moss
    Cy: Reed,Moss,Kelp
    """
    names = attempt.people.cells
    split_names = [AFTER_A_NAME.split(name[:LONGEST_NAME]) for name in names]
    if not attempt.candidate.lists or not mostly(len(parts) > 1 for parts in split_names):
        return
    first_parts = {parts[0] for parts in split_names}
    if len(first_parts) < 2:  # a prefix that all share, as in "Team: Kelp"
        return
    chosen = attempt.others or Known(attempt.names)
    ends_with_a_choice = [len(parts) > 1 and parts[-1] in chosen for parts in split_names]
    if mostly(ends_with_a_choice):
        name = names[ends_with_a_choice.index(True)]
        yield f"the name {name[:SHOWN_CHARACTERS]!r} would hold a choice"


def headings_are_taken_for_names(attempt: Attempt) -> Iterator[str]:
    """Reject a turned table whose agents are really columns of different kinds.

    Name,Free on
    Ann,Mon
    Bo,Tue
    Cy,Wed

    Coach,Field,Miles,Mon,Tue,Wed
    Oru,Harp,7,TRUE,,
    Pell,Oboe,0,,TRUE,
    Quist,Tuba,12,,,TRUE
    """
    people = attempt.people
    table = people.frame.table
    if attempt.candidate.lists or attempt.is_set_by_option:
        return
    if not table.turned or len(people.free) < 2:
        return
    name_by_kind = {}
    for name, row in zip(people.cells, table.cells[:, 1:], strict=True):
        kinds = [kind(text) for text in table.spell(row) if kind(text)]
        is_of_one_kind = len(kinds) > 1 and len(set(kinds)) == 1
        if is_of_one_kind and name not in people.skip:
            name_by_kind[kinds[0]] = name
    if len(name_by_kind) > 1:
        yield f"{some(list(name_by_kind.values()), 2)} look like headings, not like agents"

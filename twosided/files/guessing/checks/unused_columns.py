"""Checks that the columns which a candidate leaves out hold no preferences."""

from collections.abc import Iterator

import numpy as np

from twosided.files.cells import headings
from twosided.files.guessing.cell_kinds import kind
from twosided.files.guessing.checks.attempt import Attempt
from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People
from twosided.runtime import FileOption
from twosided.runtime.errors import some

HARMLESS_UNUSED_COLUMNS = 2  # a table with no lists may well have a year and a room number


def nothing_shows_the_choices(attempt: Attempt) -> Iterator[str]:
    """Doubt the choices of a lone table, if other columns could just as well hold them.

    Name,Town,Club
    Ann,Arden,Kelp
    Bo,Brill,Reed
    Cy,Arden,Kelp
    """
    is_lone_table = attempt.people.mentioned is None
    if not is_lone_table or attempt.candidate.is_firm:
        return
    for column in attempt.candidate.unused:
        has_another_purpose = column.is_aside or column.says(headings.NAME)
        if column.kind == "word" and not has_another_purpose:
            yield f"nothing shows which column holds the choices: it might be {column.title}"


def a_choice_would_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt a reading that passes over the columns that are numbered as choices.

    Name,Maths,Physics,Choice 1
    Ann,7.5,6.5,Kelp
    Bo,5.5,8.5,Reed
    """
    uses_numbered_columns = any(column.place for column in attempt.candidate.lists)
    if attempt.is_set_by_option or uses_numbered_columns:
        return
    for column in attempt.outside_the_lists:
        if attempt.role == "right" and not column.cells:
            continue  # the right side need not have lists
        if column.place and column.holds(headings.CHOICE) and column.kind != "prose":
            yield f"{column.title} is headed as a choice"


def lists_might_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt that a table has no lists, if several unused columns could hold some.

    Name,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp

    Project,Seats,First,Then,Last
    Kelp,1,7,4,9
    Reed,1,9,7,4
    """
    if attempt.candidate.lists or attempt.is_set_by_option:
        return
    unused = attempt.candidate.unused
    suspects = [column for column in unused if _could_hold_lists(column, attempt.people)]
    if len(suspects) > HARMLESS_UNUSED_COLUMNS:
        suspect = suspects[HARMLESS_UNUSED_COLUMNS]
        yield (
            f"no lists were found, but {suspect.title} might hold some. "
            f"If not: {FileOption('shape', (None, 'names'))}"
        )


def _holds_flags(column: Column, people: People) -> bool:
    """Say whether a column says yes or no, as 1 and 0, about something other than an agent."""
    has_a_heading = kind(column.heading) == "word" and not people.is_mentioned(column.heading)
    return has_a_heading and set(column.cells) <= {"0", "1"}


def a_grid_would_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt that a table has no lists, if its headings name the other side.

    Name,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp

    Project,Ann,Bo
    Kelp,met her at the open day,not met yet
    Reed,sent a letter,met him at the fair
    """
    others = attempt.others
    if others is None or others.is_numeric or attempt.candidate.lists or attempt.is_set_by_option:
        return
    unused_headings = [column.heading for column in attempt.candidate.unused if column.cells]
    names = [heading for heading in unused_headings if heading in others]
    if len(names) > 1:
        yield f"the headings {some(names, 3)} name the other side, but hold no order"


def too_wide_to_judge(attempt: Attempt) -> Iterator[str]:
    """Doubt a table that is wider than the sample, unless the lists run across what is left out.

    With a sample of the first three columns and the last one:

    Name,Choice 1,Choice 2,Town,Street,Door
    Ann,Kelp,Reed,Arden,High,red
    Bo,Reed,Kelp,Brill,Low,blue
    """
    frame = attempt.candidate.frame
    if frame.table.width >= frame.full.width:
        return
    # The sample keeps the file's column numbers, so they jump where columns are left out.
    steps = np.diff(frame.table.columns, prepend=0)
    after_the_cut = int(steps.argmax())
    list_columns = {column.at for column in attempt.candidate.lists}
    if not list_columns.issuperset([after_the_cut - 1, after_the_cut]):
        yield "it has too many columns to judge"


def _could_hold_lists(column: Column, people: People) -> bool:
    """Say whether a column holds numbers, or names of the other side, for no known purpose."""
    if not column.cells or column.is_aside or _holds_flags(column, people):
        return False
    return column.kind == "number" or people.is_mentioned(column.cells[0])

"""Checks that counts of seats are used, and by the side that they belong to."""

from collections.abc import Iterator

from twosided.files.cells import headings
from twosided.files.guessing.candidates import Candidate, or_leave_out
from twosided.files.guessing.checks.attempt import Attempt
from twosided.files.guessing.frames import Column
from twosided.files.guessing.parts import says_seats
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.runtime import FileOption


def seats_would_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt a reading that skips a row of seats.

    Name,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp
    Cy,Kelp,Reed
    Capacity,2,1
    """
    if attempt.role == "left" and attempt.candidate.seats_row:
        return
    for name in attempt.people.skip:
        if headings.says(headings.CAPACITY, name):
            yield f"the seats that are headed {name!r} would go unused"


def left_side_has_seats(attempt: Attempt) -> Iterator[str]:
    """Doubt a left table with a column of seats that is not used as places.

    Name,Places,Seats,Choice 1,Choice 2
    Kelp,2,3,Ann,Bo
    Reed,1,2,Bo,Ann
    """
    if attempt.role == "left":
        for column in filter(says_seats, attempt.outside_the_lists):
            yield (
                f"it has capacities, in {column.title}, but only the right side can have them: "
                "give the files in the other order"
            )


def turned_only_for_its_counts(attempt: Attempt) -> Iterator[str]:
    """Doubt a lone grid that is turned for a column of seats, which may be each row's places.

    Name,Slots,Mon,Tue,Wed
    Ann,2,0.5,0.7,0.1
    Bo,1,0.2,0.4,0.9
    Cy,2,0.8,0.3,0.6
    """
    candidate = attempt.candidate
    people = attempt.people
    if attempt.others or attempt.is_set_by_option:
        return
    if not candidate.seats_row or not people.frame.table.turned:
        return
    if all(Numbers(candidate, candidate.lists).regular):
        return
    corner = people.columns[0]
    if corner.says(headings.PERSON, headings.SUPERVISOR):
        rows_may_choose = "\\" not in corner.heading  # Student\Project names both sides
    else:
        says_capacity = any(headings.holds(headings.PLAINLY_SEATS, name) for name in people.skip)
        rows_may_choose = not (corner.says(headings.NAME) or says_capacity)
    if rows_may_choose:
        turned = FileOption("shape", "grid-by-column")
        yield f"its rows might be those who choose. If its columns are, say {turned}"


def files_might_be_swapped(left: Candidate, right: Candidate | None) -> Iterator[str]:
    """Doubt counts in the left table alone. This one check needs the candidates of both sides.

    Project,Places,Choice 1,Choice 2
    Kelp,2,Ann,Bo
    Reed,1,Bo,Ann

    Student,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp
    """
    column = left.places
    options = left.options
    if not isinstance(column, Column) or not column.heading or column.says(headings.WANTED):
        return
    right_has_seats = right is not None and right.capacity is not None
    if right_has_seats or options.seats_are_apart or options.places is not None:
        return
    yield (
        f"it has capacities, in {column.title}, and the right side has none: give the files in the "
        "other order; or, if its agents take so many places, "
        + or_leave_out(FileOption("places", column.called), column)
    )

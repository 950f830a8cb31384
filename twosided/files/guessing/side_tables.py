"""Propose layouts for the side tables of capacities, places, supervisors and merit."""

from dataclasses import replace
from functools import partial

from twosided.files.cells import headings
from twosided.files.containers.table import Table
from twosided.files.guessing import parts
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import Known, mostly
from twosided.files.guessing.frames import Column, Sheet
from twosided.files.guessing.non_agent_rows import people_in
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers.choices import choice_columns
from twosided.files.guessing.proposers.naming import naming_columns
from twosided.files.tables import side_table
from twosided.runtime import MarketError

TITLES = {
    "supervisors": headings.SUPERVISOR,
    "capacities": headings.CAPACITY,
    "merit": headings.MERIT,
    "places": headings.PLACES,
}
# For each role of a table of counts: what they are, and a heading that says so.
COUNTS = {
    "supervisors": ("each supervisor's limit", "Limit"),
    "capacities": ("the seats", "Seats"),
    "places": ("how many places each agent takes", "Places"),
}


def is_titled(role: str, sheet: str) -> bool:
    """Say whether a sheet's name shows that it has this role."""
    return side_table.is_titled(TITLES[role], sheet)


def candidates(role: str, sheet: Sheet, left: Known, right: Known) -> list[Candidate]:
    """Return the ways to read a side table, given the names of the two sides."""
    agents = {"capacities": right, "supervisors": Known([])}.get(role, left)
    needs = "a column of names and a column of numbers"
    body = _find_table(role, sheet, agents, needs).body
    every = (people for frame in sheet.frames for people in people_in(frame, agents))
    possible = [people for people in every if people.columns and _has_more_than_names(people)]
    if possible:
        people = max(possible, key=lambda people: _fitness(people, body, role, agents))
        if with_role := _with_role(people, role, left, right):
            return with_role
        if numbers := [column for column in people.free if column.kind == "number"]:
            raise MarketError(f"{sheet.tables[0].source}: {_why_unsuitable(numbers[0], role)}")
    raise MarketError(f"{sheet.tables[0].source} needs {needs}")


def _has_more_than_names(people: People) -> bool:
    return bool(people.free or people.frame.reserved)


def _why_unsuitable(numbers: Column, role: str) -> str:
    """Say why a column of numbers cannot serve a side table of this role, and what to do."""
    if role == "merit":
        return (
            f"{numbers.title} has the same number for everyone, so it gives no order of merit: "
            "add a column whose numbers differ"
        )
    meaning, heading = COUNTS[role]
    return (
        f"the heading of {numbers.title} suggests that its numbers are something other than "
        f"{meaning}. Head it {heading!r} if that is what they are, or add a column {heading!r}"
    )


def _find_table(role: str, sheet: Sheet, agents: Known, needs: str) -> side_table.SideTable:
    if role == "supervisors":
        names = side_table.NameColumn(is_heading=partial(headings.says, headings.SUPERVISOR))
    else:
        names = side_table.NameColumn(is_name=agents.__contains__)
    return side_table.find_side_table(sheet.tables, [names], needs, may_turn=True)


def _fitness(people: People, body: Table, role: str, agents: Known) -> tuple[int, ...]:
    """Mark a way to name the agents, which may join two columns or skip some rows.

    The best begins where the side table was found, and holds the most known agents.
    """
    column = people.columns[0]
    table = people.frame.table
    return (
        table.turned == body.turned and table.header == body.header,
        role == "supervisors" and column.says(headings.SUPERVISOR),
        len({name for name in people.cells if name in agents}),
        people.frame.score,
        people.standing,
        -column.at,
        -len(people.skip),
    )


def _with_role(people: People, role: str, left: Known, right: Known) -> list[Candidate]:
    if role == "supervisors":
        return _supervisors(people, left, right)
    candidate = Candidate(people)
    if role == "merit":
        return parts.merits(candidate, is_wanted=True, needed=True)
    if role == "places":
        return parts.needed_places(candidate)
    if with_seats := parts.seats(candidate, needed=True):
        return [way for seated in with_seats for way in parts.over_several_rows(seated)]
    enough_without_seats = {"minimum", "supervisor", *people.frame.reserved}
    return [way for way in parts.seats(candidate) if enough_without_seats & set(way.optional)]


def _supervisors(people: People, left: Known, right: Known) -> list[Candidate]:
    """Return the ways to read each supervisor's limit, and any projects and list."""
    headed = [column for column in people.free if column.says(headings.PROJECTS)]
    naming = [column for column in naming_columns(people, right) if column.kind != "number"]
    projects = next(iter(headed + naming), None)
    rest = (c for c in people.free if not c.says(headings.SUPERVISOR, headings.MINIMUM))
    people = replace(people, free=[column for column in rest if column is not projects])
    with_lists = [c for c in choice_columns(people, left) if c.is_firm or not left.is_numeric]
    return [
        way
        for candidate in with_lists or [Candidate(people)]
        for way in parts.seats(replace(candidate, projects=projects), needed=True)
    ]


def role_of(sheet: Sheet, left: Known, right: Known) -> str | None:
    """Say what a workbook's spare sheet is for: by its name, its headings and whom it names."""
    title = sheet.tables[0].sheet or ""
    columns = [c for frame in sheet.frames if not frame.table.turned for c in frame.columns]
    numbers = list(filter(_may_hold_counts_or_merit, columns))
    if not numbers:
        return "capacities" if is_titled("capacities", title) else None
    names_right = _name_a_side(columns, right)
    staff = [column for column in columns if column.says(headings.SUPERVISOR)]
    is_about_staff = any(column.at == 0 or not names_right for column in staff)
    if is_titled("supervisors", title) or is_about_staff:
        return "supervisors"
    if is_titled("capacities", title) or names_right:
        return "capacities"
    is_about_merit = is_titled("merit", title) or any(c.says(headings.MERIT) for c in numbers)
    return "merit" if is_about_merit and _name_a_side(columns, left) else None


def _name_a_side(columns: list[Column], side: Known) -> bool:
    """Say whether one of the columns mostly names this side's agents."""
    names = (column for column in columns if not column.says(headings.CAPACITY, headings.MERIT))
    return any(mostly(text in side for text in column.cells) for column in names)


def _may_hold_counts_or_merit(column: Column) -> bool:
    says_count = column.says(headings.CAPACITY, headings.MINIMUM)
    return column.kind == "number" and (says_count or not column.is_aside)

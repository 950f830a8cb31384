"""The small tables beside the two sides: capacities, places, supervisors, and an order of merit."""

from dataclasses import replace

from twosided.files.cells import headings
from twosided.files.guessing import parts
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import Known, kind, mostly
from twosided.files.guessing.frames import Column, Sheet
from twosided.files.guessing.non_agent_rows import people_in
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers.choices import choice_columns
from twosided.files.guessing.proposers.naming import naming_columns
from twosided.runtime import MarketError

TITLES = {
    "supervisors": headings.SUPERVISOR,
    "capacities": headings.CAPACITY,
    "merit": headings.MERIT,
    "places": headings.PLACES,
}


def is_titled(role: str, sheet: str) -> bool:
    """Say whether a sheet's name shows that it has this role."""
    return any(headings.says(TITLES[role], name) for name in (sheet, sheet.removesuffix("s")))


def candidates(role: str, sheet: Sheet, left: Known, right: Known) -> list[Candidate]:
    """Return the ways to read a side table, given the names of the two sides."""
    agents = {"capacities": right, "supervisors": Known([])}.get(role, left)
    every = (people for frame in sheet.frames for people in people_in(frame, agents))
    possible = [people for people in every if people.columns and people.free]
    if possible:
        people = max(possible, key=lambda people: _fitness(people, role, agents))
        if found := _with_role(people, role, left, right):
            return found
    raise MarketError(f"{sheet.tables[0].source} needs a column of names and a column of numbers")


def _fitness(people: People, role: str, agents: Known) -> tuple[int, ...]:
    """Mark a column of names. The best holds the most known agents, or is headed as names."""
    column, table = people.columns[0], people.frame.table
    has_numbers_on_top = any(kind(other.heading) == "number" for other in people.free)
    return (
        column.heading not in agents and not has_numbers_on_top,
        role == "supervisors" and column.says(headings.SUPERVISOR),
        len({name for name in people.cells if name in agents}),
        people.frame.score,
        people.standing,
        not table.turned,
        bool(table.header),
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
        return [each for seated in with_seats for each in parts.over_several_rows(seated)]
    return [each for each in parts.seats(candidate) if each.minimum or each.supervisor]


def _supervisors(people: People, left: Known, right: Known) -> list[Candidate]:
    """Return the ways to read each supervisor's limit, and any projects and list."""
    headed = [column for column in people.free if column.says(headings.PROJECTS)]
    naming = [column for column in naming_columns(people, right) if column.kind != "number"]
    projects = next(iter(headed + naming), None)
    rest = (c for c in people.free if not c.says(headings.SUPERVISOR, headings.MINIMUM))
    people = replace(people, free=[column for column in rest if column is not projects])
    with_lists = [c for c in choice_columns(people, left) if c.is_firm or not left.is_numeric]
    return [
        each
        for candidate in with_lists or [Candidate(people)]
        for each in parts.seats(replace(candidate, projects=projects), needed=True)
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

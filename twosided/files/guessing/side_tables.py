"""The small tables beside the two sides: capacities, supervisors, and an order of merit."""

from dataclasses import replace

from twosided.files import headings
from twosided.files.guessing import lists, parts
from twosided.files.guessing.cells import Known, kind, mostly
from twosided.files.guessing.frames import Sheet
from twosided.files.guessing.people import People
from twosided.files.guessing.strays import people
from twosided.files.guessing.ways import Way
from twosided.runtime import MarketError

TITLES = {
    "supervisors": headings.SUPERVISOR,
    "capacities": headings.CAPACITY,
    "merit": headings.MERIT,
}


def is_titled(role: str, sheet: str) -> bool:
    return any(headings.says(TITLES[role], each) for each in (sheet, sheet.removesuffix("s")))


def ways(role: str, sheet: Sheet, left: Known, right: Known) -> list[Way]:
    """The names are in the column that holds the most known agents, or is headed as names."""
    names = {"capacities": right, "merit": left}.get(role, Known([]))

    def fit(own: People) -> tuple[int, ...]:
        column, table = own.columns[0], own.frame.table
        headed = column.heading not in names and all(kind(c.heading) != "number" for c in own.free)
        known = len({name for name in own.cells if name in names})
        staff = role == "supervisors" and column.says(headings.SUPERVISOR)
        evidence = own.frame.score, own.standing, not table.turned, bool(table.header), -column.at
        return headed, staff, known, *evidence, -len(own.skip)

    found = (
        own for frame in sheet.frames for own in people(frame, names) if own.columns and own.free
    )
    for own in sorted(found, key=fit, reverse=True)[:1]:
        if role == "supervisors":
            named = [c for c in lists.naming(own, right) if c.kind != "number"]
            projects = ([c for c in own.free if c.says(headings.PROJECTS)] or named)[:1]
            rest = (c for c in own.free if not c.says(headings.SUPERVISOR, headings.MINIMUM))
            own = replace(own, free=[c for c in rest if c not in projects])
            listed = [way for way in lists.choices(own, left) if way.firm or not left.numeric]
            owning = (way.but(projects=next(iter(projects), None)) for way in listed or [Way(own)])
            branches = [each for way in owning for each in parts.seats(way, needed=True)]
        elif role == "merit":
            branches = parts.merits(Way(own), True, needed=True)
        else:
            branches = parts.seats(Way(own), needed=True)
            branches = branches or [way for way in parts.seats(Way(own)) if way.used]
        if branches:
            return branches
    raise MarketError(f"{sheet.tables[0].source} needs a column of names and a column of numbers")


def role_of(sheet: Sheet, left: Known, right: Known) -> str | None:
    """What a workbook's spare sheet is for: by its name, or by its headings and whom it names."""
    columns = [c for frame in sheet.frames if not frame.table.turned for c in frame.columns]
    words = [c for c in columns if not c.says(headings.CAPACITY, headings.MERIT)]
    pupils, projects = (any(mostly(t in e for t in c.cells) for c in words) for e in (left, right))
    seats = headings.CAPACITY, headings.MINIMUM
    numbers = [c for c in columns if c.kind == "number" and c.is_aside <= c.says(*seats)]
    staff = [c.at for c in columns if c.says(headings.SUPERVISOR)]
    title = sheet.tables[0].sheet or ""
    if numbers and (is_titled("supervisors", title) or 0 in staff or (staff and not projects)):
        return "supervisors"
    if is_titled("capacities", title) or (numbers and projects):
        return "capacities"
    merit = is_titled("merit", title) or any(c.says(headings.MERIT) for c in numbers)
    return "merit" if numbers and merit and pupils else None

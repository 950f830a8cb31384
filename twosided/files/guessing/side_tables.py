"""Propose how the small tables beside the two sides are read: capacities, and supervisors."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace
from typing import Any

from twosided.files import headings, values
from twosided.files.containers.table import Table
from twosided.files.guessing.doubts import LAYOUT
from twosided.files.layout.columns import body, called
from twosided.files.layout.sections import Section
from twosided.files.names import key
from twosided.files.shapes.choices import Choices
from twosided.runtime import MarketError

PROJECTS = re.compile(r"(?:projects?|topics?)(?: offered)?")


def _frames(tables: Sequence[Table]) -> list[tuple[Section, Table]]:
    sections = [
        (
            whole,
            Section(
                whole.file,
                whole.sheet,
                whole.encoding,
                whole.separator,
                int(whole.rows[start]) if start else None,
                header,
                turned=turned,
            ),
        )
        for header in (True, False)
        for turned in (False, True)
        for whole in tables
        for start in whole.starts()
    ]
    frames = [(section, body(whole, section)) for whole, section in sections]
    return [
        (section, table)
        for section, table in frames
        if len(table)
        and table.width > 1
        and all(values.number(text) == values.BAD for text in table.header[1:] if text)
    ]


def _less_totals(section: Section, table: Table, column: int, names: Set[str]) -> Section:
    last = table.column(column)[-3:]
    totals = (n for n in last if headings.says(headings.TOTAL, n) and key(n) not in names)
    return replace(section, name=(called(table, column),), skip=tuple(totals))


def _seats(table: Table, taken: Sequence[int]) -> str:
    found = headings.columns(table, headings.CAPACITY)
    others = [c for c in range(table.width) if c not in taken]
    found = found or [c for c in others if values.mostly_numbers(table.sample(c))] or others
    if len(found) != 1:
        raise MarketError(
            f"{table.source}: head the one column of capacities 'Capacity', or {LAYOUT}"
        )
    return called(table, found[0])


def capacities(tables: Sequence[Table], names: Set[str]) -> Section:
    """A name and a number to a row, or to a column. The names are where most right agents are."""

    def fit(way: tuple[Section, Table, int]) -> tuple[int, int]:
        found = list(map(key, way[1].column(way[2])))
        return len(names & set(found)), -len(found)

    ways = [
        (section, table, column)
        for section, table in _frames(tables)
        for column in range(min(table.width, 10))
        if not headings.says(headings.CAPACITY, table.heading(column))
    ]
    if not ways:
        raise MarketError(f"{tables[0].source} needs a column of names and a column of capacities")
    section, table, column = max(ways, key=fit)
    patterns = {"minimum": headings.MINIMUM, "supervisor": headings.SUPERVISOR}
    more = {
        part: c
        for part, kind in patterns.items()
        for c in headings.columns(table, kind)[:1]
        if c != column
    }
    keys: dict[str, Any] = {part: called(table, c) for part, c in more.items()}
    return replace(
        _less_totals(section, table, column, names),
        capacity=_seats(table, [column, *more.values()]),
        **keys,
    )


def on_spare_sheets(sheets: Sequence[Table], names: Set[str]) -> tuple[Section, ...]:
    """A sheet is for capacities by its name, or by a heading if it names right agents."""

    def holds_them(sheet: Table) -> bool:
        headed = any(
            headings.says(headings.CAPACITY, t) for t in sheet.spell(sheet.cells[:5, :30].ravel())
        )
        named = not names.isdisjoint(map(key, sheet.spell(sheet.window.ravel())))
        return headings.says(headings.CAPACITY, sheet.sheet or "") or (headed and named)

    found = [sheet for sheet in sheets if holds_them(sheet)]
    found = [
        sheet for sheet in found if headings.says(headings.CAPACITY, sheet.sheet or "")
    ] or found
    if len(found) > 1:
        raise MarketError(
            f"both {found[0].source} and {found[1].source} hold capacities: hide one, or {LAYOUT}"
        )
    return tuple(capacities([sheet], names) for sheet in found)


def supervisors(tables: Sequence[Table]) -> Section:
    """This table needs headings: the supervisor, a capacity, and perhaps projects and choices."""
    for section, table in _frames(tables):
        named = headings.columns(table, headings.SUPERVISOR) or headings.columns(
            table, headings.NAME
        )
        if not named or table.turned:
            continue
        keys: dict[str, Any] = {}
        free = [c for c in range(table.width) if c != named[0] and not headings.is_aside(table, c)]
        taken = [c for c in free if headings.says(PROJECTS, table.header[c])][:1]
        keys["projects"] = called(table, taken[0]) if taken else None
        lists = [c for c in free if headings.CHOICE.search(key(table.header[c]))]
        choices = next(Choices.fits(table, named[0], free))
        if choices.is_plain:
            keys, lists = keys | choices.keys(), choices.columns
        elif lists:
            keys["list"] = called(table, lists[0])
        seats = _seats(table, [named[0], *taken, *lists])
        for column in free:
            if (
                column not in (*taken, *lists)
                and called(table, column) != seats
                and not headings.says(headings.NAME, table.header[column])
            ):
                raise MarketError(
                    f"{table.source}: the part of {table.title(column)} is unclear: delete it, or "
                    f"{LAYOUT}"
                )
        return replace(_less_totals(section, table, named[0], frozenset()), capacity=seats, **keys)
    raise MarketError(
        f"{tables[0].source} needs columns headed 'Supervisor' and 'Capacity', or {LAYOUT}"
    )

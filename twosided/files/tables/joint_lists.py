"""Read the couples' joint lists from a table, or from JSON."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from twosided.files.cells import headings, values
from twosided.files.cells.names import Names, key
from twosided.files.containers.source import Source
from twosided.files.containers.table import Table
from twosided.files.drafts.draft import Drafts, JointRow
from twosided.runtime import MarketError

NO_PLACE = values.BLANKS | {"", "unplaced", "unmatched", "no place"}
BETWEEN_MEMBERS = re.compile(r"\s*[+/&;,|]\s*| and ")
SHEET = re.compile(r"couples?|joint(?: lists?)?")


def joint_rows_in_json(source: str, given: Any) -> list[JointRow]:
    """Read [{"members": [name, name], "list": [[name or null, name or null], ...]}, ...]."""
    rows = []
    for number, couple in enumerate(given if isinstance(given, list) else [None], 1):
        where = f"{source}, couple {number}"
        if not (isinstance(couple, dict) and set(couple) == {"members", "list"}):
            raise MarketError(f'{where}: a couple is an object with "members" and "list"')
        members, entries = couple["members"], couple["list"]
        if not _holds(members, str):
            raise MarketError(f'{where}: "members" must be a list of two names')
        if not (_holds(entries, list) and all(_holds(entry, str | None) for entry in entries)):
            raise MarketError(
                f'{where}: "list" must hold entries such as ["X", "Y"] or ["X", null]'
            )
        rows.append(JointRow(where, members, entries))
    return rows


def _holds(given: Any, kind: Any) -> bool:
    return isinstance(given, list) and all(isinstance(item, kind) for item in given)


def joint_rows_in_table(source: Source, drafts: Drafts) -> list[JointRow]:
    """Read rows of two members, and then entries: each in two cells, or in one as "X + Y".

    A couple's rows count in their order, unless a column is headed as ranks.
    """
    if source.is_json:
        return joint_rows_in_json(source.name, source.json())
    title = next((name for name in source.sheets if SHEET.fullmatch(key(name))), None)
    table = source.tables(title)[0]
    people = Names(drafts.left.names)
    places = Names(drafts.right.names if drafts.right else drafts.left.texts)
    first_row = table.spell(table.cells[0])
    names_agents = any(names.find(text) >= 0 for text in first_row for names in (people, places))
    header = [""] * table.width if names_agents else first_row
    rows = list(range(not names_agents, len(table)))
    ranks = [at for at, heading in enumerate(header) if _holds_ranks(table, at, heading)]
    if ranks:
        rows.sort(key=lambda row: _rank(table, row, ranks[0]))
    columns = _columns_of_names(table, header, ranks, has_header=not names_agents)
    if len(columns) < 3 or not rows:
        raise MarketError(
            f"{table.source}: each row needs a couple's two members, and then a choice for each"
        )
    found = []
    for row in rows:
        where = f"{table.source}, {table.place(row)}"
        cells = ["" if at is None else table.texts[table.cells[row, at]] for at in columns]
        if not all(cells[:2]):
            raise MarketError(f"{where}: the row must begin with the two members of a couple")
        found.append(JointRow(where, cells[:2], list(_entries(cells[2:], places))))
    return found


def _columns_of_names(
    table: Table, header: list[str], ranks: list[int], has_header: bool
) -> list[int | None]:
    """List the columns of members and entries. None stands for one that is empty throughout."""
    skipped = {at for at, heading in enumerate(header) if at in ranks or _is_aside(heading)}
    # A table drops such a column, but here it leaves someone unplaced.
    kept_at = {int(number): at for at, number in enumerate(table.columns)}
    every_column = (kept_at.get(number) for number in range(min(kept_at), max(kept_at) + 1))
    return [at for at in every_column if at not in skipped and not (has_header and at is None)]


def _holds_ranks(table: Table, column: int, heading: str) -> bool:
    is_so_headed = key(heading) in ("rank", "order", "position", "preference", "priority", "choice")
    return is_so_headed and any(text.isdigit() for text in table.column(column)[1:])


def _rank(table: Table, row: int, column: int) -> float:
    text = table.texts[table.cells[row, column]]
    if not text.isdecimal():
        raise MarketError(f"{table.source}, {table.place(row, column)}: {text!r} is no rank")
    return int(text)


def _is_aside(heading: str) -> bool:
    kinds = headings.COUPLE, headings.ASIDE, headings.TIME
    return any(headings.says(kind, heading) for kind in kinds)


def _entries(cells: Sequence[str], places: Names) -> Iterator[list[str | None]]:
    halves = [BETWEEN_MEMBERS.split(cell) for cell in cells if cell]
    if not any(places.find(cell) >= 0 for cell in cells) and any(len(each) > 1 for each in halves):
        yield from ([*each] for each in halves)
        return
    for first in range(0, len(cells), 2):
        entry = [*cells[first : first + 2], ""][:2]
        if any(entry):
            yield [*entry]

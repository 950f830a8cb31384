"""The tables of a result that is sent out. The workbook and the page show the same ones."""

import json
import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np

from twosided.files.output.record import Record
from twosided.markets import PROJECTS, Feature, Market
from twosided.matchings.allocation import SIZE_HEADING, Allocation, choice, plain_number, why_closed
from twosided.runtime import inert
from twosided.runtime.display import alphabetical
from twosided.solving.roommates import Rooms
from twosided.solving.solution import Solution, outcome_lines

FIRST = "allocation"  # the sheet from which a result is read back

PUBLISHED = "who is where"  # the first sheet of a list for everyone
BY_SUPERVISOR = "by supervisor"
RUN, DATA = "run", "record"  # the record of the run: for people, and as JSON
PIECE = 20_000  # characters of JSON in one cell
EDGE = "|"  # at both ends of each piece, so that none is trimmed or taken for a number
SHEET_NAME = r"(?:[^\W_]| ){1,25}"
Row = list[Any]


def sheets(
    market: Market,
    solution: Solution,
    allocation: Allocation,
    record: Record,
    hide_ranks: bool,
) -> dict[str, list[Row]]:
    """Return the sheets of a result's workbook, by their titles."""
    label = market.right.label
    outcome = [line for line in outcome_lines(solution) if not line.startswith(" ")]
    notes = map(inert, [*solution.notes, *record.notes])
    title = f"by {label if re.fullmatch(SHEET_NAME, label) else 'right'}"
    sided = {
        title: list(by_right(market, allocation)),
        "unplaced": [*unplaced(allocation), [], *free_seats(market, allocation)],
    }
    staff_title = "supervisors' loads" if title == BY_SUPERVISOR else BY_SUPERVISOR
    tables: dict[str, list[Row]] = {
        FIRST: list(allocation.rows(hide_ranks=hide_ranks)),
        **({} if isinstance(allocation, Rooms) else sided),
        **({"couples": list(couples(allocation))} if allocation.couples else {}),
        **({} if solution.moves is None else {"moves": list(moves(market, solution))}),
        RUN: [
            ["record of the run", ""],
            *([inert(item), inert(value)[:10_000]] for item, value in record.rows()),
            *(["outcome", line[:10_000]] for line in outcome),
            *(["note", note[:10_000]] for note in notes),
        ],
        **({staff_title: list(by_supervisor(market, allocation))} if market.staff else {}),
        DATA: list(_as_data(record)),
    }
    if Feature.SIZES in market.features:
        for rows in tables.values():
            _store_sizes_as_numbers(market, rows)
    return tables


def _store_sizes_as_numbers(market: Market, rows: list[Row]) -> None:
    """Turn the sizes in a sheet's first table from text to numbers, so that they can be summed."""
    if SIZE_HEADING not in rows[0]:
        return
    column = rows[0].index(SIZE_HEADING)
    size_by_text = {str(size): size for size in map(plain_number, market.sizes.tolist())}
    for row in takewhile(len, rows[1:]):
        if column < len(row):
            row[column] = size_by_text.get(row[column], row[column])


def _as_data(record: Record) -> Iterator[Row]:
    yield ["fairmatch reads the record from this sheet. Do not edit it."]
    text = json.dumps(record.to_dict(), separators=(",", ":")).replace("  ", r" \u0020")
    for start in range(0, len(text), PIECE):
        yield [f"{EDGE}{text[start : start + PIECE]}{EDGE}"]


def supervisors_loads(market: Market, allocation: Allocation) -> list[Row]:
    """Return a row for each supervisor, sorted by name: the name, the limit and the load."""
    assert market.staff is not None
    staff = market.staff
    columns = staff.capacities.tolist(), staff.loads(allocation.headcounts).tolist()
    rows = [
        [str(name), *numbers] for name, *numbers in zip(staff.side.names, *columns, strict=True)
    ]
    return sorted(rows, key=lambda row: alphabetical(row[0]))


def by_supervisor(market: Market, allocation: Allocation) -> Iterator[Row]:
    """Yield a header, a row for each person whom a supervisor has, and one if that is nobody."""
    assert market.staff is not None
    carried = allocation.left_columns()
    yield ["supervisor", "limit", "load", market.right.one, market.left.one, *carried]
    held: dict[str, list[Row]] = {}
    for right, each in enumerate(members(allocation)):
        if (owner := market.staff.owner[right]) >= 0:
            held.setdefault(str(market.staff.side.names[owner]), []).extend(
                [str(market.right.names[right]), str(market.left.names[left])]
                + [cells[left] for cells in carried.values()]
                for left, _ in each
            )
    for about in supervisors_loads(market, allocation):
        for row in held.get(about[0]) or [[]]:
            yield [*about, *row]


def about_right(market: Market, allocation: Allocation) -> list[Row]:
    """A header, and for each right agent its name, any supervisor and minimum, seats and load."""
    columns: dict[str, list[Any]] = {}
    if staff := market.staff:
        owners = [*map(str, staff.side.names), ""]
        columns["supervisor"] = [owners[owner] for owner in staff.owner.tolist()]
    if Feature.MINIMUMS in market.features:
        columns["minimum"] = market.minimums.tolist()
    if added := market.origin.added_seats:
        columns["seats added"] = [added.get(name, 0) for name in market.right.names]
    columns |= allocation.load_columns()
    rows = zip(map(str, market.right.names), *columns.values(), strict=True)
    return [[market.right.label, *columns], *map(list, rows)]


def members(allocation: Allocation) -> list[list[tuple[int, int]]]:
    """For each right agent: the left agents that it holds, and which choice it was for each."""
    held: list[list[tuple[int, int]]] = [[] for _ in allocation.names[1]]
    columns = *allocation.matched[:2], allocation.choices[0]
    for left, right, place in zip(*(column.tolist() for column in columns), strict=True):
        held[right].append((left, place))
    return held


def by_right(market: Market, allocation: Allocation) -> Iterator[Row]:
    """A row for each seat that is taken, and one for each right agent that holds nobody."""
    (header, *about), carried = about_right(market, allocation), allocation.left_columns()
    yield [*header, market.left.label, f"choice for {market.left.label}", *carried]
    for row, held in zip(about, members(allocation), strict=True):
        yield from [] if held else [row]
        for left, place in held:
            name = str(market.left.names[left])
            yield [*row, name, choice(place), *(cells[left] for cells in carried.values())]


def unplaced(allocation: Allocation) -> Iterator[Row]:
    names, carried = allocation.names[0], allocation.left_columns()
    yield [f"unplaced {allocation.labels[0]}", *carried]
    for left in np.setdiff1d(np.arange(len(names)), allocation.matched.left).tolist():
        yield [str(names[left]), *(cells[left] for cells in carried.values())]


def free_seats(market: Market, allocation: Allocation) -> Iterator[Row]:
    loads, staff = allocation.headcounts, market.staff
    full = staff.loads(loads) >= staff.capacities if staff else np.zeros(0, np.bool_)
    yield [market.right.label, "free seats", *([] if not market.features & PROJECTS else ["why"])]
    for right, free in enumerate(allocation.free_seats):
        if not free:
            continue
        row = [str(market.right.names[right]), free]
        if market.minimums[right] > 1 and not loads[right]:
            yield [*row, why_closed(market, right)]
        elif staff and staff.owner[right] >= 0 and full[staff.owner[right]]:
            yield [*row, f"its supervisor {staff.side.names[staff.owner[right]]} is full"]
        else:
            yield row if not market.features & PROJECTS else [*row, ""]


def couples(allocation: Allocation) -> Iterator[Row]:
    """Yield a header, and for each couple its places and which entry of its list those are."""
    yield ["couple", "places", "entry of the joint list"]
    for couple, places, position in allocation.couple_places():
        if position is not None:
            yield [str(couple), str(places), choice(position)]
        else:
            yield [str(couple), "unplaced", ""]


def moves(market: Market, solution: Solution) -> Iterator[Row]:
    yield [market.left.label, "from", "to", "choices"]
    yield from map(list, solution._moves_in_words())

"""Read the most seats that each right agent may have."""

import logging
import math
import re
from collections.abc import Hashable

from twosided.files.cells import headings, values
from twosided.files.cells.names import Names
from twosided.files.containers.source import Source, load
from twosided.files.drafts import seats
from twosided.files.results.identities import rolls
from twosided.files.tables.side_table import (
    NameColumn,
    SideTable,
    find_side_table,
    is_number,
    sheet_titled,
)
from twosided.markets import Market
from twosided.runtime.errors import MarketError

LIMIT = re.compile(r"(?:\w+ )?limit|(?:at )?most|max(?:imum)?\b.*")

log = logging.getLogger("fairmatch")


def read_limits(market: Market, path: str) -> dict[Hashable, float]:
    """Read a number for each right agent, from a JSON object or a table of names and numbers."""
    source = load(path, "seat limits")
    known = rolls(market, None)[1].current
    if source.is_json:
        rows = seats.in_json(source.name, source.json(), "seat limits")
    else:
        rows = _rows_in_table(source, known)
    limits: dict[Hashable, float] = {}
    for where, name, text in rows:
        if known.find(name) < 0:
            raise MarketError(f"{where}: {known.complaint(name, f'among the {market.right.many}')}")
        limit = values.number(text)
        if not text:
            continue
        if not math.isfinite(limit) or limits.setdefault(known.get(name, "known"), limit) != limit:
            raise MarketError(
                f"{where}: the seat limit of {name!r} must be one number, not {text!r}"
            )
    return {name: n for name, n in limits.items() if name not in market.origin.withdrawn[1]}


def _rows_in_table(source: Source, known: Names) -> list[seats.Given]:
    names = NameColumn(
        is_name=lambda text: known.find(text) >= 0,
        is_heading=lambda text: (
            headings.says(headings.NAME, text) and not headings.says(headings.INDEX, text)
        ),
    )
    tables = source.tables(sheet_titled(source, LIMIT))
    table = find_side_table(tables, [names], "a column of names")
    for note in table.notes:
        log.info("note: %s", note)
    body = table.body
    if not body.header and body.width == 2 and any(map(names.is_name, body.column(0))):
        name_column, limit_column = 0, 1  # limits may look like names that are numbers
    else:
        name_column, limit_column = table.name_columns[0], _limit_column(table)
    places = map(table.where, range(len(body)))
    return list(zip(places, body.column(name_column), body.column(limit_column), strict=True))


def _limit_column(table: SideTable) -> int:
    """Return the column that is headed as limits, or else the only one that can hold them."""
    body = table.body
    with_numbers = [c for c in table.other_columns if any(map(is_number, body.column(c)))]
    unexplained = [c for c in with_numbers if c not in table.headed(headings.ASIDE)]
    columns = table.headed(LIMIT) or unexplained or table.other_columns
    if len(columns) != 1:
        raise MarketError(
            f"{body.source} needs a column of names and one column of seat limits: head it 'Limit'"
        )
    return columns[0]

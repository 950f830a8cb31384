"""Capacities, from a column of the right side's file or from a file of their own."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from twosided import convert
from twosided.arrays import Ints
from twosided.errors import MarketError, counted, some
from twosided.files import headings, values
from twosided.files.draft import Findings
from twosided.files.names import Names
from twosided.files.source import Source
from twosided.files.table import Table

Given = tuple[str, str, str]  # where it stands, the name, the capacity


def capacity_column(table: Table) -> int | None:
    found = [
        c for c, heading in enumerate(table.header) if headings.says(headings.CAPACITY, heading)
    ]
    if len(found) > 1:
        raise MarketError(
            f"{table.source}: both {table.title(found[0])} and {table.title(found[1])} look like "
            "capacities: leave one out with --ignore-column"
        )
    return found[0] if found else None


def in_columns(table: Table, name_column: int, column: int, rows: Iterable[int]) -> Iterator[Given]:
    names, counts = table.column(name_column), table.column(column)
    return ((f"{table.source}, {table.place(row)}", names[row], counts[row]) for row in rows)


def in_json(source: str, given: Any) -> list[Given]:
    if not isinstance(given, dict):
        raise MarketError(f"{source}: the capacities must be an object that maps names to numbers")
    return [(f"{source}, capacities", name, str(count)) for name, count in given.items()]


def in_file(source: Source, tables: Sequence[Table], names: Sequence[str]) -> list[Given]:
    """A name and a number to a row, or to a column, with or without a header."""
    known = Names(names)

    def fit(way: tuple[Table, int]) -> int:
        """How many agents the column names, less its other cells, which are errors."""
        found = [known.find(text) for text in way[0].column(way[1])]
        return 3 * len(set(found) - {-1}) - len(found)

    bodies = [table.from_row(start) for table in tables for start in table.starts()]
    bodies += [body.turn() for body in bodies]
    headed = [body.headed() for body in bodies if _is_header(body)]
    ways = [
        (body, column)
        for body in headed + bodies
        for column in range(min(body.width, 10))
        if body.width > 1 and not headings.says(headings.CAPACITY, body.heading(column))
    ]
    if not ways:
        raise MarketError(f"{source.name} needs a column of names and a column of capacities")
    table, name_column = max(ways, key=fit)
    column = capacity_column(table)
    if column is None:
        others = [c for c in range(table.width) if c != name_column]
        numeric = [c for c in others if values.mostly_numbers(table.sample(c))] or others
        if len(numeric) != 1:
            raise MarketError(f"{source.name}: head the column of capacities 'Capacity'")
        column = numeric[0]
    return list(in_columns(table, name_column, column, range(len(table))))


def _is_header(table: Table) -> bool:
    return all(
        values.number(text) == values.BAD for text in table.spell(table.cells[0, 1:]) if text
    )


def seats(
    given: Iterable[Given], names: Sequence[str], drop_unknown: bool, findings: Findings
) -> Ints:
    known, found, dropped = Names(names), np.full(len(names), -1), []
    for where, name, text in given:
        agent, count = known.find(name), values.number(text)
        try:
            if agent < 0 and drop_unknown:
                dropped.append(name)
            elif agent < 0:
                raise MarketError(known.complaint(name, "among the right agents"))
            elif text:
                plain = np.isfinite(count) and not values.GROUPED.fullmatch(text)
                count = convert.capacity(count if plain and count % 1 == 0 else text, repr(name))
                if found[agent] not in (-1, count):
                    raise MarketError(f"{name!r} has two capacities, {found[agent]} and {count}")
                found[agent] = count
        except MarketError as error:
            findings.fail([f"{where}: {error}"])
    if dropped:
        findings.notes.append(
            f"dropped {counted(len(dropped), 'capacity', 'capacities')} with an unknown name: "
            + some(dropped)
        )
    if missing := [names[agent] for agent in np.flatnonzero(found < 0).tolist()]:
        findings.notes.append(
            f"no capacity is given for {counted(len(missing), 'agent')}, so each has 1 seat: "
            + some(missing)
        )
    return np.where(found < 0, 1, found)

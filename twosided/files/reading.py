"""`read`: from files to a market."""

import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from twosided import convert
from twosided.errors import MarketError, counted, some
from twosided.files import capacities as seating
from twosided.files import guess, headings, json_market, research, tabular
from twosided.files.capacities import Given
from twosided.files.draft import Draft, Findings, resolve
from twosided.files.options import Options, PerSide, per_side
from twosided.files.roster import DROPPED
from twosided.files.source import Source, load
from twosided.files.table import Table
from twosided.market import SIDES, Market


class Drafts(NamedTuple):
    left: Draft
    right: Draft
    capacities: list[Given] | None = None


def read(
    left: Any,
    right: Any = None,
    capacities: Any = None,
    *,
    unacceptable: float | None = None,
    values: PerSide = None,
    shape: PerSide = None,
    name_column: PerSide = None,
    ignore_columns: Iterable[str] = (),
    sheet: PerSide = None,
    encoding: PerSide = None,
    separator: str | None = None,
    format: str | None = None,
    drop_unknown: bool = False,
) -> Market:
    """Read a market from one file, or from a file or DataFrame for each side.

    `capacities` is a file, a DataFrame, a mapping or one number. The other options override what
    is otherwise worked out; a pair sets the two sides apart. `market.notes` says how each file was
    read and what was left out. docs/input-files.md shows every shape and option.
    """
    if not (unacceptable is None or isinstance(unacceptable, Real)):
        raise MarketError(f"unacceptable must be a number, not {unacceptable!r}")
    findings, encodings = Findings(), per_side("encoding", encoding)
    ignore = (ignore_columns,) if isinstance(ignore_columns, str) else tuple(ignore_columns)
    given = [left] if right is None else [left, right]
    sources = [load(*each) for each in zip(given, SIDES, encodings, strict=False)]
    if any(source.is_json for source in sources):
        drafts = _from_json(sources, findings)
    elif right is None and sources[0].text is not None:
        drafts = _from_research(sources[0], format, findings)
    else:
        tables, extra = _tables(sources, per_side("sheet", sheet), separator, findings)
        columns = _name_columns(tables, name_column, ignore)
        kinds = zip(
            per_side("shape", shape), columns, per_side("kind of values", values), strict=True
        )
        options = [Options(*each, unacceptable, ignore) for each in kinds]
        drafts = _from_tables(tables, options, isinstance(values, str), findings)
        if extra and capacities is None:
            capacities = extra
    names = drafts.right.names
    listed: list[Given] | None
    if capacities is not None and drafts.capacities is not None:
        findings.notes.append(f"the capacities given apart replace those in {drafts.right.source}")
    if isinstance(capacities, str | os.PathLike | Source | Mapping) or hasattr(
        capacities, "to_numpy"
    ):
        listed = _capacities(capacities, names, encodings[1], separator, findings)
    else:
        listed = drafts.capacities if capacities is None else None
    if listed is None:
        seats = convert.seats(capacities, names)
    else:
        seats = seating.seats(listed, names, drop_unknown, findings)
    return resolve(drafts.left, drafts.right, seats, drop_unknown, findings)


def _from_json(sources: Sequence[Source], findings: Findings) -> Drafts:
    if not all(source.is_json for source in sources):
        raise MarketError("one side is JSON and the other is not: save both in the same way")
    data = [source.json() for source in sources]
    if len(sources) == 2:
        named = zip((source.name for source in sources), SIDES, data, strict=True)
        left, right = (json_market.side_draft(*each) for each in named)
        drafts = Drafts(left, right)
    else:
        name, sides = sources[0].name, json_market.drafts(sources[0].name, data[0])
        seats = seating.in_json(name, data[0]["capacities"]) if "capacities" in data[0] else None
        drafts = Drafts(*sides, seats)
    findings.notes.append(_one_line(" and ".join(s.name for s in sources), "JSON", drafts))
    return drafts


def _from_research(source: Source, format: str | None, findings: Findings) -> Drafts:
    assert source.text is not None
    if not research.SIZES.match(source.text):
        raise MarketError(
            f"{source.name} is empty"
            if not source.text.strip()
            else f"{source.name} is not a whole market (JSON, a workbook, or a research format "
            "that starts with the sizes): give two files, the left side's and then the right's"
        )
    instance = research.parse(source.name, source.text, format)
    drafts = Drafts(
        json_market.side_draft(source.name, "left", instance.left),
        json_market.side_draft(source.name, "right", instance.right),
        None if instance.capacities is None else seating.in_json(source.name, instance.capacities),
    )
    findings.notes += [_one_line(source.name, f"format {instance.format}", drafts), *instance.notes]
    return drafts


def _one_line(source: str, how: str, drafts: Drafts) -> str:
    left, right = drafts.left, drafts.right
    return f"{source}: {len(left.names):,} {left.label} x {len(right.names):,} {right.label}; {how}"


def _tables(
    sources: Sequence[Source], sheets: list[str | None], separator: str | None, findings: Findings
) -> tuple[list[list[Table]], Source | None]:
    """Each side's tables and, if one workbook holds everything, its sheet of capacities."""
    if len(sources) == 2:
        return [s.tables(sheet, separator) for s, sheet in zip(sources, sheets, strict=True)], None
    (book,) = sources
    seats = [name for name in book.sheets if headings.says(headings.CAPACITY, name)]
    rest = [table for name, table in book.sheets.items() if name not in seats]
    if None not in sheets and sheets[0] != sheets[1]:
        tables = [book.sheet(str(name)) for name in sheets]
    elif len(rest) == 2 and sheets == [None, None]:
        tables = rest
    elif len(rest) < 2:
        raise MarketError(f"{book.name} holds one side at most: give the right side's file too")
    else:
        raise MarketError(
            f"{book.name} has the sheets {some(list(book.sheets), 10)}: name the left side's and "
            "then the right side's, with --sheet LEFT,RIGHT"
        )
    spare = [name for name, table in book.sheets.items() if table not in tables]
    extra = next((name for name in spare if name in seats), None)
    if ignored := [name for name in spare if name != extra]:
        findings.notes.append(
            f"{book.name}: ignored {counted(len(ignored), 'sheet')}: {some(ignored)}"
        )
    capacities = (
        None
        if extra is None
        else Source(book.sheets[extra].source, sheets={"": book.sheets[extra]})
    )
    return [[table] for table in tables], capacities


def _name_columns(
    tables: Sequence[list[Table]], asked: PerSide, ignore: Sequence[str]
) -> list[str | None]:
    """A single name column is meant for whichever files have it."""
    columns = per_side("name column", asked)
    for name in [*ignore, *([asked] if isinstance(asked, str) and columns[0] else [])]:
        if not any(guess.has_column(each, name, by_letter=name not in ignore) for each in tables):
            raise guess.no_such_column(tables, name)
    for side, column in enumerate(columns):
        if column is not None and not guess.has_column(tables[side], column, by_letter=True):
            if not isinstance(asked, str):
                raise guess.no_such_column([tables[side]], column)
            columns[side] = None
    return columns


def _from_tables(
    tables: Sequence[list[Table]], options: Sequence[Options], one_kind: bool, findings: Findings
) -> Drafts:
    shapes = guess.guess(tables, options)
    earlier, findings.notes = findings.notes, []
    left, right = tabular.readers(shapes, options, one_kind, findings)
    labels = tabular.labels(shapes)
    misplaced, column = (seating.capacity_column(shape.table) for shape in shapes)
    if misplaced is not None and set(left.table.column(misplaced)) - {"", "1"}:
        raise MarketError(
            f"{left.table.source} has capacities, in {left.table.title(misplaced)}, but only the "
            "right side can have them: give the files in the other order"
        )
    seats = None
    if column is not None:
        rows = np.flatnonzero(right.roster.owner != DROPPED).tolist()
        seats = list(seating.in_columns(right.table, right.shape.name_column, column, rows))
    drafts = Drafts(left.draft(labels[0]), right.draft(labels[1]), seats)
    findings.notes[:0] = [
        *left.summary("left", tables[0][0], []),
        *right.summary("right", tables[1][0], [] if column is None else [column]),
        *earlier,
        *(f"ignored the column {name!r}, as asked" for name in options[0].ignore),
    ]
    return drafts


def _capacities(
    given: Any,
    names: Sequence[str],
    encoding: str | None,
    separator: str | None,
    findings: Findings,
) -> list[Given]:
    if isinstance(given, Mapping):
        return seating.in_json("the mapping", {str(name): count for name, count in given.items()})
    source = given if isinstance(given, Source) else load(given, "capacities", encoding)
    if source.is_json:
        listed = seating.in_json(source.name, source.json())
    else:
        sheet = next((s for s in source.sheets if headings.says(headings.CAPACITY, s)), None)
        listed = seating.in_file(source, source.tables(sheet, separator), names)
    findings.notes.append(f"{source.name}: {counted(len(listed), 'capacity', 'capacities')}")
    return listed

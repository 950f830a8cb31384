"""Work out how two tables are laid out: take the readings under which they name each other best.

Each table has a few possible readings. A pair of readings scores for every name that one side
mentions and the other has, and loses for every one that it lacks. If two different pairs share
the best score, the user is asked.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from twosided.errors import MarketError, suggestion
from twosided.files import headings
from twosided.files.names import key
from twosided.files.options import Options
from twosided.files.shapes import READERS, Choices, Long, Shape
from twosided.files.table import Table, letters

NAME_COLUMNS = 8  # how many columns, from the left, are tried as the one with the names
PER_NAME = 4  # a name that fits, against 1 or 2 for a telling heading


class Reading(NamedTuple):
    shape: Shape
    names: frozenset[str]  # the agents' keys
    evidence: int  # from this table alone
    header: frozenset[str]  # the keys in a header that may really be an agent's row

    @property
    def label(self) -> str:
        return key(self.shape.table.heading(self.shape.name_column))

    @property
    def identity(self) -> tuple[object, ...]:
        """Readings that agree on this give the same lists."""
        shape, table = self.shape, self.shape.table
        rows = table.rows[:1].tolist()
        columns = shape.columns if shape.mentions else []
        return type(shape), table.turned, rows, self.names, shape.name_column, columns


def guess(tables: Sequence[list[Table]], options: Sequence[Options]) -> tuple[Shape, Shape]:
    """`tables` holds, for each side, the ways in which its file may be a table."""
    sides = [_all_readings(*each) for each in zip(tables, options, strict=True)]
    scored = [(_score(left, right), left, right) for left, right in product(*sides)]
    top = max(score for score, _, _ in scored)
    best = [(left, right) for score, left, right in scored if score == top]
    # The first file is the left side's, so its rows are the left agents unless names say otherwise.
    best = [pair for pair in best if not pair[0].shape.swapped] or best
    best = [(a, b) for a, b in best if not b.shape.swapped and a.label != b.label] or best
    left, right = best[0]
    if left.shape.mentions & right.names or right.shape.mentions & left.names:
        for side, other in enumerate((right, left)):
            _refuse_rivals(side, [pair[side] for pair in best], other)
    return left.shape, right.shape


def _score(left: Reading, right: Reading) -> int:
    score = 0
    for own, other in ((left, right), (right, left)):
        known = len(own.shape.mentions & other.names)
        score += PER_NAME * (2 * known - len(own.shape.mentions)) + own.evidence
        score -= len(own.header & other.names)
    return score


def _refuse_rivals(side: int, readings: list[Reading], other: Reading) -> None:
    first = readings[0]
    for rival in readings[1:]:
        if rival.identity == first.identity:
            continue
        shapes, source = (first.shape, rival.shape), first.shape.table.source
        if first.shape.name != rival.shape.name:
            option, ways = "--shape", [shape.name for shape in shapes]
        elif first.shape.name_column != rival.shape.name_column:
            if not (first.names & other.shape.mentions):
                continue
            option = "--name-column"
            ways = [letters(int(shape.table.columns[shape.name_column])) for shape in shapes]
        elif isinstance(first.shape, Long) or first.shape.columns != rival.shape.columns:
            columns = sorted({*first.shape.columns} ^ {*rival.shape.columns}) or first.shape.columns
            titles = " or ".join(
                first.shape.table.title(c) for c in columns if c < first.shape.table.width
            )
            raise MarketError(
                f"{source}: the preferences could be in {titles}: leave out the wrong one with "
                "--ignore-column"
            )
        else:
            continue
        settings = [f"{option} {way},auto" if side == 0 else f"{option} auto,{way}" for way in ways]
        raise MarketError(
            f"{source} can be read in two ways, and the names fit both: say which, with "
            + " or ".join(settings)
        )


def _all_readings(tables: list[Table], options: Options) -> list[Reading]:
    found = [
        reading
        for table in tables
        for body, doubt in _bodies(table)
        for reading in _readings(
            body.without(options.ignore) if options.ignore else body, doubt, options
        )
        if options.shape in (None, reading.shape.name)
    ]
    if not found:
        asked = f" in the shape {options.shape!r}" if options.shape else ""
        raise MarketError(f"{tables[0].source} has no column of names with preferences{asked}")
    return found


def _bodies(table: Table) -> Iterator[tuple[Table, int]]:
    """The table from each row at which it may begin, either way round, with or without a header.

    With each comes the doubt that the rows above it are titles.
    """
    for start in table.starts():
        doubt = sum(_doubt(table, row, start) for row in range(start))
        for body in (table.from_row(start), table.from_row(start).turn()):
            yield body.headed(), doubt
            yield body, doubt


def _doubt(table: Table, row: int, start: int) -> int:
    """How much speaks against skipping the row as a title."""
    cells = [text for text in table.spell(table.cells[row, :50]) if text]
    set_off = table.rows[start] - table.rows[row] > start - row  # by an empty row
    if len(cells) != 1:
        return 1 if set_off else 2
    return -1 if set_off or len(cells[0].split()) > 2 or cells[0].startswith("#") else 1


def _readings(table: Table, doubt: int, options: Options) -> Iterator[Reading]:
    if not len(table):
        return
    outer = {*range(min(table.width, 30)), *range(max(table.width - 10, 0), table.width)}
    aside = {c for c in outer if headings.is_aside(table, c)}
    timed = any(headings.is_time(table, c) for c in aside)
    for column in _name_columns(table, options.name_column):
        skipped = aside | {column}
        free = [c for c in range(table.width) if c not in skipped]
        codes = np.unique(table.cells[:, column])
        names = frozenset(map(key, table.spell(codes[codes != 0])))
        nameless = int(np.count_nonzero(table.cells[:, column] == 0))
        repeats = len(table) - nameless - int(np.count_nonzero(codes))
        named = headings.says(headings.NAME, table.heading(column))
        for shape in (s for reader in READERS for s in reader.fits(table, column, free)):
            single = timed or 4 * repeats < len(table)
            if single and not (shape.one_row_each or shape.valued or options.shape):
                continue  # more likely one choice each, with a second submission or two
            flaws = min(nameless, 3) + (min(repeats, 3) if shape.one_row_each and not timed else 0)
            evidence = _heading_evidence(shape, named, options) - doubt - PER_NAME * flaws
            unsure = isinstance(shape, Choices) and table.header and evidence < 0
            header = frozenset(map(key, table.header[1:20] if unsure else ()))
            yield Reading(
                shape, names, evidence - table.turned * isinstance(shape, Choices), header
            )


def _heading_evidence(shape: Shape, named: bool, options: Options) -> int:
    table = shape.table
    if not table.header:
        return 0
    if isinstance(shape, Long) and shape.valued:
        heading = table.heading(shape.columns[1])
        if any(headings.says(kind, heading) for kind in (headings.RANKS, headings.SCORES)):
            return 3
    asked = shape.valued and (options.values is not None or options.unacceptable is not None)
    first = table.heading(shape.columns[0]) if shape.columns else ""
    if named or (shape.name_column == 0 and not table.header[0] and not table.turned):
        return 1 + named + asked
    if table.turned and not table.header[0]:
        return 1 + asked
    if isinstance(shape, Choices):
        return 1 if headings.ordinal(first) is not None else -1
    return asked


def _name_columns(table: Table, asked: str | None) -> list[int]:
    if asked is not None:
        return [] if table.turned else table.find(asked)
    usable = (
        c
        for c in range(min(table.width, NAME_COLUMNS))
        if table.cells[:50, c].any()
        and not headings.is_time(table, c)
        and not headings.says(headings.CAPACITY, table.heading(c))
    )
    if table.turned or not table.header:
        return list(usable)[: 2 if table.width <= 3 and not table.turned else 1]
    late = range(max(NAME_COLUMNS, table.width - NAME_COLUMNS), table.width)
    likely = [c for c in usable if headings.ordinal(table.header[c]) is None]
    if table.width > 50:  # too wide for a form: only the headings can point past the first columns
        likely = likely[:2] + [
            c for c in likely[2:] if headings.says(headings.NAME, table.header[c])
        ]
    return likely + [c for c in late if headings.says(headings.NAME, table.header[c])]


def has_column(tables: list[Table], name: str, *, by_letter: bool) -> bool:
    bodies = (body for table in tables for body, _ in _bodies(table))
    return any(
        body.find(name) if by_letter else body.without([name]) is not body for body in bodies
    )


def no_such_column(tables: Sequence[list[Table]], name: str) -> MarketError:
    tops = [text for each in tables for text in each[0].spell(each[0].cells[:5, :100].ravel())]
    sources = " or ".join(dict.fromkeys(each[0].source for each in tables))
    return MarketError(f"there is no column {name!r} in {sources}{suggestion(name, tops)}")

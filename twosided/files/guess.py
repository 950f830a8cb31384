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
from twosided.files.shapes import READERS, Choices, Grid, Long, Shape
from twosided.files.table import Table, letters

NAME_COLUMNS = 8  # how many columns, from the left, are tried as the one with the names
PER_NAME = 4  # a name that fits, against 1 or 2 for a heading that fits
MANY = 200  # past this many names only the share that fit counts, as readings sample unequally
TELLING = 8  # for a heading that leaves no doubt: "1st choice", or "rank" in a long table


class Reading(NamedTuple):
    shape: Shape
    names: frozenset[str]  # the agents' keys
    evidence: int  # from this table alone
    unread: frozenset[str]  # keys in cells that it passes over, where no agent should be named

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
    # If both sides use the same names, only a different heading shows whose rows these are.
    headed = ((a, b) for a, b in best if b.label not in (a.label, "", "name", "id"))
    best = [(a, b) for a, b in headed if not b.shape.swapped and "\\" not in b.label] or best
    left, right = best[0]
    if left.shape.mentions & right.names or right.shape.mentions & left.names:
        for side, other in enumerate((right, left)):
            _refuse_rivals(side, [pair[side] for pair in best], other, options[1 - side])
    return left.shape, right.shape


def _score(left: Reading, right: Reading) -> float:
    # The first file's rows are the left agents, unless more than a misspelt name says otherwise.
    numbered = all(map(str.isdigit, left.names))
    unusual = left.shape.swapped and (numbered or not isinstance(left.shape, Choices))
    score: float = -unusual * min(2 * PER_NAME + 1, PER_NAME * len(left.names) + 1)
    for own, other in ((left, right), (right, left)):
        known, mentioned = len(own.shape.mentions & other.names), len(own.shape.mentions)
        score += PER_NAME * (2 * known - mentioned) * MANY / max(MANY, mentioned) + own.evidence
        if known > MANY and isinstance(own.shape, Grid):  # a header is seen whole, so it all counts
            score += 1 - MANY / known
        score -= PER_NAME * len(own.unread & other.names)
    return score


def _refuse_rivals(side: int, readings: list[Reading], other: Reading, given: Options) -> None:
    first = readings[0]
    for rival in readings[1:]:
        if rival.identity == first.identity:
            continue
        shapes, source = (first.shape, rival.shape), first.shape.table.source
        if first.shape.name != rival.shape.name:
            option, kept, ways = "--shape", given.shape, [shape.name for shape in shapes]
        elif first.shape.name_column != rival.shape.name_column:
            if not (first.names & other.shape.mentions):
                continue
            option, kept = "--name-column", given.name_column
            ways = [letters(int(shape.table.columns[shape.name_column])) for shape in shapes]
        elif first.shape.columns != rival.shape.columns and not isinstance(first.shape, Choices):
            titles = " or ".join(
                shape.table.title(min({*shape.columns} - {*other.columns} or shape.columns))
                for shape, other in (shapes, shapes[::-1])
            )
            raise MarketError(
                f"{source}: the preferences could be in {titles}: leave out the wrong one with "
                "--ignore-column"
            )
        else:
            continue
        kept = kept or "auto"
        settings = [f"{option} {kept},{way}" if side else f"{option} {way},{kept}" for way in ways]
        raise MarketError(
            f"{source} can be read in two ways, and the names fit both: say which, with "
            + " or ".join(settings)
        )


def _all_readings(tables: list[Table], options: Options) -> list[Reading]:
    found = [
        reading
        for table in tables
        for body, doubt in _bodies(table, options.ignore)
        for reading in _readings(body, doubt, options)
        if options.shape in (None, reading.shape.name)
    ]
    if not found:
        asked = f" in the shape {options.shape!r}" if options.shape else ""
        raise MarketError(f"{tables[0].source} has no column of names with preferences{asked}")
    return found


def _bodies(table: Table, ignore: Sequence[str] = ()) -> Iterator[tuple[Table, int]]:
    """The table from each row at which it may begin, either way round, with or without a header.

    With each comes the doubt that the rows above it are titles.
    """
    for start in table.starts():
        doubt = sum(_doubt(table, row, start) for row in range(start))
        upright = table.from_row(start).without(ignore)
        for body in (upright, upright.turn()) if upright.width else ():
            yield body.headed(), doubt
            yield body, doubt


def _doubt(table: Table, row: int, start: int) -> int:
    """How much speaks against skipping the row as a title."""
    cells = [text for text in table.spell(table.cells[row, :50]) if text]
    set_off = table.rows[start] - table.rows[row] > start - row  # by an empty row
    if len(cells) != 1:
        return 1 if set_off else 2
    return -1 if set_off or " " in cells[0] or cells[0].startswith("#") else 1


def _readings(table: Table, doubt: int, options: Options) -> Iterator[Reading]:
    if not len(table):
        return
    outer = {*range(min(table.width, 30)), *range(max(table.width - 10, 0), table.width)}
    aside = {c for c in outer if headings.is_aside(table, c)}
    timed = any(headings.is_time(table, c) for c in aside)
    for column in _name_columns(table, options.name_column):
        if key(table.heading(column)).isdigit() and not (options.name_column or options.shape):
            continue  # a number is an agent, not the heading of a column of names
        skipped = aside | {column}
        free = [c for c in range(table.width) if c not in skipped]
        codes = np.unique(table.cells[:, column])
        names = frozenset(map(key, table.spell(codes[codes != 0])))
        nameless = int(np.count_nonzero(table.cells[:, column] == 0))
        repeats = len(table) - nameless - int(np.count_nonzero(codes))
        named = headings.says(headings.NAME, table.heading(column))
        for shape in (s for reader in READERS for s in reader.fits(table, column, free)):
            evidence = _heading_evidence(shape, named, options)
            # A long table names its agents many times over, or says what its numbers are.
            single = 4 * repeats < len(table) or (timed and not shape.valued)
            if isinstance(shape, Long) and single and evidence < TELLING and not options.shape:
                continue
            unread = _unread(shape, free, evidence, told=options.shape is not None)
            if unread and not shape.columns:
                continue  # else two files that do not belong together would give empty lists
            flaws = min(nameless, 3) + (min(repeats, 20) if shape.one_row_each and not timed else 0)
            if isinstance(shape, Choices) and evidence < TELLING:
                evidence -= _repeated_choices(shape)
            evidence -= doubt + PER_NAME * flaws + (shape.name == "columns")
            yield Reading(shape, names, evidence, unread)


def _repeated_choices(shape: Shape) -> int:
    """People seldom list anyone twice, but a table read the wrong way round often does."""
    rows = np.sort(shape.table.cells[:10, shape.columns[:30]])
    return 2 * int(np.count_nonzero((rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] != 0)))


def _unread(shape: Shape, free: list[int], evidence: int, told: bool) -> frozenset[str]:
    """Keeps a misspelt name from making a reading win that leaves its row or column out."""
    table, used = shape.table, set(shape.columns)
    passed = [] if evidence >= TELLING else [c for c in free[:30] if c not in used]
    texts = [text for column in passed for text in table.sample(column, 5)]
    if isinstance(shape, Choices) and table.header and not told:
        texts += [table.header[column] for column in shape.columns[:20]]
    return frozenset(map(key, texts))


def _heading_evidence(shape: Shape, named: bool, options: Options) -> int:
    table = shape.table
    if not table.header:
        return 0
    if isinstance(shape, Long) and shape.valued:
        heading = table.heading(shape.columns[1])
        if any(headings.says(kind, heading) for kind in (headings.RANKS, headings.SCORES)):
            return TELLING
    asked = shape.valued and (options.values is not None or options.unacceptable is not None)
    first = table.heading(shape.columns[0]) if shape.columns else ""
    if isinstance(shape, Choices) and headings.ordinal(first) is not None:
        return TELLING + named
    if named or (shape.name_column == 0 and not table.header[0] and not table.turned):
        return 1 + named + asked
    if table.turned and not table.header[0]:
        return 1 + asked
    return -1 if isinstance(shape, Choices) else asked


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
    bodies = (table.from_row(start) for table in tables for start in table.starts())
    return any(
        body.headed().find(name) if by_letter else body.without([name]).width < body.width
        for body in bodies
    )


def no_such_column(tables: Sequence[list[Table]], name: str) -> MarketError:
    tops = [text for each in tables for text in each[0].spell(each[0].cells[:5, :100].ravel())]
    sources = " or ".join(dict.fromkeys(each[0].source for each in tables))
    return MarketError(f"there is no column {name!r} in {sources}{suggestion(name, tops)}")

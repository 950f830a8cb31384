"""Every way in which one table might be read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twosided.files import headings, values
from twosided.files.containers.table import Table
from twosided.files.guessing.options import Options
from twosided.files.layout.columns import body, with_names
from twosided.files.layout.sections import Section
from twosided.files.names import key
from twosided.files.shapes import SHAPES
from twosided.files.shapes.base import Shape, keys_of
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.long import Long

NAME_COLUMNS = 8  # how many columns, from the left, are tried as the one with the names
FOOTER_ROWS = 6
FOOTNOTE = re.compile(
    r"[*#].*|(?:notes?|source|exported|generated|printed|updated)\b.+|(?:\S+ ){4,}\S+"
)


@dataclass(frozen=True, eq=False)
class Frame:
    """A table from one row on, either way round, with or without a header and a footer."""

    whole: Table
    section: Section  # with only the keys that say which cells
    table: Table
    usable: list[int]  # the columns that the user did not ask to ignore
    titles: int  # how much the rows above look like titles: each counts 1, 0 or -1
    skipped: frozenset[str]  # the keys in the cells above


@dataclass(frozen=True, eq=False)
class Candidate:
    frame: Frame
    name_columns: tuple[int, ...]
    names: frozenset[str]  # the agents' keys
    free: list[int]  # the columns that might hold preferences
    shape: Shape
    nameless: int  # rows
    repeats: int  # rows whose name came before, with no timestamp to account for that
    told: bool  # the options say that the table has this kind of shape

    @cached_property
    def name_evidence(self) -> int:
        """3 for given and family names, 2 for a heading such as "Name", 1 for an empty corner."""
        table = self.frame.table
        if len(self.name_columns) != 1 or not table.header:
            return 3 * (len(self.name_columns) > 1)
        heading = table.header[self.name_columns[0]]
        if headings.says(headings.NAME, heading):
            return 2
        return int(not heading and self.name_columns == (0,))

    @cached_property
    def overlooks_names(self) -> bool:
        """Whether an unused column is headed as names, or comes before those that it takes."""
        shape = self.shape
        return not self.name_evidence and any(
            c < shape.name_column or headings.says(headings.NAME, shape.table.heading(c))
            for c in self.free[:30]
            if c not in shape.columns
        )


def candidates(tables: Sequence[Table], options: Options) -> list[Candidate]:
    return [
        candidate
        for table in tables
        for frame in _frames(table, options)
        for candidate in _candidates(frame, options)
        if options.shape in (None, candidate.shape.name)
    ]


def _frames(whole: Table, options: Options) -> Iterator[Frame]:
    ignored = set(map(key, options.ignore))
    # Qualtrics has a row of codes, a row of questions, and a row of identifiers.
    survey = [
        r
        for r in range(1, min(len(whole), 6))
        if '{"ImportId"' in "".join(whole.spell(whole.cells[r, :3]))
    ]
    for start in [survey[0] - 1] if survey else _starts(whole):
        titles = sum(_title_likeness(whole, row, start) for row in range(start))
        top = whole.spell(whole.cells[start])
        above = keys_of(whole.spell(whole.cells[: 0 if survey else start, :50].ravel()))
        unwanted = [column for column, text in enumerate(top) if key(text) in ignored]
        for stop in dict.fromkeys([_footer(whole, start), len(whole)]):
            for turned, header in (
                [(False, True)]
                if survey
                else ((False, True), (False, False), (True, True), (True, False))
            ):
                totals = [text for text in top[1:][-3:] if headings.says(headings.TOTAL, text)]
                skip = (*totals, *(top[column] for column in unwanted)) if turned else ()
                section = Section(
                    whole.file,
                    whole.sheet,
                    whole.encoding,
                    whole.separator,
                    header_row=int(whole.rows[start]) if start else None,
                    header=header,
                    first_row=int(whole.rows[survey[0]]) + 1 if survey else None,
                    last_row=int(whole.rows[stop - 1]) if stop < len(whole) else None,
                    turned=turned,
                    skip=skip,
                )
                table = body(whole, section)
                if skip:
                    table = table.take(
                        np.array([text not in skip for text in table.column(0)], np.bool_)
                    )
                usable = [c for c in range(table.width) if turned or c not in unwanted]
                likeness = titles + len(whole) - stop
                yield Frame(whole, section, table, usable, likeness, above)


def _starts(table: Table) -> list[int]:
    """A list of names is no wider than its title, so a heading may mark the start too."""
    tops = enumerate(table.spell(table.cells[:6, 0]))
    headed = [row for row, text in tops if headings.says(headings.NAME, text)]
    return sorted({*table.starts(), *headed[:1]})


def _title_likeness(table: Table, row: int, start: int) -> int:
    """A title is one cell that holds a phrase or stands apart."""
    cells = [text for text in table.spell(table.cells[row, :50]) if text]
    set_off = table.rows[start] - table.rows[row] > start - row  # by an empty row
    if len(cells) != 1:
        return -1 if set_off else -2
    return 1 if set_off or " " in cells[0] or cells[0].startswith("#") else -1


def _footer(table: Table, start: int) -> int:
    """Where the rows of totals and footnotes begin."""
    stop, gaps = len(table), np.flatnonzero(np.diff(table.rows[start:]) > 1) + start + 1
    while stop > max(start + 1, len(table) - FOOTER_ROWS):
        cells = [text for text in table.spell(table.cells[stop - 1, :200]) if text] or [""]
        set_off = len(gaps) == 1 and start + 2 < gaps[0] < stop and " " in cells[0]
        note = (
            len(cells) == 1
            and table.width > 2
            and (set_off or FOOTNOTE.fullmatch(key(cells[0][:500])))
        )
        if not (note or headings.says(headings.TOTAL, cells[0])):
            break
        stop -= 1
    return stop


def _candidates(frame: Frame, options: Options) -> Iterator[Candidate]:
    table = frame.table
    if not (len(table) and frame.usable):
        return
    outer = {*frame.usable[:30], *frame.usable[-10:]}
    aside = {c for c in outer if headings.is_aside(table, c)}
    timed = any(headings.is_time(table, c) for c in aside)
    aside |= {c for name in (options.capacity, options.merit) if name for c in table.find(name)}
    for columns in _name_columns(frame, options):
        named, column = with_names(table, columns)
        free = [c for c in frame.usable if c not in aside and c not in columns]
        codes = np.unique(named.cells[:, column])
        nameless = int(np.count_nonzero(named.cells[:, column] == 0))
        repeats = len(table) - nameless - int(np.count_nonzero(codes))
        names = keys_of(named.spell(codes))
        found = (shape for kind in SHAPES for shape in kind.fits(named, column, free))
        for shape in found if columns else [Grid(named, column, frame.usable)]:
            # A long table names its agents many times over, or says what its numbers are.
            single = 4 * repeats < len(table) or (timed and not shape.valued)
            told = bool(
                options.shape
                or (shape.valued and (options.values or options.unacceptable is not None))
            )
            if not (
                isinstance(shape, Long) and single and not shape.is_plain and not options.shape
            ):
                yield Candidate(
                    frame, columns, names, free, shape, nameless, 0 if timed else repeats, told
                )


def _name_columns(frame: Frame, options: Options) -> list[tuple[int, ...]]:
    """No column at all stands for a bare matrix, whose rows are numbered."""
    table, width = frame.table, frame.table.width
    if options.name_column is not None:
        return [] if table.turned else [(column,) for column in table.find(options.name_column)]
    usable = [
        c
        for c in frame.usable[:NAME_COLUMNS]
        if table.cells[:50, c].any()
        and not headings.is_time(table, c)
        and not all(headings.ORDINAL.fullmatch(text) for text in table.sample(c)[-1:])
        and not headings.says(headings.CAPACITY, table.heading(c))
        and (options.shape or not key(table.heading(c)).isdigit())  # a number heads no names
    ]
    if not table.header:
        bare = (
            options.values
            and not table.turned
            and values.BAD not in map(values.number, table.spell(table.window[:3, :30].ravel()))
        )
        return [
            *((c,) for c in usable[: 2 if width <= 3 and not table.turned else 1]),
            *([()] if bare else []),
        ]
    if table.turned:
        return [(c,) for c in usable[:1] if c == 0 or not table.header[0].isdigit()]
    likely = [
        c
        for c in usable
        if headings.ordinal(table.header[c]) is None and not (c and "[" in table.header[c])
    ]
    headed = [
        c
        for c in frame.usable[:40] + frame.usable[-8:]
        if headings.says(headings.NAME, table.header[c])
    ]
    if headed:  # beside a column that is headed as names, one of decimals is none
        likely = [c for c in likely if not any(map(values.FRACTION.fullmatch, table.sample(c)))]
    # In a table too wide for a form, only the headings can point past the first columns.
    found: list[tuple[int, ...]] = [
        (c,) for c in dict.fromkeys(likely[: 2 if width > 50 else None] + headed)
    ]
    given, family = (
        [c for c in frame.usable[:40] if headings.says(kind, table.header[c])]
        for kind in (headings.GIVEN_NAME, headings.FAMILY_NAME)
    )
    return found + [order for g in given[:1] for f in family[:1] for order in ((g, f), (f, g))]

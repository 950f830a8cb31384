"""Reasons to stop and ask. Each says what was seen, and what settles it."""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from twosided.files import headings, values
from twosided.files.guessing.options import Options
from twosided.files.guessing.readings import Reading
from twosided.files.guessing.rules import Pair
from twosided.files.layout.columns import called
from twosided.files.names import key
from twosided.files.shapes.base import keys_of
from twosided.files.shapes.choices import ANY_TIE, Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.one_cell import OneCell
from twosided.files.shapes.silent import Silent
from twosided.runtime.errors import suggestion

LAYOUT = "write a layout: `fairmatch inspect FILES --out layout.toml` saves one to correct"
MOST_SEATS = 1_000  # in a column that merely looks like seats
PROSE = 60  # characters, from which a cell is a description and no name


def about_table(reading: Reading, options: Options, unused: Sequence[int]) -> Iterator[str]:
    """`unused` holds the columns that have no part, and that the user did not ask to ignore."""
    for ask in (_strangers, _rows_per_pair, _two_series, _unknown_choices, _both_sides):
        for doubt in ask(reading, options):
            yield f"{reading.shape.table.source}: {doubt}"
    table, others = reading.shape.table, reading.others or reading.shape.mentions
    for column in unused[:100]:
        sample = table.sample(column)
        named = [keys_of([text, *ANY_TIE.split(text)]) & others for text in sample]
        if 2 * sum(not all(map(str.isdigit, each)) for each in named) > len(sample):
            yield (
                f"{table.source}: {table.title(column)} names agents of the other side, but is not "
                f"headed like the choices: head it as one of them, or {_ignoring(reading, column)}"
            )


def _ignoring(reading: Reading, column: int) -> str:
    table = reading.shape.table
    if table.turned or not table.heading(column):
        return LAYOUT
    return f"leave it out with --ignore-column {shlex.quote(table.heading(column))}"


def _strangers(reading: Reading, options: Options) -> Iterator[str]:
    """Dropping most of the names would hide a wrong reading, or a wrong file."""
    shape = reading.shape
    if not (reading.is_sound or (reading.known and (shape.is_plain or options.shape))):
        cells = (
            shape.agents
            if isinstance(shape, Grid)
            else shape.table.spell(shape.table.window[:, shape.columns].ravel())
        )
        strange = shape.mentions - (reading.others or frozenset())
        first = next((cell for cell in cells if key(cell) in strange), min(strange))[:80]
        near = suggestion(first, sorted(reading.others or ())[:1000])
        yield (
            f"{reading.unknown:,} of the {reading.known + reading.unknown:,} names in it are "
            f"unknown: {first!r} is not among the names in the other table{near}. Check that the "
            f"files belong together, or {LAYOUT}"
        )


def _rows_per_pair(reading: Reading, options: Options) -> Iterator[str]:
    if reading.shape.one_row_each and 2 * reading.candidate.repeats > len(reading.shape.table):
        yield (
            "most names have several rows, as with a row per pair, but which columns hold the "
            f"partner and the value is unclear: {LAYOUT}"
        )


def _two_series(reading: Reading, options: Options) -> Iterator[str]:
    """Columns with the same number are a tie, unless the count starts again or the words differ."""
    shape = reading.shape
    if not isinstance(shape, Choices) or not shape.table.header:
        return
    seen: dict[object, int] = {}
    for at, column in enumerate(shape.columns):
        heading = shape.table.header[column]
        numbers = re.findall(r"\d+", heading[:300])
        place = headings.ordinal(heading) or (int(numbers[-1]) if numbers else object())
        first = seen.setdefault(place, at)
        words = [
            set(re.findall(r"\w{3,}", key(shape.table.header[shape.columns[k]])))
            for k in (first, at)
            if first != at
        ]
        if words and (words[0] != words[1] or any(first < k < at for k in seen.values())):
            yield (
                f"there are two series of choices, from {shape.table.title(shape.columns[first])} "
                f"and from {shape.table.title(column)}: to say how they go together, {LAYOUT}"
            )
            return


def _unknown_choices(reading: Reading, options: Options) -> Iterator[str]:
    shape, table = reading.shape, reading.shape.table
    if not isinstance(shape, Choices | OneCell) or not table.header:
        return
    first = key(table.header[shape.columns[0]]) if shape.columns else ""
    rest = (table.header[c][:300] for c in reading.candidate.free[:100] if c not in shape.columns)
    rivalled = any(headings.CHOICE.search(key(heading)) for heading in rest)
    counts = len(shape.columns) == 1 and all(map(str.isdigit, shape.mentions))  # or seats
    for column in shape.columns[:100]:
        heading = key(table.header[column][:300])
        plain = headings.CHOICE.search(heading) or headings.FALLBACK.search(heading)
        numbered = re.fullmatch(r"\w?|.*\d\W*", heading) or headings.ordinal(heading)
        alike = not rivalled and all(key(table.header[c]) in ("", first) for c in shape.columns)
        alike = alike and heading == first and not counts
        veto = headings.VETO.search(re.sub(r"\(.*\)|no\.? ?\d", "", heading)) and not isinstance(
            shape, OneCell
        )
        veto = veto or (headings.VETO.search(heading) and not plain)
        if table.cells[:, column].any() and (
            veto or not (plain or numbered or alike or options.shape)
        ):
            confirm = (
                f"if it is one, {LAYOUT}"
                if veto
                else "if all are choices, best first, say --shape choices"
            )
            yield (
                f"{table.title(column)} is not known to be a choice, and might be a veto: "
                f"{_ignoring(reading, column)}; {confirm}"
            )
            return


def _both_sides(reading: Reading, options: Options) -> Iterator[str]:
    own = [name for name in reading.shape.mentions & reading.candidate.names if not name.isdigit()]
    if reading.others is None and own:
        yield f"{min(own)!r} both chooses and is chosen. If the table holds both sides, {LAYOUT}"


def about_seats(pair: Pair, unused: Sequence[int]) -> Iterator[str]:
    """For a right table from which no capacities were taken."""
    assert pair.right
    table = pair.right.shape.table
    short = len(pair.right.candidate.names) < len(pair.left.candidate.names)
    for column in unused[:100]:
        numbers = np.array([values.number(text) for text in table.sample(column, 1000)])
        numbers = (
            numbers[np.isfinite(numbers)]
            if values.mostly_numbers(table.sample(column))
            else numbers[:0]
        )
        counts = (
            len(numbers)
            and (numbers % 1 == 0).all()
            and 0 <= numbers.min() <= numbers.max() <= MOST_SEATS
        )
        likely = short and not headings.is_aside(table, column)
        if (
            counts
            and (numbers != 1).any()
            and (likely or headings.SEATISH.search(key(table.heading(column))))
        ):
            yield (
                f"{table.source}: {table.title(column)} looks like seats, and without it each has "
                f"one: use it with --capacity-column {shlex.quote(called(table, column))}, or "
                f"{_ignoring(pair.right, column)}"
            )


def about_silence(pair: Pair, unused: Sequence[Sequence[int]]) -> Iterator[str]:
    """A right side is taken to have no preferences only if nothing might be some."""
    if pair.right is not None and not isinstance(pair.right.shape, Silent):
        return
    table = pair.left.shape.table
    for column in unused[0][:100]:
        if headings.says(headings.MERIT, table.heading(column)) and values.mostly_numbers(
            table.sample(column)
        ):
            yield (
                f"{table.source}: {table.title(column)} might be an order of merit: use it, lowest "
                f"first, with --merit-column {shlex.quote(called(table, column))}, or "
                f"{_ignoring(pair.left, column)}"
            )
    if pair.right is None or pair.right.candidate.told:
        return
    table = pair.right.shape.table
    known = headings.SUPERVISOR, headings.NAME, headings.SEATISH
    odd = [
        c
        for c in unused[1][:100]
        if not (
            headings.is_aside(table, c) or any(headings.says(k, table.heading(c)) for k in known)
        )
        and 0 < max(map(len, table.sample(c)), default=0) < PROSE
    ]
    if len(odd) > 1 or (odd and not values.mostly_numbers(table.sample(odd[0]))):
        yield (
            f"{table.source}: no preferences were found, but {table.title(odd[0])} might hold "
            f"some. If this side has none, say --shape auto,names; else {LAYOUT}"
        )


def about_rivals(pairs: Sequence[Pair], options: Sequence[Options]) -> Iterator[str]:
    """Readings that no rule tells apart, and that would give different lists."""
    for side, first in enumerate(pairs[0].both):
        other = pairs[0].both[side - 1]
        named = other is not first and other.known > 0  # else any column of names will do
        found = (_rivalry(first, pair.both[side], named, side, options) for pair in pairs[1:])
        yield from islice(filter(None, found), 1)


def _rivalry(
    first: Reading, rival: Reading, named: bool, side: int, options: Sequence[Options]
) -> str | None:
    one, other = shapes = first.shape, rival.shape
    table = one.table

    def settled_by(option: str, ways: list[str]) -> str:
        kept, flag = getattr(options[1 - side], option) or "auto", option.replace("_", "-")
        both = (f"--{flag} {kept},{way}" if side else f"--{flag} {way},{kept}" for way in ways)
        return (
            f"{table.source} can be read in two ways, and the names fit both: say which, with "
            + " or ".join(both)
        )

    if not (one.mentions or other.mentions) and first.candidate.names == rival.candidate.names:
        return None
    if one.name != other.name:
        return settled_by("shape", [one.name, other.name])
    if one.name_column != other.name_column:
        names = [list(map(key, shape.table.column(shape.name_column))) for shape in shapes]
        if names[0] != names[1]:
            letters = [shape.table.letter(shape.name_column) for shape in shapes]
            return settled_by("name_column", letters) if named else None
    if one.columns == other.columns or isinstance(one, Choices) or table is not other.table:
        return None
    own, its = set(one.columns), set(other.columns)
    titles = f"{table.title(min(own - its or own))} or {table.title(min(its - own or its))}"
    if one.one_row_each:
        remedy = "leave out the wrong one with --ignore-column"
        return f"{table.source}: the preferences could be in {titles}: {remedy}"
    return (
        f"{table.source} has a row per pair, but the partner or the value could be in {titles}: "
        f"leave out the wrong ones with --ignore-column, or {LAYOUT}"
    )

"""From files to a proposed layout, with the rules that decided it and the doubts that remain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from twosided.files import headings, values
from twosided.files.containers.source import Source
from twosided.files.containers.table import Table
from twosided.files.guessing import doubts, numbers, side_tables
from twosided.files.guessing.candidates import Candidate, candidates
from twosided.files.guessing.options import Options
from twosided.files.guessing.readings import Reading
from twosided.files.guessing.rules import Pair, choose
from twosided.files.layout.columns import all_called, called
from twosided.files.layout.sections import Layout, Section
from twosided.files.names import key
from twosided.files.shapes.silent import Silent
from twosided.runtime.errors import MarketError, counted, some, suggestion

SINGLE = "timestamp", "merit", "capacity", "minimum", "supervisor"  # parts that take one column
GUIDANCE = re.compile(
    r"read ?me|instructions?|about|help|notes?|info(?:rmation)?|cover|guidance|legend"
)


@dataclass
class Proposal:
    layout: Layout
    doubts: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def propose(
    sources: Sequence[Source],
    options: Sequence[Options],
    one_kind: bool,
    one_name: bool,
    seated: bool,
) -> Proposal:
    """`one_kind`, `one_name`: --values, --name-column came once. `seated`: seats come apart."""
    found = Proposal(Layout())
    tables, spare = _tables(sources, options, found.notes)
    options = _checked(tables, options, one_name)
    sides = [candidates(*each) for each in zip(tables, options, strict=False)]
    sides[0] = [each for each in sides[0] if not isinstance(each.shape, Silent)]
    pairs, found.rules = choose(sides[0], sides[1] if len(sides) > 1 else None)
    if doubt := _nothing_to_read(tables, options, sides, pairs):
        blank = [
            (Section(each[0].file, each[0].sheet, name=("A",), choices=("B:Z",)),)
            for each in tables
        ]
        return Proposal(Layout(*blank), [doubt])  # type: ignore[arg-type]
    pair = pairs[0]
    keys = [
        _parts(r, o, role, found)
        for r, o, role in zip(pair.both, options, ("left", "right"), strict=False)
    ]
    blocks = [numbers.Numbers(r) if r.shape.valued else None for r in pair.both]
    for side, (block, kind) in enumerate(
        zip(blocks, numbers.kinds(blocks, options, one_kind), strict=True)
    ):
        if block is not None:
            keys[side] |= {
                "values": "ranks" if kind == "ordinals" else kind,
                "unacceptable": options[side].unacceptable,
            }
            named = pair.both[side - 1].shape.mentions if pair.right else frozenset()
            found.doubts += block.doubts(kind, options[side], named)
    sections = [(_section(r, own, o),) for r, own, o in zip(pair.both, keys, options, strict=False)]
    found.layout = Layout(sections[0], sections[1] if pair.right else (), sides=_labels(pair))
    if not seated and "capacity" not in keys[-1]:
        names = pair.right.candidate.names if pair.right else pair.left.shape.mentions
        found.layout = replace(found.layout, capacities=side_tables.on_spare_sheets(spare, names))
    taken = [each.sheet for each in found.layout.capacities]
    if ignored := [table.sheet for table in spare if table.sheet not in taken]:
        found.notes.append(
            f"{sources[0].name}: ignored {counted(len(ignored), 'sheet')}: {some(ignored)}"
        )
    unused = [_unused(r, own) for r, own in zip(pair.both, keys, strict=True)]
    asked = [
        d
        for each in zip(pair.both, options, unused, strict=False)
        for d in doubts.about_table(*each)
    ]
    asked += doubts.about_rivals(pairs, options)
    if pair.right and not (seated or found.layout.capacities or "capacity" in keys[1]):
        asked += doubts.about_seats(pair, unused[1])
    asked += doubts.about_silence(pair, unused)
    found.doubts[:0] = asked
    found.notes += [f"ignored the column {name!r}, as asked" for name in options[0].ignore]
    return found


def _tables(
    sources: Sequence[Source], options: Sequence[Options], notes: list[str]
) -> tuple[list[list[Table]], list[Table]]:
    """The ways in which each side's file may be a table; and a single workbook's other sheets."""
    book, sheets = sources[0], [each.sheet for each in options]
    if len(sources) == 2 or len(book.sheets) < 2:
        return [
            source.tables(o.sheet, o.separator) for source, o in zip(sources, options, strict=False)
        ], []
    rest = [name for name in book.sheets if not headings.says(headings.CAPACITY, name)]
    rest = [
        name
        for name in rest
        if not headings.says(GUIDANCE, name) and book.sheets[name].cells.size > 1
    ] or rest
    if None not in sheets:
        rest = list(dict.fromkeys(map(str, sheets)))
    elif len(rest) > 2 or sheets != [None, None] or not rest:
        raise MarketError(
            f"{book.name} has the sheets {some(list(book.sheets), 10)}: name the left side's and "
            "then the right side's, with --sheet LEFT,RIGHT"
        )
    tables = [book.tables(name) for name in rest]
    return tables, [table for table in book.sheets.values() if [table] not in tables]


def _checked(
    tables: Sequence[list[Table]], options: Sequence[Options], one_name: bool
) -> list[Options]:
    """Every column that an option names must exist. One name column is for files that have it."""

    def has(side: int, name: str, by_letter: bool = True) -> bool:
        tops = (t.take(slice(start, None)).headed() for t in tables[side] for start in t.starts())
        return any(top.find(name) if by_letter else top.headed_as(name) for top in tops)

    sides = list(range(len(tables)))
    wanted = [(name, sides, False) for name in options[0].ignore]
    for side, own in zip(sides, options, strict=False):
        wanted += [(n, sides if one_name else [side], True) for n in [own.name_column] if n]
        wanted += [(n, [side], True) for n in (own.capacity, own.merit) if n]
    if options[1].capacity and len(tables) == 1:
        raise MarketError("--capacity-column is for the right side's table, and there is none")
    for name, where, by_letter in wanted:
        if not any(has(side, name, by_letter) for side in where):
            firsts = [tables[side][0] for side in where]
            tops = [text for table in firsts for text in table.spell(table.cells[:5, :100].ravel())]
            files = " or ".join(dict.fromkeys(table.source for table in firsts))
            raise MarketError(f"there is no column {name!r} in {files}{suggestion(name, tops)}")
    return [
        replace(o, name_column=None)
        if s in sides and o.name_column and not has(s, o.name_column)
        else o
        for s, o in enumerate(options)
    ]


def _nothing_to_read(
    tables: Sequence[list[Table]],
    options: Sequence[Options],
    sides: Sequence[list[Candidate]],
    pairs: Sequence[Pair],
) -> str | None:
    for (table, *_), own, found in zip(tables, options, sides, strict=False):
        last = table.spell(table.cells[-1, :50])
        choices = any(headings.ordinal(text) and headings.CHOICE.search(key(text)) for text in last)
        named = any(headings.says(headings.NAME, text) for text in last)
        if (
            len(table) == max(table.starts()) + 1
            and (named or (choices and len(table) == 1))
            and not (pairs and pairs[0].total(lambda r: r.known and r.is_sound) == 2)
        ):
            return f"{table.source} has headings, but no rows below them"
        if not (found and (pairs or len(sides) > 1)):
            asked = f" in the shape {own.shape!r}" if own.shape else ""
            return f"{table.source} has no column of names with preferences{asked}: {doubts.LAYOUT}"
    return None if pairs else f"the tables cannot be told apart: {doubts.LAYOUT}"


def _parts(reading: Reading, options: Options, role: str, found: Proposal) -> dict[str, Any]:
    """The columns that hold no preferences but have a part, by their keys in a section."""
    candidate, table = reading.candidate, reading.candidate.frame.table
    taken = {*candidate.name_columns, *reading.shape.columns}
    rest = [c for c in candidate.frame.usable if c not in taken]
    parts: dict[str, Any] = {}

    def headed(pattern: re.Pattern[str]) -> list[int]:
        return [c for c in rest if headings.says(pattern, table.heading(c))]

    if times := [c for c in rest[:100] if headings.is_time(table, c)]:
        parts["timestamp"] = min(times, key=lambda c: "start" in key(table.heading(c)))
    seats = table.find(options.capacity)[:1] if options.capacity else headed(headings.CAPACITY)
    if role == "left":
        seats = [
            c
            for c in seats
            if set(table.column(c)) - {"", "1"} and key(table.heading(c)) not in ("max", "maximum")
        ]
        found.doubts += [
            f"{table.source} has capacities, in {table.title(c)}, but only the right side can have "
            "them: give the files in the other order"
            for c in seats[:1]
        ]
        if options.merit and (merit := table.find(options.merit)):
            parts["merit"] = merit[0]
    else:
        if len(seats) > 1:
            found.doubts.append(
                f"{table.source}: both {table.title(seats[0])} and {table.title(seats[1])} look "
                "like capacities: choose with --capacity-column, or leave one out with "
                "--ignore-column"
            )
        least = [
            c for c in headed(headings.MINIMUM) if seats and values.mostly_numbers(table.sample(c))
        ]
        owners = headed(headings.SUPERVISOR)
        parts |= {
            part: cs[0]
            for part, cs in (("capacity", seats), ("minimum", least), ("supervisor", owners))
            if cs
        }
    return parts | {"carry": [c for c in headed(headings.CARRIED) if c not in parts.values()]}


def _unused(reading: Reading, parts: dict[str, Any]) -> list[int]:
    taken = {*reading.candidate.name_columns, *reading.shape.columns, *parts["carry"]}
    taken |= {parts.get(part) for part in SINGLE}
    return [column for column in reading.candidate.frame.usable if column not in taken]


def _section(reading: Reading, parts: dict[str, Any], options: Options) -> Section:
    frame, shape = reading.candidate.frame, reading.shape
    named = {part: called(frame.table, parts[part]) for part in SINGLE if part in parts}
    names = tuple(called(frame.table, column) for column in reading.candidate.name_columns)
    given: dict[str, Any] = (
        parts | named | {"carry": all_called(frame.table, parts["carry"]), **shape.keys()}
    )
    return replace(
        frame.section,
        name=names,
        drop_brackets=reading.in_brackets,
        unlisted=options.unlisted,
        **given,
    )


def _labels(pair: Pair) -> tuple[str, str] | None:
    """What the name columns call the sides, such as "student" and "project"."""
    left, right = (reading and headings.role(reading.label) for reading in (pair.left, pair.right))
    return (left, right) if left and right and left != right else None

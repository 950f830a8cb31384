"""From the two sides' files to every pair of trials."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise, permutations

import numpy as np

from twosided.files import headings, values
from twosided.files.containers.source import Source
from twosided.files.containers.table import Table
from twosided.files.guessing import parts
from twosided.files.guessing.cells import Known
from twosided.files.guessing.conventions import Pair, ranked
from twosided.files.guessing.frames import Sheet
from twosided.files.guessing.people import People
from twosided.files.guessing.strays import people
from twosided.files.guessing.trials import Trial, trials
from twosided.files.layout.columns import called
from twosided.files.options import Options, for_tables
from twosided.runtime.errors import MarketError, some

MOST_SHEETS = 6


def sides(sources: Sequence[Source], options: Sequence[Options]) -> list[list[list[Table]]]:
    """Each way to give the sides their tables; a side has a table for each likely separator."""
    book, names = sources[0], [each.sheet for each in options]
    if len(sources) == 2 or len(book.sheets) < 2:
        return [[s.tables(o.sheet, o.separator) for s, o in zip(sources, options, strict=False)]]
    if None not in names:
        return [[book.tables(name) for name in dict.fromkeys(names)]]
    rest = [name for name in book.sheets if not headings.says(headings.CAPACITY, name)]
    useful = (name for name in rest if not headings.says(headings.GUIDANCE, name))
    rest = [name for name in useful if book.sheets[name].cells.size > 1] or rest
    if names != [None, None] or not 0 < len(rest) <= MOST_SHEETS:
        said = f"{book.name} has the sheets {some(list(book.sheets), 10)}: name the left side's and"
        raise MarketError(f"{said} then the right side's, with --sheet LEFT,RIGHT")
    return list(map(list, permutations(map(book.tables, rest), min(2, len(rest)))))


def pairs(ways: Sequence[Sequence[list[Table]]], options: Sequence[Options]) -> list[Pair]:
    found, seen = list[Pair](), []
    for tables in ways:
        sheets = list(map(Sheet, tables, for_tables(tables, options)))
        seen.append({each[0] for each in tables})
        own = _two_sheets(*sheets) if sheets[1:] else _one_sheet(sheets[0], options)
        found += (replace(pair, swapped=seen[-1] in seen[:-1]) for pair in own)
    if ways[1:] and not found:
        return pairs([ways[0][:1]], options)
    found = ranked(found)
    found = [p for p in found if p.liking[0] >= found[0].liking[0] - 1]  # few checks may fail
    good = [p for p in found if p.liking[:2] == found[0].liking[:2]]
    good = [p for p in good if p.ways[0].people.standing >= found[0].ways[0].people.standing]
    if len({frozenset(w.people.frame.section.sheet for w in p.ways if w.lists) for p in good}) > 1:
        titles = some(list(dict.fromkeys(each[0].sheet for tables in ways for each in tables)), 10)
        for pair in good:
            pair.ways[0] = pair.ways[0].but(f"of the sheets {titles}, name two with --sheet")
    return found


def _two_sheets(left: Sheet, right: Sheet) -> Iterator[Pair]:
    rights = [each for frame in right.frames for each in people(frame, left.words)]
    listed = [own for own in rights if not own.columns or any(n in left.words for n in own.cells)]
    rights = [*listed, *_blocks(listed)] or sorted(rights, key=lambda each: -each.standing)[:1]
    tried = cache(trials)
    for own in (each for frame in left.frames for each in people(frame, right.words)):
        for other in rights:
            for trial in tried(own, other.known, "left"):
                for reply in tried(other, own.known, "right"):
                    yield from _with_merit(trial, reply)


def _with_merit(left: Trial, *right: Trial) -> Iterator[Pair]:
    own = parts.unless_swapped(left.way, any(t.way.keys.get("capacity") for t in right))
    ways = parts.merits(own, not any(trial.way.lists for trial in right))
    return (Pair([replace(left, way=way), *right]) for way in ways)


def _blocks(found: Sequence[People]) -> Iterator[People]:
    """A form may take several agents in one row: "Topic A", its columns, "Topic B", its columns."""
    groups: dict[object, list[People]] = {}
    for own in (each for each in found if len(each.columns) == 1 and not each.doubts):
        if stem := re.match(r"(.+?)\W*(\b\w|\d+)$", own.columns[0].heading[:100]):
            groups.setdefault((own.frame, stem[1]), []).append(own)
    for group in groups.values():
        names = [name for own in group for name in own.cells if name]
        if len(group) > 1 and len(set(names)) == len(names):
            spans = pairwise([*(own.columns[0].at for own in group), group[0].frame.table.width])
            free = ([c for c in group[0].free if start < c.at < end] for start, end in spans)
            first, *more = (replace(own, free=next(free)) for own in group)
            yield replace(first, blocks=tuple(more))


def _one_sheet(sheet: Sheet, options: Sequence[Options]) -> list[Pair]:
    """The left side alone; or both sides, with two ranks to a cell or a column that says which."""
    if options[0].group:
        words = (Known([text for c in f.columns for text in c.cells]) for f in sheet.frames)
        group = chain.from_iterable(map(people, sheet.frames, words))
        titled = (own for own in group if not any(map(own.known.spells, _titles(own))))
        return [Pair([trial]) for own in titled for trial in trials(own, own.known, "left")]
    owners = (own for frame in sheet.frames for own in people(frame, None))
    found = [trial for own in owners for trial in trials(own, None, "left")]
    twos = [pair for trial in found if trial.shape == "grid" for pair in _two_ranks(trial)]
    pairs = twos + [pair for trial in found for pair in _with_merit(trial)]
    if all(pair.said("doubts") or pair.both[0].faults for pair in pairs):
        for frame in [f for f in sheet.frames if f.table.header and not f.table.turned][:1]:
            for column in (c for c in frame.columns[:20] if len(set(c.cells)) == 2 < len(c.cells)):
                halves, whole = [], frame.whole
                for side, own in zip(dict.fromkeys(column.cells), options, strict=True):
                    rows = frame.full.rows[np.isin(frame.all_rows(column.at), whole.codes([side]))]
                    table = whole.take(np.isin(whole.rows, [frame.table.header_row, *rows]))
                    halves.append(Sheet([table], own, {called(frame.table, column.at): side}))
                pairs += (pair for pair in _two_sheets(*halves) if pair.ways[1].firm)
    return pairs


def _titles(own: People) -> list[str]:
    sample, start = own.frame.sample, own.frame.section.header_row or 0
    return sample.spell(sample.cells[sample.rows < start].ravel())


def _two_ranks(trial: Trial) -> Iterator[Pair]:
    way, own, full = trial.way, trial.way.people, trial.way.people.frame.full
    cells = (values.TWO.fullmatch(text) for column in way.lists for text in column.cells)
    ranks = all(c and 0 < int(c[1]) <= len(way.lists) and 0 < int(c[2]) <= len(full) for c in cells)
    if ranks and [column.at for column in own.columns] == [0]:
        trial.way = way = way.but("each cell holds two numbers: both sides' ranks, or one score?")
        rest = tuple(column.heading for column in own.free if column not in way.lists)
        keys = {"name": (str(full.header_row),), "grid": (f"{full.rows[0]}:{full.rows[-1]}",)}
        right = replace(way, keys=keys).but(turned=True, skip=rest, part=2, values="ranks")
        both = way.but(part=1, values="ranks"), replace(right, firm=False)
        yield Pair([replace(trial, way=each) for each in both])

"""Proposes a grid: a table whose headings name the other side."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.cells.values import TICKS
from twosided.files.guessing.candidates import Candidate, GridColumns
from twosided.files.guessing.cell_kinds import TICKED_OR_NOT, Known, kind, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers import grid_edges, words
from twosided.files.guessing.proposers.meanings import meanings
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.files.shapes.grid import Grid
from twosided.runtime import FileOption


def grids(people: People, others: Known | None) -> Iterator[Candidate]:
    """Yield the grids of numbers or ticks, and those of words."""
    columns = _numbers_or_ticks(people)
    if not people.frame.table.header:
        if columns and columns == people.free:
            yield from _with_numbered_columns(people)
        return
    yield from _with_headings(people, columns, others)
    if worded := words.worded_columns(people, others):
        with_empty = [column for column in people.free if column in worded or not column.cells]
        for candidate in _with_headings(people, with_empty, others):
            if others or candidate.scale or words.repeat_within_rows(worded):
                yield candidate
            else:
                text = "its cells might be letter grades, or the names of the choices"
                yield candidate.answering(candidate.question(text))


def _holds_values(column: Column) -> bool:
    cells = [t for t in column.cells if kind(t) and not headings.says(headings.NO_ANSWER, t)]
    return not cells or mostly(kind(t) == "number" or key(t) in TICKED_OR_NOT for t in cells)


def _numbers_or_ticks(people: People) -> list[Column]:
    columns = [column for column in people.free if _holds_values(column)]
    if not mostly(column.kind == "number" for column in columns):
        return columns
    # Beside numbers, a column of yes and no answers some other question.
    return [c for c in columns if c.kind == "number" or not TICKS & set(map(key, c.cells))]


def _with_numbered_columns(people: People) -> Iterator[Candidate]:
    """Yield a grid with no headings. Its rows are numbered too, or named in the first column."""
    options, first = people.frame.options, people.frame.columns[0]
    candidate = Candidate(people, GridColumns(people.free), is_firm=bool(options.values))
    question = candidate.question(
        "its first column might hold names, or values like the others",
        f"if it holds names, say {FileOption('name_column', 'A')}",
    )
    if people.columns:
        if not options.values or first not in people.columns:
            return
        if first.kind == "number" and not options.name_column:
            if not _looks_like_row_names(candidate, first):
                return
            candidate = candidate.answering(question, "It holds names")
    elif options.values:
        if _looks_like_row_names(candidate, first):
            candidate = candidate.answering(question, "It holds values")
    elif len(set(first.cells)) == len(first.cells):
        candidate = candidate.doubted("its first column might hold names")
    yield from meanings(candidate, people.free)


def _looks_like_row_names(candidate: Candidate, first: Column) -> bool:
    """Say whether the first column counts the rows, or holds ids unlike the numbers beside it."""
    numbers = Numbers(candidate, candidate.frame.columns)
    is_unique = len(set(first.cells)) == len(first.cells)
    if len(first.cells) < 3 or not (is_unique and first.holds_counts) or all(numbers.regular):
        return False
    counts_the_rows = bool((np.diff(numbers.block[:12, 0]) == 1).all())
    return counts_the_rows or numbers.column_stands_out(0)


def _with_headings(
    people: People, values: Sequence[Column], others: Known | None
) -> Iterator[Candidate]:
    """Yield the grids among some columns of values."""
    pattern = max(_patterns(values), key=lambda stem: _fitness(people, stem, values, others))
    agents = _agents(people, pattern)
    inside = _inside_the_grid(agents, values, others)
    if not (any(column.cells for column in inside) and mostly(c in values for c in inside)):
        return
    if pattern != "heading" and others is not None and _are_plain_choices(people, inside, others):
        return
    grid = GridColumns(inside, pattern)
    candidate = Candidate(people, grid, is_firm=others is not None or len(inside) > 1)
    if others is not None:
        strangers = [column for column in values if column not in inside]
        widths = grid_edges.with_strangers(candidate, grid, strangers, agents, others)
    else:
        if people.frame.section.no_corner:
            text = "its header is one cell short, and the names might have no heading"
            candidate = candidate.answering(candidate.question(text))
        widths = grid_edges.without_an_odd_column(candidate, grid)
    for width in widths:
        if _holds_ticks(width):
            yield replace(width, values="ticks")
        else:
            for trimmed in grid_edges.without_an_odd_row(width):
                yield from meanings(trimmed, width.lists)


def _are_plain_choices(people: People, columns: Sequence[Column], others: Known) -> bool:
    """Say whether columns such as "Choice 2" name numbered agents, and no option asks for a grid.

    The 2 then counts the choices, although an agent is called so too.
    """
    options = people.frame.options
    if options.shape or options.values:
        return False
    are_headed_so = all(column.says(headings.NUMBERED_CHOICE) for column in columns)
    return are_headed_so and mostly(text in others for column in columns for text in column.cells)


def _inside_the_grid(
    agents: dict[Column, str], values: Sequence[Column], others: Known | None
) -> list[Column]:
    """Return the columns whose headings name the other side or, if that has no table, could."""
    if others is not None:
        return [column for column, name in agents.items() if name in others]
    unknown = (c for c in values if agents.get(c) and not headings.is_known(agents[c]))
    return [column for column in unknown if not (column.is_aside or column.says(headings.PLACES))]


def _holds_ticks(candidate: Candidate) -> bool:
    cells = {key(text) for column in candidate.lists for text in column.cells}
    if "1" in cells and (candidate.options.values or cells == {"0", "1"}):
        return False
    return cells <= TICKED_OR_NOT | {"1"} and not any(map(words.is_on_the_scale, candidate.lists))


def _patterns(columns: Sequence[Column]) -> list[str]:
    """Return where a heading may hold a name, as `Grid.names_in` has it. Long stems come first."""
    stems = Counter[str]()
    for column in columns[:30]:
        text = column.heading[:300]
        for gap in re.finditer(r"\W+", text):
            before, after = text[: gap.end()], text[gap.end() - 1 :]
            stems.update([f"{before}*", f"*{after}", f"{before}*{text[-1]}"])
    shared = (stem for stem, seen in stems.most_common(20) if seen > 1)
    return ["heading", "brackets", *sorted(shared, key=len, reverse=True)]


def _agents(people: People, pattern: str) -> dict[Column, str]:
    """Return the columns whose headings fit the pattern, each with the name that it holds."""
    names = Grid(people.frame.table, 0, [], pattern).agents
    if pattern == "heading":
        return {column: names[column.at] for column in people.free}
    return {c: names[c.at] for c in people.free if names[c.at] != c.heading}


def _fitness(people: People, pattern: str, values: Sequence[Column], others: Known | None) -> float:
    """Say how well a pattern suits the headings. Higher is better."""
    if others is not None:
        return sum(name in others for name in _agents(people, pattern).values())
    if pattern == "heading":  # a question's stem beats it with two columns, or with the only one
        return min(1.5, len(values) - 0.5)
    if pattern == "brackets" or pattern.endswith((" - *", ": *")):
        return len(_agents(people, pattern).keys() & values)
    return 0

"""Proposes a whole list in one cell."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

from twosided.files.cells import headings
from twosided.files.guessing.candidates import Candidate, ListColumn
from twosided.files.guessing.cell_kinds import MARKS, Known
from twosided.files.guessing.frames import Column

NAMES_COMPARED = 20  # of each list


def one_cell(candidate: Candidate, column: Column, others: Known) -> list[Candidate]:
    """Return the ways to read a column as lists, which are none if its cells are single names.

    "Kelp; Reed" beside "Reed; Kelp" must be rankings. Lists that all follow one order may instead
    be the boxes that were ticked on a form.
    """
    separators = _separators(column, others)
    if candidate.options.shape != "one-cell" and (column.place or not separators):
        return []
    ranked = replace(candidate, preferences=ListColumn([column], separators))
    ticked = replace(ranked, values="ticks")

    lists = (others.split(text)[:NAMES_COMPARED] for text in column.cells)
    comes_before = Counter(pair for names in lists for pair in combinations(names, 2))
    if any((later, earlier) in comes_before for earlier, later in comes_before):
        return [ranked]
    if column.holds(headings.TICK_BOXES):
        return [ticked]
    has_a_recurring_pair = any(count > 1 for count in comes_before.values())
    if not has_a_recurring_pair or column.holds(headings.IN_ORDER):
        return [ranked]
    question = candidate.question(f"all lists in {column.title} follow one order, as tick boxes do")
    return [
        ticked.answering(question, "They are ticks: all in a list are equally good"),
        ranked.answering(question, "They are rankings: the first in a list is the best"),
    ]


def _separators(column: Column, others: Known) -> tuple[str, ...]:
    """Return the marks that stand between names in the column's cells."""
    seen = set(map(others.mark, column.frame.table.column(column.at)))
    if any(text.startswith("[") and text.endswith("]") for text in column.cells):
        seen.add(",")
    return tuple(mark for mark in MARKS if mark in seen)

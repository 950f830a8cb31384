"""A proposer for each shape. Each takes some people, and yields the candidates of its shape.

A grid names the other side in its headings. The other shapes name it in their cells, so if that
side has no table, its names must first be gathered from those cells ("imagined").
"""

from collections.abc import Iterator

from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import Known
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers.choices import choice_columns
from twosided.files.guessing.proposers.grids import grids
from twosided.files.guessing.proposers.naming import imagined_sides
from twosided.files.guessing.proposers.pairs import pair_rows

BY_CELLS = choice_columns, pair_rows


def proposals(people: People, others: Known | None) -> Iterator[tuple[Candidate, Known | None]]:
    """Yield each candidate with lists, and the other side's names as it takes them.

    `others` is None if the other side has no table.
    """
    if not people.frame.options.choices:
        for candidate in grids(people, others):
            yield candidate, others
    if not people.columns:
        return
    sides = [others] if others else list(imagined_sides(people))
    sides_with_words = [side for side in sides if not side.is_numeric]
    is_unclear = len(sides_with_words) > 1 and not people.frame.table.header
    for side in sides:
        for proposer in BY_CELLS:
            for candidate in proposer(people, side):
                if is_unclear:
                    question = candidate.question("which columns hold the choices?")
                    yield candidate.answering(question), side
                else:
                    yield candidate, side

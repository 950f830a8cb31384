"""Checks that the lists which a candidate gives look like preferences."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.guessing.candidates import ChoiceColumns
from twosided.files.guessing.cell_kinds import bare, kind
from twosided.files.guessing.checks.attempt import Attempt
from twosided.files.guessing.frames import Column
from twosided.files.guessing.proposers.words import vocabulary
from twosided.runtime import FileOption
from twosided.runtime.errors import suggestion

TOO_FEW_ENTRIES = 8  # up to so many, a pattern in the entries may be chance
MOST_REPEATED_ENTRIES = 0.25  # the share that may name someone who is already in the list
SHARED_IN_ONE_RANKING = 0.25  # the least share of answers that stand in several of its columns
FEWEST_ANSWERS = 5  # in a column, before its set of answers says anything
CELLS_PER_ANSWER = 1.5  # on average, from which a column's answers count as recurring
NAMES_TO_SUGGEST_FROM = 1000
SHOWN_CHARACTERS = 80  # of a name in a message


def chooser_is_chosen(attempt: Attempt) -> Iterator[str]:
    """Doubt a lone table in which somebody stands on both sides.

    Name,Choice 1,Choice 2
    Ann,Bo,Cy
    Bo,Cy,Ann
    Cy,Ann,Bo
    """
    if attempt.others is not None:
        return
    names = [bare(name) for name in attempt.people.cells]
    choosers = {key(name) for name in names if kind(name) != "number"}  # both sides may count 1, 2
    on_both_sides = [name for name in attempt.names if key(bare(name)) in choosers]
    if on_both_sides:
        yield (
            f"{on_both_sides[0]!r} both chooses and is chosen. To pair people within one group, "
            "use `fairmatch roommates`"
        )


def nobody_is_chosen_twice(attempt: Attempt) -> Iterator[str]:
    """Doubt a lone table whose lists have no name in common.

    Name,Choice 1,Choice 2,Choice 3
    Ann,Kelp,Reed,Moss
    Bo,Fern,Rush,Sedge
    Cy,Vetch,Gorse,Broom
    """
    if attempt.others or len(attempt.listed) <= TOO_FEW_ENTRIES:
        return
    if len(attempt.names) < len(attempt.listed):
        return
    if isinstance(attempt.candidate.preferences, ChoiceColumns):  # look beyond the sample
        codes = np.concatenate([column.all_rows for column in attempt.candidate.lists])
        times_chosen = np.bincount(codes)[1:]  # code 0 is an empty cell
        if times_chosen.max(initial=0) > 1:
            return
    yield "nobody is chosen twice"


def lists_repeat_names(attempt: Attempt) -> Iterator[str]:
    """Reject lists that often name one agent twice.

    Name,Mon,Tue,Wed
    Ann,Keen,Keen,Cannot
    Bo,Cannot,Keen,Cannot
    Cy,Keen,Cannot,Keen
    """
    entries = len(attempt.listed)
    if entries > TOO_FEW_ENTRIES and attempt.repeated > MOST_REPEATED_ENTRIES * entries:
        yield "many lists would name one agent twice"


def most_names_are_unknown(attempt: Attempt) -> Iterator[str]:
    """Reject lists that mostly name those whom the other table lacks.

    Name,Choice 1,Choice 2,Choice 3
    Ann,Kelp,Reed,Moss
    Bo,Kelp,Fern,Rush

    Project,Seats
    Kelp,1
    Vetch,2
    """
    known_count = len(attempt.names) - len(attempt.unknown)
    if attempt.others and len(attempt.unknown) > known_count + 1:
        name = attempt.unknown[0]
        hint = suggestion(name, attempt.others.names[:NAMES_TO_SUGGEST_FROM])
        yield (
            f"most of its names are unknown: {name[:SHOWN_CHARACTERS]!r} is not among the names "
            f"in the other table{hint}"
        )


def columns_are_separate_questions(attempt: Attempt) -> Iterator[str]:
    """Doubt that unnumbered columns are one ranking, if each has its own set of answers.

    Name,Morning preference,Evening preference
    Ann,Kelp,Fern
    Bo,Reed,Rush
    Cy,Kelp,Any
    Di,Any,Fern
    Ed,Reed,Rush
    """
    candidate = attempt.candidate
    columns = candidate.lists
    if not isinstance(candidate.preferences, ChoiceColumns) or candidate.options.choices:
        return
    different_headings = {column.heading for column in columns}
    if len(columns) < 2 or len(different_headings) < len(columns):
        return
    if any(_is_headed_as_part_of_a_series(column) for column in columns):
        return
    if not all(_has_recurring_answers(column) for column in columns):
        return
    columns_per_answer = Counter(answer for column in columns for answer in vocabulary([column]))
    shared_answers = sum(count > 1 for count in columns_per_answer.values())
    if shared_answers < SHARED_IN_ONE_RANKING * len(columns_per_answer):
        yield (
            f"{columns[0].title} and {columns[1].title} have different answers, so they look like "
            f"separate questions. If they are one ranking, say {FileOption('choice_columns')}"
        )


def _is_headed_as_part_of_a_series(column: Column) -> bool:
    """Say whether a heading is like "Option 2", "Second choice" or "Backup"."""
    has_a_digit = re.search(r"\d", column.heading) is not None
    return has_a_digit or bool(column.place) or column.holds(headings.FALLBACK)


def _has_recurring_answers(column: Column) -> bool:
    """Say whether a column repeats itself enough to have shown most of its possible answers."""
    cell_count = len(column.cells)
    answer_count = len(set(column.cells))
    return cell_count >= FEWEST_ANSWERS and cell_count >= CELLS_PER_ANSWER * answer_count

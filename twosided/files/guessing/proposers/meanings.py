"""What the values of a grid, or of a table of pairs, may mean: ranks, scores or words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from twosided.files.cells import headings, scales, values
from twosided.files.cells.names import key
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import kind, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.files.guessing.proposers.words import WORDY, is_on_the_scale
from twosided.runtime import FileOption

LABELS = {"ranks": "They are ranks: 1 is best", "scores": "They are scores: higher is better"}
HIGHEST_WHOLE_GRADE = 10
HIGHEST_GRADE_WITH_FRACTIONS = 6  # as in 1.3 to 6.0, where 1 is best


def meanings(candidate: Candidate, columns: Sequence[Column]) -> Iterator[Candidate]:
    """Yield the candidate with each meaning that the values in these columns may have."""
    never = candidate.options.unacceptable
    candidate = replace(candidate, unacceptable=never)
    if any(map(is_on_the_scale, columns)):
        yield replace(candidate, scale=candidate.options.scale)
        return
    numbers = Numbers(candidate, columns)
    words = tuple(text for text in numbers.texts if kind(text) == "word" and text != never)
    blanks = tuple(word for word in words if headings.says(headings.NO_ANSWER, word))
    if _are_words(columns, numbers):
        # Letter grades need no scale. For other words, the reader will ask for one.
        yield replace(candidate, blanks=blanks if mostly(map(scales.is_grade, words)) else ())
        return
    for valued in _ranks_or_scores(replace(candidate, blanks=blanks), numbers):
        yield from _with_zeros(valued, numbers)
        if len(words) - len(blanks) in (1, 2):
            yield replace(valued, blanks=words).doubted(f"{words[0][:60]!r} might mean no answer")


def _are_words(columns: Sequence[Column], numbers: Numbers) -> bool:
    """Say whether the cells are words. A number may fill the cell where an agent meets itself."""
    cells = (text for column in columns for text in column.cells if kind(text))
    answers = (text for text in cells if not headings.says(headings.NO_ANSWER, text))
    for row, column in np.argwhere(~np.isnan(numbers.block)).tolist():
        is_on_the_diagonal = key(str(numbers.names[row])) == key(columns[column].heading)
        if not is_on_the_diagonal:
            return False
    return mostly(kind(text) in WORDY for text in answers)


def _ranks_or_scores(candidate: Candidate, numbers: Numbers) -> list[Candidate]:
    if np.isnan(numbers.block).all() or any(map(headings.ordinal, numbers.texts[:50])):
        return [replace(candidate, values="ranks")]  # such as "1st" and "2nd"
    told, evident = candidate.options.values, _evident_kind(candidate, numbers)
    if not told:
        return [replace(candidate, values=evident)] if evident else _both_kinds(candidate, numbers)
    if evident in (None, told):
        return [replace(candidate, values=told)]
    readings = [replace(candidate, values=told, overrides_the_look=True)]
    if candidate.options.values_are_for_one:  # it may be meant for the other table
        readings.append(replace(candidate, values=evident))
    return readings


def _evident_kind(candidate: Candidate, numbers: Numbers) -> str | None:
    """Return "ranks" or "scores", if a heading or the numbers themselves show which."""
    column = candidate.value
    if column and _holds_small_grades(column):
        return None
    if column and (by_heading := headings.kind_of_values(column.heading)):
        return by_heading
    return "scores" if numbers.has_fractions and not numbers.add_up_as_ranks else None


def _holds_small_grades(column: Column) -> bool:
    """Say whether these are small grades, of which 1 may be the best or the worst."""
    if not column.says(headings.GRADES):
        return False
    grades = values.parsed(column.frame.full, column.all_rows)
    grades = grades[np.isfinite(grades)]
    if (grades % 1 == 0).all():
        return bool((grades <= HIGHEST_WHOLE_GRADE).all())
    return bool(grades.min() >= 1 and grades.max() <= HIGHEST_GRADE_WITH_FRACTIONS)


def _both_kinds(candidate: Candidate, numbers: Numbers) -> list[Candidate]:
    holder = candidate.value.title if candidate.value else "it"
    options = {name: FileOption("values", name) for name in LABELS}
    question = candidate.question(
        f"{holder} holds bare numbers, which could be ranks (1 is best) or scores "
        "(higher is better)",
        f"say which, with {options['ranks']} or {options['scores']}",
    )
    likelier_first = ("ranks", "scores") if mostly(numbers.regular) else ("scores", "ranks")
    return [
        replace(candidate, values=name).answering(question, LABELS[name], options[name])
        for name in likelier_first
    ]


def _with_zeros(candidate: Candidate, numbers: Numbers) -> list[Candidate]:
    """Ask what a rank of 0 means, unless each list has just one, and so simply starts at 0."""
    if candidate.values != "ranks" or candidate.unacceptable is not None:
        return [candidate]
    frame = candidate.frame
    zeros_per_list = {int(np.sum(ranks == 0)) for ranks in numbers.lists if len(ranks)}
    has_unseen_zeros = "0" not in frame.sample.texts and "0" in frame.whole.texts
    if zeros_per_list in ({0}, {1}, set()) and not has_unseen_zeros:
        return [candidate]
    never = FileOption("unacceptable", 0)
    question = candidate.question(
        "a rank of 0 would be the best choice", f"if it means not chosen, give {never}"
    )
    return [
        replace(candidate, unacceptable=0.0).answering(question, "0 means not chosen", never),
        candidate.answering(question, "0 is the best rank"),
    ]

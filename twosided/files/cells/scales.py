"""Preferences that are given as words: letter grades, or the words of a scale."""

import re
from collections.abc import Iterable, Sequence

from twosided.files.cells.names import key

GRADE = re.compile(r"([a-f]) ?(\*|\+\+|\+|[-\u2212\u2013])?")
STEPS = {"*": 0, "++": 0, "+": 1, None: 2}  # within one letter; any kind of minus is 3


def is_grade(text: str) -> bool:
    """Say whether this is a letter grade from A to F, perhaps with a plus, a minus or a star."""
    return bool(GRADE.fullmatch(key(text)))


def _grade_rank(text: str) -> int:
    found = GRADE.fullmatch(key(text))
    assert found
    return 4 * ord(found[1]) + STEPS.get(found[2], 3)


def ranks_of_words(texts: Sequence[str], scale: Iterable[str]) -> dict[str, int]:
    """Rank those of the texts that are on the scale, lowest first.

    If none is, and they are mostly letter grades, those are ranked instead. Otherwise the result
    is empty, and the texts are numbers or unknown words.
    """
    positions = {key(word): position for position, word in enumerate(scale, 1)}
    if positions and (on_scale := {t: positions[key(t)] for t in texts if key(t) in positions}):
        return on_scale
    grades = [text for text in texts if len(text) < 5 and is_grade(text)]
    if 2 * len(grades) <= len(texts):
        return {}
    return {text: _grade_rank(text) for text in grades}

"""The entries of a candidate's lists that do not look like names, and what to do about them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from twosided.files.cells.names import key, unbracketed
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import (
    Known,
    are_marked_alike,
    around,
    bare,
    differs_in_form,
    marks_of,
    unlike,
)
from twosided.files.guessing.checks.attempt import Attempt
from twosided.runtime.errors import some

BRACKETS = "()", "[]", "{}", "<>", "\u201c\u201d", "«»"
MEANINGFUL_ENDINGS = "+#-'"  # "C++" and "C#" need not be "C"
FEWEST_NAMES = 4  # before one of them can look unlike the rest
NAMES_JUDGED = 99
NAMES_COMPARED = 51


def with_odd_entries_handled(candidate: Candidate, attempt: Attempt) -> list[Candidate]:
    """Return each way to deal with the entries of the attempt's lists that look like no names."""
    if attempt.others is not None:
        return [_matching_the_other_table(candidate, attempt.names, attempt.others)]
    variants = []
    for variant in _asking_about_odd_choices(candidate, attempt):
        variants += _merging_spellings(variant, attempt.names)
    return variants


def _stripping(candidate: Candidate, names: Sequence[str]) -> Candidate:
    """Return the candidate, set to strip the punctuation that stands around these names."""
    marks = set(candidate.people.strip + marks_of(names))
    return replace(candidate, strip="".join(sorted(marks)))


def _matching_the_other_table(
    candidate: Candidate, names: Sequence[str], others: Known
) -> Candidate:
    """Drop punctuation and remarks in brackets, if the other table has the names without them.

    Beside a project Kelp, "*Kelp*" has punctuation, and "Kelp (Dr Oru)" has a remark.
    """
    with_punctuation = []
    remark_count = 0
    for name in names:
        if not around(name) or name not in others or others.spells(name):
            continue
        if others.spells(unbracketed(name)) and not others.spells(bare(name)):
            remark_count += 1
        else:
            with_punctuation.append(name)
    candidate = replace(candidate, drop_brackets=remark_count > len(names) / 2)
    return _stripping(candidate, with_punctuation)


def _odd_choices(attempt: Attempt) -> list[str]:
    """Return what is chosen just once, and looks unlike all else that is chosen."""
    names = attempt.names
    if len(names) < FEWEST_NAMES:
        return []
    times_chosen = Counter(attempt.listed)
    last_choices = dict(zip(attempt.owners, attempt.listed, strict=True))
    ends_a_list = set(last_choices.values())
    odd = []
    for name in names[:NAMES_JUDGED]:
        if times_chosen[name] > 1:
            continue
        rest = [other for other in names[:NAMES_COMPARED] if other != name]
        # A remark takes the place of a list, or ends one. A long title may have choices after it.
        is_odd = unlike if name in ends_a_list else differs_in_form
        if is_odd(name, rest):
            odd.append(name)
    return odd


def _asking_about_odd_choices(candidate: Candidate, attempt: Attempt) -> list[Candidate]:
    """Return the candidate without and with its odd choices, as two answers, if it has any."""
    odd = _odd_choices(attempt)
    if not odd:
        return [candidate]
    question = candidate.question(f"{some(odd)} is unlike the other choices")
    return [
        replace(candidate, blanks=tuple(odd)).answering(question, "It is no choice"),
        candidate.answering(question, "It is a choice like the others"),
    ]


def _has_half_a_bracket(name: str) -> bool:
    """Say whether a name opens a bracket and does not close it, or the reverse."""
    return any(
        name.count(opening) != name.count(closing) for opening, closing in map(list, BRACKETS)
    )


def _merging_spellings(candidate: Candidate, names: Sequence[str]) -> list[Candidate]:
    """Strip the punctuation that all names have, or that makes two spellings of one name.

    "Kelp." beside "Kelp" is one agent. "C++" beside "C" raises a question.
    """
    marked = [name for name in names if around(name)]
    if not marked or are_marked_alike(names):
        return [_stripping(candidate, marked)]
    spellings = Counter(key(bare(name)) for name in names)
    to_strip = [
        name for name in marked if _has_half_a_bracket(name) or spellings[key(bare(name))] > 1
    ]
    stripping = _stripping(candidate, to_strip)
    meaningful = [name for name in to_strip if name.rstrip(MEANINGFUL_ENDINGS) == bare(name)]
    if not meaningful:
        return [stripping]
    name = meaningful[-1]
    question = candidate.question(f"{name!r} and {bare(name)!r} might be one agent or two")
    return [
        stripping.answering(question, "They are one"),
        candidate.answering(question, "They are two"),
    ]

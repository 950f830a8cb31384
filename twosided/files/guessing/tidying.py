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
    marks_of,
    unlike,
)
from twosided.runtime.errors import some

BRACKETS = "()", "[]", "{}", "<>", "\u201c\u201d", "«»"


def tidied(candidate: Candidate, listed: Sequence[str], others: Known | None) -> list[Candidate]:
    """Return each way to deal with the odd names among the entries of the lists."""
    counts = Counter(listed)
    names = list(counts)
    if others is not None:
        return [_made_known(candidate, names, others)]
    found = _without_odd_choices(candidate, counts)
    return [each for kept in found for each in _made_alike(kept, names)]


def _stripping(candidate: Candidate, names: Sequence[str]) -> Candidate:
    marks = set(candidate.people.strip + marks_of(names))
    return replace(candidate, strip="".join(sorted(marks)))


def _made_known(candidate: Candidate, names: Sequence[str], others: Known) -> Candidate:
    """Drop the marks and the remarks in brackets, if the names are known without them."""
    marked = [name for name in names if around(name) and name in others and not others.spells(name)]
    remarked = [n for n in marked if others.spells(unbracketed(n)) and not others.spells(bare(n))]
    candidate = replace(candidate, drop_brackets=2 * len(remarked) > len(names))
    return _stripping(candidate, [name for name in marked if name not in remarked])


def _without_odd_choices(candidate: Candidate, counts: Counter[str]) -> list[Candidate]:
    """Ask about what is chosen just once, and looks unlike all else that is chosen."""
    names = list(counts)
    once = [name for name in names[:99] if counts[name] == 1] if len(names) > 3 else []
    odd = [name for name in once if unlike(name, [other for other in names[:51] if other != name])]
    if not odd:
        return [candidate]
    question = candidate.question(f"{some(odd)} is unlike the other choices")
    return [
        replace(candidate, blanks=tuple(odd)).answering(question, "It is no choice"),
        candidate.answering(question, "It is a choice like the others"),
    ]


def _has_half_a_bracket(name: str) -> bool:
    return any(
        name.count(opening) != name.count(closing) for opening, closing in map(list, BRACKETS)
    )


def _made_alike(candidate: Candidate, names: Sequence[str]) -> list[Candidate]:
    """Drop the marks that all names have, or that make two of one. Ask about such as "C++"."""
    marked = [name for name in names if around(name)]
    if not marked or are_marked_alike(names):
        return [_stripping(candidate, marked)]
    spellings = Counter(key(bare(name)) for name in names)
    marked = [n for n in marked if _has_half_a_bracket(n) or spellings[key(bare(n))] > 1]
    stripping = _stripping(candidate, marked)
    meaningful = [name for name in marked if name.rstrip("+#-'") == bare(name)]
    if not meaningful:
        return [stripping]
    name = meaningful[-1]
    question = candidate.question(f"{name!r} and {bare(name)!r} might be one agent or two")
    return [
        stripping.answering(question, "They are one"),
        candidate.answering(question, "They are two"),
    ]

"""What a cell looks like, and whether it names anyone."""

import re
import string
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias

from twosided.files.cells import values
from twosided.files.cells.names import Names, key, unbracketed, unpadded
from twosided.files.cells.values import TICKS
from twosided.files.shapes.one_cell import split

Kind: TypeAlias = Literal["", "time", "number", "mail", "prose", "word"]  # "" is a blank

PUNCTUATION = string.punctuation + "\u201c\u201d\u2018\u2019\u201e«»•·\u2013\u2014…¿¡"
SURE_MARKS = ";", "\n", "|", "->", ">"  # they stand between names
UNSURE_MARKS = ",", "\t", "/", "\\", ":", "+", "&", "~", "^", "*", "#", " - ", " "  # or inside one
MARKS = SURE_MARKS + UNSURE_MARKS
TICKED_OR_NOT = TICKS | values.UNTICKED
TYPED = "number", "time", "mail"  # the kinds that a cell's form gives away
DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:,?[ T].*\d:\d\d.*)?|\d\d?:\d\d(?::\d\d)?")
LOOSELY = 5_000  # names, beyond which only their case may differ while layouts are tried


@lru_cache(maxsize=1 << 16)
def kind(text: str) -> Kind:
    """Say what a cell looks like. A word may be a name of up to five words."""
    if not text or key(text) in values.BLANKS:
        return ""
    if DATE.fullmatch(text[:100]):
        return "time"
    if values.number(text) != values.BAD or values.TWO.fullmatch(text):
        return "number"
    if re.fullmatch(r"\S+@\S+\.\w+", text[:200]):
        return "mail"
    return "prose" if len(text.split()) > 5 else "word"


def mostly(truths: Iterable[object]) -> bool:
    """Say whether there are any, and at least half of them are true."""
    found = list(map(bool, truths))
    return bool(found) and 2 * sum(found) >= len(found)


def bare(text: str) -> str:
    """Return the text without the punctuation at its ends."""
    return text.strip(PUNCTUATION + " ") or text


def around(text: str) -> str:
    """Return the punctuation at both ends of the text."""
    before, _, after = text.partition(bare(text) or " ")
    return (before + after).replace(" ", "")


def marks_of(names: Iterable[str]) -> str:
    """Return each mark that stands around any of the names, once."""
    return "".join(sorted(set("".join(map(around, names)))))


def are_marked_alike(names: Sequence[str]) -> bool:
    """Say whether there are several names, and the same marks stand around each of them."""
    marks = set(map(around, names))
    return len(names) > 1 and len(marks) == 1 and "" not in marks


@lru_cache(maxsize=1 << 12)
def _traits(text: str) -> frozenset[object]:
    form = kind(bare(text))
    has_a_number = any(map(str.isdigit, bare(text).split()))
    return frozenset(
        {form if form in TYPED else "", ("number", has_a_number), ("colon", text.endswith(":"))}
    )


def _typical(texts: Sequence[str]) -> Sequence[str]:
    """Return the first few texts, without any prose unless that is the rule."""
    first = texts[:50]
    short = [text for text in first if kind(text) != "prose"]
    return short if 2 * len(short) > len(first) else first


def differs_in_form(text: str, others: Sequence[str]) -> bool:
    """Say whether the text has a trait that none of the others has, or is a far shorter number."""
    others = _typical(others)
    is_shorter = text.isdigit() and all(len(other) > len(text) + 1 for other in others)
    has_its_own_trait = bool(_traits(text).difference(*map(_traits, others)))
    return bool(others) and (is_shorter or has_its_own_trait)


def unlike(text: str, others: Sequence[str]) -> bool:
    """Say whether the text differs in form from all the others, or has far more words."""
    most_words = max([2, *(len(other.split()) for other in _typical(others))])
    is_longer = bool(others) and len(text.split()) >= most_words + 2
    return is_longer or differs_in_form(text, others)


def pieces(text: str, mark: str | None) -> list[str]:
    """Split the start of a cell at a mark. With no mark, the cell is one piece."""
    return split(text[:2000], mark)[0] if mark else [text]


class Known:
    """Names that a cell might hold.

    Attributes:
        is_imagined: No table of their own lists them. They come from the cells of some lists.
        is_numeric: Most are numbers, so a cell may match one by chance.
    """

    def __init__(self, names: Sequence[str], is_imagined: bool = False) -> None:
        self.names = names
        self.is_imagined = is_imagined
        self.is_numeric = mostly(kind(bare(name)) == "number" for name in names[:50])
        self._marks: dict[str, str | None] = {}

    @cached_property
    def _exact(self) -> set[str]:
        return {*map(str.casefold, self.names), *map(unpadded, self.names[:LOOSELY])}

    @cached_property
    def _loose(self) -> set[str]:
        return {unpadded(bare(name)) for name in self.names[:LOOSELY]}

    @cached_property
    def as_names(self) -> Names:
        """The first of them, as the reader looks them up."""
        return Names(self.names[:LOOSELY])

    def spells(self, text: str) -> bool:
        """Say whether the reader would find this name as it stands."""
        return text.casefold() in self._exact or unpadded(text) in self._exact

    def __contains__(self, text: str) -> bool:
        """Say whether this is one of the names, perhaps with marks or a remark in brackets."""
        if self.spells(text):
            return True
        without_marks = bare(text)
        other_forms = {without_marks, unbracketed(text)} - {text}
        return any(map(self.spells, other_forms)) or unpadded(without_marks) in self._loose

    def mark(self, text: str) -> str | None:
        """Return what parts the names in a cell: "" if it is one name, and None if it has none."""
        if text not in self._marks:
            marks = (mark for mark in MARKS if mark in text and self._parts_names(text, mark))
            self._marks[text] = "" if text in self else next(marks, None)
        return self._marks[text]

    def _parts_names(self, text: str, mark: str) -> bool:
        found = [piece in self for piece in pieces(text, mark)[:30]]
        if mark == " " and 4 * sum(found) < 3 * len(found):  # spaces stand inside names too
            return False
        return mostly(found)

    def is_in(self, text: str) -> bool:
        """Say whether a cell holds one of the names, or a list of them."""
        return self.mark(text) is not None

    def split(self, text: str) -> list[str]:
        """Return the pieces of a cell that holds a list of the names, or else the whole cell."""
        return pieces(text, self.mark(text))

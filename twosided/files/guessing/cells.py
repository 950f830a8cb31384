"""What a cell looks like, and whether it names anyone."""

import re
import string
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from twosided.files import values
from twosided.files.names import key, unbracketed, unpadded
from twosided.files.shapes.one_cell import split

PUNCTUATION = string.punctuation + "\u201c\u201d\u2018\u2019\u201e«»•·\u2013\u2014…¿¡"
SURE_MARKS = ";", "\n", "|", "->", ">"  # between names; the others may also stand inside one
MARKS = (*SURE_MARKS, ",", "\t", "/", "\\", ":", "+", "&", "~", "^", "*", "#", " - ", " ")
TICKS = frozenset({"x", "y", "yes", "true", "checked", "ja", "oui", "✓", "✔", "☑"})
TYPED = "number", "time", "mail"
DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:,?[ T].*\d:\d\d.*)?|\d\d?:\d\d(?::\d\d)?")
LOOSELY = 5_000  # names, beyond which only their case may differ while layouts are tried


@lru_cache(maxsize=1 << 16)
def kind(text: str) -> str:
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
    found = list(map(bool, truths))
    return 2 * sum(found) >= len(found) > 0


def bare(text: str) -> str:
    return text.strip(PUNCTUATION + " ") or text


def around(text: str) -> str:
    """The punctuation at both ends."""
    before, _, after = text.partition(bare(text) or " ")
    return (before + after).replace(" ", "")


def marks_of(names: Iterable[str]) -> str:
    return "".join(sorted(set("".join(map(around, names)))))


@lru_cache(maxsize=1 << 12)
def _traits(text: str) -> frozenset[object]:
    form, numbered = kind(bare(text)), any(map(str.isdigit, bare(text).split()))
    return frozenset({form if form in TYPED else "", ("number", numbered), (":", text[-1:] == ":")})


def unlike(text: str, others: Sequence[str]) -> bool:
    """Whether it has a trait that none of the others has, or is far longer or shorter."""
    short = [each for each in others[:50] if kind(each) != "prose"]
    others = short if 2 * len(short) > len(others[:50]) else others[:50]
    longer = len(text.split()) >= max([2, *(len(each.split()) for each in others)]) + 2
    shorter = text.isdigit() and all(len(each) > len(text) + 1 for each in others)
    return bool(others and (longer or shorter or _traits(text).difference(*map(_traits, others))))


def pieces(text: str, mark: str) -> list[str]:
    return split(text[:2000], mark)[0] if mark else [text]


class Known:
    """Names that a cell might hold. If they are `imagined`, no table of their own lists them."""

    def __init__(self, names: Sequence[str], imagined: bool = False) -> None:
        self.names, self.imagined, self._marks = names, imagined, dict[str, str | None]()
        self.numeric = mostly(kind(bare(name)) == "number" for name in names[:50])

    @cached_property
    def _exact(self) -> set[str]:
        return {*map(str.casefold, self.names), *map(unpadded, self.names[:LOOSELY])}

    @cached_property
    def _loose(self) -> set[str]:
        return {unpadded(bare(name)) for name in self.names[:LOOSELY]}

    def spells(self, text: str) -> bool:
        """Whether the reader would find it as it stands."""
        return text.casefold() in self._exact or unpadded(text) in self._exact

    def __contains__(self, text: str) -> bool:
        forms = bare(text), unbracketed(text)
        return any(map(self.spells, (text, *forms))) or unpadded(forms[0]) in self._loose

    def mark(self, text: str) -> str | None:
        """What parts the names in this cell: "" if it is one name, and None if it holds none."""

        def parts_names(mark: str) -> bool:
            found = [each in self for each in pieces(text, mark)[:30]]
            return mostly(found) and (mark != " " or 4 * sum(found) >= 3 * len(found))

        if text not in self._marks:
            marks = (m for m in MARKS if m in text and parts_names(m))
            self._marks[text] = "" if text in self else next(marks, None)
        return self._marks[text]

    def is_in(self, text: str) -> bool:
        return self.mark(text) is not None

"""Ranks and scores: from cells to numbers, and which way round they count."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from twosided.files.cells import headings
from twosided.files.containers.table import Table
from twosided.markets import Floats, Ints

BLANKS = frozenset({"-", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null"})
TICKS = frozenset({"x", "y", "yes", "true", "checked", "ja", "oui", "✓", "✔", "☑"})

UNTICKED = BLANKS | {"0", "no", "n", "false", "unchecked", "nein", "non", "\u2610"}
TWO = re.compile(r"\(?(\d+) ?[,/;|] ?(\d+)\)?")
GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")
FRACTION = re.compile(r"-?\d+[.,]\d+")
UNSEEN = -math.inf
BAD = math.inf  # stands for a cell that is no number; a blank is NaN


def number(text: str) -> float:
    """A number with either decimal mark, or an ordinal; else NaN for a blank, or BAD."""
    if text.casefold() in BLANKS or not text:
        return math.nan
    plain = text.removesuffix("%").replace("\u2212", "-")
    plain = re.sub(r"(?<=\d)[ \xa0\u202f'](?=\d{3}\b)", "", plain)
    for mark, other in (",.", ".,"):
        if (plain.count(mark) > 1 or 0 <= plain.find(mark) < plain.find(other)) and re.fullmatch(
            rf"-?\d{{1,3}}(?:[{mark}]\d{{3}})+(?:[{other}]\d+)?", plain
        ):
            plain = plain.replace(mark, "")  # it groups thousands
    try:
        value = float(plain.replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        place = headings.ordinal(text)
        return BAD if place is None else place
    return value if math.isfinite(value) and "_" not in text else BAD


def numbers(texts: Sequence[str]) -> Floats:
    with suppress(ValueError):
        joined = "\0".join(texts)
        pointed = joined.replace(",", ".").split("\0") if "," in joined else texts
        parsed = np.fromiter(map(float, pointed), float, len(texts))
        if np.isfinite(parsed).all() and "_" not in joined:
            return parsed
    return np.array(list(map(number, texts)), float)


def parsed(table: Table, codes: Ints) -> Floats:
    """The number in each of these cells. No text of a table is parsed twice."""
    if not table.numbers:
        table.numbers.append(np.full(len(table.texts), UNSEEN))
    known, wanted = table.numbers[0], np.zeros(len(table.texts), np.bool_)
    wanted[codes] = True
    wanted[0], known[0] = False, math.nan
    new = np.flatnonzero(wanted & (known == UNSEEN))
    known[new] = numbers(table.spell(new)) if len(new) else ()
    return known[codes]


def part(text: str, which: int) -> str:
    """The first or the second of "1,2" or "1/2"."""
    return found[min(which, 2)] if (found := TWO.fullmatch(text)) else text


def unclear_thousands(texts: Sequence[str], parsed: Floats) -> str | None:
    """A cell such as 1,200, if the order depends on whether it is 1.2 or 1200 and nothing tells."""
    marked = []
    for index, text in enumerate(texts):
        if "," in text or "." in text:
            if not GROUPED.fullmatch(text):
                return None
            marked.append(index)
    if not marked:
        return None
    bare = np.delete(parsed, marked)
    floor = parsed[marked].min() if "," in texts[marked[0]] else 99
    return texts[marked[0]] if (bare > floor).any() else None

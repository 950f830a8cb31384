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
# These count too where the cells are known to be ticks.
STATED_TICKS = TICKS | {"1", "selected", "ticked", "on", "ok", "sí", "si", "sì", "sim", "wahr"}
STATED_TICKS |= {"vrai", "j", "*", "+", "\u00d7", "✅", "☒", "✔\ufe0f"}
UNTICKED = BLANKS | {"0", "no", "n", "false", "unchecked", "nein", "non", "\u2610"}
TWO = re.compile(r"\(?(\d+) ?[,/;|] ?(\d+)\)?")
GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")
FRACTION = re.compile(r"-?\d+[.,]\d+")
# The words that may stand beside an ordinal without changing what it says.
BESIDE_AN_ORDINAL = re.compile(
    rf"(?:{headings.CHOICE.pattern})\w*|\w+(?:wahl|wunsch)|{headings.ROLE}|st|nd|rd|th|e|er|re|ère|"
    r"[eè]me|[aoºª]|my|our|the|this|is|as|in|of|no|nr|number|place|top|best|worst|most|least|last|"
    r"high(?:est)?|low(?:est)?|favou?rite|wanted|desired|reserve|backup"
)
UNSEEN = -math.inf  # stands for a cell that has not been parsed yet
BAD = math.inf  # stands for a cell that is no number; a blank is NaN


def ordinal(text: str) -> int | None:
    """Return the 2 of a cell such as "2nd" or "Choice 2", or None if the cell says anything more.

    >>> ordinal("My 2nd choice"), ordinal("2nd or 3rd choice"), ordinal("not 1st choice")
    (2, None, None)
    """
    place = headings.ordinal(text)
    if place is None or re.search(
        r"[+<>?~\u2264\u2265]|\bno [a-z]|^-\d|\d[.,/-]\d", text.casefold()
    ):
        return None
    for word in re.findall(r"\d+|[^\W\d]+", headings.plain(text)):
        if word.isdecimal():
            is_understood = int(word) == place
        elif word in headings.ORDINALS:
            is_understood = headings.ORDINALS.index(word) + 1 == place
        else:
            is_understood = bool(BESIDE_AN_ORDINAL.fullmatch(word))
        if not is_understood:
            return None
    return place


def number(text: str) -> float:
    """Read a number with either decimal mark, or an ordinal. A blank is NaN, and all else BAD."""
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
        place = ordinal(text)
        return BAD if place is None else place
    return value if math.isfinite(value) and "_" not in text else BAD


def numbers(texts: Sequence[str]) -> Floats:
    """Read many cells as `number` does, but faster if they are all plain numbers."""
    with suppress(ValueError):
        joined = "\0".join(texts)
        pointed = joined.replace(",", ".").split("\0") if "," in joined else texts
        parsed = np.fromiter(map(float, pointed), float, len(texts))
        if np.isfinite(parsed).all() and "_" not in joined:
            return parsed
    return np.array(list(map(number, texts)), float)


def parsed(table: Table, codes: Ints) -> Floats:
    """Return the number in each of these cells. No text of a table is parsed twice."""
    if not table.numbers:
        table.numbers.append(np.full(len(table.texts), UNSEEN))
    known, wanted = table.numbers[0], np.zeros(len(table.texts), np.bool_)
    wanted[codes] = True
    wanted[0], known[0] = False, math.nan
    new = np.flatnonzero(wanted & (known == UNSEEN))
    known[new] = numbers(table.spell(new)) if len(new) else ()
    return known[codes]


def part(text: str, which: int) -> str:
    """Return the first or the second number of "1,2" or "1/2", and any other text as it is."""
    both = TWO.fullmatch(text)
    return both[min(which, 2)] if both else text


def unclear_thousands(texts: Sequence[str], parsed: Floats) -> str | None:
    """Find a cell such as 1,200, if nothing tells 1.2 from 1200 and the order depends on it."""
    marked = []
    for index, text in enumerate(texts):
        if "," in text or "." in text:
            if not GROUPED.fullmatch(text):
                return None
            marked.append(index)
    if not marked:
        return None
    bare = np.delete(parsed, marked)
    threshold = parsed[marked].min() if "," in texts[marked[0]] else 99
    return texts[marked[0]] if (bare > threshold).any() else None

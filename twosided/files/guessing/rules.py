"""Choose among the candidates. Each rule in turn keeps the pairs of readings that it likes best."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from twosided.files import headings
from twosided.files.guessing import loose_ends
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.readings import Reading
from twosided.files.names import key
from twosided.files.shapes.choices import Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.one_cell import OneCell
from twosided.files.shapes.silent import Silent

CONFIRMING = 4  # names in the other table, from which a match of numbers is no chance


class Pair:
    def __init__(self, left: Reading, right: Reading | None) -> None:
        self.left, self.right = left, right
        self.both = [left] if right is None else [left, right]

    @cached_property
    def unexplained(self) -> int:
        return loose_ends.count(self.left, self.right)

    def total(self, of: Callable[[Reading], Any]) -> int:
        return sum(map(of, self.both))


def _lists_are_found(pair: Pair) -> int:
    """A reading with no lists at all is sound too, unless it passes over names."""
    return pair.total(
        lambda r: r.is_believed or (r.is_sound and bool(r.known or not r.passed_over))
    )


def _overlooks_names(pair: Pair) -> bool:
    """Columns of small numbers name each other by chance, but seldom without many misses."""
    missed = pair.total(lambda r: 3 * r.unknown > r.known)
    return missed == 2 and any(r.candidate.overlooks_names for r in pair.both)


def _takes_numbers_for_names(pair: Pair) -> bool:
    left = pair.left.candidate
    confirmed = pair.right is not None and pair.right.known >= CONFIRMING
    return left.overlooks_names and not confirmed and all(map(str.isdigit, left.names))


def _takes_choices_for_names(reading: Reading) -> bool:
    heading = reading.shape.table.heading(reading.shape.name_column)
    return bool(headings.CHOICE.search(key(heading[:300])))


def _left_comes_first(pair: Pair) -> bool:
    left = pair.left
    by_column = isinstance(left.shape, Choices) and not all(map(str.isdigit, left.candidate.names))
    return not left.shape.swapped or (by_column and pair.right is not None)


def _own_heading(pair: Pair) -> bool:
    right = pair.right
    if right is None or right.shape.swapped or "\\" in right.label:
        return False
    return right.label not in (pair.left.label, "", "name", "id")


def _is_narrow_grid(reading: Reading) -> bool:
    return isinstance(reading.shape, Grid) and 2 * reading.known < len(reading.others or ())


def _is_header(reading: Reading) -> int:
    """A grid needs its header; choices have one only if something shows it."""
    shape = reading.shape
    if reading.candidate.name_evidence or not shape.table.header:
        return 0
    known = (headings.is_aside(shape.table, c) for c in range(min(shape.table.width, 30)))
    return 1 if any(known) else -isinstance(shape, Choices | Silent | OneCell)


# A higher value is liked better. The words are shown by `fairmatch inspect`.
RULES: dict[str, Callable[[Pair], Any]] = {
    'a column headed "Name" gives way only to one that the other table confirms': lambda p: (
        not _overlooks_names(p)
    ),
    "most of the names that a table mentions are agents of the other": _lists_are_found,
    "the tables mention each other": lambda p: p.total(lambda r: r.known) > 0,
    'a heading such as "1st choice" or "rank" is believed': lambda p: p.total(
        lambda r: r.is_believed
    ),
    "a column that is headed as a choice holds no names": lambda p: (
        -p.total(_takes_choices_for_names)
    ),
    "empty lists need headings that call them lists": lambda p: -p.total(lambda r: r.lists_nobody),
    "numbers are names only if no other column is, or the other table confirms them": lambda p: (
        not _takes_numbers_for_names(p)
    ),
    "a reading may leave one name unexplained, but not more if another need not": lambda p: (
        p.unexplained <= 1 or -p.unexplained // 3
    ),
    "the first file's rows are the left agents": _left_comes_first,
    "the fewest names are unknown, repeated or passed over": lambda p: -p.unexplained,
    "a table of numbers that was called ranks or scores is a grid": lambda p: p.total(
        lambda r: r.shape.valued and r.candidate.told
    ),
    'a heading such as "Name" marks the names': lambda p: p.total(
        lambda r: r.candidate.name_evidence
    ),
    "titles stand alone above a table, and totals below it": lambda p: p.total(
        lambda r: r.candidate.frame.titles
    ),
    "a first row is a header only if something shows it": lambda p: p.total(_is_header),
    "a table with no lists is a list of names": lambda p: (
        p.right is not None and isinstance(p.right.shape, Silent) and not p.right.passed_over
    ),
    "a lone cell with several names is a list": lambda p: (
        p.right is None and isinstance(p.left.shape, OneCell)
    ),
    "a grid has columns for most of the other side": lambda p: -p.total(_is_narrow_grid),
    "agents stand in rows rather than columns": lambda p: (
        -p.total(lambda r: r.shape.name in ("columns", "names") and r.shape.table.turned)
    ),
    "if the sides share names, a heading of its own shows whose rows these are": _own_heading,
}


def choose(
    lefts: Sequence[Candidate], rights: Sequence[Candidate] | None
) -> tuple[list[Pair], list[str]]:
    """The pairs that no rule tells apart, and the rules that ruled out any."""
    made: dict[tuple[int, int, bool], Reading] = {}

    def reading(own: Candidate, other: Candidate) -> Reading:
        place = id(own), id(other.names), isinstance(other.shape, Silent)
        if place not in made:
            made[place] = Reading(own, other)
        return made[place]

    if rights is None:
        pairs = [Pair(Reading(left, None), None) for left in lefts if _stands_alone(left)]
    else:
        pairs = [
            Pair(reading(left, right), reading(right, left))
            for left, right in product(lefts, rights)
        ]
    used = []
    for words, rule in RULES.items():
        liking = list(map(rule, pairs))
        if len(set(liking)) > 1:
            best = max(liking)
            pairs = [pair for pair, value in zip(pairs, liking, strict=True) if value == best]
            used.append(words)
    return pairs, used


def _stands_alone(candidate: Candidate) -> bool:
    """With no other table to confirm the names, a cell is split only if that is plainly meant."""
    shape = candidate.shape
    if isinstance(shape, OneCell):
        return shape.separator != " " and (shape.is_headed or len(candidate.free) == 1)
    return bool(shape.columns)

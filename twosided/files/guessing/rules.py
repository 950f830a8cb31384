"""Choose among the candidates. Each rule in turn keeps the pairs of readings that it likes best."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from twosided.files import headings, values
from twosided.files.guessing.candidates import Candidate
from twosided.files.names import key, unbracketed
from twosided.files.shapes.base import Shape, keys_of
from twosided.files.shapes.choices import ANY_TIE, Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.one_cell import OneCell
from twosided.files.shapes.silent import Silent


class Reading:
    """A candidate, held against the other side's names. None stands for a side with no table."""

    def __init__(self, candidate: Candidate, others: frozenset[str] | None) -> None:
        self.candidate, self.others = candidate, others
        self.shape: Shape = candidate.shape
        if others is not None:
            self.shape = candidate.shape.refined(others, candidate.frame.usable)
        mentions = self.shape.mentions
        self.known = len(mentions if others is None else mentions & others)
        self.in_brackets = False  # every name has an addition, as in "Kelp (Dr Oru)"
        if others and not self.known and mentions and next(iter(mentions)).endswith(")"):
            mentions = keys_of(map(unbracketed, mentions))
            self.known = len(mentions & others)
            self.in_brackets = self.known > 0
        blanks = len((mentions & values.BLANKS) - (others or mentions))
        self.unknown = len(mentions) - self.known - blanks

    @property
    def is_sound(self) -> bool:
        return self.known >= self.unknown

    @cached_property
    def passed_over(self) -> int:
        """The other side's names in cells that this reading does not use."""
        shape, frame = self.shape, self.candidate.frame
        used, table = set(shape.columns), shape.table
        texts = []
        if not (shape.is_plain and isinstance(shape, Choices)):
            rest = [column for column in self.candidate.free[:30] if column not in used]
            texts = [text for column in rest for text in table.sample(column, 5)]
            texts += ANY_TIE.split(";".join(texts)[:2000]) if isinstance(shape, Silent) else []
            if isinstance(shape, Choices | Silent | OneCell) and not self.candidate.told:
                texts += [table.heading(column) for column in (shape.columns + rest)[:20]]
        if not table.header:  # split at the wrong mark, a name would swallow the first choice
            names = table.sample(shape.name_column, 5)
            texts += [part for name in names for part in ANY_TIE.split(name)[1:]]
        texts = [text for text in texts if not (shape.is_plain and text.isdigit())]
        others = shape.mentions if self.others is None else self.others
        return len((keys_of(texts) | frame.skipped) & others)

    @cached_property
    def misfits(self) -> int:
        """Up to three cells at the top of a grid that hold no number."""
        columns, table = self.shape.columns[:10] * isinstance(self.shape, Grid), self.shape.table
        top = table.spell(table.cells[:5, columns].ravel())
        return min(list(map(values.number, top)).count(values.BAD), 3)

    @property
    def lists_nobody(self) -> bool:
        """Whether it finds empty lists where no heading says that there should be lists."""
        return not (self.shape.mentions or self.shape.is_plain or isinstance(self.shape, Silent))

    @property
    def is_believed(self) -> bool:
        return self.shape.is_plain and self.known > 0 and self.passed_over < 2

    @property
    def label(self) -> str:
        return key(self.shape.table.heading(self.shape.name_column))


class Pair:
    def __init__(self, left: Reading, right: Reading | None) -> None:
        self.left, self.right = left, right
        self.both = [left] if right is None else [left, right]

    @cached_property
    def unexplained(self) -> int:
        own = sum(r.unknown + r.passed_over + r.misfits + r.candidate.oddities for r in self.both)
        own += 2 * sum(r.lists_nobody for r in self.both)
        if not self.right or self.right.known < 4:  # little confirms the left names
            left = self.left.candidate
            own += 2 * (left.overlooks_names and all(map(str.isdigit, left.names)))
        return own + sum(map(_strays, self.both, self.both[::-1])) if self.right else own

    def total(self, of: Callable[[Reading], Any]) -> int:
        return sum(map(of, self.both))


def _strays(own: Reading, other: Reading) -> int:
    """The agents of a reading that the other table gives reason to doubt."""
    unmentioned = own.candidate.names - other.shape.mentions
    if not own.shape.mentions:  # it may be one agent's list, of the other side's names
        return len(unmentioned & other.candidate.names)
    if own.shape.table.turned and isinstance(other.shape, Grid):  # headings that are no agents
        return len(unmentioned)
    return 0


def _lists_are_found(pair: Pair) -> int:
    """A reading with no lists at all is sound too, unless it passes over names."""
    return pair.total(
        lambda r: r.is_believed or (r.is_sound and bool(r.known or not r.passed_over))
    )


def _overlooks_names(pair: Pair) -> bool:
    """Columns of small numbers name each other by chance, but seldom without many misses."""
    missed = pair.total(lambda r: 3 * r.unknown > r.known)
    return missed == 2 and any(r.candidate.overlooks_names for r in pair.both)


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
    made: dict[tuple[int, int], Reading] = {}

    def reading(own: Candidate, other: Candidate) -> Reading:
        place = id(own), id(other.names)
        if place not in made:
            made[place] = Reading(own, other.names)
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

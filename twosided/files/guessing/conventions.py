"""A trial for each side; and what puts such pairs in order, where the checks do not."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from twosided.files import headings
from twosided.files.guessing.people import HEADED
from twosided.files.guessing.trials import Trial
from twosided.files.guessing.ways import Way
from twosided.files.layout.sections import Layout


@dataclass(eq=False)
class Pair:
    both: list[Trial]  # the right side may have none
    swapped: bool = False  # a later sheet is the left side

    @cached_property
    def ways(self) -> list[Way]:
        return [trial.way for trial in self.both]

    def said(self, what: str) -> list[str]:
        """Its "questions", or its "doubts"."""
        return [said for way in self.ways for by in (way.people, way) for said in getattr(by, what)]

    @cached_property
    def liking(self) -> tuple[Any, ...]:
        return tuple(rule(self) for rule in CONVENTIONS.values())

    @property
    def layout(self) -> Layout:
        """The sides are called as their name columns are, such as "student" and "project"."""
        roles: Any = tuple(map(headings.role, self.labels))
        left, right, *_ = *((trial.way.section, *trial.more) for trial in self.both), ()
        sides = roles if len(set(roles) - {None}) == 2 else None
        return Layout(left, right, self.ways[0].seats, sides=sides)

    @property
    def labels(self) -> list[str]:
        return [c.heading.casefold() for way in self.ways for c in way.people.columns[:1]]


def _each(rule: Callable[[Way], Any]) -> Callable[[Pair], int]:
    return lambda pair: sum(map(rule, pair.ways))


def _is_told(way: Way) -> bool:
    options, kind = way.people.frame.options, way.keys.get("values")
    return bool(kind) and (options.values or (options.unacceptable is not None and kind)) == kind


def _told(pair: Pair) -> tuple[int, ...]:
    """One --values is meant for a table that needs it."""
    overrides = (way.overrides and way.people.frame.options.one_kind for way in pair.ways)
    return any(map(_is_told, pair.ways)), not any(overrides), _each(_is_told)(pair)


def _comes_first(way: Way) -> bool:
    if "partner" in way.keys:
        return way.people.columns[0].at < way.lists[0].at or way.people.standing > HEADED
    return not (way.people.frame.table.turned and "grid" in way.keys)


def _first_headed(way: Way) -> int:
    """Of two parts, the given name."""
    first, *more = way.people.columns or (None,)
    if first is None or way.people.standing < HEADED or "partner" in way.keys:
        return 0
    return -(first.says(headings.FAMILY_NAME) if more else first.at)


def _by_row(way: Way) -> int:
    one = len(way.lists) == 1 and "partner" not in way.keys
    before = not one or all(c.at < way.lists[0].at for c in way.people.columns)
    return before + 2 * ("grid" in way.keys or not way.people.frame.table.turned)


def _own_heading(pair: Pair) -> bool:
    left, right, *_ = *pair.labels, "", ""
    own = right not in (left, "", "name", "id") and "\\" not in right
    return own and _comes_first(pair.ways[-1])


def _covers(pair: Pair) -> bool:
    agents, right = min(100, len(set(pair.ways[0].people.cells))), pair.ways[1:]
    return not any("grid" in way.keys and 2 * len(way.lists) < agents for way in right)


# Each counts only where those above it tie. Higher is better; `fairmatch inspect` shows the words.
CONVENTIONS: dict[str, Callable[[Pair], Any]] = {
    "a reading must pass every check": lambda p: -len(p.said("doubts")),
    "lists are believed if headings or the other table confirm them": _each(lambda w: w.firm),
    "few names are unknown, repeated or unused": lambda p: -(sum(t.faults for t in p.both) // 3),
    "a side of one agent explains no unknown names": lambda p: (
        len({*p.ways[-1].people.cells} - {""}) > 1 or not p.both[0].faults
    ),
    "--values is for a table of numbers": _told,
    "each agent's ranks count 1, 2, 3": lambda p: sum(trial.regular for trial in p.both),
    "the first table's rows are the left agents": lambda p: (-p.swapped, _comes_first(p.ways[0])),
    "the fewest names are unknown, repeated or unused": lambda p: -sum(t.faults for t in p.both),
    "headings that are understood are believed": _each(lambda w: w.people.frame.score),
    'a heading such as "Name" marks the names': _each(lambda w: w.people.standing),
    "of several columns that are headed as names, the first counts": _each(_first_headed),
    "the fewest columns go unused": _each(lambda w: -sum(not c.is_aside for c in w.unused)),
    "a grid has columns for most of the other side": _covers,
    "agents stand in rows, before their choices": _each(_by_row),
    "if the sides share names, a heading of its own shows whose rows these are": _own_heading,
}


def ranked(pairs: Iterable[Pair]) -> list[Pair]:
    """Of equals, those come first that read the same columns of both tables in the same way."""

    def agreement(pair: Pair) -> int:
        left, right = pair.ways[0].keys, pair.ways[-1].keys
        return sum(left.get(key) == right.get(key) for key in ("partner", "value", "values"))

    return sorted(pairs, key=lambda pair: (pair.liking, agreement(pair)), reverse=True)

"""The text formats of published instances: the sizes, then a line to an agent, ids from 1.

colon:      id: choices                  hospitals:  as algmatch, but on the right side
algmatch:   id choices, ties in (...)                id capacity choices

The sizes are `n`, `n m`, or the three lines `0`, `n` and `m`. With `n m k` it is algmatch-projects:
students `id choices`, projects `id capacity lecturer`, and lecturers `id capacity choices`.
"""

import re
from typing import NamedTuple

from twosided.files.drafts import seats
from twosided.files.drafts.draft import Drafts
from twosided.files.whole import json_market
from twosided.runtime import FileOption, MarketError, counted, one_of
from twosided.runtime.limits import check_side

HOSPITALS = "algmatch-hospitals"
PROJECTS = "algmatch-projects"
FORMATS = ("colon", "algmatch", HOSPITALS, PROJECTS)
SIZES = re.compile(
    r"\s*(?:0[ \t]*[\r\n]\s*(\d+)[ \t]*[\r\n]\s*(\d+)|"
    r"(\d+)(?:[ \t]+(\d+))?(?:[ \t]+(\d+))?)[ \t]*(?=[\r\n]|$)"
)
LINE = re.compile(r"\s*(\d+)\s*(:?)([\d\s()]*)")
CHOICES = re.compile(r"\(([\d\s]*)\)|(\d+)|([()])")

Ties = dict[str, list[list[str]]]


class Instance(NamedTuple):
    format: str
    left: Ties
    right: Ties
    capacities: dict[str, str] | None = None
    notes: tuple[str, ...] = ()
    supervisors: dict[str, dict[str, object]] | None = None


def drafts(source: str, text: str, format: str | None) -> tuple[Drafts, str, list[str]]:
    """The drafts, the name of the format, and notes."""
    instance = parse(source, text, format)
    found = Drafts(
        json_market.side_draft(source, "left", instance.left),
        json_market.side_draft(source, "right", instance.right),
        None if instance.capacities is None else seats.in_json(source, instance.capacities),
        staff=None
        if instance.supervisors is None
        else json_market.staff(source, instance.supervisors),
    )
    return found, f"format {instance.format}", list(instance.notes)


def parse(source: str, text: str, format: str | None) -> Instance:
    """Read an instance in the given format, or in the one that fits."""
    if format is not None:
        one_of("format", format, FORMATS)
    sizes = SIZES.match(text)
    assert sizes
    counts = [int(size[:20]) for size in sizes.groups() if size]
    if len(counts) == 1:
        counts *= 2
    if format and (format == PROJECTS) != (len(counts) == 3):
        raise MarketError(
            f"{source}: three sizes in the first line go with {PROJECTS}, and only with that"
        )
    check_side(max(counts), 0, source)
    lines, notes = _agent_lines(source, text, 3 if sizes[1] else 1, sum(counts))
    left = _side(source, lines[: counts[0]], counts[1], first_is_free=False)
    if len(counts) == 3:
        return _projects(source, left, lines[counts[0] :], counts)._replace(notes=notes)
    right = _side(source, lines[counts[0] :], counts[0], first_is_free=True)
    has_colons = bool(lines) and ":" in lines[0][1]
    plain = Instance("colon" if has_colons else "algmatch", left, right, None, notes)
    hospitals = _as_hospitals(plain)
    if format == HOSPITALS:
        if hospitals is None:
            raise MarketError(f"{source}: a capacity must follow each right agent's id")
        return hospitals
    if format or has_colons or hospitals is None or not right:
        return plain
    return _likelier(source, plain, hospitals)


def _agent_lines(
    source: str, text: str, size_lines: int, count: int
) -> tuple[list[tuple[int, str]], tuple[str, ...]]:
    """Return the agents' lines with their numbers, and a note on any free text after them."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    lines = lines[size_lines:]
    if len(lines) < count:
        raise MarketError(f"{source} declares {count:,} agents, but has lines for {len(lines):,}")
    lines, rest = lines[:count], lines[count:]
    if not rest:
        return lines, ()
    if not lines or rest[0][0] == lines[-1][0] + 1:
        raise MarketError(
            f"{source}, line {rest[0][0]}: more lines than the {count:,} agents declared; "
            "free text needs a blank line before it"
        )
    return lines, (f"{source}: ignored {counted(len(rest), 'line')} of text at the end",)


def _as_hospitals(plain: Instance) -> Instance | None:
    """Take each right agent's first number for its capacity, if each has such a number."""
    if not all(row and len(row[0]) == 1 for row in plain.right.values()):
        return None
    lists = {name: row[1:] for name, row in plain.right.items()}
    capacities = {name: row[0][0] for name, row in plain.right.items()}
    return Instance(HOSPITALS, plain.left, lists, capacities, plain.notes)


def _projects(source: str, left: Ties, lines: list[tuple[int, str]], counts: list[int]) -> Instance:
    projects = _side(source, lines[: counts[1]], counts[2], first_is_free=True)
    lecturers = _side(source, lines[counts[1] :], counts[0], first_is_free=True)
    for at, ((number, _), row) in enumerate(
        zip(lines, [*projects.values(), *lecturers.values()], strict=True)
    ):
        lengths, is_project = list(map(len, row)), at < counts[1]
        if (lengths != [1, 1]) if is_project else (lengths[:1] != [1]):
            rest = "a lecturer" if is_project else "choices"
            raise MarketError(f"{source}, line {number}: expected an id, a capacity and {rest}")
    owned: dict[str, list[str]] = {name: [] for name in lecturers}
    for name, row in projects.items():
        owned[row[1][0]].append(name)
    staff: dict[str, dict[str, object]] = {
        name: {"projects": owned[name], "capacity": row[0][0], "list": row[1:]}
        for name, row in lecturers.items()
    }
    capacities = {name: row[0][0] for name, row in projects.items()}
    return Instance(PROJECTS, left, {name: [] for name in projects}, capacities, (), staff)


def _side(source: str, lines: list[tuple[int, str]], others: int, *, first_is_free: bool) -> Ties:
    """Read one side's lists. With `first_is_free` the first number may be a capacity."""
    lists: Ties = {}
    for number, line in lines:
        found = LINE.fullmatch(line)
        items = CHOICES.findall(found[3]) if found else []
        if not found or any(stray for _, _, stray in items):
            raise MarketError(
                f"{source}, line {number}: expected an id, then choices with ties in round "
                f"brackets, not {line[:60]!r}"
            )
        name = _id(found[1])
        if name in lists or not _within(name, len(lines)):
            problem = "is given twice" if name in lists else f"is not from 1 to {len(lines):,}"
            raise MarketError(f"{source}, line {number}: the id {name[:20]} {problem}")
        lists[name] = [list(map(_id, (tie or single).split())) for tie, single, _ in items]
        for tie in lists[name][first_is_free:]:
            for choice in tie:
                if not _within(choice, others):
                    raise MarketError(
                        f"{source}, line {number}: the choice {choice[:20]} is not from 1 to "
                        f"{others:,}"
                    )
    return lists


def _id(digits: str) -> str:
    return digits.lstrip("0") or "0"


def _within(name: str, count: int) -> bool:
    return len(name) < 10 and 1 <= int(name) <= count


def _likelier(source: str, plain: Instance, hospitals: Instance) -> Instance:
    """Pick the format under which no list names anyone twice, and every entry is returned."""
    wanted = {(a, b) for a, row in plain.left.items() for tie in row for b in tie}
    valid, mutual = [], []
    for instance in (plain, hospitals):
        pairs = [(a, b) for b, row in instance.right.items() for tie in row for a in tie]
        if len(set(pairs)) == len(pairs) and all(a in plain.left for a, _ in pairs):
            valid.append(instance)
            if set(pairs) == wanted:
                mutual.append(instance)
    for fitting in (valid, mutual):
        if len(fitting) == 1:
            return fitting[0]
    raise MarketError(
        f"{source}: the number after each right agent's id could be its first choice or its "
        f"capacity: say which, with {FileOption('format', 'algmatch')} or "
        f"{FileOption('format', HOSPITALS)}"
    )

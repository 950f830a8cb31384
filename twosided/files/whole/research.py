"""The text formats of published instances: the sizes, then a line to an agent, ids from 1.

colon:      id: choices                  hospitals:  as algmatch, but on the right side
algmatch:   id choices, ties in (...)                id capacity choices

The sizes are `n`, `n m`, or the three lines `0`, `n` and `m`. With `n m k` it is algmatch-projects:
students `id choices`, projects `id capacity lecturer`, and lecturers `id capacity choices`.
"""

import re
from typing import NamedTuple

from twosided.files import seats
from twosided.files.draft import Drafts
from twosided.files.whole import json_market
from twosided.runtime import MarketError, counted, one_of
from twosided.runtime.limits import check_side

FORMATS = ("colon", "algmatch", "algmatch-hospitals", "algmatch-projects")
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
    if format is not None:
        one_of("format", format, FORMATS)
    sizes = SIZES.match(text)
    assert sizes
    counts = [int(size[:20]) for size in sizes.groups() if size]
    counts *= 2 if len(counts) == 1 else 1
    if format and (format == FORMATS[3]) != (len(counts) == 3):
        raise MarketError(
            f"{source}: three sizes in the first line go with {FORMATS[3]}, and only with that"
        )
    check_side(max(counts), 0, source)
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    lines = lines[3 if sizes[1] else 1 :]
    if len(lines) < sum(counts):
        raise MarketError(
            f"{source} declares {sum(counts):,} agents, but has lines for {len(lines):,}"
        )
    lines, rest = lines[: sum(counts)], lines[sum(counts) :]
    if rest and (not lines or rest[0][0] == lines[-1][0] + 1):
        raise MarketError(
            f"{source}, line {rest[0][0]}: more lines than the {sum(counts):,} agents declared; "
            "free text needs a blank line before it"
        )
    notes = (f"{source}: ignored {counted(len(rest), 'line')} of text at the end",) if rest else ()
    left = _side(source, lines[: counts[0]], counts[1], first_is_free=False)
    if len(counts) == 3:
        return _projects(source, left, lines[counts[0] :], counts)._replace(notes=notes)
    right = _side(source, lines[counts[0] :], counts[0], first_is_free=True)
    plain = Instance(
        "colon" if lines and ":" in lines[0][1] else "algmatch", left, right, None, notes
    )
    hospitals = None
    if all(row and len(row[0]) == 1 for row in right.values()):
        lists = {name: row[1:] for name, row in right.items()}
        capacities = {name: row[0][0] for name, row in right.items()}
        hospitals = Instance(FORMATS[2], left, lists, capacities, notes)
    if format == FORMATS[2]:
        if hospitals is None:
            raise MarketError(f"{source}: a capacity must follow each right agent's id")
        return hospitals
    if format or plain.format == "colon" or hospitals is None or not right:
        return plain
    return _likelier(source, plain, hospitals)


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
    return Instance(FORMATS[3], left, {name: [] for name in projects}, capacities, (), staff)


def _side(source: str, lines: list[tuple[int, str]], others: int, *, first_is_free: bool) -> Ties:
    """`first_is_free` leaves the first number unchecked, since it may be a capacity."""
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
    """Published lists name no one twice, and return every entry."""
    wanted = {(a, b) for a, row in plain.left.items() for tie in row for b in tie}
    valid, mutual = [], []
    for instance in (plain, hospitals):
        pairs = [(a, b) for b, row in instance.right.items() for tie in row for a in tie]
        if len(set(pairs)) == len(pairs) and all(a in plain.left for a, _ in pairs):
            valid.append(instance)
            mutual += [instance] * (set(pairs) == wanted)
    for fitting in (valid, mutual):
        if len(fitting) == 1:
            return fitting[0]
    raise MarketError(
        f"{source}: the number after each right agent's id could be its first choice or its "
        "capacity: say which, with --format algmatch or --format algmatch-hospitals"
    )

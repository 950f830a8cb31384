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

ListsById = dict[str, list[list[str]]]  # each list is a list of ties, best first


class ResearchInstance(NamedTuple):
    """What a file says, with every id and count still as text."""

    format: str
    left: ListsById
    right: ListsById
    capacities: dict[str, str] | None = None
    notes: tuple[str, ...] = ()
    supervisors: dict[str, dict[str, object]] | None = None


def drafts(source: str, text: str, format: str | None) -> tuple[Drafts, str, list[str]]:
    """Draft the market, and return it with the name of its format and with notes."""
    instance = parse(source, text, format)
    left = json_market.side_draft(source, "left", instance.left)
    right = json_market.side_draft(source, "right", instance.right)
    capacities = None
    if instance.capacities is not None:
        capacities = seats.in_json(source, instance.capacities)
    staff = None
    if instance.supervisors is not None:
        staff = json_market.staff(source, instance.supervisors)
    market = Drafts(left, right, capacities, staff=staff)
    return market, f"format {instance.format}", list(instance.notes)


def parse(source: str, text: str, format: str | None) -> ResearchInstance:
    """Read an instance in the given format, or in the one that fits."""
    if format is not None:
        one_of("format", format, FORMATS)
    sizes = SIZES.match(text)
    assert sizes
    counts = [int(size[:20]) for size in sizes.groups() if size]
    if len(counts) == 1:
        counts *= 2  # both sides have this size
    if format and (format == PROJECTS) != (len(counts) == 3):
        raise MarketError(
            f"{source}: three sizes in the first line go with {PROJECTS}, and only with that"
        )
    check_side(max(counts), 0, source)
    size_lines = 3 if sizes[1] else 1
    lines, notes = _agent_lines(source, text, size_lines, sum(counts))
    left = _read_side(source, lines[: counts[0]], counts[1], may_have_capacity=False)
    if len(counts) == 3:
        return _read_projects(source, left, lines[counts[0] :], counts)._replace(notes=notes)
    right = _read_side(source, lines[counts[0] :], counts[0], may_have_capacity=True)
    has_colons = bool(lines) and ":" in lines[0][1]
    plain = ResearchInstance("colon" if has_colons else "algmatch", left, right, None, notes)
    hospitals = _as_hospitals(plain)
    if format == HOSPITALS:
        if hospitals is None:
            raise MarketError(f"{source}: a capacity must follow each right agent's id")
        return hospitals
    if format or has_colons or hospitals is None or not right:
        return plain
    return _format_that_fits(source, plain, hospitals)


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


def _as_hospitals(plain: ResearchInstance) -> ResearchInstance | None:
    """Take each right agent's first number for its capacity, if each has such a number."""
    if not all(row and len(row[0]) == 1 for row in plain.right.values()):
        return None
    lists = {name: row[1:] for name, row in plain.right.items()}
    capacities = {name: row[0][0] for name, row in plain.right.items()}
    return ResearchInstance(HOSPITALS, plain.left, lists, capacities, plain.notes)


def _read_projects(
    source: str, left: ListsById, lines: list[tuple[int, str]], counts: list[int]
) -> ResearchInstance:
    """Read the lines of the projects and the lecturers, which follow those of the students."""
    student_count, project_count, lecturer_count = counts
    project_lines = lines[:project_count]
    lecturer_lines = lines[project_count:]
    projects = _read_side(source, project_lines, lecturer_count, may_have_capacity=True)
    lecturers = _read_side(source, lecturer_lines, student_count, may_have_capacity=True)
    for (number, _), row in zip(project_lines, projects.values(), strict=True):
        if [len(tie) for tie in row] != [1, 1]:
            raise MarketError(f"{source}, line {number}: expected an id, a capacity and a lecturer")
    for (number, _), row in zip(lecturer_lines, lecturers.values(), strict=True):
        if not row or len(row[0]) != 1:
            raise MarketError(f"{source}, line {number}: expected an id, a capacity and choices")

    capacities = {}
    projects_of: dict[str, list[str]] = {name: [] for name in lecturers}
    for name, ([capacity], [lecturer]) in projects.items():
        capacities[name] = capacity
        projects_of[lecturer].append(name)
    staff: dict[str, dict[str, object]] = {
        name: {"projects": projects_of[name], "capacity": capacity, "list": choices}
        for name, ([capacity], *choices) in lecturers.items()
    }
    return ResearchInstance(PROJECTS, left, {name: [] for name in projects}, capacities, (), staff)


def _read_side(
    source: str, lines: list[tuple[int, str]], other_side_size: int, *, may_have_capacity: bool
) -> ListsById:
    """Read one side's lists. With `may_have_capacity` the first number may be a capacity."""
    lists: ListsById = {}
    for number, line in lines:
        match = LINE.fullmatch(line)
        items = CHOICES.findall(match[3]) if match else []
        if not match or any(unpaired_bracket for _, _, unpaired_bracket in items):
            raise MarketError(
                f"{source}, line {number}: expected an id, then choices with ties in round "
                f"brackets, not {line[:60]!r}"
            )
        name = _id(match[1])
        if name in lists or not _is_in_range(name, len(lines)):
            problem = "is given twice" if name in lists else f"is not from 1 to {len(lines):,}"
            raise MarketError(f"{source}, line {number}: the id {name[:20]} {problem}")
        lists[name] = [list(map(_id, (tie or single).split())) for tie, single, _ in items]
        choices = lists[name][1:] if may_have_capacity else lists[name]
        for tie in choices:
            for choice in tie:
                if not _is_in_range(choice, other_side_size):
                    raise MarketError(
                        f"{source}, line {number}: the choice {choice[:20]} is not from 1 to "
                        f"{other_side_size:,}"
                    )
    return lists


def _id(digits: str) -> str:
    """Return an id without leading zeros."""
    return digits.lstrip("0") or "0"


def _is_in_range(name: str, count: int) -> bool:
    """Say whether an id is from 1 to `count`. A very long one is not converted to a number."""
    return len(name) < 10 and 1 <= int(name) <= count


def _format_that_fits(
    source: str, plain: ResearchInstance, hospitals: ResearchInstance
) -> ResearchInstance:
    """Pick the format under which no list names anyone twice, and every entry is returned."""
    left_pairs = {(left, right) for left, row in plain.left.items() for tie in row for right in tie}
    valid, mutual = [], []
    for instance in (plain, hospitals):
        pairs = [
            (left, right) for right, row in instance.right.items() for tie in row for left in tie
        ]
        if len(set(pairs)) == len(pairs) and all(left in plain.left for left, _ in pairs):
            valid.append(instance)
            if set(pairs) == left_pairs:
                mutual.append(instance)
    for fitting in (valid, mutual):
        if len(fitting) == 1:
            return fitting[0]
    raise MarketError(
        f"{source}: the number after each right agent's id could be its first choice or its "
        f"capacity: say which, with {FileOption('format', 'algmatch')} or "
        f"{FileOption('format', HOSPITALS)}"
    )

"""Which agents a table holds, and which of its rows counts for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from twosided.files.cells.names import key, spelling
from twosided.files.cells.values import BLANKS
from twosided.files.findings import Findings
from twosided.files.shapes.base import Shape
from twosided.markets import Ints
from twosided.runtime.errors import counted, some

DROPPED = -1
HALVES = {r"午前|上午|오전|a\.\s?m\.": "AM", r"午後|下午|오후|p\.\s?m\.": "PM"}
ZONE = re.compile(r" (?![AP]M)([A-Z]{3,5})$")
# Hours ahead of UTC. Only differences count, and those are the same wherever a name is in use.
ZONES = {
    "UTC": 0,
    "GMT": 0,
    "BST": 1,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
}
ZONES |= {"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6}
ZONES |= {"PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}


class Roster(NamedTuple):
    names: list[str]
    owner: Ints  # per row: the agent's index, or DROPPED
    by_id: bool = False  # namesakes go by their ids


def roster(
    shape: Shape,
    clock: int | None,
    ids: list[int],
    spelled_elsewhere: Callable[[], set[str]],
    findings: Findings,
) -> Roster:
    """Work out a table's agents, and the agent of each row.

    Args:
        shape: The table and its column of names.
        clock: The column of timestamps, if there is one.
        ids: The columns that say who is who.
        spelled_elsewhere: Gives the spellings of names in the other side's table.
        findings: Receives the notes and errors.
    """
    table, column = shape.table, shape.name_column
    nameless = np.flatnonzero(table.cells[:, column] == 0).tolist()
    findings.fail(
        (f"{table.source}, {table.place(row, column)}: no name" for row in nameless), len(nameless)
    )
    may_have_several_rows = clock is not None or not shape.one_row_each
    found = _by_name(shape, spelled_elsewhere if may_have_several_rows else None, findings)
    id_columns = [list(map(str.casefold, table.column(column))) for column in ids]
    if len(found.names) == len(table):  # ids then matter only where they repeat
        id_columns = [cells for cells in id_columns if len(set(cells)) < len(cells)]
    if id_columns:
        found = _by_identity(found, id_columns)
    if shape.one_row_each and len(found.names) + len(nameless) < len(table):
        _keep_latest(shape, found, clock, findings)
    if len(set(found.names)) < len(found.names):
        return _namesakes(shape, found, ids[0], spelled_elsewhere(), findings)
    return found


def _by_name(
    shape: Shape, spelled_elsewhere: Callable[[], set[str]] | None, findings: Findings
) -> Roster:
    """Make one agent of the rows that have one name."""
    table = shape.table
    codes, first_row, code_of_row = np.unique(
        table.cells[:, shape.name_column], return_index=True, return_inverse=True
    )
    texts = table.spell(codes)
    keys = list(map(key, texts))
    told_apart = _told_apart(table.source, texts, keys, spelled_elsewhere, findings)
    agents: dict[object, int] = {}
    names: list[str] = []
    agent_of_code = np.full(len(codes), DROPPED, np.int32)
    for at in np.argsort(first_row).tolist():
        if text := texts[at]:
            identity = (keys[at], spelling(text)) if keys[at] in told_apart else keys[at]
            if identity not in agents:
                agents[identity] = len(names)
                names.append(text)
            agent_of_code[at] = agents[identity]
    return Roster(names, agent_of_code[code_of_row])


def _told_apart(
    source: str,
    texts: list[str],
    keys: list[str],
    spelled_elsewhere: Callable[[], set[str]] | None,
    findings: Findings,
) -> set[str]:
    """Return the keys of the names that are alike, and yet mean different agents.

    Where an agent may have several rows, they do only if the other table has both spellings.
    """
    counts = Counter(keys)
    spellings = defaultdict[str, set[str]](set)
    for form, text in zip(keys, texts, strict=True):
        if counts[form] > 1:
            spellings[form].add(spelling(text))
    alike = {form: found for form, found in spellings.items() if len(found) > 1}
    apart = set(alike)
    if alike and spelled_elsewhere is not None:
        elsewhere = spelled_elsewhere()
        apart = {form for form, found in alike.items() if len(found & elsewhere) > 1}
    for forms, how in ((apart, "different agents"), (alike.keys() - apart, "one agent")):
        if forms:
            groups = some([sorted(alike[form]) for form in sorted(forms)], 3)
            findings.notes.append(f"{source}: names that are alike were taken as {how}: {groups}")
    return apart


def _by_identity(named: Roster, ids: list[list[str]]) -> Roster:
    """Make one person of the rows that share any id. A row with no id goes by its name."""
    people: dict[tuple[int, object], int] = {}
    names, owner = list[str](), named.owner.copy()
    for row, (agent, *cells) in enumerate(zip(named.owner.tolist(), *ids, strict=True)):
        if agent != DROPPED:
            marks = [(k, cell) for k, cell in enumerate(cells) if cell and cell not in BLANKS]
            tried = [*marks, (-1, agent)] if marks else [(-2, agent)]
            person = next((people[mark] for mark in tried if mark in people), len(names))
            if person == len(names):
                names.append(named.names[agent])
            people.pop((-1, agent), None)  # -1: a namesake with no id so far; -2: any namesake
            people |= dict.fromkeys([*(marks or [(-1, agent)]), (-2, agent)], person)
            owner[row] = person
    return Roster(names, owner)


def _namesakes(
    shape: Shape, found: Roster, column: int, elsewhere: set[str], findings: Findings
) -> Roster:
    """Rename people by their ids, because some share a name.

    If the other side's lists use names, only the namesakes are renamed.
    """
    table, counts = shape.table, Counter(found.names)
    shared = [name for name, count in counts.items() if count > 1]
    ids = dict(zip(found.owner.tolist(), table.column(column), strict=True))
    findings.fail(
        f"{table.source}: several people are called {name!r}, as {table.title(column)} shows, and "
        "the other side lists that name: tell them apart in both tables"
        for name in shared
        if spelling(name) in elsewhere
    )
    findings.notes.append(
        f"{table.source}: several people are called {some(shared)}, so "
        f"{'they go' if elsewhere else 'everyone goes'} by {table.title(column)}"
    )
    names = [
        name if elsewhere and counts[name] == 1 else ids[agent] or name
        for agent, name in enumerate(found.names)
    ]
    return Roster(names, found.owner, by_id=True)


def _keep_latest(shape: Shape, found: Roster, clock: int | None, findings: Findings) -> None:
    """Of each agent's several rows keep the latest, or report that it cannot be told."""
    table = shape.table
    rows_of: dict[int, list[int]] = defaultdict(list)
    for row, agent in enumerate(found.owner.tolist()):
        rows_of[agent].append(row)
    repeated = {a: rows for a, rows in rows_of.items() if len(rows) > 1 and a != DROPPED}
    stamps = [] if clock is None else table.column(clock)
    orders = _day_orders(stamps)
    for agent, rows in repeated.items():
        latest = (
            {_latest([stamps[row] for row in rows], order) for order in orders}
            if stamps
            else {None}
        )
        if None in latest or len(latest) > 1:
            why = "the timestamps do not show which is later" if stamps else "there is no timestamp"
            places = " and ".join(table.place(row) for row in rows[:4])
            findings.fail(
                [
                    f"{table.source}: {found.names[agent]!r} is in {places}, and {why}: delete the "
                    "one that does not count, or give two people different names"
                ]
            )
            continue
        kept = rows[latest.pop() or 0]
        found.owner[[row for row in rows if row != kept]] = DROPPED
        found.names[agent] = table.texts[table.cells[kept, shape.name_column]]
    earlier = sum(len(rows) - 1 for rows in repeated.values())
    findings.notes.append(
        f"{table.source}: dropped {counted(earlier, 'earlier submission')} (the latest counts), by "
        + some([found.names[agent] for agent in repeated])
    )


def _day_orders(stamps: list[str]) -> list[bool]:
    """Whether the day comes before the month: both answers, unless some date settles it."""
    dates = [found for stamp in stamps if (found := re.match(r"(\d\d?)([-/.])(\d\d?)\2", stamp))]
    if any(int(date[1]) > 12 or date[2] == "." for date in dates):
        return [True]
    return [False] if not dates or any(int(date[3]) > 12 for date in dates) else [False, True]


def _latest(stamps: list[str], day_first: bool) -> int | None:
    zones = [found[1] if (found := ZONE.search(stamp)) else "" for stamp in stamps]
    try:
        moments = [
            _moment(s, day_first) - 3600 * ZONES.get(z, 0)
            for s, z in zip(stamps, zones, strict=True)
        ]
    except (ValueError, OverflowError):
        return None
    unsure = len(set(zones)) > 1 and not ZONES.keys() >= set(zones)
    close = [moment for moment in moments if moment >= max(moments) - 86_400 * unsure]
    return moments.index(max(moments)) if len(close) == 1 else None


def _moment(stamp: str, day_first: bool) -> float:
    from dateutil import parser

    if re.fullmatch(r"\d+(?:[.,]\d+)?", stamp):  # a spreadsheet's day number, or Unix time
        return float(stamp.replace(",", "."))
    for words, half in HALVES.items():  # they may come before the time
        stamp = re.sub(
            rf"(?:{words}) ?(\d+:[\d:]+)|(\d+:[\d:]+) ?(?:{words})", rf" \1\2 {half}", stamp[:100]
        )
    stamp = re.sub(r"(\d{4})[年년.] ?(\d+)[月월.] ?(\d+)[日일.]?", r"\1-\2-\3 ", stamp)
    # dateutil reads GMT+1 as POSIX does, the other way round, and warns of names such as CEST.
    stamp = re.sub(r"(?:GMT|UTC)(?=[-+])| (?![AP]M)[A-Z]{3,5}$", "", stamp[:100])
    day_first = day_first and not re.match(r"\d{4}", stamp)
    moment = parser.parse(stamp, default=datetime(2000, 1, 1), dayfirst=day_first)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

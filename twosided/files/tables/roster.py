"""Which agents a table holds, and which of its rows counts for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from twosided.files.findings import Findings
from twosided.files.names import key, spelling
from twosided.files.shapes.base import Shape
from twosided.markets import Ints
from twosided.runtime.errors import counted, some

DROPPED = -1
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


def roster(
    shape: Shape, clock: int | None, spelled_elsewhere: Callable[[], set[str]], findings: Findings
) -> Roster:
    """Rows whose names are only alike are one agent where an agent may have several rows, unless
    the other file tells them apart. `spelled_elsewhere` gives the spellings in that file, and
    `clock` is the column of timestamps.
    """
    table, column = shape.table, shape.name_column
    nameless = np.flatnonzero(table.cells[:, column] == 0).tolist()
    findings.fail(
        (f"{table.source}, {table.place(row, column)}: no name" for row in nameless), len(nameless)
    )
    codes, first, code_of_row = np.unique(
        table.cells[:, column], return_index=True, return_inverse=True
    )
    texts = table.spell(codes)
    keys = list(map(key, texts))
    shared, alike = Counter(keys), defaultdict[str, set[str]](set)
    for form, text in zip(keys, texts, strict=True):
        if shared[form] > 1:
            alike[form].add(spelling(text))
    doubtful = {form: spellings for form, spellings in alike.items() if len(spellings) > 1}
    if doubtful and (clock is not None or not shape.one_row_each):
        elsewhere = spelled_elsewhere()
        apart = {form for form, spellings in doubtful.items() if len(spellings & elsewhere) > 1}
    else:
        apart = set(doubtful)
    for forms, how in ((apart, "different agents"), (doubtful.keys() - apart, "one agent")):
        if forms:
            groups = some([sorted(doubtful[form]) for form in sorted(forms)], 3)
            findings.notes.append(
                f"{table.source}: names that are alike were taken as {how}: {groups}"
            )
    agents: dict[object, int] = {}
    names: list[str] = []
    agent_of_code = np.full(len(codes), DROPPED, np.int32)
    for at in np.argsort(first).tolist():
        if text := texts[at]:
            identity = (keys[at], spelling(text)) if keys[at] in apart else keys[at]
            agent_of_code[at] = agents.setdefault(identity, len(agents))
            names += [text] * (len(agents) - len(names))
    found = Roster(names, agent_of_code[code_of_row])
    if shape.one_row_each and len(names) + len(nameless) < len(table):
        _keep_latest(shape, found, clock, findings)
    return found


def _keep_latest(shape: Shape, found: Roster, clock: int | None, findings: Findings) -> None:
    table = shape.table
    rows_of: dict[int, list[int]] = defaultdict(list)
    for row, agent in enumerate(found.owner.tolist()):
        rows_of[agent].append(row)
    repeated = {a: rows for a, rows in rows_of.items() if len(rows) > 1 and a != DROPPED}
    stamps = [] if clock is None else table.column(clock)
    orders = _day_orders(stamps)
    mail = [c for c, heading in enumerate(table.header) if "mail" in key(heading)][:1]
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
        if len({key(text) for text in table.spell(table.cells[rows][:, mail].ravel())}) > 1:
            findings.notes.append(
                f"{table.source}: {found.names[agent]!r} answered from different e-mail addresses; "
                "if these are two people, give them different names"
            )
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
    # dateutil reads GMT+1 as POSIX does, the other way round, and warns of names such as CEST.
    stamp = re.sub(r"(?:GMT|UTC)(?=[-+])| (?![AP]M)[A-Z]{3,5}$", "", stamp[:100])
    day_first = day_first and not re.match(r"\d{4}", stamp)
    moment = parser.parse(stamp, default=datetime(2000, 1, 1), dayfirst=day_first)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

"""From what the files say about couples to a market's joint lists."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from twosided.files import headings, values
from twosided.files.containers.source import Source
from twosided.files.containers.table import Table
from twosided.files.draft import Drafts, JointRow
from twosided.files.findings import Findings
from twosided.files.names import UNKNOWN, Names, key
from twosided.files.seats import Given
from twosided.markets.couples import Couple, by_town, checked_couples
from twosided.markets.features import NOT_WITH_COUPLES
from twosided.markets.market import Market, altered
from twosided.runtime import FileOption, MarketError, counted
from twosided.runtime.errors import some

NO_PLACE = values.BLANKS | {"", "unplaced", "unmatched", "no place"}
SINGLE = values.UNTICKED | {"", "single"}
BETWEEN_MEMBERS = re.compile(r"\s*[+/&;,|]\s*| and ")
SHEET = re.compile(r"couples?|joint(?: lists?)?")


def with_couples(market: Market, drafts: Drafts, drop: bool, findings: Findings) -> Market:
    """Return the market with the couples that the files give, and a note on them."""
    if drafts.joint_rows:
        couples = _from_joint_rows(market, drafts.joint_rows, drop, findings)
        source = "their joint lists"
    else:
        couples = _from_columns(market, drafts, findings)
        source = "those pairs of their own choices that share a town"
    findings.check()
    if couples:
        findings.notes.append(f"found {counted(len(couples), 'couple')}, who rank {source}")
        if empty := [str(Couple(each)) for each, entries in couples.items() if not entries]:
            findings.notes.append(f"these couples have no entry, and stay unplaced: {some(empty)}")
    return altered(market, couples=couples) if couples else market


def _from_joint_rows(
    market: Market, rows: Sequence[JointRow], drop: bool, findings: Findings
) -> dict[Any, list[Any]]:
    """Match the rows' names with the agents. One couple may have several rows."""
    people, places = Names(market.left.names), Names(market.right.names)
    couples: dict[Any, list[Any]] = {}
    couple_of: dict[Hashable, Any] = {}
    for row in rows:
        unknown: list[str | None] = [text for text in row.members if people.find(text) == UNKNOWN]
        unknown += [text for entry in row.entries for text in entry if _is_unknown(text, places)]
        if drop and unknown:
            findings.notes.append(f"{row.where}: dropped what names the unknown {some(unknown)}")
            if set(unknown) & set(row.members):
                continue
        try:
            couple = tuple(
                people.get(text, f"among the {market.left.many}") for text in row.members
            )
            entries = [
                tuple(_place(text, places, market) for text in entry)
                for entry in row.entries
                if not (drop and set(entry) & set(unknown))
            ]
            if couple[::-1] in couples:
                couple, entries = couple[::-1], [entry[::-1] for entry in entries]
            others = {couple_of[m]: [] for m in couple if couple_of.get(m, couple) != couple}  # type: ignore[var-annotated]
            joint_list = [*couples.get(couple, []), *entries]
            checked_couples({**others, couple: joint_list}, market.left, market.right)
        except MarketError as error:
            findings.fail([f"{row.where}: {error}"])
            continue
        couples[couple] = joint_list
        couple_of |= dict.fromkeys(couple, couple)
    return couples


def _is_unknown(text: str | None, places: Names) -> bool:
    return text is not None and key(text) not in NO_PLACE and places.find(text) == UNKNOWN


def _place(text: str | None, places: Names, market: Market) -> Hashable | None:
    if text is None or (key(text) in NO_PLACE and places.find(text) < 0):
        return None
    return places.get(text, f"among the {market.right.many}")


def _from_columns(market: Market, drafts: Drafts, findings: Findings) -> dict[Any, list[Any]]:
    """Make the joint lists from a column of couples and a column of towns."""
    cells = [cell for cell in drafts.couple_cells if key(cell[2]) not in SINGLE]
    if not cells:
        return {}
    unused = "the column of couples plays no part"
    if not drafts.towns:
        findings.notes.append(
            f"{unused}: name a column of towns with {FileOption('town_column')}, or give joint "
            f"lists with {FileOption('couples')}"
        )
        return {}
    if beside := market.features & NOT_WITH_COUPLES:
        findings.notes.append(f"{unused}, because couples cannot be combined with {beside}")
        return {}
    places = Names(market.right.names)
    town_of = {
        places.names[places.find(name)]: key(town)
        for _, name, town in drafts.towns
        if key(town) not in NO_PLACE and places.find(name) >= 0
    }
    if townless := [name for name in market.right.names if name not in town_of]:
        findings.notes.append(
            f"these have no town, so they share one with no other: {some(townless)}"
        )
    couples = _members(cells, Names(market.left.names), findings)
    return {couple: by_town(couple, market.left, market.right, town_of) for couple in couples}


def _members(cells: Sequence[Given], people: Names, findings: Findings) -> list[tuple[str, str]]:
    """Pair the people. Both members have the same label, or each names the other."""
    by_label: dict[str, dict[str, str]] = {}  # each person's name, and where the cell stands
    for where, name, text in cells:
        by_label.setdefault(key(text), {})[name] = where
    names_partners = all(people.find(text) >= 0 for *_, text in cells)
    if names_partners and any(len(group) != 2 for group in by_label.values()):
        return _partners(cells, people, findings)
    couples = []
    for label, group in by_label.items():
        names = list(group)
        if len(names) == 2:
            couples.append((names[0], names[1]))
        else:
            size = counted(len(names), "member")
            findings.fail(
                [f"{group[names[-1]]}: the couple {label!r} has {size}, not 2: {some(names)}"]
            )
    return couples


def _partners(cells: Sequence[Given], people: Names, findings: Findings) -> list[tuple[str, str]]:
    partner = {name: str(people.get(text, "known")) for _, name, text in cells}
    couples: dict[frozenset[str], tuple[str, str]] = {}
    for where, name, _ in cells:
        other = partner[name]
        if other == name or partner.get(other) != name:
            findings.fail([f"{where}: {name!r} names {other!r}, but they do not name each other"])
        else:
            couples.setdefault(frozenset((name, other)), (name, other))
    return list(couples.values())


def joint_rows_in_json(source: str, given: Any) -> list[JointRow]:
    """Read [{"members": [name, name], "list": [[name or null, name or null], ...]}, ...]."""
    rows = []
    for number, couple in enumerate(given if isinstance(given, list) else [None], 1):
        where = f"{source}, couple {number}"
        if not (isinstance(couple, dict) and set(couple) == {"members", "list"}):
            raise MarketError(f'{where}: a couple is an object with "members" and "list"')
        members, entries = couple["members"], couple["list"]
        if not _holds(members, str):
            raise MarketError(f'{where}: "members" must be a list of two names')
        if not (_holds(entries, list) and all(_holds(entry, str | None) for entry in entries)):
            raise MarketError(
                f'{where}: "list" must hold entries such as ["X", "Y"] or ["X", null]'
            )
        rows.append(JointRow(where, members, entries))
    return rows


def _holds(given: Any, kind: Any) -> bool:
    return isinstance(given, list) and all(isinstance(item, kind) for item in given)


def joint_rows_in_table(source: Source, drafts: Drafts) -> list[JointRow]:
    """Read rows of two members, and then entries: each in two cells, or in one as "X + Y".

    A couple's rows count in their order, unless a column is headed as ranks.
    """
    if source.is_json:
        return joint_rows_in_json(source.name, source.json())
    title = next((name for name in source.sheets if SHEET.fullmatch(key(name))), None)
    table = source.tables(title)[0]
    people = Names(drafts.left.names)
    places = Names(drafts.right.names if drafts.right else drafts.left.texts)
    first_row = table.spell(table.cells[0])
    names_agents = any(names.find(text) >= 0 for text in first_row for names in (people, places))
    header = [""] * table.width if names_agents else first_row
    rows = list(range(not names_agents, len(table)))
    ranks = [at for at, heading in enumerate(header) if _holds_ranks(table, at, heading)]
    if ranks:
        rows.sort(key=lambda row: _rank(table, row, ranks[0]))
    columns = _columns_of_names(table, header, ranks, has_header=not names_agents)
    if len(columns) < 3 or not rows:
        raise MarketError(
            f"{table.source}: each row needs a couple's two members, and then a choice for each"
        )
    found = []
    for row in rows:
        where = f"{table.source}, {table.place(row)}"
        cells = ["" if at is None else table.texts[table.cells[row, at]] for at in columns]
        if not all(cells[:2]):
            raise MarketError(f"{where}: the row must begin with the two members of a couple")
        found.append(JointRow(where, cells[:2], list(_entries(cells[2:], places))))
    return found


def _columns_of_names(
    table: Table, header: list[str], ranks: list[int], has_header: bool
) -> list[int | None]:
    """List the columns of members and entries. None stands for one that is empty throughout."""
    skipped = {at for at, heading in enumerate(header) if at in ranks or _is_aside(heading)}
    # A table drops such a column, but here it leaves someone unplaced.
    kept_at = {int(number): at for at, number in enumerate(table.columns)}
    every_column = (kept_at.get(number) for number in range(min(kept_at), max(kept_at) + 1))
    return [at for at in every_column if at not in skipped and not (has_header and at is None)]


def _holds_ranks(table: Table, column: int, heading: str) -> bool:
    is_so_headed = key(heading) in ("rank", "order", "position", "preference", "priority", "choice")
    return is_so_headed and any(text.isdigit() for text in table.column(column)[1:])


def _rank(table: Table, row: int, column: int) -> float:
    text = table.texts[table.cells[row, column]]
    if not text.isdecimal():
        raise MarketError(f"{table.source}, {table.place(row, column)}: {text!r} is no rank")
    return int(text)


def _is_aside(heading: str) -> bool:
    kinds = headings.COUPLE, headings.ASIDE, headings.TIME
    return any(headings.says(kind, heading) for kind in kinds)


def _entries(cells: Sequence[str], places: Names) -> Iterator[list[str | None]]:
    halves = [BETWEEN_MEMBERS.split(cell) for cell in cells if cell]
    if not any(places.find(cell) >= 0 for cell in cells) and any(len(each) > 1 for each in halves):
        yield from ([*each] for each in halves)
        return
    for first in range(0, len(cells), 2):
        entry = [*cells[first : first + 2], ""][:2]
        if any(entry):
            yield [*entry]

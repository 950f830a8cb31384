"""Files that list (left, right) pairs of a market: a matching, or a cost per pair."""

import logging
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from twosided.files.cells import headings, values
from twosided.files.cells.names import UNKNOWN, Names, key
from twosided.files.containers.source import Source, load
from twosided.files.containers.table import Table
from twosided.files.drafts import seats
from twosided.files.drafts.timetables import slot_name
from twosided.files.findings import Findings
from twosided.files.output.record import Record, digest
from twosided.files.output.results import FORMAT, FORMULA
from twosided.files.output.sheets import BY_SUPERVISOR, FIRST, PUBLISHED
from twosided.files.results.identities import rolls
from twosided.files.results.record_reader import read_record
from twosided.markets import Market, NamedPair
from twosided.markets.market import right_names
from twosided.markets.schedule import Offering
from twosided.matchings.allocation import WITHOUT_SLOT
from twosided.objectives.own import PairCosts, Utilities
from twosided.runtime.errors import MarketError, suggestion

NOBODY = frozenset({"", "-", "none", "unmatched", "(unmatched)", "unassigned", "n/a"})

TITLE_ROWS = 5  # in which a timetable's header is looked for
log = logging.getLogger("fairmatch")

Row = tuple[str, str, str, list[str]]  # where it stands, the two names, and the other cells


def read_pairs(
    market: Market, source: Any, *, encoding: str | None = None, keep_unknown: bool = False
) -> list[NamedPair]:
    """Read a matching, or any other pairs, such as those that `write_result` wrote.

    Args:
        market: The market whose agents the pairs name.
        source: A table with two columns of names, as a file or a DataFrame, or a JSON file. A row
            with only one name is skipped.
        encoding: For text that is not Unicode.
        keep_unknown: Pass on a name that is not in the market. `verify`, `explain` and `keep` can
            take such names.

    Returns:
        (left name, right name) pairs.

    Raises:
        MarketError: The file cannot be read, or holds an unknown name. The message gives the row.
    """
    opened = load(source, "pairs", encoding)
    return [pair for _, pair, _ in _resolved(market, opened, keep_unknown=keep_unknown)]


def pairs_in_file(market: Market, path: str, known: Sequence[Names]) -> list[NamedPair]:
    """Read a file of pairs, whose names may be any of those that are `known` on each side."""
    return [pair for _, pair, _ in _resolved(market, load(path, "pairs"), known)]


def was_edited(market: Market, pairs: Sequence[NamedPair], record: Record) -> bool | None:
    """Say whether a result's pairs are not those that were written. None if that is not known."""
    if record.allocation_sha256 is None:
        return None
    then = [{new: old for old, new in roll.now.items()} for roll in rolls(market, record)]
    spelled = [(then[0].get(left, left), then[1].get(right, right)) for left, right in pairs]
    if record.roommates:  # each pair was counted once, from its earlier row
        row = {name: at for at, name in enumerate(record.agents[0] or market.left.names)}
        spelled = [(a, b) if row.get(a, 0) < row.get(b, 0) else (b, a) for a, b in spelled]
    return digest(spelled) != record.allocation_sha256


def read_costs(
    market: Market, source: Any, *, default: float = 0, encoding: str | None = None
) -> PairCosts:
    """Read a cost for each pair, as an objective.

    Args:
        market: The market whose agents the rows name.
        source: Rows of left name, right name and cost, as a file or a DataFrame.
        default: The cost of a pair that has no row.
        encoding: For text that is not Unicode.

    Raises:
        MarketError: A name is unknown, a cost is no number, or a pair has two costs.
    """
    return PairCosts(_numbers(market, load(source, "costs", encoding), "cost"), default)


def read_utilities(
    market: Market,
    left: Any = None,
    right: Any = None,
    *,
    default: float | None = None,
    encoding: str | None = None,
) -> Utilities:
    """Read utilities for one side or both, as an objective.

    Args:
        market: The market whose agents the rows name.
        left: The left side's, as rows of left name, right name and utility. "scores" takes the
            scores from which the market was read.
        right: The right side's, likewise.
        default: The utility of a pair that has no row.
        encoding: For text that is not Unicode.

    Raises:
        MarketError: A name is unknown, a utility is no number, or neither side is given.
    """

    def one_side(given: Any) -> Any:
        if given is None or (isinstance(given, str) and given == "scores"):
            return given
        return _numbers(market, load(given, "utilities", encoding), "utility")

    return Utilities(one_side(left), one_side(right), default)


def _numbers(market: Market, source: Source, what: str) -> dict[NamedPair, float]:
    found: dict[NamedPair, float] = {}
    for where, pair, rest in _resolved(market, source):
        number = values.number(rest[0]) if rest else math.nan
        if not math.isfinite(number) or ("," in rest[0] and values.GROUPED.fullmatch(rest[0])):
            raise MarketError(f"{where}: a plain number, the {what}, must follow the two names")
        if found.setdefault(pair, number) != number:
            raise MarketError(f"{where}: a second {what} for {pair[0]!r} with {pair[1]!r}")
    return found


def _resolved(
    market: Market, source: Source, known: Sequence[Names] | None = None, keep_unknown: bool = False
) -> list[tuple[str, NamedPair, list[str]]]:
    """Return each row that names a pair: where it stands, the pair, and the cells that follow."""
    try:
        record = read_record(source)
    except MarketError:  # the pairs can be read without it
        record = None
    takes_the_absent = keep_unknown or known is not None
    known = known or [roll.recorded for roll in rolls(market, record)]
    cells = _NameCells(market, source, known, takes_the_absent, keep_unknown)
    rows = _json_rows(source) if source.is_json else _sheet_rows(source, market, known, record)
    found = []
    for where, left, right, rest in rows:
        pair = [*cells.agents(0, left, where), *cells.agents(1, right, where)]
        if len(pair) == 2:
            right_name, rest = _in_its_slot(market, pair[1], rest)
            found.append((where, (pair[0], right_name), rest))
    if keep_unknown and found and cells.there[0].isdisjoint(pair[0] for _, pair, _ in found):
        many = market.left.many
        cells.findings.fail([f"{source.name} names none of the {many}: is it the right file?"])
    cells.findings.check()
    return found


@dataclass
class _NameCells:
    """Reads the cells that name agents, and gathers the errors."""

    market: Market
    source: Source
    known: Sequence[Names]
    takes_the_absent: bool  # those whom a record knows, and who have left
    keep_unknown: bool

    def __post_init__(self) -> None:
        market, withdrawn = self.market, self.market.origin.withdrawn
        self.there = {*market.left.names, *withdrawn[0]}, {*right_names(market), *withdrawn[1]}
        self.findings = Findings()

    def agents(self, side: int, text: str, where: str) -> list[Hashable]:
        """Return the one agent that a cell names, or none."""
        names = self.known[side]
        among = f"among the {(self.market.right if side else self.market.left).many}"
        agent = _find(names, text, self.source)
        if agent >= 0 and (self.takes_the_absent or names.names[agent] in self.there[side]):
            return [names.names[agent]]
        if agent >= 0:
            self.findings.fail([f"{where}: {text[:200]!r} is not {among}"])
        elif key(text) in NOBODY:
            return []
        elif self.keep_unknown and agent == UNKNOWN:
            return [_unescaped(text, self.source) or text]
        else:
            self.findings.fail(f"{where}: {names.complaint(each, among)}" for each in [text])
        return []


def _in_its_slot(market: Market, right: Hashable, rest: list[str]) -> tuple[Hashable, list[str]]:
    """Return the offering, if a further cell names a slot, and the cells that are left.

    A whole number may be a cost, so it is taken for a slot only if a further cell follows it.
    """
    if market.schedule is None or right in market.right or not rest:
        return right, rest
    slots = Names(market.schedule.slots)
    at = slots.find(slot_name(rest[0]))
    if at < 0 or (rest[0].isdigit() and not any(rest[1:])):
        return right, rest
    return Offering(right, slots.names[at]), rest[1:]


def _unescaped(text: str, source: Source) -> str | None:
    """Without the apostrophe that a CSV result puts before what looks like a formula."""
    escaped = text.startswith("'") and FORMULA.match(text) and source.text and not source.is_json
    return text[1:] if escaped else None


def _find(names: Names, text: str, source: Source) -> int:
    plain = _unescaped(text, source)
    return names.find(plain if plain and names.find(plain) >= 0 else text)


def _json_rows(source: Source) -> Iterator[Row]:
    data = source.json()
    if isinstance(data, dict) and isinstance(data.get("pairs"), list):
        if data.get("format", str(FORMAT)) != str(FORMAT):
            raise MarketError(f"{source.name} has format {data['format']}: upgrade fairmatch")
        pairs, rows = data["pairs"], data.get("allocation")
        if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            placed = [[row.get("left"), row.get("right")] for row in rows]
            if sorted(str(pair) for pair in placed if None not in pair) != sorted(map(str, pairs)):
                raise MarketError(
                    f'{source.name}: "pairs" and "allocation" differ: edit both, or delete '
                    '"allocation"'
                )
        if isinstance(data.get("timetable"), dict):
            _refuse_another_timetable(source, data["timetable"], pairs)
        data = pairs
    rows = list(map(list, data.items())) if isinstance(data, dict) else data
    for number, row in enumerate(rows if isinstance(rows, list) else [None], 1):
        where = f"{source.name}, pair {number}"
        cells = list(map(_json_cell, row)) if isinstance(row, list) else []
        if len(cells) < 2 or not all(isinstance(cell, str) for cell in cells):
            raise MarketError(f"{where}: expected [left name, right name]")
        yield where, cells[0], cells[1], cells[2:]


def _json_cell(cell: Any) -> Any:
    """Turn null into an empty cell, and [right, slot] into the name of an offering."""
    if isinstance(cell, list) and len(cell) == 2 and all(isinstance(each, str) for each in cell):
        return str(Offering(*cell))
    return "" if cell is None else cell


def _refuse_another_timetable(source: Source, timetable: dict[str, Any], pairs: list[Any]) -> None:
    days = {left: day for left, day in timetable.items() if isinstance(day, dict)}
    stated = [[left, [right, slot]] for left, day in days.items() for slot, right in day.items()]
    listed = [pair for pair in pairs if isinstance(pair, list) and list in map(type, pair)]
    if sorted(map(str, stated)) != sorted(map(str, listed)):
        raise MarketError(
            f'{source.name}: "pairs" and "timetable" differ: edit both, or delete "timetable"'
        )


def _timetable_rows(source: Source, sheet: str | None, market: Market) -> list[Row] | None:
    """Read a table that has a column for each slot. Return None if it is no such table."""
    if market.schedule is None or not market.schedule.slots:
        return None
    slots = Names([*market.schedule.slots, WITHOUT_SLOT])
    for table in source.tables(sheet):
        for top in range(min(len(table), TITLE_ROWS)):
            header = [slots.find(slot_name(text)) for text in table.spell(table.cells[top])]
            columns = {at: slots.names[slot] for at, slot in enumerate(header) if slot >= 0 and at}
            if columns and not _names_a_left_agent(table, top, market):
                return list(_by_slot(source, table, top, columns, market))
    return None


def _names_a_left_agent(table: Table, row: int, market: Market) -> bool:
    return Names(market.left.names).find(table.texts[table.cells[row, 0]]) >= 0


def _by_slot(
    source: Source, table: Table, top: int, columns: dict[int, Hashable], market: Market
) -> Iterator[Row]:
    """Yield a row for each name in each slot's column. An edited cell may hold several."""
    known = Names(right_names(market))
    for row in range(top + 1, len(table)):
        cells = table.spell(table.cells[row])
        for column, slot in columns.items():
            cell = _unescaped(cells[column], source) or cells[column]
            for name in _names_in(cell, known):
                right = name if slot == WITHOUT_SLOT else str(Offering(name, slot))
                yield f"{table.source}, {table.place(row, column)}", cells[0], right, []


def _names_in(cell: str, known: Names) -> list[str]:
    """Split a cell at its semicolons, unless it is one name. Leave out the words for nobody."""
    if known.find(cell) >= 0:
        return [cell]
    names = map(str.strip, cell.split(";"))
    return [name for name in names if known.find(name) >= 0 or key(name) not in NOBODY]


def _sheet_rows(
    source: Source, market: Market, known: Sequence[Names], record: Record | None
) -> Iterator[Row]:
    """Return a table's rows. Our workbooks have the allocation twice: the edited one counts."""
    sheet = next((title for title in (FIRST, PUBLISHED) if title in source.sheets), None)
    first = _timetable_rows(source, sheet, market)
    if first is None:
        first = list(_table_rows(source, sheet, market, known))
    title = next((name for name in source.sheets if name.startswith("by ")), None)
    if title == BY_SUPERVISOR and market.right.label != "supervisor":
        title = None
    if title is None or FIRST not in source.sheets or record is None:
        return iter(first)
    second = _rows_by_right(source.sheets[title])
    if second is None:
        return iter(first)
    one, other = (
        digest(row[1:3] for row in rows if not {key(row[1]), key(row[2])} & {"", "-"})
        for rows in (first, second)
    )
    if one == other:
        return iter(first)
    both = f"{source.name}: the sheets {FIRST!r} and {title!r} differ"
    written = record.allocation_sha256
    if written not in (one, other, None):
        raise MarketError(f"{both}, and both were edited: make them agree, or delete {title!r}")
    edited = title if written == one else FIRST
    why = "was edited" if written else f"comes first (to use {title!r}, copy its edits)"
    log.info("note: %s; %r %s, and is used", both, edited, why)
    return iter(first if edited == FIRST else second)


def _rows_by_right(table: Table) -> list[Row] | None:
    """Read the sheet that lists each right agent's members. Return None if it is no such sheet."""
    header = table.spell(table.cells[0])
    if "placed" not in header[:-1]:
        return None
    people, places = table.column(header.index("placed") + 1), table.column(0)
    return [
        (f"{table.source}, {table.place(row)}", people[row], places[row], [])
        for row in range(1, len(table))
    ]


def _table_rows(
    source: Source, sheet: str | None, market: Market, known: Sequence[Names]
) -> Iterator[Row]:
    """Yield the two columns that hold the most names, from the first row that names anyone."""
    labels = [key(market.left.label), key(market.right.label)]

    def fit(table: Table, column: int, side: int) -> int:
        texts = set(table.spell(table.cells[:1000, column])) - {""}
        headed = key(table.texts[table.cells[0, column]]) == labels[side]
        return sum(_find(known[side], text, source) >= 0 for text in texts) + 2000 * headed

    ways = []
    for table in source.tables(sheet):
        fits = [[fit(table, c, side) for c in range(min(table.width, 10))] for side in (0, 1)]
        columns = range(len(fits[0]))
        ways += [(fits[0][a] + fits[1][b], table, a, b) for a in columns for b in columns if a != b]
    if not ways:
        raise MarketError(f"{source.name} needs two columns: a left name and a right name")
    _, table, a, b = max(ways, key=lambda way: way[0])
    rows = list(zip(table.column(a), table.column(b), strict=True))
    first = next(
        (
            row
            for row, texts in enumerate(rows)
            if any(
                _find(names, text, source) >= 0 for names, text in zip(known, texts, strict=True)
            )
            and list(map(key, texts)) != labels
        ),
        1,
    )
    first = min(first, max(table.starts()) + 1)
    if first and list(map(key, rows[first - 1])) != labels:
        where = f"{table.source}, {table.place(first - 1)}"
        first -= _is_a_misspelt_pair(where, rows[first - 1], known)
    for row in range(first, len(rows)):
        cells = table.spell(table.cells[row])
        rest = cells[max(a, b) + 1 :] or cells[: min(a, b)]
        yield f"{table.source}, {table.place(row)}", *rows[row], rest


def _is_a_misspelt_pair(where: str, texts: Sequence[str], known: Sequence[Names]) -> bool:
    """Judge the row above the first pair. If it is a doubtful header, say so."""
    if not all(texts) or any(headings.says(headings.NAME, text) for text in texts):
        return False
    if all(suggestion(text, names.names) for text, names in zip(texts, known, strict=True)):
        return True
    log.info("note: %s: took %r and %r for headings", where, texts[0][:60], texts[1][:60])
    return False


def read_limits(market: Market, path: str) -> dict[Hashable, float]:
    """Read a number for each right agent: a JSON object, or rows of a name and a number."""
    source, known = load(path, "seat limits"), rolls(market, None)[1].current
    if source.is_json:
        rows = seats.in_json(source.name, source.json(), "seat limits")
    else:
        table = source.tables()[0]
        if table.width != 2:
            raise MarketError(f"{table.source} must have two columns: a name and its seat limit")
        places = (f"{table.source}, {table.place(row)}" for row in range(len(table)))
        rows = list(zip(places, table.column(0), table.column(1), strict=True))
        has_header = known.find(rows[0][1]) < 0 and not math.isfinite(values.number(rows[0][2]))
        rows = rows[has_header:]
    limits: dict[Hashable, float] = {}
    for where, name, text in rows:
        if known.find(name) < 0:
            raise MarketError(f"{where}: {known.complaint(name, f'among the {market.right.many}')}")
        limit = values.number(text)
        if not text:
            continue
        if not math.isfinite(limit) or limits.setdefault(known.get(name, "known"), limit) != limit:
            raise MarketError(
                f"{where}: the seat limit of {name!r} must be one number, not {text!r}"
            )
    return {name: n for name, n in limits.items() if name not in market.origin.withdrawn[1]}

"""`publish`: a list that is fit to send to everyone."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from fairmatch.report import page
from twosided import Market, MarketError, Matching, Solution
from twosided.files.output.atomic import AnyPath, check_output, write_text, writing
from twosided.files.output.results import write_csv
from twosided.files.output.sheets import PUBLISHED
from twosided.files.output.xlsx import write_workbook
from twosided.matchings import Allocation
from twosided.runtime.display import Markup, alphabetical, tag
from twosided.solving.solution import solved_market

Rows = list[list[str]]


def check_public(path: AnyPath) -> str:
    """Return the suffix of a file to publish, and refuse one that cannot be written."""
    if (suffix := Path(path).suffix.lower()) not in (".csv", ".xlsx", ".html"):
        raise MarketError(f"cannot write {path}: the name must end in .csv, .xlsx or .html")
    return suffix


def publish(
    market: Market,
    solution: Solution,
    path: AnyPath,
    *,
    title: str | None = None,
    hide_unplaced: bool = False,
) -> None:
    """Write only who is where, sorted by name: no choices, rules, notes or other columns.

    A market with slots gets a timetable and, except in a .csv file, a register for each offering.
    A page also gives each right agent's supervisor.

    Args:
        market: The market that was solved.
        solution: Its solution.
        path: A file whose name ends in .csv, .xlsx or .html.
        title: The title of a page.
        hide_unplaced: Leave out the names of those who have no place.

    Raises:
        MarketError: The solution has no matching, or the file cannot be written or is an input.
    """
    suffix, found = check_public(path), solution.matching
    if found is None:
        raise MarketError(f"cannot write {path}: the solution is {solution.status}")
    check_output(path, market.origin.checksums)
    market = solved_market(market, solution)
    header, *rows = _timetable(market, found) if market.slots else _pairs(market, found)
    rows = _by_name(row for row in rows if any(row[1:]) or not hide_unplaced)
    if suffix == ".html":
        parts = _page_parts(market, found, header, rows)
        write_text(path, page.page(title or "Who is where", parts))
        return
    tables = {PUBLISHED: [header, *rows]}
    if market.slots:
        tables["registers"] = [[market.right.label, market.left.many], *_registers(market, found)]
    with writing(path) as draft:
        if suffix == ".csv":
            write_csv(tables[PUBLISHED], draft)
        else:
            write_workbook(tables, draft)


def _by_name(rows: Iterable[list[str]]) -> Rows:
    return sorted(rows, key=lambda row: list(map(alphabetical, row)))


def _pairs(market: Market, matching: Matching) -> Rows:
    rows = [[market.left.label, market.right.label]]
    for name in market.left.names:
        rows += [[str(name), str(partner)] for partner in matching.partners(name) or [""]]
    return rows


def _timetable(market: Market, matching: Matching) -> Rows:
    return list(Allocation(market, matching).timetable(choices=False, carry=False))


def _registers(market: Market, matching: Matching) -> Rows:
    """Return a row for each offering that holds anyone."""
    return [
        [str(right), "; ".join(map(str, sorted(members, key=alphabetical)))]
        for right, members in Allocation(market, matching).registers().items()
        if members
    ]


def _page_parts(market: Market, found: Matching, header: list[str], rows: Rows) -> Iterator[Markup]:
    supervisor_of = {
        str(project): str(name)
        for name, entry in market.supervisors.items()
        for project in entry["projects"]
    }
    staff = ["supervisor"] if supervisor_of else []

    def supervisor(right: str) -> list[str]:
        return [supervisor_of.get(right, "")] if staff else []

    if not market.slots:
        rows = [[left, right or "unplaced", *supervisor(right)] for left, right in rows]
        yield page.table([[market.left.one, market.right.one, *staff], *rows], "stacked")
        return
    yield page.table([[market.left.one, *header[1:]], *rows], "timetable")
    yield tag("h2", "Registers")
    registers = ([right, *supervisor(right), who] for right, who in _registers(market, found))
    yield page.table([[market.right.one, *staff, market.left.many], *registers], "members")

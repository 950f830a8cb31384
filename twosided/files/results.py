"""A result as a file: every agent, its partner, and which choice that was."""

import csv
import json
import re
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from twosided.errors import MarketError, ordinal
from twosided.files.atomic import AnyPath, writing
from twosided.market import Market
from twosided.matching import Matching, ranked_pairs
from twosided.solution import Solution

FORMAT = 1
SUFFIXES = (".csv", ".xlsx", ".json")
MAX_XLSX_ROWS = 1_048_575
# A spreadsheet would run such a cell. An apostrophe in front stops that, and reading takes it off.
FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r]")


class Placement(NamedTuple):
    """An unmatched agent has None for its partner and for both ranks."""

    left: Hashable | None
    right: Hashable | None
    left_rank: int | None
    right_rank: int | None


def placements(market: Market, matching: Matching) -> list[Placement]:
    """Every left agent, in order, and then every right agent that holds nobody."""
    rows = [Placement(name, None, None, None) for name in market.left.names]
    columns = (column.tolist() for column in ranked_pairs(market, matching))
    for left, right, *ranks in zip(*columns, strict=True):
        rows[left] = Placement(market.left.names[left], market.right.names[right], *ranks)
    return rows + [Placement(None, name, None, None) for name in matching.unmatched_right]


def spelled_rows(market: Market, matching: Matching) -> Iterator[list[str]]:
    """The header, and then `placements` as people read them."""
    labels = market.left.label, market.right.label
    yield [*labels, *(f"choice for {label}" for label in labels)]
    for left, right, *ranks in placements(market, matching):
        names = ["" if name is None else str(name) for name in (left, right)]
        yield names + ["" if rank is None else ordinal(rank) for rank in ranks]


def check_suffix(path: AnyPath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise MarketError(f"cannot write {path}: the name must end in .csv, .xlsx or .json")
    return suffix


def write_result(market: Market, solution: Solution, path: AnyPath) -> None:
    """Write every agent, with its partner and which choice that was, as .csv, .xlsx or .json."""
    suffix, matching = check_suffix(path), solution.matching
    if matching is None:
        raise MarketError(f"cannot write {path}: the solution is {solution.status}")
    with writing(path) as draft:
        if suffix == ".json":
            rows = [row._asdict() for row in placements(market, matching)]
            data = {"format": FORMAT, **solution.to_dict(), "allocation": rows}
            text = json.dumps(data, ensure_ascii=False, indent=1, default=str)
            draft.write_text(text + "\n", encoding="utf-8")
        elif suffix == ".xlsx":
            _write_xlsx(list(spelled_rows(market, matching)), draft)
        else:  # without the byte-order mark, Excel takes UTF-8 for the local code page
            with draft.open("w", encoding="utf-8-sig", newline="") as file:
                for row in spelled_rows(market, matching):
                    csv.writer(file).writerow(["'" * bool(FORMULA.match(c)) + c for c in row])


def _write_xlsx(rows: Sequence[list[str]], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for text in (text for row in rows for text in row):
        if ILLEGAL_CHARACTERS_RE.search(text) or len(text) > 32_767:
            raise MarketError(f"a workbook cannot hold the name {text[:60]!r}: write .csv instead")
    if len(rows) > MAX_XLSX_ROWS:
        raise MarketError(f"a sheet cannot hold {len(rows):,} rows: write .csv instead")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("allocation")
    for letter, column in zip("ABCD", zip(*rows, strict=True), strict=True):
        sheet.column_dimensions[letter].width = min(60, max(map(len, column)) + 2)
    sheet.freeze_panes = "A2"
    for row in rows:
        cells = [WriteOnlyCell(sheet, text) for text in row]
        for cell in cells:
            cell.data_type = "s"  # openpyxl would store "=1+1" as a formula
        sheet.append([cell if cell.value else None for cell in cells])
    book.save(path)

"""Write tables as a workbook in which text stays text."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any

from twosided.runtime import MarketError

MAX_ROWS = 1_048_575
MAX_TEXT = 32_767
UNFIT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # for XML
# A workbook spells "A" as _x0041_, so text that looks like that needs its "_" spelled out.
SPELLED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|\r")


def write_workbook(sheets: Mapping[str, Sequence[Sequence[Any]]], path: Path) -> None:
    """Write the sheets. The first row of each, and any row after an empty one, is a header."""
    from openpyxl import Workbook

    for rows in sheets.values():
        _check(rows)
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        try:
            _fill(sheet, rows)
            sheet.close()
        except Exception as error:
            _abandon(sheet)
            if type(error).__name__ == "SerialisationError":  # how lxml reports a failed write
                raise OSError(str(error)) from None
            raise
    packed = io.BytesIO()  # an archive that fails on the disk complains again when it is collected
    book.save(packed)
    refuse_cut_sheets(packed)
    path.write_bytes(packed.getbuffer())


def refuse_cut_sheets(packed: io.BytesIO) -> None:
    """Raise an OSError if a sheet lacks its end. lxml does not report a last write that fails."""
    with zipfile.ZipFile(packed) as archive:
        for name in archive.namelist():
            is_sheet = name.startswith("xl/worksheets/sheet")
            if is_sheet and not archive.read(name).rstrip().endswith(b"</worksheet>"):
                raise OSError("the temporary folder has no room for its sheets")


def _fill(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    """Write the rows to a sheet, which openpyxl keeps in a temporary file."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    bold = Font(bold=True)
    for number, column in enumerate(zip_longest(*rows[:1000], fillvalue=""), 1):
        width = min(70, max(len(str(value)) for value in column) + 2)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.freeze_panes = "A2"
    table = list(takewhile(len, rows))
    if len(table) > 1 and len(table[0]) > 1:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(table[0]))}{len(table)}"
    for above, row in zip([[], *rows], rows, strict=False):
        cells = [WriteOnlyCell(sheet, spelled(value)) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl would store "=1+1" as a formula
            if not above:
                cell.font = bold
        sheet.append([None if cell.value == "" else cell for cell in cells])


def _abandon(sheet: Any) -> None:
    """Close the streams of a sheet that failed. Left open, each would print a traceback later."""
    for stream in ("_rows", "_writer"):
        with suppress(Exception):
            getattr(sheet, stream).close()


def spelled(value: Any) -> Any:
    """Spell text as a workbook stores it. Any other value stays as it is."""
    if not isinstance(value, str):
        return value
    return SPELLED.sub(lambda found: f"_x{ord(found[0]):04X}_", value)


def _check(rows: Sequence[Sequence[Any]]) -> None:
    if len(rows) > MAX_ROWS:
        raise MarketError(f"a sheet cannot hold {len(rows):,} rows: write .csv instead")
    for text in (value for row in rows for value in row if isinstance(value, str)):
        if UNFIT.search(text) or len(spelled(text)) > MAX_TEXT:
            raise MarketError(f"a workbook cannot hold the text {text[:60]!r}: write .csv instead")

"""From .xlsx and .ods workbooks and pandas DataFrames to tables."""

import io
import re
import zipfile
from typing import Any

from twosided.errors import MarketError
from twosided.files.table import Table
from twosided.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES, refuse_above

XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>""")
# The workbook library reads both of these as empty cells, which would drop a choice unnoticed.
XLSX_FAULTS = {
    rb"""\bt=["']e["']""": "holds an error such as #N/A or #REF!",
    rb"""<c(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>""": (
        "holds a formula that was never calculated: open the workbook and save it"
    ),
}
ODS_TAG = re.compile(rb"<\w+:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,18})""")


def sheets(data: bytes, source: str) -> dict[str, Table]:
    """The visible sheets that hold anything, by name."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _inspect(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        cells = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        }
    except (MarketError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library's Rust code is not an Exception
        raise MarketError(f"{source} is damaged, or not an .xlsx or .ods file: {error}") from None
    tables = {
        name: Table.of(f"{source}, sheet {name!r}", (list(map(cell_text, row)) for row in rows))
        for name, rows in cells.items()
    }
    return {name: table for name, table in tables.items() if len(table)}


def _inspect(data: bytes, source: str) -> None:
    """The library fills the whole rectangle that a sheet spans, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        refuse_above(MAX_UNPACKED_BYTES, unpacked, f"{source}: too many bytes once unpacked")
        spanned = 0
        for part in archive.infolist():
            xml = archive.read(part)  # also fails if the part is larger than it claims
            if part.filename == "content.xml":
                spanned += _ods_span(xml, source)
            elif b"sheetData" in xml:
                spanned += _xlsx_span(xml, source)
        refuse_above(MAX_SHEET_CELLS, spanned, f"{source}: its sheets span too many cells")


def _xlsx_span(xml: bytes, source: str) -> int:
    for pattern, fault in XLSX_FAULTS.items():
        if found := re.search(pattern, xml):
            cell = XLSX_CELL.match(xml, xml.rfind(b"<", 0, found.start() + 1))
            if cell:
                raise MarketError(f"{source}: cell {(cell[1] + cell[2]).decode()} {fault}")
    height, last = 0, b""
    for cell in XLSX_CELL.finditer(xml):
        height = max(height, int(cell[2]))
        if (len(cell[1]), cell[1]) > (len(last), last):
            last = cell[1]
    return height * sum(26**power * (letter & 31) for power, letter in enumerate(last[:-9:-1]))


def _ods_span(xml: bytes, source: str) -> int:
    total = row = column = height = width = 0
    for tag in ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeat = int(found[1]) if (found := ODS_REPEAT.search(attributes)) else 1
        if tag[1] == b"table":
            total, row, height, width = total + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + repeat, 0
        else:
            column += repeat
            if b'value-type="error"' in attributes:
                raise MarketError(f"{source}: row {row} holds an error such as #N/A or #REF!")
            if b"value" in attributes:
                height, width = row, max(width, column)
    return total + height * width


def cell_text(value: Any) -> str:
    """Spreadsheets keep every number as a float, so 1.0 is shown, and read, as 1."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def frame_table(frame: Any, source: str) -> Table:
    """Index and column labels count as cells, unless they are only pandas' own numbering."""
    if frame.ndim == 1:
        frame = frame.to_frame()
    if frame.index.nlevels > 1:
        frame = frame.reset_index()
    kinds = {dtype.kind for dtype in frame.dtypes}
    plain_index = frame.index.name is None and frame.index.dtype.kind == "i"
    plain_columns = list(frame.columns) == list(range(frame.shape[1]))
    index = not plain_index or kinds == {"f"} or (plain_columns and kinds <= {"i", "u", "f"})
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    header = list(frame.columns)
    if index:
        header = [frame.index.name, *header]
        rows = [[name, *row] for name, row in zip(frame.index, rows, strict=True)]
    if index or not plain_columns:
        rows.insert(0, header)
    return Table.of(source, (list(map(cell_text, row)) for row in rows))

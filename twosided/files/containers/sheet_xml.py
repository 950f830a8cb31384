"""What the workbook library does not tell about a sheet, read from its XML."""

import html
import posixpath
import re
import zipfile
from dataclasses import dataclass, field

from twosided.files.containers.table import column_number, letters

XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>""")
# The library reads errors and uncalculated formulas as empty, which would drop a choice unnoticed.
XLSX_ERROR = re.compile(rb"""\bt=["']e["']""")
XLSX_FORMULA = re.compile(
    rb"<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v\s*(?:/>|>([^<]*)<)|</)"
)
XLSX_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s[^<>]*\bhidden=["'](?:1|true)[^<>]*(?<!/)>""")
XLSX_TAG = re.compile(rb"<((?:\w+:)?(row|c))(?=[\s>/])([^<>]*)>")
XLSX_UNPLACED = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^<>]*\br=)")
ODS_PADDED = re.compile(rb"\s*<\w+:p>(0\d+)<")
ODS_TAG = re.compile(rb"<\w+:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
ERROR = "holds an error such as #N/A or #REF!"
UNCALCULATED = (
    "holds a formula that was never calculated: open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)

Merged = tuple[tuple[int, int], tuple[int, int]]  # the first and last (row, column), from 0


@dataclass
class Facts:
    span: int = 0  # the cells in the rectangle that its filled cells span
    fault: str | None = None
    hidden_rows: int = 0
    merged: list[Merged] = field(default_factory=list)  # .ods only; the library gives the others
    digits: dict[tuple[int, int], int] = field(default_factory=dict)  # of cells formatted as 0042


def facts(archive: zipfile.ZipFile) -> dict[str, Facts]:
    """By sheet name. Reading a part also fails if it is larger than it claims."""
    parts = {part.filename: archive.read(part) for part in archive.infolist()}
    if "content.xml" in parts:
        return _ods(parts["content.xml"])
    book = parts.get("xl/workbook.xml", b"")
    links = re.findall(
        rb"<(?:\w+:)?Relationship\s[^<>]*>", parts.get("xl/_rels/workbook.xml.rels", b"")
    )
    targets = {_attribute(link, "Id"): _attribute(link, "Target") for link in links}
    names = {
        posixpath.join("/xl", targets.get(_attribute(tag, "id"), ""))
        .lstrip("/")
        .replace("xl/xl/", "xl/"): _attribute(tag, "name")
        for tag in re.findall(rb"<(?:\w+:)?sheet\s[^<>]*>", book)
    }
    # A program that cannot calculate stores 0 for each formula, and asks for a full calculation.
    stale = _attribute(book, "fullCalcOnLoad") in ("1", "true")
    padded = _padded_styles(parts.get("xl/styles.xml", b""))
    return {
        names.get(path, path): _xlsx(_placed(xml), stale, padded)
        for path, xml in parts.items()
        if b"sheetData" in xml
    }


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rb"""[\s:]%b=(["'])(.*?)\1""" % name.encode(), tag)
    return html.unescape(found[2].decode(errors="replace")) if found else ""


def _padded_styles(xml: bytes) -> dict[str, int]:
    """The number of digits, for each style that fills a number with zeros."""
    formats = re.findall(rb"<(?:\w+:)?numFmt\s[^<>]*>", xml)
    codes = {_attribute(tag, "numFmtId"): _attribute(tag, "formatCode") for tag in formats}
    styles = re.findall(rb"<(?:\w+:)?xf\b[^<>]*>", xml.partition(b"cellXfs")[2])
    shown = enumerate(codes.get(_attribute(tag, "numFmtId"), "") for tag in styles)
    return {str(style): len(code) for style, code in shown if re.fullmatch("0{2,20}", code)}


def _placed(xml: bytes) -> bytes:
    """With its place written into each cell. The standard lets a program leave that out."""
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        place = re.fullmatch(r"([A-Za-z]{0,8})(\d{1,12})", _attribute(tag[0], "r"))
        if tag[2] == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            return tag[0]
        column = column_number(place[1]) if place else column + 1
        own = f' r="{letters(column)}{row}"'.encode()
        return tag[0] if place else b"<%b%b%b>" % (tag[1], own, tag[3])

    return XLSX_TAG.sub(placed, xml) if XLSX_UNPLACED.search(xml) else xml


def _xlsx(xml: bytes, stale: bool, padded: dict[str, int]) -> Facts:
    height, last, digits = 0, b"", {}
    for cell in XLSX_CELL.finditer(xml):
        height = max(height, int(cell[2]))
        if (len(cell[1]), cell[1]) > (len(last), last):
            last = cell[1]
        if padded and (count := padded.get(_attribute(cell[0], "s"))):
            digits[int(cell[2]) - 1, column_number(cell[1][-8:].decode()) - 1] = count
    span = height * column_number(last[-8:].decode())
    return Facts(span, _xlsx_fault(xml, stale), len(XLSX_HIDDEN.findall(xml)), digits=digits)


def _xlsx_fault(xml: bytes, stale: bool) -> str | None:
    for found in XLSX_ERROR.finditer(xml):
        if cell := XLSX_CELL.match(xml, xml.rfind(b"<", 0, found.start())):
            return f"cell {(cell[1] + cell[2]).decode()} {ERROR}"
    for found in XLSX_FORMULA.finditer(xml):
        cell = XLSX_CELL.match(xml, xml.rfind(b"<", 0, found.start()))
        if cell and (found[1] == b"0" and stale if found[1] else _attribute(cell[0], "t") != "str"):
            return f"cell {(cell[1] + cell[2]).decode()} {UNCALCULATED}"
    return None


def _ods(xml: bytes) -> dict[str, Facts]:
    def count(attributes: bytes, name: bytes) -> int:
        found = (
            re.search(name + rb"""=["'](\d{1,18})""", attributes) if name in attributes else None
        )
        return int(found[1]) if found else 1

    sheets: dict[str, Facts] = {}
    own, row, column, width = Facts(), 0, 0, 0
    for tag in ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        if tag[1] == b"table":
            own, row, width = sheets.setdefault(_attribute(attributes, "name"), Facts()), 0, 0
        elif tag[1] == b"table-row":
            row, column = row + count(attributes, b"-repeated"), 0
            own.hidden_rows += (
                b":visibility=" in attributes
                and b"visible" not in attributes.replace(b"visibility", b"")
            )
        else:
            column += count(attributes, b"-repeated")
            if b'value-type="error"' in attributes or (
                b":formula=" in attributes and b"value" not in attributes and tag[0].endswith(b"/>")
            ):
                what = ERROR if b"error" in attributes else UNCALCULATED
                own.fault = own.fault or f"cell {letters(column)}{row} {what}"
            if b"value" in attributes:
                width = max(width, column)
                own.span = max(own.span, row * width)
            if shown := ODS_PADDED.match(xml, tag.end()):
                own.digits[row - 1, column - 1] = len(shown[1])
            if b"-spanned" in attributes:
                down, across = (
                    count(attributes, b"rows-spanned"),
                    count(attributes, b"columns-spanned"),
                )
                own.merged.append(((row - 1, column - 1), (row + down - 2, column + across - 2)))
    return sheets

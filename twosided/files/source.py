"""Open what the user gave: a file of any kind, told by its content, or a DataFrame."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from twosided.errors import MarketError, some, suggestion
from twosided.files import text as text_files
from twosided.files import workbook
from twosided.files.table import Table
from twosided.limits import MAX_FILE_BYTES, MAX_JSON_DEPTH, refuse_above

JSON_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')


@dataclass(frozen=True)
class Source:
    """Either text, or tables by sheet name."""

    name: str
    text: str | None = None
    encoding: str = ""
    sheets: dict[str, Table] = field(default_factory=dict)

    @property
    def is_json(self) -> bool:
        opening = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{"])', self.text or "")
        return self.text is not None and bool(opening or self.name.lower().endswith(".json"))

    def tables(self, sheet: str | None = None, separator: str | None = None) -> list[Table]:
        """The ways in which this may be one table, the likeliest first."""
        if self.text is not None:
            tables = text_files.delimited(self.text, self.name, self.encoding, separator)
        elif sheet is not None and "" not in self.sheets:
            tables = [self.sheet(sheet)]
        elif len(self.sheets) > 1:
            raise MarketError(
                f"{self.name} has the sheets {some(list(self.sheets), 10)}: choose with --sheet"
            )
        else:
            tables = list(self.sheets.values())
        if not (tables and len(tables[0])):
            raise MarketError(f"{self.name} is empty")
        return tables

    def sheet(self, name: str) -> Table:
        by_name = {each.casefold(): table for each, table in self.sheets.items()}
        if name.casefold() not in by_name:
            raise MarketError(
                f"{self.name} has no filled sheet {name!r}{suggestion(name, self.sheets)}; it has "
                f"{some(list(self.sheets), 10)}"
            )
        return by_name[name.casefold()]

    def json(self) -> Any:
        """Numbers stay as the file spells them, since they may be names."""
        assert self.text is not None
        marks = np.frombuffer(JSON_STRING.sub("", self.text).encode(errors="replace"), np.uint8)
        marks = marks[np.isin(marks, list(b"[]{}"))]
        depth = int(np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1)).max(initial=0))
        refuse_above(MAX_JSON_DEPTH, depth, f"{self.name}: JSON nested too deeply")
        try:
            return json.loads(
                self.text, object_pairs_hook=self._unique, parse_int=str, parse_float=str
            )
        except json.JSONDecodeError as error:
            raise MarketError(
                f"{self.name}, line {error.lineno}, column {error.colno}: not JSON ({error.msg})"
            ) from None

    def _unique(self, items: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in items:
            if name in found:
                raise MarketError(f"{self.name}: {name!r} is given twice")
            if re.search("[\ud800-\udfff]", name):
                raise MarketError(f"{self.name}: {name!r} is not valid Unicode")
            found[name] = value
        return found


def load(given: Any, role: str, encoding: str | None = None) -> Source:
    if hasattr(given, "to_numpy") and hasattr(given, "index"):
        name = f"the {role} DataFrame"
        return Source(name, sheets={"": workbook.frame_table(given, name)})
    if not isinstance(given, str | os.PathLike):
        raise MarketError(
            f"the {role} input must be a path or a DataFrame, not a {type(given).__name__}"
        )
    name = os.fspath(given)
    try:
        with Path(name).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            refuse_above(MAX_FILE_BYTES, size, f"{name}: too many bytes")
            data = file.read(size or MAX_FILE_BYTES + 1)  # a pipe has no size
    except (OSError, UnicodeError) as error:
        raise MarketError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    refuse_above(MAX_FILE_BYTES, len(data), f"{name}: too many bytes")
    if data.startswith(b"PK\x03\x04"):
        return Source(name, sheets=workbook.sheets(data, name))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise MarketError(f"{name} is an old .xls workbook, or has a password: save it as .xlsx")
    return Source(name, *text_files.decode(data, name, encoding))

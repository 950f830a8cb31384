"""Open what the user gave: a file of any kind, told by its content, or a DataFrame."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from twosided.files.containers import code_pages, records, workbook
from twosided.files.containers.table import Table
from twosided.files.containers.text import delimited
from twosided.runtime import FileOption
from twosided.runtime.errors import MarketError, some, suggestion
from twosided.runtime.limits import MAX_FILE_BYTES, MAX_JSON_DEPTH, refuse_above

ZIP_SIGNATURE = b"PK\x03\x04"  # with which .xlsx and .ods files begin
LARGE = 5_000_000  # bytes, from which reading a file is announced
JSON_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')


@dataclass(frozen=True)
class Source:
    """One input, opened. It holds either text, or tables by sheet name."""

    name: str
    text: str | None = None
    encoding: str = ""
    sheets: dict[str, Table] = field(default_factory=dict)
    parsed: dict[str | None, list[Table]] = field(default_factory=dict)  # by separator

    @property
    def is_json(self) -> bool:
        opening = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{"])', self.text or "")
        return self.text is not None and bool(opening or self.name.lower().endswith(".json"))

    def tables(self, sheet: str | None = None, separator: str | None = None) -> list[Table]:
        """The ways in which this may be one table, the likeliest first."""
        if self.text is not None:
            if separator not in self.parsed:
                self.parsed[separator] = delimited(self.text, self.name, self.encoding, separator)
                self.parsed.update({each.separator: [each] for each in self.parsed[separator]})
            tables = self.parsed[separator]
        elif sheet is not None and "" not in self.sheets:
            tables = [self.sheet(sheet)]
        elif len(self.sheets) > 1:
            sheets = some(list(self.sheets), 10)
            raise MarketError(f"{self.name} has the sheets {sheets}", remedy=FileOption("sheet"))
        else:
            tables = list(self.sheets.values())
        if tables and tables[0].fault:
            raise MarketError(f"{tables[0].source}: {tables[0].fault}")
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

    @cached_property
    def data(self) -> Any:
        """The JSON that it holds. It is parsed only once."""
        return self.json()

    def json(self) -> Any:
        """Parse the text as JSON. Numbers stay as the file spells them, since they may be names."""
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


class Shelf:
    """The files of one market. Each is read once, and has a checksum."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.checksums: dict[str, str] = {}

    def open(
        self, given: Sequence[Any], roles: Sequence[str], encodings: Sequence[str | None]
    ) -> list[Source]:
        """Open files and DataFrames, and return their sources in the same order.

        `roles` are what messages call them. An encoding is only for a file that is not plainly
        Unicode. Those that have none get one code page, chosen for all together.
        """
        names = []
        undecoded: dict[str, bytes] = {}
        for path_or_frame, role, encoding in zip(given, roles, encodings, strict=True):
            name = _name_of_input(path_or_frame, role)
            names.append(name)
            if is_frame(path_or_frame):
                table = workbook.frame_table(path_or_frame, name)
                self.sources[name] = Source(name, sheets={"": table})
                continue
            if name in self.checksums:  # it is open already
                continue
            data = _read(name)
            self.checksums[name] = hashlib.sha256(data).hexdigest()
            if data.startswith(ZIP_SIGNATURE):
                self.sources[name] = Source(name, sheets=workbook.sheets(data, name))
            elif known_encoding := code_pages.evident(data) or encoding:
                self._decode(name, data, known_encoding)
            else:
                undecoded[name] = data
        if undecoded:
            known_texts = [_all_text(source) for source in self.sources.values()]
            for name, code_page in code_pages.choose(undecoded, known_texts).items():
                self._decode(name, undecoded[name], code_page)
        return [self.sources[name] for name in names]

    def open_all(self, files: Sequence[tuple[str, str | None]]) -> None:
        self.open(
            [name for name, _ in files], ["layout's"] * len(files), [each for _, each in files]
        )

    def table(self, file: str, sheet: str | None, separator: str | None) -> Table:
        """Return an open file's table. The default separator is the one that splits most rows."""
        return self.as_tables(self.sources[file]).tables(sheet, separator)[0]

    def as_tables(self, source: Source) -> Source:
        """Turn a JSON source into tables, for good. Any other source stays as it is."""
        if source.is_json:
            source = Source(source.name, sheets=records.tables(source.name, source.data))
            self.sources[source.name] = source
        return source

    def _decode(self, name: str, data: bytes, encoding: str) -> None:
        self.sources[name] = Source(
            name, code_pages.decode(data, name, encoding), encoding.removesuffix("-sig")
        )


def is_frame(given: Any) -> bool:
    """Say whether this is a pandas DataFrame or Series, or a polars DataFrame."""
    return hasattr(given, "to_numpy") and (hasattr(given, "index") or hasattr(given, "iter_rows"))


def load(given: Any, role: str, encoding: str | None = None) -> Source:
    """Open one file or DataFrame. `role` is what messages call it."""
    return Shelf().open([given], [role], [encoding])[0]


def checksum_of(path: str | os.PathLike[str]) -> str:
    """Return a file's SHA-256, as the record of a run holds it."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _name_of_input(path_or_frame: Any, role: str) -> str:
    """Return what messages call an input. Refuse anything but a path or a DataFrame."""
    if is_frame(path_or_frame):
        return f"the {role} DataFrame"
    if not isinstance(path_or_frame, str | os.PathLike):
        kind = type(path_or_frame).__name__
        raise MarketError(f"the {role} input must be a path or a DataFrame, not a {kind}")
    return os.fspath(path_or_frame)


def _all_text(source: Source) -> str:
    """Return a text file's content, or the texts in a workbook's cells."""
    return source.text or " ".join(text for table in source.sheets.values() for text in table.texts)


def _read(name: str) -> bytes:
    try:
        with Path(name).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            refuse_above(MAX_FILE_BYTES, size, f"{name}: too many bytes")
            if size > LARGE:
                logging.getLogger("fairmatch").debug("reading %s", name)
            data = file.read(size or MAX_FILE_BYTES + 1)  # a pipe has no size
    except MarketError:
        raise
    except (OSError, ValueError) as error:
        raise MarketError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    refuse_above(MAX_FILE_BYTES, len(data), f"{name}: too many bytes")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise MarketError(f"{name} is an old .xls workbook, or has a password: save it as .xlsx")
    return data

"""From bytes to text, and from delimited text to tables."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from twosided.errors import MarketError
from twosided.files.table import Table

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# The letters of Western European names. Windows-1252 that yields others is some other code page.
WESTERN = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœšž")


def decode(data: bytes, source: str, encoding: str | None) -> tuple[str, str]:
    """Return the text and its encoding. `encoding` is for a file that is not plainly Unicode."""
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    if not marked and b"\0" not in data:
        with suppress(UnicodeDecodeError):
            return data.decode(), "utf-8"
    name = marked or encoding or _detect(data, source)
    try:
        text = data.decode(name)
    except LookupError:
        raise MarketError(f"unknown encoding {name!r}; try cp1252, cp1250 or utf-16") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise MarketError(
            f"{source}, line {line}: this is not {name} text; save the file as UTF-8, or give "
            "--encoding"
        ) from None
    if "\0" in text:
        raise MarketError(f"{source} is not text, nor an .xlsx or .ods workbook")
    return text.lstrip("\ufeff"), name.removesuffix("-sig")


def _detect(data: bytes, source: str) -> str:
    """Short files fool a detector, so the commonest code page is taken wherever it makes sense."""
    if b"\0" not in data:
        lenient = data.decode(errors="ignore")
        if (
            not lenient.isascii()
            and len(data) - len(lenient.encode()) < len(data) - len(lenient) - 4
        ):
            return "utf-8"  # mostly UTF-8, so that the damaged line gets named
        with suppress(UnicodeDecodeError):
            if _looks_western(data[:1_000_000].decode("cp1252")):
                return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:1_000_000]).best()
    if best is None:
        raise MarketError(f"{source} is not text in a known encoding: give --encoding")
    return best.encoding.replace("_", "-")


def _looks_western(text: str) -> bool:
    odd = (char for char in set(text) if not char.isascii() and char.lower() not in WESTERN)
    return not (
        any(unicodedata.category(char)[0] in "LN" and char not in "ºª" for char in odd)
        or re.search(r"[^\x00-\x7f]{4}|[a-z][À-Þ]|[a-zA-Z][^\w\x00-\x7f\xa0’‘´–—][a-z]", text)  # noqa: RUF001
    )


def delimited(text: str, source: str, encoding: str, separator: str | None) -> list[Table]:
    """A table for each separator that splits about as many rows as any. The names will decide."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\r?(\n|(?<=\r))', text, re.IGNORECASE):
        separator, text = separator or declared[1], "\n" + text[declared.end() :]
    if separator is None:
        split = {each: _rows_split(text, each) for each in SEPARATORS}
        enough = max(1, max(split.values()) - 2)
        likely = [each for each in sorted(split, key=lambda e: -split[e]) if split[each] >= enough]
    else:
        likely = ["\t" if separator in ("tab", r"\t") else separator]
        if len(likely[0]) != 1 or likely[0] in '"\r\n':
            raise MarketError(f"the separator must be one character, or tab, not {separator!r}")
    tables, errors = [], []
    for each in likely or ",":
        try:
            tables.append(_parse(text, source, encoding, each))
        except MarketError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    return tables


def _rows_split(text: str, separator: str) -> int:
    head = text[:100_000]
    if separator not in head:
        return 0
    rows = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
    return sum(len(row) > 1 for row in islice(rows, 50))


def _parse(text: str, source: str, encoding: str, separator: str) -> Table:
    done = 0

    def rows(text: str) -> Iterator[list[str]]:
        nonlocal done
        done = 0
        # StringIO would copy the text at four bytes to a character.
        utf8 = "utf-8", "surrogatepass"
        lines = io.TextIOWrapper(io.BytesIO(text.encode(*utf8)), *utf8, newline="")
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            done += 1
            yield row

    how = f"{encoding}, {SEPARATORS.get(separator, repr(separator))}"
    limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        with suppress(csv.Error):
            return Table.of(source, rows(text), how)
        unpadded = re.sub(f'"[ \xa0]+(?=[\r\n{re.escape(separator)}]|$)', '"', text)
        return Table.of(source, rows(unpadded), how)
    except csv.Error:
        raise MarketError(
            f'{source}, row {done + 1}: a quotation mark (") is never closed, or text follows it'
        ) from None
    finally:
        csv.field_size_limit(limit)

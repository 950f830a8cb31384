"""From delimited text to tables."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from twosided.files.containers.table import Table
from twosided.runtime import MarketError

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
WORDS = {"tab": "\t", r"\t": "\t", "space": " "}
UNUSUAL = re.compile(r"[:~^/#*!$%&+=\\§¦•\x1f]")
QUOTED = re.compile(r'"[^"]*"')
FENCE = re.compile(r"```\w*(?=[\r\n])")  # around a table that was pasted from Markdown
DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\r?(\n|(?<=\r))', re.IGNORECASE)  # Excel's "sep=;"
SAMPLE_CHARACTERS = 100_000  # at the start of the text, from which the separator is judged
SAMPLE_ROWS = 50
ROWS_OF_SLACK = 2  # a likely separator may split so many rows fewer than the best does
SHARE_SPLIT_BY_SPACES = 0.6  # of the rows, above which a space may be the separator


def delimited(text: str, source: str, encoding: str, separator: str | None) -> list[Table]:
    """Parse text into one table for each likely separator, or for the given one.

    The names in the tables decide between them later. It is an error only if none can be parsed.
    """
    text = _without_fence(text)
    if declaration := DECLARATION.match(text):
        separator = separator or declaration[1]
        text = "\n" + text[declaration.end() :]  # an empty line keeps the rows' numbers
    separators = _likely_separators(text) if separator is None else [_as_character(separator)]
    unusual_encoding = None if encoding.startswith("utf-8") else encoding

    tables = []
    errors = []
    for character in separators:
        try:
            table = _parse(text, source, encoding, character)
        except MarketError as error:
            errors.append(error)
            continue
        tables.append(replace(table, file=source, separator=character, encoding=unusual_encoding))
    if not tables:
        raise errors[0]
    return tables


def _without_fence(text: str) -> str:
    """Return the text inside a Markdown code fence, or all of it if there is none."""
    opening = FENCE.match(text)
    if opening and text.rstrip().endswith("```"):
        return text.rstrip().removesuffix("```")[opening.end() :]
    return text


def _as_character(separator: str) -> str:
    """Return the character for a separator that was given, perhaps by a word such as "tab"."""
    character = WORDS.get(separator, separator)
    if len(character) != 1 or character in '"\r\n':
        raise MarketError(f"the separator must be one character, tab or space, not {separator!r}")
    return character


def _likely_separators(text: str) -> list[str]:
    """Return the separators that split about as many rows as any other, or else a comma."""
    rows_split = {separator: _rows_split(text, separator) for separator in SEPARATORS}
    most_rows = max(rows_split.values())
    enough_rows = max(1, most_rows - ROWS_OF_SLACK)
    likely = [separator for separator in SEPARATORS if rows_split[separator] >= enough_rows]
    likely.sort(key=lambda separator: -rows_split[separator])
    if most_rows <= 1:
        row_count = min(SAMPLE_ROWS, text[:SAMPLE_CHARACTERS].count("\n"))
        rows_to_beat = max(most_rows, SHARE_SPLIT_BY_SPACES * row_count)
        if _rows_split(text, " ") > rows_to_beat:
            likely = [*(likely or [","]), " "]
    return _with_unusual(text, likely) or [","]


def _with_unusual(text: str, usual: list[str]) -> list[str]:
    """Add to the usual separators any other mark that stands in nearly every row.

    A mark that alone splits the rows into a rectangle, and the widest one, is taken by itself.
    """
    sample = text[:SAMPLE_CHARACTERS].splitlines()[:SAMPLE_ROWS]
    lines = [QUOTED.sub("", line) for line in sample if line]
    unusual = _in_nearly_every_line(lines)
    marks = [mark for mark in usual if mark != " " and mark in text] + unusual
    most_in_a_line = {}
    regular = []  # the marks of which every line has the same number, and at least one
    for mark in marks:
        counts = {line.count(mark) for line in lines}
        most_in_a_line[mark] = max(counts, default=0)
        if len(counts) == 1 and 0 not in counts:
            regular.append(mark)
    if len(regular) == 1:
        rivals = set(marks) - set(regular)
        if all(most_in_a_line[rival] < most_in_a_line[regular[0]] for rival in rivals):
            return regular
    usual_ones_suffice = bool(regular) and set(regular) <= set(usual)
    return marks if unusual and not usual_ones_suffice else usual


def _in_nearly_every_line(lines: list[str]) -> list[str]:
    holding = Counter(mark for line in lines for mark in set(UNUSUAL.findall(line)))
    return [mark for mark, count in holding.most_common(2) if count >= max(2, len(lines) - 1)]


def _rows_split(text: str, separator: str) -> int:
    """Count how many of the first rows this separator splits."""
    head = text[:SAMPLE_CHARACTERS]
    if separator not in head:
        return 0
    rows = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
    return sum(len(row) > 1 for row in islice(rows, SAMPLE_ROWS))


def _with_empty_corner(text: str) -> str:
    """Give an indented first line an empty first cell, if it has one cell fewer than the others."""
    header, *body = (
        line for line in text[:SAMPLE_CHARACTERS].splitlines()[:SAMPLE_ROWS] if line.strip()
    )
    widths = {len(line.split()) for line in body[:-1] or body}
    is_indented = header.startswith(" ") and not any(line.startswith(" ") for line in body)
    if is_indented and widths == {len(header.split()) + 1}:
        return text.replace(header, f'"" {header.lstrip()}', 1)
    return text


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

    if separator == " " and text[:SAMPLE_CHARACTERS].strip():
        text = _with_empty_corner(text)
    how = f"{encoding}, {(SEPARATORS | {' ': 'spaces'}).get(separator, repr(separator))}"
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

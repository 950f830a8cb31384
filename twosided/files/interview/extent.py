"""Ask which cells of a file hold a table: the sheet, the separator, the headings and the rows."""

from contextlib import suppress
from dataclasses import replace

from twosided.files.choosing.questions import Person
from twosided.files.containers.source import Shelf, Source
from twosided.files.containers.table import Table
from twosided.files.interview.prompts import confirm, pick, side_by_side, typed, whole_number
from twosided.files.layout.sections import Section
from twosided.runtime import MarketError

SEPARATORS = {",": "Commas", ";": "Semicolons", "\t": "Tabs", "|": "Bars", " ": "Spaces"}
TOP_ROWS = 6  # that are shown
BOTTOM_ROWS = 2
SHOWN_CELLS = 6  # of a row


def ask_extent(person: Person, shelf: Shelf, proposal: Section) -> tuple[Table, Section]:
    """Return the whole sheet, and the proposal with the person's answers on which cells count."""
    source = shelf.as_tables(shelf.sources[proposal.file])
    if source.text is None:
        section = replace(proposal, sheet=_ask_sheet(person, source, proposal), separator=None)
    else:
        section = replace(proposal, separator=_ask_separator(person, source, proposal))
    whole = shelf.table(section.file, section.sheet, section.separator)
    section = replace(section, encoding=whole.encoding)
    person.show([f"{whole.source} looks like this:", *_sample_rows(whole)])
    section = _ask_direction(person, section)
    section = _ask_headings(person, whole, section)
    return whole, _ask_rows(person, whole, section)


def _ask_sheet(person: Person, source: Source, proposal: Section) -> str | None:
    sheets = {table.sheet: name for name, table in source.sheets.items()}
    if not sheets:
        raise MarketError(f"{source.name} is empty")
    return pick(person, f"Which sheet of {source.name} holds it?", sheets, proposal.sheet)


def _ask_separator(person: Person, source: Source, proposal: Section) -> str:
    """Show a row as each separator splits it, and ask which is right."""
    default = source.tables(None, proposal.separator)[0].separator or ","
    labels = {}
    for mark in dict.fromkeys([default, *SEPARATORS]):
        if mark == default or mark in (source.text or ""):
            with suppress(MarketError):  # the text cannot be split at this mark
                table = source.tables(None, mark)[0]
                example = _row_text(table, min(len(table) - 1, 2))
                labels[mark] = f"{SEPARATORS.get(mark, repr(mark))}: {example}"
    labels[""] = "Another character"

    def usable(mark: str) -> str:
        return source.tables(None, mark)[0].separator or mark

    separator = pick(person, f"What separates the cells of {source.name}?", labels, default)
    return separator or typed(person, "Which character?", default, usable)


def _row_text(table: Table, row: int) -> str:
    return side_by_side(table.spell(table.cells[row, : SHOWN_CELLS + 1]), SHOWN_CELLS)


def _sample_rows(whole: Table) -> list[str]:
    """Show the first and the last rows, with their numbers in the file."""
    top = range(min(len(whole), TOP_ROWS))
    bottom = range(max(len(top), len(whole) - BOTTOM_ROWS), len(whole))
    lines = [f"  row {whole.rows[row]}: {_row_text(whole, row)}" for row in (*top, *bottom)]
    if len(lines) < len(whole):
        lines.insert(len(top), "  ...")
    return lines


def _ask_direction(person: Person, section: Section) -> Section:
    labels = {
        (False, False): "Each row is about one of them, or about one pair",
        (True, False): "Each column is about one of them",
        (False, True): "Each row is, but the headings stand one column too far to the left",
    }
    default = section.turned, section.no_corner
    turned, no_corner = pick(person, "How do the people or places stand in it?", labels, default)
    if turned != section.turned:  # the proposal's columns are then no columns
        section = Section(section.file, section.sheet, section.encoding, section.separator)
    return replace(section, turned=turned, no_corner=no_corner)


def _ask_headings(person: Person, whole: Table, section: Section) -> Section:
    first = int(whole.rows[0])
    starts = range(first, int(whole.rows[-1]) + 1)
    start = section.header_row or first
    if start not in starts:
        start = first
    if section.turned:
        header = confirm(person, "Does the first column hold headings?", section.header)
    else:
        header = confirm(person, "Does the table have a row of headings?", section.header)
    if header and not section.turned:
        start = whole_number(person, "Which row holds the headings?", start, starts)
    else:
        start = whole_number(person, "In which row does the table start?", start, starts)
    if (header, start) != (section.header, section.header_row or first):
        section = replace(section, headings={}, first_row=None)
    return replace(section, header=header, header_row=None if start == first else start)


def _ask_rows(person: Person, whole: Table, section: Section) -> Section:
    """Ask for the rows to leave out. With no last row, the layout also reads rows added later."""
    end = int(whole.rows[-1])
    start = min(end, (section.header_row or int(whole.rows[0])) + section.header)
    leaves_some_out = bool(section.first_row or section.last_row or section.skip)
    if not confirm(person, "Are any rows to be left out, such as totals?", leaves_some_out):
        return replace(section, first_row=None, last_row=None, skip=())
    first = whole_number(
        person, "Which is the first row to read?", section.first_row or start, range(start, end + 1)
    )
    last = whole_number(
        person, "Which is the last row to read?", section.last_row or end, range(first, end + 1)
    )
    question = "Which names between those are to be left out? Put ; between them, or type none"
    skip = typed(person, question, "; ".join(section.skip) or "none", _names)
    return replace(
        section,
        first_row=None if first == start else first,
        last_row=None if last == end else last,
        skip=skip,
    )


def _names(text: str) -> tuple[str, ...]:
    if text.casefold() == "none":
        return ()
    return tuple(name.strip() for name in text.split(";") if name.strip())

"""One section of a layout, carried out on its table."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from twosided.files import headings, values
from twosided.files.containers.table import HEADER, Table
from twosided.files.draft import Draft
from twosided.files.findings import Findings
from twosided.files.layout.columns import Finder, body, narrowed, with_names
from twosided.files.layout.sections import Section
from twosided.files.names import UNKNOWN, Names, key, spelling, unbracketed
from twosided.files.seats import Given
from twosided.files.shapes import SHAPES
from twosided.files.shapes.base import Cells, Shape
from twosided.files.shapes.grid import Grid
from twosided.files.tables.roster import DROPPED, Roster, roster
from twosided.markets import Floats, Ints
from twosided.runtime.errors import MarketError, counted, some

MANY_ZEROS = 0.05  # of a table's numbers
UNCLEAR_MARK = (
    "could have a decimal mark or a thousands mark: save the numbers without thousands marks"
)


class Block:
    """`find.parts` holds the part that each column plays."""

    def __init__(self, whole: Table, section: Section, where: str, findings: Findings) -> None:
        self.whole, self.section, self.findings = whole, section, findings
        table = body(whole, section)
        if not len(table):
            raise MarketError(f"{where}: {whole.source} has no rows to read")
        self.find = find = Finder(table, where)
        table = narrowed(table, find, section)
        table, self.name_column = with_names(table, find.all("name", section.name))
        parts = "timestamp", "merit", "capacity", "minimum", "supervisor", "projects"
        self.columns = {p: find.one(p, name) for p in parts if (name := getattr(section, p))}
        used = [self.name_column, *self.columns.values(), *self._shape(table).columns]
        self.carried = find.all("carry", section.carry)
        # A row may belong to another block, and be empty here.
        kept = table.cells[:, self.name_column] != 0
        kept[~kept] = table.cells[~kept][:, used].any(axis=1)
        if section.skip:
            kept &= [text not in section.skip for text in table.column(self.name_column)]
        self.table = table.take(kept)
        self.shape = self._shape(self.table)
        self.others: Sequence[Block] = ()  # the other side's blocks

    def _shape(self, table: Table) -> Shape:
        return next(
            filter(None, (s.of(self.section, table, self.name_column, self.find) for s in SHAPES))
        )

    @cached_property
    def roster(self) -> Roster:
        def spelled_elsewhere() -> set[str]:
            cells = (block.shape.cells(Names([])) for block in self.others)
            return {spelling(c.texts[text]) for c in cells for text in np.unique(c.named).tolist()}

        return roster(self.shape, self.columns.get("timestamp"), spelled_elsewhere, self.findings)

    def given(self, part: str) -> Iterator[Given]:
        """The cells of one of the single columns, for the rows that count."""
        if part in self.columns:
            cells, names = self.table.column(self.columns[part]), self.roster.names
            for row, agent in enumerate(self.roster.owner.tolist()):
                if agent != DROPPED:
                    yield f"{self.table.source}, {self.table.place(row)}", names[agent], cells[row]

    def carry(self) -> dict[str, list[str]]:
        """The carried columns, by heading, with a cell for each agent."""
        rows = np.zeros(len(self.roster.names) + 1, np.int64)
        rows[self.roster.owner] = np.arange(len(self.table))
        table = self.table
        return {
            table.heading(c) or table.title(c): table.spell(table.cells[rows[:-1], c])
            for c in self.carried
        }

    def draft(self, label: str, others: Names) -> Draft:
        cells = self.shape.cells(others)
        if (self.roster.owner == DROPPED).any():
            cells = cells.take(self.roster.owner[cells.rows] != DROPPED)
        if self.section.drop_brackets:
            bare = [t if others.find(t) != UNKNOWN else unbracketed(t) for t in cells.texts]
            cells = cells._replace(texts=bare)
        levels: Ints | Floats = cells.order
        if self.shape.valued:
            cells, levels = self._numbers(cells)
        if not isinstance(self.shape, Grid):
            used = np.flatnonzero(np.bincount(cells.named)).tolist()
            blanks = [
                c
                for c in used
                if key(cells.texts[c]) in values.BLANKS and others.find(cells.texts[c]) == UNKNOWN
            ]
            if blanks:
                blank = np.isin(cells.named, blanks)
                self._note_blanks(int(blank.sum()), cells.texts[blanks[0]])
                cells, levels = cells.take(~blank), levels[~blank]

        def place(entry: int) -> str:
            return self.table.place(
                HEADER if isinstance(self.shape, Grid) else cells.rows[entry], cells.columns[entry]
            )

        scored = self.shape.valued and self.section.values == "scores"
        owners, levels = self.roster.owner[cells.rows], -levels if scored else levels
        return Draft(
            self.table.source,
            label,
            self.roster.names,
            owners,
            cells.named,
            cells.texts,
            levels,
            place,
            scored,
        )

    def _numbers(self, cells: Cells) -> tuple[Cells, Floats]:
        table, section = self.table, self.section
        numbers, codes = values.parsed(table, cells.order), np.flatnonzero(np.bincount(cells.order))
        texts = table.spell(codes)

        def fault(entry: int, problem: str) -> str:
            column = cells.columns[entry] if isinstance(self.shape, Grid) else self.shape.columns[1]
            return (
                f"{table.source}, {table.place(cells.rows[entry], column)}: "
                f"{table.texts[cells.order[entry]][:80]!r} {problem}"
            )

        if section.values is None and not all(map(headings.ordinal, set(texts) - values.BLANKS)):
            raise MarketError(
                f'{self.find.where} needs values = "ranks" (1 is best) or values = "scores"'
            )
        bad = np.flatnonzero((numbers == values.BAD) | (cells.order == 0)).tolist()
        self.findings.fail((fault(entry, "is not a rank or a score") for entry in bad), len(bad))
        if unclear := values.unclear_thousands(texts, values.parsed(table, codes)):
            entry = int(np.argmax(cells.order == codes[texts.index(unclear)]))
            self.findings.fail([fault(entry, UNCLEAR_MARK)])
        if len(blank := np.flatnonzero(np.isnan(numbers))):
            self._note_blanks(len(blank), table.texts[cells.order[blank[0]]])
        kept = np.isfinite(numbers) & (
            numbers != (np.nan if section.unacceptable is None else section.unacceptable)
        )
        if not kept.all():
            cells, numbers = cells.take(kept), numbers[kept]
        zeros = int(np.count_nonzero(numbers == 0))
        if section.values == "scores" and zeros > max(1, MANY_ZEROS * len(numbers)):
            self.findings.notes.append(
                f"{table.source}: {zeros:,} cells hold 0, which counts as a last choice; if 0 "
                "means unacceptable, give --unacceptable 0"
            )
        return cells, numbers

    def _note_blanks(self, count: int, text: str) -> None:
        self.findings.notes.append(
            f"{self.table.source}: read {counted(count, 'cell')} such as {text!r} as empty"
        )

    def summary(self, agents: str) -> Iterator[str]:
        """One line on how the table was read, and one for whatever was left out."""
        table, whole, section = self.table, self.whole, self.section
        kind = f" of {section.values or 'ranks'}" if self.shape.valued else ""
        names = f"names in {table.title(self.name_column)}" if section.name else "numbered by row"
        more = "".join(
            f", {part} in {table.title(self.columns[part])}"
            for part in ("minimum", "merit")
            if part in self.columns
        )
        how = f"; {table.how}" if table.how else ""
        yield (
            f"{table.source}: {counted(len(self.roster.names), agents)}, shape "
            f"{self.shape.name}{kind}, {names}{more}{how}"
        )
        outside = {
            "title": whole.rows < (section.header_row or 0),
            "footer": whole.rows > (section.last_row or np.inf),
        }
        for what, rows in outside.items():
            if rows.any():
                first = next(text for text in whole.spell(whole.cells[rows.argmax()]) if text)
                yield (
                    f"{table.source}: skipped {counted(int(rows.sum()), f'{what} row')}: "
                    f"{first[:60]!r}"
                )
        if section.skip:
            yield f"{table.source}: skipped {some(section.skip)}"
        unused = (c for c in range(self.find.table.width) if c not in self.find.parts)
        if ignored := [c for c in unused if table.cells[:, c].any()]:
            called = some([table.heading(c)[:60] or table.title(c) for c in ignored], 8)
            yield (
                f"{table.source}: ignored "
                f"{counted(len(ignored), 'row' if table.turned else 'column')}: {called}"
            )
        yield from whole.notes

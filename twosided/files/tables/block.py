"""One section of a layout, carried out on its table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from twosided.files import headings, values
from twosided.files.containers.table import HEADER, Table
from twosided.files.draft import NEVER, Draft
from twosided.files.findings import Findings
from twosided.files.layout.columns import Finder, body, narrowed, with_names
from twosided.files.layout.sections import Section
from twosided.files.names import UNKNOWN, Names, key, spelling, stripped, unbracketed
from twosided.files.seats import Given
from twosided.files.shapes import SHAPES
from twosided.files.shapes.base import Cells, Shape
from twosided.files.shapes.choices import Choices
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
        parts = "timestamp", "merit", "capacity", "minimum", "supervisor", "projects", "places"
        told = {p: name for p in parts if (name := getattr(section, p)) and isinstance(name, str)}
        self.columns = {p: find.one(p, name) for p, name in told.items()}
        used = [self.name_column, *self.columns.values(), *self._shape(table).columns]
        self.ids, self.vetoes = find.all("id", section.id), find.all("vetoes", section.vetoes)
        self.carried = find.all("carry", section.carry)
        # A row may belong to another block, and be empty here.
        kept = table.cells[:, self.name_column] != 0
        kept[~kept] = table.cells[~kept][:, used].any(axis=1)
        self.skipped = table.take(slice(0))
        if section.skip:
            skip = np.isin(table.cells[:, self.name_column], table.codes(section.skip))
            self.skipped, kept = table.take(kept & skip), kept & ~skip
        self.table = table.take(kept)
        if section.strip:
            named = self.table, [self.name_column], section.strip
            self.table, self.name_column = with_names(*named)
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

        clock = self.columns.get("timestamp")
        return roster(self.shape, clock, self.ids, spelled_elsewhere, self.findings)

    @cached_property
    def unused(self) -> list[int]:
        columns = (c for c in range(self.find.table.width) if c not in self.find.parts)
        return [c for c in columns if self.table.cells[:, c].any()]

    def given(self, part: str) -> Iterator[Given]:
        """The cells of one of the single columns, for the rows that count."""
        if part in self.columns:
            cells, names = self.table.column(self.columns[part]), self.roster.names
            for row, agent in enumerate(self.roster.owner.tolist()):
                if agent != DROPPED:
                    yield f"{self.table.source}, {self.table.place(row)}", names[agent], cells[row]

    def carry(self, spare: bool = False) -> dict[str, list[str]]:
        """The carried columns, and perhaps the `spare` ones: by heading, a cell for each agent."""
        rows = np.zeros(len(self.roster.names) + 1, np.int64)
        rows[self.roster.owner] = np.arange(len(self.table))
        t, own = self.table, [self.name_column] * self.roster.by_id + self.carried
        own += self.unused[: 50 * spare]
        return {t.heading(c) or t.title(c): t.spell(t.cells[rows[:-1], c]) for c in own}

    def draft(self, label: str, others: Names) -> Draft:
        section, cells = self.section, self._entries(self.shape, others)
        levels: Ints | Floats = cells.order
        if section.values == "ticks":
            cells, levels = self._ticked(cells)
        elif self.shape.valued:
            cells, levels = self._numbers(cells)
        scored = self.shape.valued and section.values == "scores"
        levels = np.where(levels == NEVER, NEVER, -levels) if scored else levels
        first = 0 if isinstance(self.shape, Choices) else None
        first = int(levels.min(initial=1) >= 1) if self.shape.valued else first
        if self.vetoes:
            shape = Choices(self.table, self.name_column, self.vetoes, [0] * len(self.vetoes))
            vetoed = self._entries(shape, others)
            cells, levels = cells.plus(vetoed), np.r_[levels, np.full(len(vetoed.rows), NEVER)]

        def place(entry: int) -> str:
            return self.table.place(
                HEADER if isinstance(self.shape, Grid) else cells.rows[entry], cells.columns[entry]
            )

        owners, source = self.roster.owner[cells.rows], self.table.source
        return Draft(
            source,
            label,
            self.roster.names,
            owners,
            cells.named,
            cells.texts,
            levels,
            place,
            scored,
            None if scored else first,
        )

    def _entries(self, shape: Shape, others: Names) -> Cells:
        """Those of the rows that count, with their names tidied as the section says."""
        section, cells = self.section, shape.cells(others)
        if (self.roster.owner == DROPPED).any():
            cells = cells.take(self.roster.owner[cells.rows] != DROPPED)
        texts, used = cells.texts, np.flatnonzero(np.bincount(cells.named)).tolist()
        if section.strip or section.drop_brackets:
            texts = list(texts)
            for code in used:
                if others.find(texts[code]) == UNKNOWN or not others.names:
                    texts[code] = stripped(texts[code], section.strip)
                if section.drop_brackets and others.find(texts[code]) == UNKNOWN:
                    texts[code] = unbracketed(texts[code])
        empty = values.BLANKS.union(map(key, section.blanks))
        blanks = [c for c in used if key(texts[c]) in empty and others.find(texts[c]) == UNKNOWN]
        if blanks and not isinstance(shape, Grid):
            blank = np.isin(cells.named, blanks)
            self._note_blanks(int(blank.sum()), texts[blanks[0]])
            cells = cells.take(~blank)
        return cells._replace(texts=texts)

    def _ticked(self, cells: Cells) -> tuple[Cells, Ints]:
        """All tie, except in a grid whose headings number the choices: "2nd choice [Kelp]"."""
        if not isinstance(shape := self.shape, Grid):
            return cells, np.zeros(len(cells.rows), np.int64)
        codes = np.unique(cells.order).tolist()
        unticked = [code for code in codes if key(self.table.texts[code]) in values.UNTICKED]
        cells = cells.take(~np.isin(cells.order, unticked))
        stems = (self.table.heading(c).replace(name, "") for c, name in enumerate(shape.agents))
        return cells, np.array([headings.ordinal(stem) or 0 for stem in stems])[cells.columns]

    def _numbers(self, cells: Cells) -> tuple[Cells, Floats]:
        table, section = self.table, self.section
        if section.part:
            parts = [values.part(text, section.part) for text in table.texts]
            table = replace(table, texts=parts, numbers=[])
        numbers, codes = values.parsed(table, cells.order), np.flatnonzero(np.bincount(cells.order))
        texts, never = table.spell(codes), section.unacceptable
        if section.blanks:
            numbers[np.isin(cells.order, table.codes(section.blanks))] = np.nan
        vetoed = (
            np.isin(cells.order, table.codes([never]))
            if isinstance(never, str)
            else numbers == (np.nan if never is None else never)
        )

        def fault(entry: int, problem: str) -> str:
            column = (
                cells.columns[entry] if isinstance(self.shape, Grid) else self.shape.columns[-1]
            )
            return (
                f"{table.source}, {table.place(cells.rows[entry], column)}: "
                f"{table.texts[cells.order[entry]][:80]!r} {problem}"
            )

        if section.values is None and not all(
            headings.ordinal(text) or not np.isfinite(values.number(text)) for text in texts
        ):
            raise MarketError(
                f'{self.find.where} needs values = "ranks" (1 is best) or values = "scores"'
            )
        bad = np.flatnonzero((numbers == values.BAD) & ~vetoed).tolist()
        self.findings.fail((fault(entry, "is not a rank or a score") for entry in bad), len(bad))
        if unclear := values.unclear_thousands(texts, values.parsed(table, codes)):
            entry = int(np.argmax(cells.order == codes[texts.index(unclear)]))
            self.findings.fail([fault(entry, UNCLEAR_MARK)])
        if len(blank := np.flatnonzero(np.isnan(numbers))):
            self._note_blanks(len(blank), table.texts[cells.order[blank[0]]])
        kept = np.isfinite(numbers) & ~vetoed
        if section.unlisted == "last":  # else it is enough to leave them out
            numbers[vetoed], kept = NEVER, kept | vetoed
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
        valued = self.shape.valued or section.values == "ticks"
        kind = f" of {section.values or 'ranks'}" if valued else ""
        names = f"names in {table.title(self.name_column)}" if section.name else "numbered by row"
        parts = [(p, c) for p, c in self.columns.items() if p in ("minimum", "merit", "places")]
        parts += [("vetoes", column) for column in self.vetoes]
        parts += [("values", self.shape.columns[-1])] if section.value else []
        more = "".join(f", {part} in {table.title(column)}" for part, column in parts)
        more += f" ({section.merit_order})" if section.merit_order else ""
        how = f"; {table.how}" if table.how else ""
        yield (
            f"{table.source}: {counted(len(self.roster.names), agents)}, shape "
            f"{self.shape.name}{kind}, {names}{more}{how}"
        )
        last = self.skipped.rows > table.rows.max(initial=0)
        outside = [
            ("title row", whole.take(whole.rows < (section.header_row or 0))),
            ("footer row", whole.take(whole.rows > (section.last_row or np.inf))),
            ("column" if table.turned else "footer row" if last.all() else "row", self.skipped),
        ]
        for what, rows in outside:
            firsts = [next(filter(None, rows.spell(row)), "")[:60] for row in rows.cells[:4]]
            if firsts:
                yield f"{table.source}: skipped {counted(len(rows), what)}: {some(firsts, 3)}"
        for letter, heading in section.headings.items():
            yield f"{table.source}: took the heading of {letter} to be {heading!r}"
        if section.strip:
            yield f"{table.source}: dropped the marks {section.strip!r} around names"
        if ignored := self.unused:
            called = some([table.heading(c)[:60] or table.title(c) for c in ignored], 8)
            yield (
                f"{table.source}: ignored "
                f"{counted(len(ignored), 'row' if table.turned else 'column')}: {called}"
            )
        yield from whole.notes

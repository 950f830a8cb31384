"""From the cells that hold ranks, scores, grades or words to a level for each entry."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twosided.files.cells import scales, values
from twosided.files.cells.names import key
from twosided.files.choosing.questions import MissingScale
from twosided.files.containers.table import Table
from twosided.files.drafts.draft import NEVER
from twosided.files.findings import Findings
from twosided.files.layout.sections import Section
from twosided.files.shapes.base import Cells, Shape
from twosided.files.shapes.grid import Grid
from twosided.markets import Bools, Floats, Ints
from twosided.runtime import FileOption, MarketError, counted

MANY_ZEROS = 0.05  # of a table's numbers
MOST_WORDS = 30  # different texts in a table that could be the words of a scale
UNCLEAR_MARK = (
    "could have a decimal mark or a thousands mark: save the numbers without thousands marks"
)


class Valued(NamedTuple):
    """The entries that have a value, and those values."""

    cells: Cells
    numbers: Floats  # NEVER for a veto
    words: tuple[str, ...] = ()  # if the values were words: those, best first


def note_blanks(table: Table, count: int, example: str, findings: Findings) -> None:
    """Note that cells such as "N/A" were read as empty."""
    findings.notes.append(
        f"{table.source}: read {counted(count, 'cell')} such as {example!r} as empty"
    )


class ValueReader:
    """Reads the values of one block. `where` is what messages call its section."""

    def __init__(self, shape: Shape, section: Section, where: str, findings: Findings) -> None:
        self.shape = shape
        self.section = section
        self.where = where
        self.findings = findings
        self.table = shape.table
        if section.part:
            parts = [values.part(text, section.part) for text in self.table.texts]
            self.table = replace(self.table, texts=parts, numbers=[])

    def read(self, cells: Cells) -> Valued:
        """Give each entry its number, and drop the entries that have none."""
        cells = self._without_a_filler_diagonal(cells)
        codes = np.flatnonzero(np.bincount(cells.order))
        numbers = values.parsed(self.table, cells.order)
        if self.section.blanks:
            numbers[np.isin(cells.order, self.table.codes(self.section.blanks))] = np.nan
        ranks = self._ranks_of_words(codes)
        vetoed = self._vetoed(cells, codes, numbers)
        if ranks:
            numbers = self._by_words(cells, codes, numbers, ranks)
        else:
            self._check_numbers(cells, codes)
        bad = np.flatnonzero((numbers == values.BAD) & ~vetoed).tolist()
        problem = "is not a rank or a score"
        if ranks:
            problem = "is not on the scale" if self.section.scale else "is not a letter grade"
        self.findings.fail((self._fault(cells, entry, problem) for entry in bad), len(bad))
        if len(blank := np.flatnonzero(np.isnan(numbers) & ~vetoed)):
            example = self.table.texts[cells.order[blank[0]]]
            note_blanks(self.table, len(blank), example, self.findings)
        kept = np.isfinite(numbers) & ~vetoed
        if self.section.unlisted == "last":  # else it is enough to leave the vetoed out
            numbers[vetoed] = NEVER
            kept |= vetoed
        if not kept.all():
            cells, numbers = cells.take(kept), numbers[kept]
        if not ranks:
            self._note_zeros(numbers)
        return Valued(cells, numbers, tuple(sorted(ranks, key=ranks.__getitem__)))

    def _without_a_filler_diagonal(self, cells: Cells) -> Cells:
        """Drop the numbers of a grid of words, if they stand only where an agent meets itself."""
        if not isinstance(self.shape, Grid):
            return cells
        is_number = np.isfinite(values.parsed(self.table, cells.order))
        count = int(is_number.sum())
        if not 0 < count <= len(self.table) or 2 * count > len(is_number):
            return cells
        numeric = cells.take(is_number)
        names = self.table.column(self.shape.name_column)
        for row, column in zip(numeric.rows.tolist(), numeric.columns.tolist(), strict=True):
            if key(names[row]) != key(self.shape.agents[column]):
                return cells
        fillers = self.table.spell(numeric.order)
        has_words = (values.parsed(self.table, cells.order) == values.BAD).any()
        if not has_words or len(set(fillers)) > 1 or fillers[0] in self.section.scale:
            return cells
        note_blanks(self.table, count, fillers[0], self.findings)
        return cells.take(~is_number)

    def _is_veto(self, text: str) -> bool:
        never = self.section.unacceptable
        return isinstance(never, str) and key(text) == key(never)

    def _vetoed(self, cells: Cells, codes: Ints, numbers: Floats) -> Bools:
        never = self.section.unacceptable
        if isinstance(never, str):
            vetoes = [code for code in codes.tolist() if self._is_veto(self.table.texts[code])]
            return np.isin(cells.order, vetoes)
        return np.asarray(numbers == (np.nan if never is None else never))

    def _ranks_of_words(self, codes: Ints) -> dict[str, int]:
        """Rank the table's words, or return nothing if it holds numbers.

        Raise MissingScale if it holds words whose order is not known.
        """
        section = self.section
        if not section.scale and len(codes) > MOST_WORDS:
            return {}
        on_scale = set(map(key, section.scale))
        texts = [
            text
            for text in self.table.spell(codes)
            if not (self._is_veto(text) or text in section.blanks)
            and (key(text) in on_scale or not np.isnan(values.number(text)))
        ]
        ranks = scales.ranks_of_words(texts, section.scale)
        if ranks or not texts or any(values.number(text) != values.BAD for text in texts):
            return ranks
        where = self.table.source
        if not isinstance(self.shape, Grid):
            where = f"{where}: {self.table.title(self.shape.columns[-1])}"
        raise MissingScale(where, list({key(text): text for text in texts}.values()))

    def _by_words(
        self, cells: Cells, codes: Ints, numbers: Floats, ranks: dict[str, int]
    ) -> Floats:
        """Return each entry's rank. What is neither ranked nor blank is BAD."""
        of_code = np.full(len(self.table.texts), np.nan)
        of_code[codes] = [ranks.get(text, np.nan) for text in self.table.spell(codes)]
        ranked = of_code[cells.order]
        return np.where(np.isnan(ranked) & ~np.isnan(numbers), values.BAD, ranked)

    def _check_numbers(self, cells: Cells, codes: Ints) -> None:
        texts = self.table.spell(codes)
        if self.section.values is None and not all(
            values.ordinal(text) or not np.isfinite(values.number(text)) for text in texts
        ):
            raise MarketError(
                f'{self.where} needs values = "ranks" (1 is best) or values = "scores"'
            )
        if unclear := values.unclear_thousands(texts, values.parsed(self.table, codes)):
            entry = int(np.argmax(cells.order == codes[texts.index(unclear)]))
            self.findings.fail([self._fault(cells, entry, UNCLEAR_MARK)])

    def _fault(self, cells: Cells, entry: int, problem: str) -> str:
        table = self.table
        column = cells.columns[entry] if isinstance(self.shape, Grid) else self.shape.columns[-1]
        place = table.place(cells.rows[entry], column)
        return f"{table.source}, {place}: {table.texts[cells.order[entry]][:80]!r} {problem}"

    def _note_zeros(self, numbers: Floats) -> None:
        zeros = int(np.count_nonzero(numbers == 0))
        if self.section.values == "scores" and zeros > max(1, MANY_ZEROS * len(numbers)):
            self.findings.notes.append(
                f"{self.table.source}: {zeros:,} cells hold 0, which counts as a last choice; if 0 "
                f"means unacceptable, give {FileOption('unacceptable', 0)}"
            )

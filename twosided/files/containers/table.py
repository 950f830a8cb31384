"""A rectangle of text cells that remembers where each came from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain, count

import numpy as np

from twosided.files.cells.names import key
from twosided.markets import Bools, Floats, Ints
from twosided.runtime.limits import MAX_ENTRIES, refuse_above

HEADER = -1  # stands for the header wherever a row is asked for


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text. Each distinct text is stored once, so work on cells is work on arrays."""

    source: str  # the file, and the sheet
    how: str  # how its bytes were read, if that took a guess
    texts: list[str]
    cells: Ints  # indices into `texts`; 0 is an empty cell
    rows: Ints  # each row's number in the source, from 1
    columns: Ints
    turned: bool = False  # rows here are the source's columns
    header: tuple[str, ...] = ()
    header_row: int = 0
    # What a layout needs to open it again.
    file: str = ""
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    fault: str | None = None  # why it cannot be used
    notes: Sequence[str] = ()
    numbers: list[Floats] = field(default_factory=list)  # kept here by `values.parsed`

    @classmethod
    def of(cls, source: str, rows: Iterable[Sequence[str]], how: str = "") -> "Table":
        """Make a table from rows of text, without outer spaces, empty rows or empty columns."""
        index: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        lengths: list[int] = []

        def measured() -> Iterator[Sequence[str]]:
            for row in rows:
                lengths.append(len(row))
                yield row

        flat = np.fromiter(map(index.__getitem__, chain.from_iterable(measured())), np.int32)
        texts = list(map(str.strip, index))
        if texts.count("") > 1:
            flat[np.array([not text for text in texts])[flat]] = 0
        numbers = np.flatnonzero(lengths)
        height, width = len(numbers), max(lengths, default=0)
        refuse_above(MAX_ENTRIES, height * width, f"{source}: too many cells (rows x widest row)")
        if len(flat) == height * width:
            cells = flat.reshape(height, width)
        else:
            cells = np.zeros((height, width), np.int32)
            cells[np.arange(width) < np.array(lengths)[numbers, None]] = flat
        tall, wide = cells.any(axis=1), cells.any(axis=0)
        if not (tall.all() and wide.all()):
            cells = cells[tall][:, wide]
        return cls(source, how, texts, cells, numbers[tall] + 1, np.flatnonzero(wide) + 1)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.columns)

    def turn(self) -> "Table":
        return replace(self, cells=self.cells.T, rows=self.columns, columns=self.rows, turned=True)

    def take(self, rows: slice | Bools) -> "Table":
        if not isinstance(rows, slice):
            at = np.flatnonzero(rows)
            if len(at) and at[-1] - at[0] + 1 == len(at):  # a slice copies nothing
                rows = slice(at[0], at[-1] + 1)
        return replace(self, cells=self.cells[rows], rows=self.rows[rows])

    def headed(self) -> "Table":
        """The table whose header is this one's first row."""
        header = tuple(self.spell(self.cells[0]))
        return replace(self.take(slice(1, None)), header=header, header_row=self.rows[0])

    def heading(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def spell(self, codes: Ints) -> list[str]:
        return [self.texts[code] for code in codes.tolist()]

    def codes(self, texts: Iterable[str]) -> list[int]:
        wanted = set(texts)
        return [code for code, text in enumerate(self.texts) if text in wanted]

    def column(self, column: int) -> list[str]:
        return self.spell(self.cells[:, column])

    @cached_property
    def _by_heading(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for column, heading in enumerate(self.header):
            found[key(heading)].append(column)
        return dict(found)

    def headed_as(self, name: str) -> list[int]:
        """The columns with this heading, spelled exactly or, failing that, alike."""
        alike = self._by_heading.get(key(name), [])
        return [column for column in alike if self.header[column] == name] or alike

    def letter(self, column: int) -> str:
        """The column's letter in the file or, if the table is turned, its row's number."""
        number = int(self.columns[column])
        return str(number) if self.turned else letters(number)

    def find(self, name: str) -> list[int]:
        """The columns with this heading or, failing that, the one with this letter."""
        lettered = (c for c in range(min(self.width, 702)) if self.letter(c) == name)
        return self.headed_as(name) or list(lettered)

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, as a spreadsheet program would show it."""
        along = int(self.header_row if row == HEADER else self.rows[row])
        if column is None:
            return f"column {letters(along)}" if self.turned else f"row {along}"
        across = int(self.columns[column])
        down, right = (across, along) if self.turned else (along, across)
        return f"row {down}, column {letters(right)}"

    def title(self, column: int) -> str:
        """What to call a column in a message."""
        number = int(self.columns[column])
        where = f"row {number}" if self.turned else f"column {letters(number)}"
        return f"{where} ({self.heading(column)[:60]!r})" if self.heading(column) else where

    def starts(self) -> list[int]:
        """The rows at which the table proper may begin, below any titles."""
        filled = np.count_nonzero(self.cells[:12], axis=1)
        below_gap = np.flatnonzero(np.diff(self.rows[:12]) > 1)[:1] + 1
        wide = np.argmax(filled > 1), np.argmax(filled > 2), np.argmax(filled)
        return sorted({0, *map(int, wide), *below_gap.tolist()})


def letters(column: int) -> str:
    """Spell a column's number as a spreadsheet does: 1 is A, and 27 is AA."""
    spelled = ""
    while column:
        column, letter = divmod(column - 1, 26)
        spelled = chr(ord("A") + letter) + spelled
    return spelled


@lru_cache(maxsize=1 << 14)
def column_number(spelled: str) -> int:
    """The inverse of `letters`, in either case."""
    return sum(26**power * (ord(letter) & 31) for power, letter in enumerate(spelled[::-1]))

"""From two tables to the two sides' drafts."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from twosided.arrays import Floats, Ints
from twosided.errors import counted, some
from twosided.files import headings, values
from twosided.files.draft import Draft, Findings
from twosided.files.names import Names, spelling
from twosided.files.options import Options
from twosided.files.roster import DROPPED, Roster, roster
from twosided.files.shapes import Cells, Grid, Shape
from twosided.files.table import HEADER, Table
from twosided.market import SIDES

MANY_ZEROS = 0.05  # of a table's numbers


class Reader:
    """One side's table, read in a given shape."""

    def __init__(self, shape: Shape, other: Shape, options: Options, findings: Findings) -> None:
        self.shape, self.table, self.options, self.findings = shape, shape.table, options, findings
        self.roster: Roster = roster(shape, partial(_spellings, other), findings)
        self.kind: str | None = "lists"

    def take_cells(self, others: Sequence[str]) -> None:
        """Read the entries, and find out whether their numbers are ranks or scores."""
        self.cells = self.shape.cells(Names(others))
        self.numbers: Ints | Floats = self.cells.order
        if (self.roster.owner == DROPPED).any():
            self._keep(self.roster.owner[self.cells.rows] != DROPPED)
        if self.shape.valued:
            self._parse_numbers()

    def _keep(self, which: np.ndarray) -> None:
        rows, columns, named, texts, order, used = self.cells
        self.cells = Cells(rows[which], columns[which], named[which], texts, order[which], used)
        self.numbers = self.numbers[which]

    def _parse_numbers(self) -> None:
        table, source = self.table, self.table.source
        codes = np.flatnonzero(np.bincount(self.cells.order))
        texts = table.spell(codes)
        parsed = np.zeros(len(table.texts))
        parsed[codes] = values.numbers(texts)
        self.numbers = parsed[self.cells.order]
        if not np.isfinite(parsed).all():
            self._drop_non_numbers()
        if unclear := values.unclear_thousands(texts, parsed[codes]):
            entry = int(np.argmax(self.cells.order == codes[texts.index(unclear)]))
            self.findings.fail(
                [
                    f"{source}, {self._value_place(entry)}: {unclear!r} could have a decimal "
                    "mark or a thousands mark: save the numbers without thousands marks"
                ]
            )
        heading = "" if isinstance(self.shape, Grid) else table.heading(self.shape.columns[1])
        self.kind = values.evident_kind(heading, texts, self.cells.rows, self.numbers)
        if self.options.unacceptable is not None:
            self._keep(self.numbers != self.options.unacceptable)

    def _drop_non_numbers(self) -> None:
        table, order = self.table, self.cells.order
        bad = np.flatnonzero((self.numbers == values.BAD) | (order == 0))
        self.findings.fail(
            (
                f"{table.source}, {self._value_place(entry)}: {table.texts[order[entry]][:80]!r} "
                "is not a rank or a score"
                for entry in map(int, bad)
            ),
            len(bad),
        )
        if len(blank := np.flatnonzero(np.isnan(self.numbers))):
            self.findings.notes.append(
                f"{table.source}: read {counted(len(blank), 'cell')} such as "
                f"{table.texts[order[blank[0]]]!r} as empty"
            )
        self._keep(np.isfinite(self.numbers))

    def _value_place(self, entry: int) -> str:
        column = (
            self.cells.columns[entry] if isinstance(self.shape, Grid) else self.shape.columns[1]
        )
        return self.table.place(self.cells.rows[entry], column)

    def _name_place(self, entry: int) -> str:
        row = HEADER if isinstance(self.shape, Grid) else self.cells.rows[entry]
        return self.table.place(row, self.cells.columns[entry])

    def draft(self, label: str) -> Draft:
        source = self.table.source
        if self.kind is None:
            numbered = any(mention.isdigit() for mention in self.shape.mentions)
            self.findings.fail(
                [
                    f"{source} holds bare numbers, which could be ranks (1 is best) or "
                    "scores (higher is better): say which, with --values ranks or --values scores"
                    + ("; or, if they are agents, with --shape" if numbered else "")
                ]
            )
        zeros = int(np.count_nonzero(self.numbers == 0)) if self.shape.valued else 0
        counts_from_0 = self.kind == "ranks" and zeros <= len(self.roster.names)
        if zeros > max(1, MANY_ZEROS * len(self.numbers)) and not counts_from_0:
            self.findings.notes.append(
                f"{source}: {zeros:,} cells hold 0, which counts as a "
                f"{'last' if self.kind == 'scores' else 'first'} choice; if 0 means unacceptable, "
                "give --unacceptable 0"
            )
        levels = -self.numbers if self.kind == "scores" else self.numbers
        owners, cells = self.roster.owner[self.cells.rows], self.cells
        names = self.roster.names
        return Draft(
            source, label, names, owners, cells.named, cells.texts, levels, self._name_place
        )

    def summary(self, side: str, whole: Table, also_used: Sequence[int]) -> list[str]:
        """One line on how the file was read, and one for whatever was left out."""
        table, column = self.table, self.shape.name_column
        kind = f" of {self.kind}" if self.shape.valued else ""
        lines = [
            f"{table.source}: {counted(len(self.roster.names), f'{side} agent')}, shape "
            f"{self.shape.name}{kind}, names in {table.title(column)}"
            + (f"; {table.how}" if table.how else "")
        ]
        top = table.columns[0] if table.turned else table.header_row or table.rows[0]
        if titles := int(np.count_nonzero(whole.rows < top)):
            first = next(text for text in whole.spell(whole.cells[0]) if text)
            lines.append(f"{table.source}: skipped {counted(titles, 'title row')}: {first[:60]!r}")
        unused = sorted(set(range(table.width)) - {column, *self.cells.used, *also_used})
        if ignored := [c for c in unused if table.cells[:, c].any()]:
            called = some([table.heading(c)[:60] or table.title(c) for c in ignored], 8)
            what = counted(len(ignored), "row" if table.turned else "column")
            lines.append(f"{table.source}: ignored {what}: {called}")
        return lines


def _spellings(shape: Shape) -> set[str]:
    cells = shape.cells(Names([]))
    return {spelling(cells.texts[text]) for text in np.unique(cells.named).tolist()}


def readers(
    shapes: Sequence[Shape], options: Sequence[Options], one_kind: bool, findings: Findings
) -> list[Reader]:
    """With `one_kind`, a single --values was given. It is then meant for a file that needs it."""
    both = [Reader(shapes[s], shapes[1 - s], options[s], findings) for s in (0, 1)]
    for own, other in zip(both, both[::-1], strict=True):
        own.take_cells(other.roster.names)
    settled = one_kind and any(each.kind in (None, each.options.values) for each in both)
    for each in both:
        if each.options.values and (
            each.kind is None or (each.kind in ("ranks", "scores") and not settled)
        ):
            each.kind = each.options.values
    return both


def labels(shapes: Sequence[Shape]) -> tuple[str, str]:
    """What the name columns call the sides, such as "student" and "project"."""
    left, right = (headings.role(shape.table.heading(shape.name_column)) for shape in shapes)
    return (left, right) if left and right and left != right else SIDES

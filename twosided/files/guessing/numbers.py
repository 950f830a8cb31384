"""Whether a table's numbers are ranks or scores, and the reasons to doubt what they mean."""

from collections.abc import Iterator, Sequence

import numpy as np

from twosided.files import headings, values
from twosided.files.guessing.doubts import LAYOUT
from twosided.files.guessing.options import Options
from twosided.files.guessing.readings import Reading
from twosided.files.names import key
from twosided.files.shapes.grid import Grid

ROUNDED = 0.051  # how far an average may be off, if it is shown with one decimal


class Numbers:
    """`block` has the values by row and column, with NaN where there is none."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.table, shape = reading, reading.shape.table, reading.shape
        self.is_grid = isinstance(shape, Grid)
        self.columns = shape.columns if self.is_grid else shape.columns[1:]
        codes = self.table.cells[:, self.columns]
        self.block = values.parsed(self.table, codes)
        self.block[np.isinf(self.block)] = np.nan
        self.owners = np.unique(self.table.cells[:, shape.name_column], return_inverse=True)[1]
        self.fractions = (self.block != np.floor(self.block)) & (self.block == self.block)
        top = self.table.spell(codes[:50, :50].ravel())
        self.ordinals = np.isnan(self.block).all() or any(
            headings.ordinal(t) is not None for t in top
        )

    @property
    def evident(self) -> str | None:
        if self.ordinals:
            return "ordinals"
        if not self.is_grid and (
            kind := headings.kind_of_values(self.table.heading(self.columns[0]))
        ):
            return kind
        if not self.fractions.any():
            return None
        # Ranks that share a tie's places, as 1.5 and 1.5 do, add up just as 1, 2, ... do.
        counts = np.bincount(self.owners, (self.block == self.block).sum(axis=1))
        sums = np.bincount(self.owners, np.nansum(self.block, axis=1))
        return None if (sums == counts * (counts + 1) / 2).all() else "scores"

    def _last_row_sums_up(self, named: frozenset[str]) -> bool:
        name = self.table.texts[self.table.cells[-1, self.reading.shape.name_column]]
        above, last = self.block[:-1], self.block[-1]
        if len(above) < 3 or key(name) in named:
            return False
        sums, counts = np.nansum(above, axis=0), np.count_nonzero(above == above, axis=0)
        means, filled = sums / counts.clip(1), counts > 0
        varied = bool((abs(above - means) > ROUNDED).any())
        return varied and any((abs(last - each) <= ROUNDED)[filled].all() for each in (means, sums))

    def doubts(self, kind: str | None, options: Options, named: frozenset[str]) -> Iterator[str]:
        """`named` holds those of this table's agents whom the other side mentions."""
        table, shape = self.table, self.reading.shape
        if kind is None:
            numbered = any(mention.isdigit() for mention in shape.mentions)
            yield (
                f"{table.source} holds bare numbers, which could be ranks (1 is best) or scores "
                "(higher is better): say which, with --values ranks or --values scores"
                + ("; or, if they are agents, with --shape" if numbered else "")
            )
        rows, columns = (np.flatnonzero(self.fractions.any(axis=axis)) for axis in (1, 0))
        if (
            self.is_grid
            and len(rows) == 1
            and len(table) > 2
            and (options.values != "scores" or rows[0] + 1 == len(table))
        ):
            name = table.texts[table.cells[rows[0], shape.name_column]]
            if key(name) not in named and (kind == "scores" or self.evident == "scores"):
                yield (
                    f"{table.source}: only {table.place(rows[0])} ({name[:60]!r}) has fractions, "
                    f"like a row of averages. If it is no agent, delete it; else {LAYOUT}"
                )
        elif (
            self.is_grid
            and len(columns) == 1
            and len(self.columns) > 2
            and not options.values
            and self.reading.others is None
        ):
            yield (
                f"{table.source}: only {table.title(self.columns[columns[0]])} has fractions, "
                "which would make all the numbers scores: leave it out with --ignore-column, or "
                "say --values scores"
            )
        if self.is_grid and len(rows) != 1 and self._last_row_sums_up(named):
            yield (
                f"{table.source}: {table.place(len(table) - 1)} looks like the averages or sums "
                f"of the rows above. If it is no agent, delete it; else {LAYOUT}"
            )
        if kind == "ranks" and options.unacceptable is None:
            zeros = np.bincount(self.owners, (self.block == 0).sum(axis=1))
            filled = np.bincount(self.owners, (self.block == self.block).sum(axis=1)) > 0
            if zeros.any() and (zeros[filled] != 1).any():
                yield (
                    f"{table.source}: a rank of 0 would be the best choice, but the lists do not "
                    f"each have one. If 0 means not chosen, give --unacceptable 0; else {LAYOUT}"
                )


def kinds(
    found: Sequence[Numbers | None], options: Sequence[Options], one_kind: bool
) -> list[str | None]:
    """With `one_kind`, a single --values was given. It is then meant for a file that needs it."""
    evident = ["lists" if each is None else each.evident for each in found]
    settled = one_kind and any(
        kind in (None, o.values) for kind, o in zip(evident, options, strict=False)
    )
    return [
        o.values
        if o.values and (kind is None or (kind in ("ranks", "scores") and not settled))
        else kind
        for kind, o in zip(evident, options, strict=False)
    ]

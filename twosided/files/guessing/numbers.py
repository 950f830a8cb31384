"""What a table's numbers mean, and whether a row or a column of them stands out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from twosided.files import headings, values
from twosided.files.guessing.cells import kind, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.ways import Way

ROUNDED = 0.051  # how far an average may be off, if it is shown with one decimal
BARE = (
    "it holds bare numbers, which could be ranks (1 is best) or scores (higher is better): say "
    "which, with --values ranks or --values scores"
)
ZERO = "a rank of 0 would be the best choice. If it means not chosen, give --unacceptable 0"


class Numbers:
    """`block` has the sample's values, or NaN. A `regular` list holds 1, 2, 3, ..."""

    def __init__(self, way: Way, columns: Sequence[Column]) -> None:
        own, table = way.people, way.people.frame.table
        kept = [name not in way.keys.get("skip", own.skip) for name in own.cells]
        self.names, codes = np.array(own.cells)[kept], table.cells[kept][:, [c.at for c in columns]]
        self.texts, block = table.spell(np.unique(codes)), values.parsed(table, codes)
        self.block = block = np.where(np.isinf(block), np.nan, block)
        rows = (block[self.names == name] for name in list(dict.fromkeys(self.names))[:60])
        self.lists = [
            np.sort(row[row == row]) for row in (rows if "partner" in way.keys else block)
        ]
        self.regular = [all(row[row > 0] == np.arange(np.sum(row > 0)) + 1) for row in self.lists]

    def evident(self, heading: str) -> str | None:
        if np.isnan(self.block).all() or any(map(headings.ordinal, self.texts[:50])):
            return "ordinals"
        if (named := headings.kind_of_values(heading)) or not (self.block % 1 > 0).any():
            return named
        # Ranks that share a tie's places, as 1.5 and 1.5 do, add up just as 1, 2, ... do.
        return None if all(2 * sum(e) == len(e) * (len(e) + 1) for e in self.lists) else "scores"

    def stands_out(self, at: int, axis: int) -> bool:
        """Whether a row (axis 0) or a column holds another kind of numbers than all the others."""
        both = self.block.take([at], axis), np.delete(self.block, at, axis)
        own, rest = (each[each == each] for each in both)
        if len(set(rest)) < 2 or self.block.shape[axis] < 3:
            return False
        outside = abs(own - (rest.max() + rest.min()) / 2) > np.ptp(rest) + 1
        return mostly(outside) or (mostly(own % 1) and not any(rest % 1))

    def sums_up(self) -> bool:
        """Whether the last row holds the averages or the sums of the others."""
        above, last = self.block[:-1], self.block[-1]
        sums, counts = np.nansum(above, axis=0), np.count_nonzero(above == above, axis=0)
        means = sums / counts.clip(1)
        varied = len(above) > 2 and bool((abs(above - means) > ROUNDED).any())
        return varied and any((abs(last - e) <= ROUNDED)[counts > 0].all() for e in (means, sums))


def valued(way: Way, columns: Sequence[Column]) -> Iterator[Way]:
    frame, options, found = way.people.frame, way.people.frame.options, Numbers(way, columns)
    words = tuple(t for t in found.texts if kind(t) == "word" and t != options.unacceptable)
    blanks = tuple(word for word in words if headings.says(headings.NO_ANSWER, word))
    way, told = way.but(unacceptable=options.unacceptable, blanks=blanks), options.values
    evident = found.evident(columns[0].heading * ("partner" in way.keys))
    if evident == "ordinals" or (evident and not told):
        kinds = [way.but(values="scores" if evident == "scores" else "ranks")]
    elif told:
        kinds = [replace(way.but(values=told), overrides=evident not in (None, told))]
        kinds += [way.but(values=evident)] * (kinds[0].overrides and options.one_kind)
    else:
        both = [{"values": "ranks"}, {"values": "scores"}]
        kinds = way.fork(BARE, both if mostly(found.regular) else both[::-1])
    zeros = {np.sum(row == 0) for row in found.lists if len(row)}
    unseen = "0" not in frame.sample.texts and "0" in frame.whole.texts
    for each in kinds:
        odd = each.keys["values"] == "ranks" and (unseen or zeros not in ({0}, {1}, set()))
        odd = odd and options.unacceptable is None
        yield from each.fork(ZERO, [{"unacceptable": 0.0}, {}]) if odd else [each]
        if 0 < len(words) - len(blanks) < 3:
            yield each.but(doubt=f"{words[0][:60]!r} might mean no answer", blanks=words)

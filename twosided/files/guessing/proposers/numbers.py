"""The numbers in some columns of a sample, and whether a row or a column of them stands out."""

from collections.abc import Sequence

import numpy as np

from twosided.files.cells import values
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import mostly
from twosided.files.guessing.frames import Column
from twosided.markets import Bools, Floats

ROUNDED = 0.051  # how far an average may be off, if it is shown with one decimal
MOST_LEVELS = 11  # of a short scale, such as 0 to 10
FEWEST_TO_COMPARE = 3  # rows or columns, before one can stand out
OFTEN = 0.25  # the share of a column's numbers that lie beyond a scale
NEARLY_ALL = 0.75  # the share of the other columns that reach the end of that scale
MOST_AGENTS = 60  # whose numbers are looked at, in a table with a row per pair


def _filled(numbers: Floats) -> Floats:
    """Return the numbers that are not NaN, as a flat array."""
    return numbers[~np.isnan(numbers)]


def _counts_from_one(numbers: Floats) -> bool:
    """Say whether the positive ones of some sorted numbers are 1, 2, 3 and so on."""
    ranks = numbers[numbers > 0]
    return bool((ranks == np.arange(1, len(ranks) + 1)).all())


def _by_agent(names: Sequence[Column], columns: Sequence[Column], kept: Bools) -> list[Floats]:
    """Return all the numbers of the sample's first agents, in a table with a row per pair.

    They come from the full table, because the sample may hold only some of an agent's rows.
    """
    frame = columns[0].frame
    name_codes = np.stack([column.all_rows for column in names], axis=1)
    value_codes = np.stack([column.all_rows for column in columns], axis=1)
    sampled_names = frame.table.cells[kept][:, [column.at for column in names]]
    different_names = list(dict.fromkeys(map(tuple, sampled_names.tolist())))
    agents = np.array(different_names[:MOST_AGENTS])  # a row of name codes for each
    if not len(agents):
        return []
    is_relevant = np.isin(name_codes[:, 0], agents[:, 0])
    name_codes = name_codes[is_relevant]
    numbers = values.parsed(frame.full, value_codes[is_relevant])
    numbers = np.where(np.isinf(numbers), np.nan, numbers)
    return [numbers[(name_codes == agent).all(axis=1)] for agent in agents]


class Numbers:
    """The numbers that a candidate finds in some columns.

    Attributes:
        names: The agent of each row.
        texts: The different cells.
        block: The numbers by row and column, with NaN where a cell has none.
        lists: Each agent's numbers, sorted.
        regular: For each list, whether it counts 1, 2, 3 and so on, as ranks do.
    """

    def __init__(self, candidate: Candidate, columns: Sequence[Column]) -> None:
        people = candidate.people
        table = candidate.frame.table
        skipped = people.skip + candidate.skip
        kept = [name not in skipped for name in people.cells]
        codes = table.cells[kept][:, [column.at for column in columns]]
        self.names = np.array(people.cells)[kept]
        self.texts = table.spell(np.unique(codes))
        parsed = values.parsed(table, codes)
        self.block = np.where(np.isinf(parsed), np.nan, parsed)
        if candidate.has_a_row_per_pair:
            by_agent = _by_agent(people.columns, columns, np.array(kept))
        else:
            by_agent = list(self.block)
        self.lists = [np.sort(_filled(numbers)) for numbers in by_agent]
        self.regular = list(map(_counts_from_one, self.lists))

    @property
    def has_fractions(self) -> bool:
        """Whether any number is not whole."""
        return bool((self.block % 1 > 0).any())

    @property
    def add_up_as_ranks(self) -> bool:
        """Whether each list has the sum of 1, 2, 3 and so on, as with ties such as 1.5 and 1.5."""
        return all(sum(ranks) == len(ranks) * (len(ranks) + 1) / 2 for ranks in self.lists)

    def row_stands_out(self, row: int) -> bool:
        """Say whether a row holds another kind of numbers than all the others."""
        return _stands_out(self.block, row)

    def column_stands_out(self, column: int) -> bool:
        """Say whether a column holds another kind of numbers than all the others."""
        return _stands_out(self.block.T, column)

    def is_off_the_scale(self, column: int) -> bool:
        """Say whether a column often goes beyond a short scale that the others all use in full."""
        numbers = _filled(self.block[:, column])
        rest = np.delete(self.block, column, axis=1)
        levels = np.unique(_filled(rest))
        is_a_short_scale = 2 <= len(levels) <= MOST_LEVELS
        if all(self.regular) or rest.shape[1] < FEWEST_TO_COMPARE or not is_a_short_scale:
            return False
        lowest, highest = levels[0], levels[-1]
        for is_beyond, end in ((numbers > highest, highest), (numbers < lowest, lowest)):
            is_often_beyond = is_beyond.sum() >= max(2, OFTEN * len(numbers))
            columns_reach_the_end = (rest == end).any(axis=0)
            if is_often_beyond and columns_reach_the_end.mean() >= NEARLY_ALL:
                return True
        return False

    def last_row_sums_up(self) -> bool:
        """Say whether the last row holds the averages or the sums of the others."""
        above, last = self.block[:-1], self.block[-1]
        counts = np.count_nonzero(~np.isnan(above), axis=0)
        sums = np.nansum(above, axis=0)
        means = sums / counts.clip(1)
        rows_differ = (abs(above - means) > ROUNDED).any()
        if len(above) < FEWEST_TO_COMPARE or not rows_differ:
            return False
        return any((abs(last - totals) <= ROUNDED)[counts > 0].all() for totals in (means, sums))


def _stands_out(rows: Floats, row: int) -> bool:
    """Say whether a row lies far outside the others' range, or is the only one with fractions."""
    numbers = _filled(rows[row])
    rest = _filled(np.delete(rows, row, axis=0))
    if len(rows) < FEWEST_TO_COMPARE or not len(rest) or rest.min() == rest.max():
        return False
    middle = (rest.max() + rest.min()) / 2
    is_far_off = abs(numbers - middle) > np.ptp(rest) + 1
    alone_has_fractions = mostly(numbers % 1) and not (rest % 1).any()
    return mostly(is_far_off) or alone_has_fractions

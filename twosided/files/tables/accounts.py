"""What became of each row of a table. No row may go missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from twosided.files.containers.table import Table, letters
from twosided.markets import Ints
from twosided.runtime.display import plural
from twosided.runtime.errors import counted

MAX_RUNS = 8  # runs of rows that a message lists


class Fate(Enum):
    """What becomes of a row that starts no new agent, with the words for one and for several."""

    SAME_AGENT = "that adds to one of them", "that add to one of them"
    EARLIER_ANSWER = "earlier answer", "earlier answers"
    SKIPPED = "skipped", "skipped"
    NOT_SELECTED = "left out by 'where'", "left out by 'where'"
    NO_NAME = "with no name or answer", "with no name or answer"
    EMPTY = "empty", "empty"


@dataclass(frozen=True)
class RowAccount:
    """The rows of one table below its heading, counted by what became of them.

    Attributes:
        source: The file, and the sheet.
        unit: "row", or "column" if the agents stand in columns.
        total: How many there are, up to the last that is filled.
        agents: How many agents they gave.
        others: How many met each other fate.

    Raises:
        RuntimeError: The counts do not add up, which is a fault of the reader.
    """

    source: str
    unit: str
    total: int
    agents: int
    others: Mapping[Fate, int]

    def __post_init__(self) -> None:
        accounted_for = self.agents + sum(self.others.values())
        if accounted_for != self.total:
            raise RuntimeError(
                f"internal error: {self.source} has {counted(self.total, self.unit)}, but the "
                f"reader accounts for {accounted_for:,}"
            )

    def line(self, noun: str) -> str:
        """Word the account, as in "a.csv: 7 rows: 6 students, 1 earlier answer"."""
        parts = [counted(self.agents, noun, plural(noun))]
        parts += [counted(count, *fate.value) for fate, count in self.others.items() if count]
        return f"{self.source}: {counted(self.total, self.unit)}: {', '.join(parts)}"


def row_numbers(table: Table, numbers: Ints | Sequence[int]) -> str:
    """Word some of a table's rows by their numbers in the file, as in "rows 2, 5-9"."""
    ordered = np.unique(numbers)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1)[:MAX_RUNS] + 1)
    spell = letters if table.turned else str
    words = []
    for run in runs[:MAX_RUNS]:
        first, last = spell(int(run[0])), spell(int(run[-1]))
        words.append(first if len(run) == 1 else f"{first}-{last}")
    if len(runs) > MAX_RUNS:
        words.append("...")
    unit = "column" if table.turned else "row"
    return f"{unit if len(ordered) == 1 else unit + 's'} {', '.join(words)}"

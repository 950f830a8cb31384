"""Words for a run that stops because it has no reading."""

from collections.abc import Sequence

import numpy as np

from twosided.files.cells import headings
from twosided.files.containers.table import Table
from twosided.files.guessing.conventions import Guess
from twosided.runtime import Option


def how_to_save_a_layout() -> str:
    """Say how to get a layout without writing one."""
    ask = Option("ask").as_flag()
    return f"at a terminal, `fairmatch inspect FILES {ask}` asks what each column is for"


def why_none(tables: Sequence[Table], guesses: Sequence[Guess], shape: str | None) -> str | None:
    """Say why the tables give no market at all, or return None if they may give one."""
    if guesses and all(trial.is_convincing for trial in guesses[0].trials):
        return None
    for table in tables:
        if _ends_with_its_headings(table):
            return f"{table.source} has headings, but no rows below them"
    if guesses:
        return None
    why = f"no reading was found for {' and '.join(table.source for table in tables)}"
    if shape:
        why += f" in the shape {shape!r}"
    if len(tables) == 1:
        why += ": no column of names has preferences beside it"
    else:
        why += ": no lists in the first table name the agents of the second"
        stranger = _last_row(tables[0])[-1]
        if stranger not in tables[1].texts:
            why += f". {stranger[:80]!r}, for one, is not among the names in {tables[1].source}"
    return f"{why}. Check the files, or say how they are read: {how_to_save_a_layout()}"


def _last_row(table: Table) -> list[str]:
    return [text for text in table.spell(table.cells[-1]) if text]


def _ends_with_its_headings(table: Table) -> bool:
    last = _last_row(table)
    is_widest = np.count_nonzero(table.cells[:-1], axis=1).max(initial=0) < len(last)
    return bool(is_widest) and 2 * sum(map(headings.is_known, last[:50])) >= min(3, len(last))

"""Words for a run that stops: why there is no reading, or what tells several apart."""

from collections.abc import Iterable, Sequence

import numpy as np

from twosided.files import headings
from twosided.files.containers.table import Table
from twosided.files.guessing.conventions import Pair

LAYOUT = "write a layout: `fairmatch inspect FILES --out layout.toml` saves one to correct"


def why_none(tables: Sequence[Table], found: Sequence[Pair], shape: str | None) -> str | None:
    """Why the tables give no market at all, if that is so."""
    if found and all(t.way.firm and t.entries and not t.way.doubts for t in found[0].both):
        return None
    lasts = [list(filter(None, table.spell(table.cells[-1]))) for table in tables]
    for table, last in zip(tables, lasts, strict=True):
        widest = np.count_nonzero(table.cells[:-1], axis=1).max(initial=0) < len(last)
        if widest and 2 * sum(map(headings.is_known, last[:50])) >= min(3, len(last)):
            return f"{table.source} has headings, but no rows below them"
    said = f"{tables[0].source} has no column of names with preferences"
    said += f" in the shape {shape!r}" * bool(shape)
    for other in tables[1:]:
        said += f": {lasts[0][-1][:80]!r}, for one, is not among the names in {other.source}"
    return None if found else f"{said}. Check the files, or {LAYOUT}"


def difference(pairs: Iterable[Pair]) -> str:
    """The option that tells readings apart, where no question accounts for them."""
    sides = zip(*(pair.both for pair in pairs), strict=False)
    for form, trials in zip(("{},auto", "auto,{}"), sides, strict=False):
        names = {"+".join(trial.way.section.name) for trial in trials}
        for flag, told in (("shape", {trial.shape for trial in trials}), ("name-column", names)):
            if len(told) > 1:
                return ": say " + " or ".join(f"--{flag} {form.format(t)}" for t in sorted(told))
    return ""

"""Two years of a real one-sided allocation with supervisors' capacities."""

from functools import partial
from pathlib import Path

import fairmatch
import twosided
from benchmarks.timing import agree, header, race, row, seconds

OBJECTIVES = "left-rank-maximal", "left-generous", "left-optimal"


def run(folder: Path) -> None:
    header(
        "File", "Placed", "`left-rank-maximal`", "`left-generous`", "Least `left_cost`", "Slowest"
    )
    for path in sorted(folder.glob("*.soi")):
        market = twosided.read(path, supervisors=path.with_suffix(".dat"))
        solves = [partial(fairmatch.solve, market, objective) for objective in OBJECTIVES]
        most, generous, cheapest = found = [solve() for solve in solves]
        agree(path.name, "optimal", *(each.status for each in found))
        profiles = (", ".join(map(str, each.measures.left_profile)) for each in (most, generous))
        row(path.stem, len(most.matching), *profiles, cheapest.value, seconds(max(race(*solves))))

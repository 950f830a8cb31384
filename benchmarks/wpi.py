"""Two years of a real allocation with ties: the default run, beside a lottery."""

import statistics
from pathlib import Path

import fairmatch
import twosided
from benchmarks.timing import agree, header, row

FILES = "student_preference.csv", "project_preference.csv", "project_capacity.csv"


def run(folder: Path) -> None:
    header(
        "Year",
        "Students",
        "30 lotteries: least, mean, most",
        "Default run, seeds 0 to 2",
        "Proved bound",
        "Nash (its bound), median run",
        "Longest run",
    )
    for year in sorted(path.parent for path in folder.glob(f"*/{FILES[0]}")):
        market = twosided.read(*(year / name for name in FILES), unacceptable=0)
        drawn = [
            len(fairmatch.solve(market, method="combinatorial", seed=seed).matching)
            for seed in range(30)
        ]
        runs = [fairmatch.solve(market, seed=seed) for seed in range(3)]
        agree(
            year.name,
            True,
            *(fairmatch.verify(market, r.matching, time_limit=0).stable for r in runs),
        )
        middle = sorted(runs, key=lambda r: (len(r.matching), r.value))[1]
        row(
            year.name,
            len(market.left),
            f"{min(drawn)}, {statistics.mean(drawn):.0f}, {max(drawn)}",
            ", ".join(str(len(r.matching)) for r in runs),
            min(r.size_bound for r in runs),
            f"{middle.value:.1f} ({middle.bound:.1f})",
            f"{max(r.seconds for r in runs):.0f} s",
        )

"""School choice with coarse priorities, in the default 60 s."""

import json
import subprocess
import sys

from benchmarks.timing import PEAK, header, row, seconds

# A fresh process for each market, so that its peak memory is its own.
SCRIPT = """
import json, fairmatch, twosided
fairmatch.solve(twosided.generate(3000, "school", classes={c}), time_limit=2)
market = twosided.generate({n}, "school", {seed}, right={m}, choices={k}, classes={c})
found = fairmatch.solve(market)
assert twosided.is_stable(market, found.matching)
lottery = fairmatch.solve(market, method="combinatorial").matching
print(json.dumps([len(lottery), len(found.matching), found.size_bound, found.value, found.bound,
                  found.status, found.method, found.seconds, {peak}]))
"""
MARKETS = [
    (10_000, 200, 8, 1, 0),
    (100_000, 200, 8, 1, 0),
    (100_000, 2_000, 8, 1, 0),
    *((1_000, 50, 6, 3, seed) for seed in range(6)),
    (10_000, 200, 8, 3, 0),
    (60_000, 600, 8, 3, 0),
]


def run() -> None:
    columns = "Lottery", "Placed", "Bound", "Nash (its bound)", "Status", "Time", "Memory"
    header("Students, schools, choices, classes", "Seed", *columns)
    for n, m, k, c, seed in MARKETS:
        script = SCRIPT.format(n=n, m=m, k=k, c=c, seed=seed, peak=PEAK)
        printed = subprocess.check_output([sys.executable, "-c", script])
        *counts, value, bound, status, method, time, peak = json.loads(printed)
        row(
            f"{n:,}, {m:,}, {k}, {c}",
            seed,
            *(f"{count:,}" for count in counts),
            f"{value:,.2f} ({bound:,.2f})",
            f"{status}, `{method}`",
            seconds(time),
            f"{peak:,.0f} MB",
        )

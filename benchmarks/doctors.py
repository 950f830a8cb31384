"""Doctors, of whom some apply in couples, with Nash welfare."""

import statistics
from functools import partial

import fairmatch
from benchmarks.families import doctors
from benchmarks.timing import header, peak_megabytes, row, seconds, timed

SEEDS = 5
PROGRAM = """
import fairmatch
from benchmarks.families import doctors
fairmatch.solve(fairmatch.Market.from_lists(**doctors({}, {}, 0)))
"""


def run() -> None:
    header("Doctors", "Couples", "Optimal", "Infeasible", "Feasible", "Median", "Longest", "Memory")
    for people, couples in ((200, 8), (1000, 50), (10_000, 500)):
        markets = [fairmatch.Market.from_lists(**doctors(people, couples, s)) for s in range(SEEDS)]
        times, found = zip(
            *(timed(partial(fairmatch.solve, each)) for each in markets), strict=True
        )
        statuses = [each.status for each in found]
        counts = map(statuses.count, ("optimal", "infeasible", "feasible"))
        memory = f"{peak_megabytes(PROGRAM.format(people, couples)):.0f} MB"
        timings = seconds(statistics.median(times)), seconds(max(times))
        row(f"{people:,}", couples, *counts, *timings, memory)

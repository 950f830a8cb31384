"""Final-year projects with grades and supervisors' load limits, with Nash welfare."""

import statistics
from functools import partial

import fairmatch
from benchmarks.families import graded
from benchmarks.timing import header, row, seconds, timed


def solved(students: int, seed: int, limit: float) -> tuple[float, fairmatch.Solution]:
    market = fairmatch.Market.from_lists(**graded(students, seed))
    return timed(partial(fairmatch.solve, market, time_limit=limit))


def shortfall(solution: fairmatch.Solution) -> int:
    return solution.size_bound - len(solution.matching)


def run() -> None:
    solved(320, 0, 60)  # compiles the kernels
    header(
        "Students",
        "Limit",
        "Size proved",
        "Most short of the bound",
        "All proved",
        "In 10 s",
        "Median",
    )
    for students, seeds, limit in ((320, 20, 60), (320, 20, 2), (600, 10, 30), (3000, 3, 60)):
        runs = [solved(students, seed, limit) for seed in range(seeds)]
        short = [shortfall(solution) for _, solution in runs]
        proofs = [time for time, solution in runs if solution.status == "optimal"]
        sizes = f"{short.count(0)} of {seeds}", max(short)
        values = f"{len(proofs)} of {seeds}", sum(time <= 10 for time in proofs)
        row(
            f"{students:,}",
            f"{limit} s",
            *sizes,
            *values,
            seconds(statistics.median(t for t, _ in runs)),
        )

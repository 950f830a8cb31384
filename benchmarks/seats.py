"""Extra seats, against the 108 published optima of Bazotte, Carvalho and Vidal."""

import json
import statistics
import sys
from functools import partial
from pathlib import Path

import fairmatch
from benchmarks.timing import header, row, seconds, timed


def market_of(data: dict, choices: int) -> fairmatch.Market:
    """Cut the lists, and end each with a school that has room for all and stands for no place."""
    students = {a: [*listed[:choices], "none"] for a, listed in enumerate(data["students"])}
    schools = {**dict(enumerate(data["schools"])), "none": list(students)}
    seats = {**dict(enumerate(data["seats"])), "none": len(students)}
    return fairmatch.Market.from_lists(students, schools, seats)


def solve_all(path: Path) -> list[tuple[bool, float, float]]:
    """Return for each published row whether it was proved, our time and the published time."""
    data = json.loads(path.read_text())
    runs = []
    for published in data["published"]:
        market = market_of(data, published["choices"])
        solve = partial(fairmatch.solve, market, "left-optimal", extra_seats=published["extra"])
        time, solution = timed(solve)
        optimum = published["optimum"] - len(market.left)
        if not solution.bound <= optimum <= solution.value:
            sys.exit(f"{path.name}: {solution.summary()} contradicts {published}")
        runs.append((solution.status == "optimal", time, published["seconds"]))
    return runs


def report(name: str, runs: list[tuple[bool, float, float]]) -> None:
    proved, ours, theirs = zip(*runs, strict=True)
    times = (seconds(pick(each)) for each in (ours, theirs) for pick in (statistics.median, max))
    row(name, f"{sum(proved)} of {len(runs)}", *times)


def run(folder: Path) -> None:
    header("Market", "Proved in 60 s", "Median", "Longest", "Gurobi's median", "Gurobi's longest")
    every = []
    for path in sorted(folder.glob("*.json")):
        runs = solve_all(path)
        report(path.stem, runs)
        every += runs
    report("All", every)

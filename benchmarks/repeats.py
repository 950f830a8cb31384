"""Proved results of every kind of market, under two time limits and under load.

`python -m benchmarks.repeats` prints a checksum for each, to compare between installations.
"""

import multiprocessing
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

import fairmatch
from benchmarks import families
from benchmarks.rules import with_rules
from benchmarks.timing import header, row
from fairmatch import Market, generate
from twosided.files.output.record import digest

COUNT = 200
OBJECTIVES = "nash", "egalitarian", "left-optimal", "regret,nash", "left-rank-maximal"


def kinds(seed: int) -> Iterator[tuple[Market, dict[str, Any]]]:
    """Yield one market of each kind, with the arguments that go with it."""
    yield generate(40, "opposed", seed), {"objective": "balanced"}
    yield Market.from_lists(**families.smti(40, 0.5, 0.3, seed)), {}
    school = generate(90, "school", seed, right=8, choices=4)
    yield school, {}
    yield school, {"method": "milp"}
    yield Market.from_lists(**families.supervised(150, seed)), {}
    yield (
        Market.from_lists(
            **families.graded(int(np.random.default_rng(seed).integers(60, 160)), seed)
        ),
        {},
    )
    yield Market.from_lists(**families.crowded(120, seed)), {}
    yield Market.from_lists(**families.activity_day(80, seed)), {}
    yield Market.from_lists(**families.doctors(100, 3, seed)), {}
    yield generate(120, "sparse", seed, right=10, choices=4), {"extra_seats": 3}
    market, rules = with_rules(100, seed, right=4, choices=3)
    yield market, {"rules": rules, "stability": "none"}


def results(limit: float) -> list[str]:
    """Return a checksum of each allocation, or the status if it is not proved."""
    found: list[str] = []
    for seed in range(COUNT):
        for market, options in kinds(seed):
            options = {"objective": OBJECTIVES[seed % len(OBJECTIVES)], **options}
            solution = fairmatch.solve(market, time_limit=limit, seed=seed, **options)
            proved = solution.status == "optimal"
            found.append(digest(solution.matching)[:12] if proved else str(solution.status))
        if len(found) >= COUNT * 1.05:  # a few are infeasible
            break
    return found


def _spin() -> None:
    while True:
        pass


def run() -> None:
    header("Against a limit of 120 s", "Proved in both", "Different")
    first = results(120)
    for name, limit, loaders in (
        ("A limit of 20 s", 20, 0),
        ("Every core busy", 120, os.cpu_count()),
    ):
        load = [multiprocessing.Process(target=_spin, daemon=True) for _ in range(loaders or 0)]
        for process in load:
            process.start()
        both = [
            pair for pair in zip(first, results(limit), strict=True) if set(map(len, pair)) == {12}
        ]
        for process in load:
            process.kill()
        row(name, len(both), sum(one != other for one, other in both))


if __name__ == "__main__":
    print(*results(120), sep="\n")

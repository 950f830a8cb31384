"""Several places for each person, and roommates. Needs the `peers` extra."""

import sys
import warnings
from contextlib import suppress
from functools import partial
from itertools import count, islice

import numpy as np

import fairmatch
from benchmarks.core import uniform_arrays
from benchmarks.timing import agree, header, race, row, seconds, timed
from crosscheck.methods import MarketQuestion
from crosscheck.roommates import Group
from twosided import Market, generate


def group(n: int, seed: int) -> dict[int, list[int]]:
    rng = np.random.default_rng([n, seed])
    return {a: [b for b in rng.permutation(n).tolist() if b != a] for a in range(n)}


def _places() -> None:
    header("Task", "Measured", "Against", "Ratio")
    tables = uniform_arrays(1000)

    def nash(places: int) -> object:
        return fairmatch.solve(Market.from_arrays(*tables, places, places=places))

    three, one = race(partial(nash, 3), partial(nash, 1), rounds=21)
    row(
        "Nash, n = 1,000, 3 places each",
        seconds(three),
        f"one: {seconds(one)}",
        f"{three / one:.2f}",
    )
    left, _, seats = generate(10_000, "school", classes=1).to_lists()
    market = Market.from_lists(
        left, None, {name: 3 * each for name, each in seats.items()}, places=3
    )
    time, found = timed(partial(fairmatch.solve, market))
    row(
        "10,000 people x 3, 200 indifferent workshops", f"{found.status} in {seconds(time)}", "", ""
    )


def _theirs(lists: dict[int, list[int]]) -> list[tuple[int, int]] | None:
    """Where there is no stable pairing it warns, and leaves someone alone."""
    from matching.games import StableRoommates

    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        found = StableRoommates.create_from_dictionary(lists).solve()
        return [(a.name, b.name) for a, b in found.items() if a.name < b.name]
    return None


def _beside_matching() -> None:
    sys.setrecursionlimit(10_000)
    exist, sides = 0, []
    for seed in range(300):
        lists = group(4 + 2 * (seed % 4), seed)
        ours = fairmatch.roommates(lists, method="combinatorial").matching is not None
        agree(f"seed {seed}", ours, Group(lists).best(MarketQuestion(())) is not None)
        theirs, exist = _theirs(lists), exist + ours
        if ours != (theirs is not None):
            sides.append((seed, ours))
    print(
        f"\nOf 300 complete groups of 4 to 10, {exist} have a stable pairing, by brute force too."
    )
    print(f"`matching` differs on {len(sides)} (seed, whether there is one): {sides}")


def run() -> None:
    _places()
    _beside_matching()
    header("Egalitarian roommates", "Proved", "Median", "Longest")
    for n, wanted in ((100, 10), (1000, 3)):
        drawn = (group(n, seed) for seed in count())
        solvable = (
            each for each in drawn if fairmatch.roommates(each, method="combinatorial").matching
        )
        runs = [
            timed(partial(fairmatch.roommates, each, "egalitarian"))
            for each in islice(solvable, wanted)
        ]
        times, proved = (
            sorted(time for time, _ in runs),
            sum(s.status == "optimal" for _, s in runs),
        )
        row(f"n = {n:,}", f"{proved} of {wanted}", seconds(times[wanted // 2]), seconds(times[-1]))

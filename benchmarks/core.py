"""The combinatorial path: speed and memory."""

from functools import partial

import numpy as np

import combinatorial
import fairmatch
import formulations
from benchmarks.timing import header, peak_megabytes, race, row, seconds
from twosided import Market, generate

FOUR = "nash", "egalitarian", "regret", "sex-equal"


def uniform_arrays(n: int, seed: int = 0) -> list[np.ndarray]:
    rng = np.random.default_rng(seed)
    return [rng.permuted(np.tile(np.arange(n), (n, 1)), axis=1) for _ in range(2)]


def rebuilt(market: Market) -> Market:
    """The same market, validated anew and with no poset kept."""
    return Market(market.left, market.right, market.capacities)


def run() -> None:
    header("Task", "Measured", "Against", "Ratio")
    _dense()
    _sparse()
    _chains()


def _beside(name: str, time: float, other: str, others_time: float) -> None:
    row(name, seconds(time), other, f"{time / others_time:.2f}")


def _dense() -> None:
    tables = uniform_arrays(5000)

    def invert() -> None:
        for table in tables:
            np.put_along_axis(np.empty_like(table), table, np.arange(len(table))[None, :], axis=1)

    def solve(method: str, *objectives: str) -> None:
        market = Market.from_arrays(*tables)
        for objective in objectives:
            fairmatch.solve(market, objective, method=method)

    others = {
        "`rank-maximal` on that market": partial(solve, "auto", "rank-maximal"),
        "`generous`": partial(solve, "auto", "generous"),
        "Nash, egalitarian, regret and sex-equal": partial(solve, "combinatorial", *FOUR),
    }
    numpy, nash, *times = race(invert, partial(solve, "auto", "nash"), *others.values(), rounds=11)
    inverting = f"NumPy inverts both tables: {seconds(numpy)}"
    _beside("Nash, n = 5,000, from arrays", nash, inverting, numpy)
    for name, time in zip(others, times, strict=True):
        _beside(name, time, "Nash alone", nash)
    peak = peak_megabytes("import fairmatch, twosided; fairmatch.solve(twosided.generate(10_000))")
    row("Nash, n = 10,000: peak memory", f"{peak:,.0f} MB", "", "")


def _sparse() -> None:
    markets = [generate(n, "sparse", right=1000) for n in (100_000, 1_000_000)]
    small, large = race(*(lambda m=m: combinatorial.solve(rebuilt(m)) for m in markets), rounds=3)
    peak = peak_megabytes(
        "import fairmatch, twosided; fairmatch.solve(twosided.generate(100_000, 'sparse'))"
    )
    name = "Nash, 100,000 applicants x 12 choices, 1,000 programmes"
    row(name, f"{seconds(small)}, {peak:.0f} MB", "", "")
    _beside("Ten times the applicants", large, "the row above", small)


def _chain(n: int) -> Market:
    """Each agent likes its neighbour's partner best, and the last one has nowhere else to go."""
    left = {a: [a + 1, a] if a + 1 < n else [a] for a in range(n)}
    return Market.from_lists(left, {b: [b - 1, b] if b else [b] for b in range(n)})


def _chains() -> None:
    markets = _chain(4_000), _chain(40_000)
    small, large = race(*(partial(formulations.unconstrained_nash, m) for m in markets), rounds=3)
    row("`unconstrained_nash`, a chain of 4,000 agents", seconds(small), "", "")
    _beside("Ten times the agents", large, "the row above", small)
    markets = tuple(Market.from_lists(market.to_lists()[0]) for market in markets)
    small, large = race(*(partial(fairmatch.solve, m) for m in markets), rounds=3)
    row("Nash on that chain of 4,000, one-sided", seconds(small), "", "")
    _beside("Ten times the agents", large, "the row above", small)

"""The combinatorial path: speed, memory and start-up."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import combinatorial
import fairmatch
from benchmarks.timing import header, peak_megabytes, race, row, seconds
from twosided import Market, generate

EXAMPLE = Path(__file__).parents[1] / "examples/market.json"
FOUR = "nash", "egalitarian", "regret", "sex-equal"


def uniform_arrays(n: int, seed: int = 0) -> list[np.ndarray]:
    rng = np.random.default_rng(seed)
    return [rng.permuted(np.tile(np.arange(n), (n, 1)), axis=1) for _ in range(2)]


def rebuilt(market: Market) -> Market:
    """The same market, validated anew and with no poset kept."""
    return Market(market.left, market.right, market.capacities)


def run() -> None:
    header("Task", "Measured", "Against", "Ratio", "Goal")
    _dense()
    _sparse()
    _start_up()


def _dense() -> None:
    tables = uniform_arrays(5000)

    def invert() -> None:
        for table in tables:
            np.put_along_axis(np.empty_like(table), table, np.arange(len(table))[None, :], axis=1)

    def solve(method: str, *objectives: str) -> None:
        market = Market.from_arrays(*tables)
        for objective in objectives:
            fairmatch.solve(market, objective, method=method)

    four = [partial(solve, method, *FOUR) for method in ("combinatorial", "auto")]
    numpy, one, all_four, with_cpsat = race(
        invert, partial(solve, "auto", "nash"), *four, rounds=15
    )
    row(
        "Nash, n = 5,000, from arrays",
        seconds(one),
        f"NumPy inverts both tables: {seconds(numpy)}",
        f"{one / numpy:.2f}",
        "0.5",
    )
    row(
        "Four objectives on that market",
        seconds(all_four),
        "Nash alone",
        f"{all_four / one:.2f}",
        "near 1",
    )
    row(
        "The same, with sex-equal on CP-SAT",
        seconds(with_cpsat),
        "Nash alone",
        f"{with_cpsat / one:.2f}",
        "",
    )
    peak = peak_megabytes("import fairmatch, twosided; fairmatch.solve(twosided.generate(10_000))")
    row("Nash, n = 10,000: peak memory", f"{peak:,.0f} MB", "", "", "2,000 MB")


def _sparse() -> None:
    markets = [generate(n, "sparse", right=1000) for n in (100_000, 1_000_000)]
    small, large = race(*(lambda m=m: combinatorial.solve(rebuilt(m)) for m in markets), rounds=3)
    peak = peak_megabytes(
        "import fairmatch, twosided; fairmatch.solve(twosided.generate(100_000, 'sparse'))"
    )
    row(
        "Nash, 100,000 applicants x 12 choices, 1,000 programmes",
        f"{seconds(small)}, {peak:.0f} MB",
        "",
        "",
        "1 s, 500 MB",
    )
    row("Ten times the applicants", seconds(large), "the row above", f"{large / small:.1f}", "20")


def _start_up() -> None:
    def command(*words: str) -> None:
        subprocess.run([sys.executable, "-m", "fairmatch", *words], capture_output=True, check=True)

    solve, usage = race(partial(command, "solve", str(EXAMPLE)), partial(command, "--help"))
    row("`fairmatch solve` on the example", seconds(solve), "", "", "1.5 s")
    row("`fairmatch --help`", seconds(usage), "", "", "0.3 s")

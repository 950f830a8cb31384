"""The literature's hard families, and large markets of every kind, by default settings."""

import json
import subprocess
import sys
from itertools import product

import fairmatch
from benchmarks.families import crowded, smti, supervised
from benchmarks.rules import with_rules
from benchmarks.timing import PEAK, header, row, seconds, timed
from twosided import Market, generate
from twosided.markets.core import altered

CHANCES = 0.1, 0.3, 0.5, 0.8
SEEDS = range(3)


def _quotas(seed: int) -> dict:
    market, rules = with_rules(10_000, seed)
    return {"market": market, "rules": rules, "stability": "none"}


def _places(seed: int) -> dict:
    market = generate(10_000, "school", seed)
    return {"market": altered(market, places=3, capacities=3 * market.capacities)}


CASES = {
    "`supervised(1000)`": (SEEDS, lambda s: {"market": Market.from_lists(**supervised(1000, s))}),
    "`supervised(10000)`": (SEEDS, lambda s: {"market": Market.from_lists(**supervised(10000, s))}),
    "`crowded(18000)`": (SEEDS, lambda s: {"market": Market.from_lists(**crowded(18000, s))}),
    "10,000 students with quotas and people kept together, `none`": ([0], _quotas),
    "10,000 students with 3 places, 3 classes": ([0], _places),
}


def _one(name: str, seed: int) -> None:
    """In a process of its own, so that the peak memory is its own."""
    asked = CASES[name][1](seed)
    time, found = timed(lambda: fairmatch.solve(**asked))
    figures = len(found.matching), found.size_bound, found.value, found.bound, found.status
    print(json.dumps([*figures, time, eval(PEAK)]))


def _ties() -> None:
    header("`smti(100)`, 16 settings x 3 seeds", "Proved", "Median", "Longest")
    markets = [Market.from_lists(**smti(100, *each)) for each in product(CHANCES, CHANCES, SEEDS)]
    for market in markets:  # compiling is not timed
        fairmatch.solve(market, method="combinatorial")
    for objective in ("egalitarian", "nash", "sex-equal"):
        runs = [fairmatch.solve(market, objective) for market in markets]
        times, proved = sorted(r.seconds for r in runs), sum(r.status == "optimal" for r in runs)
        row(
            objective,
            f"{proved} of {len(runs)}",
            seconds(times[len(runs) // 2]),
            seconds(times[-1]),
        )


def run() -> None:
    _ties()
    header("Nash", "Seed", "Pairs", "Bound", "Value (its bound)", "Status", "Time", "Memory")
    for name, (seeds, _) in CASES.items():
        for seed in seeds:
            script = f"from benchmarks.hard import _one; _one({name!r}, {seed})"
            printed = subprocess.check_output([sys.executable, "-c", script])
            size, most, value, bound, status, time, peak = json.loads(printed)
            figures = f"{size:,}", f"{most:,}", f"{value:,.2f} ({bound:,.2f})"
            row(name, seed, *figures, status, seconds(time), f"{peak:,.0f} MB")

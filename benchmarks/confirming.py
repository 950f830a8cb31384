"""`crosscheck.confirm` at the sizes that the README advertises."""

from dataclasses import replace

import combinatorial
import crosscheck
from benchmarks.core import rebuilt
from benchmarks.timing import agree, header, row, seconds, timed
from twosided import Market, generate


def _row(name: str, markets: list[Market], objective: str) -> None:
    times = []
    for market in markets:
        best, other = (combinatorial.solve(market, each) for each in (objective, "left-optimal"))
        value = getattr(other.measures, objective.replace("-", "_"))
        worse = replace(other, objective=objective, value=value)
        runs = [
            timed(lambda m=market, s=s: crosscheck.confirm(rebuilt(m), s)) for s in (best, worse)
        ]
        agree(name, ["agree", "disagree"], [report.verdict for _, report in runs])
        times.append([time for time, _ in runs])
    row(name, objective, *(seconds(max(column)) for column in zip(*times, strict=True)))


def run() -> None:
    header("Market", "Objective", "Confirms the optimum", "Rejects a worse answer")
    large = generate(10_000)
    for objective in ("nash", "egalitarian", "regret", "sex-equal"):
        _row("uniform, n = 10,000", [large], objective)
    hard = [generate(256, "swapped", seed, alpha=a) for a in (10, 20, 30) for seed in range(4)]
    _row("swapped, n = 256: the longest of 12", hard, "sex-equal")
    time, report = timed(lambda: crosscheck.check(rebuilt(large)))
    agree("check", True, report.agree)
    print(f"\n`check` of the seven classic objectives at n = 10,000: {seconds(time)}.")

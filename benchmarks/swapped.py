"""Sex-equal and balanced on Siala and O'Sullivan's hard family: by default, and CP-SAT's proof."""

from statistics import median

import fairmatch
import formulations
from benchmarks.core import rebuilt
from benchmarks.timing import agree, header, row, seconds
from twosided import Solution, generate

LIMITS = {"sex-equal": 30, "balanced": 60}
SOLVERS = fairmatch.solve, formulations.solve


def _cells(runs: list[Solution]) -> str:
    proved = sum(each.status == "optimal" for each in runs)
    times = [each.seconds for each in runs]
    gap = max(1 - each.bound / each.value if each.value else 0 for each in runs)
    text = f"{proved} of {len(runs)}; {seconds(median(times))}, {seconds(max(times))}"
    return text + f"; gap {gap:.3%}" * (proved < len(runs))


def family(n: int, seeds: int) -> list:
    return [generate(n, "swapped", s, alpha=a) for a in (10, 20, 30) for s in range(seeds)]


def run(seeds: int, objectives: tuple[str, ...] = tuple(LIMITS)) -> None:
    header("Objective", "Markets", "`fairmatch.solve`: proved; median, longest", "CP-SAT")
    for objective in objectives:
        for market in family(128, 1):  # load the kernels
            fairmatch.solve(market, objective)
        for n in (32, 64, 128, 256):
            runs = [
                [solve(rebuilt(m), objective, time_limit=LIMITS[objective]) for solve in SOLVERS]
                for m in family(n, seeds)
            ]
            for both in runs:
                agree(objective, True, max(s.bound for s in both) <= min(s.value for s in both))
            row(objective, f"n = {n}", *map(_cells, zip(*runs, strict=True)))

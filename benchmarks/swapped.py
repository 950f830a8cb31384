"""Sex-equal and balanced on Siala and O'Sullivan's hard family, on both paths."""

from itertools import product
from statistics import median

import fairmatch
from benchmarks.core import rebuilt
from benchmarks.timing import agree, header, row, seconds
from twosided import Solution, generate

LIMIT = 10
METHODS = "auto", "combinatorial"


def _cells(runs: list[Solution]) -> str:
    proved = sum(each.status == "optimal" for each in runs)
    times = [each.seconds for each in runs]
    gap = max(1 - each.bound / each.value if each.value else 0 for each in runs)
    text = f"{proved} of {len(runs)}; {seconds(median(times))}, {seconds(max(times))}"
    return text + f"; gap {gap:.3%}" * (proved < len(runs))


def _rows(name: str, markets: list, objectives: tuple[str, ...], limit: float) -> None:
    for objective in objectives:
        runs = [
            [
                fairmatch.solve(rebuilt(m), objective, method=way, time_limit=limit)
                for way in METHODS
            ]
            for m in markets
        ]
        for both in runs:
            agree(name, True, max(each.bound for each in both) <= min(each.value for each in both))
        row(objective, name, *map(_cells, zip(*runs, strict=True)))


def run(seeds: int) -> None:
    for objective, method in product(("sex-equal", "balanced"), METHODS):  # load the kernels
        for seed in range(3):
            fairmatch.solve(generate(128, "swapped", seed, alpha=30), objective, method=method)
    header("Objective", "Markets", "`auto`: proved; median, longest", "`combinatorial`")
    for n in (32, 64, 128, 256):
        markets = [generate(n, "swapped", s, alpha=a) for a in (10, 20, 30) for s in range(seeds)]
        _rows(f"n = {n}", markets, ("sex-equal", "balanced"), LIMIT)
    large = [generate(1024, "swapped", seed) for seed in range(min(seeds, 5))]
    _rows("n = 1,024, alpha = 10", large, ("sex-equal",), 60)

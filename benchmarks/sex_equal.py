"""Sex-equal, proved on CP-SAT, beside the combinatorial search."""

import numpy as np

import combinatorial
import formulations
from benchmarks.core import rebuilt
from benchmarks.timing import agree, header, row, seconds, timed
from twosided import Market, Solution, generate

LIMIT = 30


def subset_sum(rotations: int, unit: int) -> Market:
    """Independent rotations, each of which moves the gap by its own large multiple of `unit`.

    One of them is off by 3, so that no common divisor gives the optimum away.
    Each rotation is two couples who can swap. Entries that are not returned pad the lists.
    """
    steps = (np.random.default_rng(0).integers(10_000, 30_000, rotations) // unit * unit).tolist()
    steps[0] += 3
    padding = [f"pad {number}" for number in range(max(steps))]
    left, right = ({name: [] for name in padding} for _ in range(2))
    for number, step in enumerate(steps):
        a, b, lower = 2 * number, 2 * number + 1, (step - 4) // 2
        left |= {a: [a, *padding[:lower], b], b: [b, a]}
        right |= {a: [b, *padding[: step - 4 - lower], a], b: [a, b]}
    return Market.from_lists(left, right)


def _outcome(time: float, solution: Solution) -> str:
    proof = "proved" if solution.status == "optimal" else f"not proved (bound {solution.bound})"
    return f"{seconds(time)}: {solution.value:,} {proof}"


def _both(name: str, market: Market) -> None:
    runs = [
        timed(lambda solve=solve: solve(rebuilt(market), "sex-equal", time_limit=LIMIT))
        for solve in (formulations.solve, combinatorial.solve)
    ]
    agree(name, *(found.value for _, found in runs if found.status == "optimal"))
    row(name, f"{len(combinatorial.RotationPoset(market)):,}", *(_outcome(*r) for r in runs))


def run() -> None:
    large = generate(10_000)
    formulations.solve(large, "sex-equal")  # load the kernels and the solver
    header("Market", "Rotations", "`rotations` on CP-SAT", "Combinatorial search")
    _both("uniform, n = 10,000", large)
    _both("XOR, n = 256", generate(256, "xor"))
    _both("subset sum", subset_sum(30, 1))
    _both("subset sum, in multiples of 100", subset_sum(60, 100))

"""The study's full grid, beside one NumPy thread that only draws as many markets."""

from itertools import product

import numpy as np

import fairmatch
from benchmarks.timing import header, row, seconds, timed
from twosided.markets.generators import DISTRIBUTIONS, POPULARITY

MARKETS, BATCH = 100_000, 500


def _only_draw() -> None:
    rng = np.random.default_rng(0)
    for n, law, _ in product((25, 50), DISTRIBUTIONS, range(2 * MARKETS // BATCH)):
        if law == "uniform":
            np.argsort(rng.random((BATCH, n, n)))
        else:
            np.argsort(
                rng.standard_exponential((BATCH, n, n)) / POPULARITY[law](rng, (BATCH, 1, n))
            )


def run() -> None:
    fairmatch.study(25, "uniform", 2000, workers=1)
    drawing, solving = timed(_only_draw)[0], timed(lambda: fairmatch.study(markets=MARKETS))[0]
    header("Task", "Measured", "NumPy only draws them", "Ratio")
    row(
        "The study: 800,000 markets", seconds(solving), seconds(drawing), f"{solving / drawing:.2f}"
    )

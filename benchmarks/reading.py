"""Reading a market from CSV, beside only iterating over the same files."""

import csv
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.core import uniform_arrays
from benchmarks.timing import agree, header, race, row, seconds
from twosided import read


def _write(folder: str, n: int, shape: str) -> list[Path]:
    paths = []
    for table, own, other in zip(uniform_arrays(n), "sp", "ps", strict=True):
        names = np.array([f"{other}{agent}" for agent in range(n)])
        if shape == "choices":
            head, cells = [f"Choice {place + 1}" for place in range(n)], names[table]
        elif shape == "grid of ranks":
            head, cells = names, np.argsort(table) + 1
        else:
            head, cells = names, np.random.default_rng(0).random(table.shape) - np.argsort(table)
        paths.append(Path(folder, f"{own}{n}.csv"))
        with paths[-1].open("w", newline="") as file:
            rows = ([f"{own}{agent}", *each] for agent, each in enumerate(cells.tolist()))
            csv.writer(file).writerows([["Name", *head], *rows])
    return paths


def _iterate(paths: list[Path]) -> None:
    for path in paths:
        with path.open(newline="") as file:
            for _ in csv.reader(file):
                pass


def _measure(folder: str, shape: str) -> None:
    values = "ranks" if "ranks" in shape else None
    small, large = (_write(folder, n, shape) for n in (1000, 3162))
    choices = read(*small, values=values).left.lists.choices
    agree(shape, True, np.array_equal(choices, uniform_arrays(1000)[0].ravel()))
    plain, ours, tenfold = race(
        lambda: _iterate(small),
        lambda: read(*small, values=values),
        lambda: read(*large, values=values),
        rounds=1 if "scores" in shape else 5,
    )
    row(shape, seconds(ours), seconds(plain), f"{ours / plain:.1f}", f"{tenfold / ours:.1f}")


def run() -> None:
    header("Shape, n = 1,000", "`twosided.read`", "`csv` iterates", "Ratio", "Ten times the cells")
    with tempfile.TemporaryDirectory() as folder:
        for shape in ("choices", "grid of ranks", "grid of scores, all different"):
            _measure(folder, shape)

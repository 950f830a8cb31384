"""Plain Dinic beside Dinic with dynamic trees."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import agree, header, race, row, seconds
from combinatorial.dinic import FLOWS, max_flow
from combinatorial.graph import make_graph
from combinatorial.nash import bracket
from combinatorial.poset import Poset
from twosided import generate
from twosided.objectives.built_in import Nash


def _closure(n: int, family: str) -> Callable[[bool | None], object]:
    poset = Poset(generate(n, family))
    utility = np.prod(Nash().utilities(poset.market, poset.pairs), axis=0, dtype=np.float64)
    return lambda trees: bracket(poset.rotations, poset.lattice, utility, trees).state.tobytes()


def _broom(length: int) -> Callable[[bool | None], object]:
    """One wide path that ends in many narrow ones. Plain Dinic updates the whole path for each."""
    path, bristles = np.arange(length), length + 1 + np.arange(length)
    sink = 2 * length + 1
    tails = np.r_[path, np.full(length, length), bristles].astype(np.int32)
    heads = np.r_[path + 1, bristles, np.full(length, sink)].astype(np.int32)
    graph, residual = make_graph(sink + 1, tails, heads), np.zeros(6 * length, np.int64)
    residual[0::2] = np.where(tails < length, length, 1)
    return lambda trees: max_flow(graph, residual.copy(), 0, sink, trees)


def run() -> None:
    header("Network", "Plain Dinic", "Dynamic trees", "Trees over plain")
    for name, solve in (
        ("Nash closure, uniform, n = 5,000", _closure(5000, "uniform")),
        ("Nash closure, XOR, n = 128", _closure(128, "xor")),
        ("A path of 20,000 arcs that ends in 20,000 narrow ones", _broom(20_000)),
    ):
        agree(name, *map(solve, FLOWS.values()))
        plain, trees = race(*(partial(solve, each) for each in FLOWS.values()), rounds=3)
        row(name, seconds(plain), seconds(trees), f"{trees / plain:.2g}")

"""fairmatch beside its peers on PyPI, on the same markets. Needs the `peers` extra."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import numpy as np

import combinatorial
from benchmarks.core import uniform_arrays
from benchmarks.timing import agree, header, race, row, seconds, timed
from twosided import Market, is_stable, measure

Pairs = list[tuple[int, int]]
Run = Callable[[], Pairs]


def _socialchoicekit(left: np.ndarray, right: np.ndarray) -> Run:
    from socialchoicekit.deterministic_matching import Irving
    from socialchoicekit.profile_utils import IntegerValuationProfile, StrictCompleteProfile

    ranks = [np.argsort(table) for table in (left, right)]
    values = [IntegerValuationProfile.of(len(left) - table) for table in ranks]
    orders = [StrictCompleteProfile.of(table + 1) for table in ranks]
    return lambda: Irving(zero_indexed=True).scf(*values, *orders)


def _algmatch(left: np.ndarray, right: np.ndarray) -> Run:
    from algmatch import StableMarriageProblem

    men, women = (dict(enumerate((table + 1).tolist(), 1)) for table in (left, right))

    def solve() -> Pairs:
        found = StableMarriageProblem(dictionary={"men": men, "women": women}).get_stable_matching()
        return [(int(man[1:]) - 1, int(woman[1:]) - 1) for man, woman in found["man_sided"].items()]

    return solve


def _matching(left: np.ndarray, right: np.ndarray) -> Run:
    from matching.games import StableMarriage

    lists = [dict(enumerate(table.tolist())) for table in (left, right)]

    def solve() -> Pairs:
        found = StableMarriage.create_from_dictionaries(*lists).solve()
        return [(suitor.name, reviewer.name) for suitor, reviewer in found.items()]

    def with_a_deep_stack() -> Pairs:  # it copies its players recursively
        sys.setrecursionlimit(100_000)
        threading.stack_size(256 << 20)
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(solve).result()

    return with_a_deep_stack


def _beside(name: str, prepare: Callable[..., Run], objective: str, n: int, rounds: int) -> None:
    tables = uniform_arrays(n)
    market, peer = Market.from_arrays(*tables), prepare(*tables)
    theirs, pairs = sorted(timed(peer) for _ in range(rounds))[rounds // 2]
    (ours,) = race(lambda: combinatorial.solve(Market.from_arrays(*tables), objective), rounds=51)
    agree(name, True, is_stable(market, pairs))
    agree(
        name,
        measure(market, pairs).egalitarian,
        combinatorial.solve(market, objective).measures.egalitarian,
    )
    row(
        f"`{name}` {version(name)}",
        f"{objective}, n = {n:,}",
        seconds(theirs),
        seconds(ours),
        f"{theirs / ours:,.0f}",
    )


def run() -> None:
    header("Peer", "Task", "Peer's time", "Ours, from arrays", "Times faster")
    _beside("socialchoicekit", _socialchoicekit, "egalitarian", 300, rounds=5)
    _beside("algmatch", _algmatch, "left-optimal", 1000, rounds=1)
    _beside("matching", _matching, "left-optimal", 300, rounds=1)

"""How the benchmarks measure and report."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

PEAK = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024 / 1e6"  # Linux


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def race(*works: Callable[[], Any], rounds: int = 7) -> list[float]:
    """Each one's median time, after a warm-up. They take turns, so that noise hits all alike."""
    times = [[timed(work)[0] for work in works] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh interpreter that runs the code."""
    return float(subprocess.check_output([sys.executable, "-c", f"{code}\nprint({PEAK})"]))


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def agree(what: str, *values: object) -> None:
    if any(value != values[0] for value in values):
        sys.exit(f"{what}: the answers differ: {values}")

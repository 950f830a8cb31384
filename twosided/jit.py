"""How kernels are compiled and spread over cores. Importing this module imports Numba."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
U = TypeVar("U")

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
ENTRIES_PER_THREAD = 1_000_000  # below this, starting a thread costs more than it saves

# Numba compiles a function anew for each literal that is passed to it; `whole(0)` is no literal.
whole = cast(Callable[[int], int], np.int64)
# An index that is cast to unsigned is not tested for being negative, which speeds up a hot loop.
unsigned = cast(Callable[[Any], int], np.uint64)


def kernel(function: F) -> F:
    """Compile on first use, release the GIL, and cache on disk wherever Numba can write.

    Numba notices a change to a kernel's own file only. After editing a kernel that other files
    call, delete the `*.nbi` files, as `make test` does.
    """
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    except RuntimeError:  # neither the package folder nor the user's cache folder is writable
        return cast(F, numba.njit(nogil=True, **OPTIONS)(function))


def part(function: F) -> F:
    """Compile into the kernels that call it. With no entry from Python, it compiles faster."""
    return cast(F, register_jitable(**OPTIONS)(function))


def step(function: F) -> F:
    """A `part` that allocates no array and returns none, and so can skip reference counting.

    Counting each array of a named tuple on every call would make the hot loops 5 times slower.
    """
    return cast(F, register_jitable(_nrt=False, **OPTIONS)(function))


def in_threads(work: Callable[[int, int], T], agents: int, entries: int) -> list[T]:
    """Call `work(first, stop)` on consecutive ranges of agents, one range to a core."""
    threads = _threads(entries)
    if threads < 2:
        return [work(0, agents)]
    ranges = pairwise(agents * share // threads for share in range(threads + 1))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda each: work(*each), ranges))


def side_by_side(one: Callable[[], T], other: Callable[[], U], entries: int) -> tuple[T, U]:
    """Call both, on two cores if the lists are long enough for that to pay."""
    if _threads(entries) < 2:
        return one(), other()
    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(other)
        return one(), second.result()


def _threads(entries: int) -> int:
    return int(min(numba.config.NUMBA_NUM_THREADS, entries // ENTRIES_PER_THREAD))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs one line when a kernel is not in the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given:
            self.given = True
            logging.getLogger("fairmatch").info(
                "compiling for this machine: about 20 s, then cached for later runs"
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())

"""How kernels run: as plain Python while that is quicker than compiling, and else through Numba.

There is one source for both. Numba widens small integers and NumPy does not, so a kernel must
widen a 16-bit value with `int` before it multiplies or sums. Uncompiled, an overflow raises.
"""

import hashlib
import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, cached_property, partial, update_wrapper
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from twosided.runtime.errors import one_of
from twosided.runtime.folders import probe_folder

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
U = TypeVar("U")

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
SOURCES = (
    "combinatorial",
    "formulations/encodings",
    "twosided/markets",
    "twosided/matchings",
    "twosided/runtime",
)
ENTRIES_PER_THREAD = 1_000_000  # below this, starting a thread costs more than it saves
# Plain Python is used up to so many cells in an array, and for so many seconds. Loading compiled
# code takes about half a second in all. Compiling it takes a few seconds for each kernel.
BEATS_LOADING = 10_000, 0.15
BEATS_COMPILING = 300_000, 1.5
PAUSE = 0.02  # seconds that a search may run between two looks at the clock

# Numba compiles a function anew for each literal that is passed to it. `as_int64(0)` is none.
as_int64 = cast(Callable[[int], int], np.int64)
# An index that is cast to unsigned is not tested for being negative, which speeds up a hot loop.
unsigned = cast(Callable[[Any], int], np.uint64)

_parts: list[tuple[Callable[..., Any], dict[str, Any]]] = []  # not yet made known to Numba
_running = threading.local()  # `plain` is set while this thread is inside an uncompiled kernel


class _Kernel:
    """A function that runs as plain Python until compiling it, or loading its code, pays."""

    all_seconds = 0.0  # that kernels have run uncompiled

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.seconds, self.loaded = function, 0.0, False
        update_wrapper(self, function)

    def __call__(self, *given: Any) -> Any:
        if getattr(_running, "plain", False):
            return self.function(*given)
        if self.loaded or self._worth_compiling(given):
            self.loaded, _Kernel.all_seconds = True, math.inf  # loading more is now cheap
            return self.compiled(*given)
        _running.plain, started = True, time.perf_counter()
        try:
            with np.errstate(over="raise"):
                return self.function(*given)
        finally:
            _running.plain, spent = False, time.perf_counter() - started
            self.seconds += spent
            _Kernel.all_seconds += spent

    def _worth_compiling(self, given: tuple[Any, ...]) -> bool:
        mode = os.environ.get("FAIRMATCH_COMPILE") or "auto"
        one_of("value of FAIRMATCH_COMPILE", mode, ("auto", "always", "never"))
        if mode != "auto":
            return mode == "always"
        size = _largest(given)
        if size <= BEATS_LOADING[0] and _Kernel.all_seconds <= BEATS_LOADING[1]:
            return False
        return size > BEATS_COMPILING[0] or self.seconds > BEATS_COMPILING[1] or self._is_cached

    @cached_property
    def _is_cached(self) -> bool:
        return any(_stamp() in file.name for file in self._cache_files(self.compiled))

    def _cache_files(self, compiled: Any) -> list[Path]:
        folder = getattr(getattr(compiled, "stats", None), "cache_path", None)
        name = f"{Path(self.function.__code__.co_filename).stem}.{self.function.__name__}"
        return list(Path(folder).glob(f"{name}[-.]*.nb[ic]")) if folder else []

    @cached_property
    def compiled(self) -> Any:
        numba = _numba()
        while _parts:
            function, options = _parts.pop()
            numba.extending.register_jitable(**options)(function)
        # Numba names its cache files after this, and itself looks only at the kernel's own file.
        self.function.__qualname__ = f"{self.function.__name__}.{_stamp()}"
        try:
            compiled = numba.njit(cache=True, nogil=True, **OPTIONS)(self.function)
        except RuntimeError:  # neither the package folder nor the user's cache folder is writable
            return numba.njit(nogil=True, **OPTIONS)(self.function)
        for file in (each for each in self._cache_files(compiled) if _stamp() not in each.name):
            with suppress(OSError):
                file.unlink()
        if cache := getattr(compiled, "_cache", None):  # a full disk must not end a solve
            cache.save_overload = _forgiving(cache.save_overload)
            cache.load_overload = self._mending(cache.load_overload, compiled)
        return compiled

    def _mending(self, load: Callable[..., Any], compiled: Any) -> Callable[..., Any]:
        """Wrap a function that loads from the cache, so that damaged files are compiled anew."""

        def attempt(*given: Any) -> Any:
            try:
                return load(*given)
            except Exception:  # unpickling a damaged file can raise almost anything
                for file in self._cache_files(compiled):
                    with suppress(OSError):
                        file.unlink()
                return None

        return attempt

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks when one kernel calls another."""
        return self.compiled._numba_type_


@cache
def _stamp() -> str:
    """A checksum of every source that a kernel could call, or take a constant or a type from."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for file in sorted(each for room in SOURCES for each in (root / room).rglob("*.py")):
        digest.update(file.read_bytes())
    return f"v{digest.hexdigest()[:12]}"


def _forgiving(save: Callable[..., None]) -> Callable[..., None]:
    """Wrap a function that saves to the cache, so that a failed write is ignored."""

    def attempt(*given: Any) -> None:
        with suppress(Exception):  # it also reads the index, which may be damaged and read-only
            save(*given)

    return attempt


def _largest(given: Any) -> int:
    """Return the number of cells in the largest array among these arguments."""
    if isinstance(given, tuple):
        return max(map(_largest, given), default=0)
    return given.size if isinstance(given, np.ndarray) else 0


def kernel(function: F) -> F:
    """Mark a function of arrays that Python may call. Compiled, it frees the GIL."""
    return cast(F, _Kernel(function))


def part(function: F) -> F:
    """Mark a function that only kernels call. With no entry from Python, it compiles faster."""
    _parts.append((function, OPTIONS))
    return function


def step(function: F) -> F:
    """Mark a `part` that allocates no array and returns none, and so can skip reference counting.

    Counting each array of a named tuple on every call would make the hot loops 5 times slower.
    """
    _parts.append((function, {"_nrt": False, **OPTIONS}))
    return function


def rations() -> Iterator[int]:
    """Yield amounts of work for a search that can pause, so that each lasts about PAUSE seconds."""
    fuel = 2_000
    while True:
        started = time.perf_counter()
        yield fuel
        fuel = min(2 * fuel, 1 << 26) if time.perf_counter() - started < PAUSE else fuel // 2 + 500


def in_threads(work: Callable[[int, int], T], agents: int, entries: int) -> list[T]:
    """Call `work(first, stop)` on consecutive ranges of agents, one range to a core."""
    threads = _threads(entries)
    if threads < 2:
        return [work(0, agents)]
    ranges = pairwise(agents * share // threads for share in range(threads + 1))
    return _together([partial(work, *each) for each in ranges])


def side_by_side(one: Callable[[], T], other: Callable[[], U], entries: int) -> tuple[T, U]:
    """Call both, on two cores if the lists are long enough for that to pay."""
    if _threads(entries) < 2:
        return one(), other()
    first, second = _together([one, other])
    return first, second


def _together(works: list[Callable[[], Any]]) -> list[Any]:
    """Call each function in a thread of its own, or in turn if no thread is to be had."""
    with ThreadPoolExecutor(len(works) - 1) as pool:
        try:
            others = [pool.submit(work) for work in works[1:]]
        except RuntimeError:
            pool.shutdown(cancel_futures=True)
            return [work() for work in works]
        return [works[0](), *(each.result() for each in others)]


def _threads(entries: int) -> int:
    wanted = entries // ENTRIES_PER_THREAD
    return wanted if wanted < 2 else int(min(_numba().config.NUMBA_NUM_THREADS, wanted))


@cache
def _numba() -> Any:
    """Import Numba, and have it log one line when a kernel is not in the cache."""
    import numba
    import numba.extending
    from numba.core import caching, event

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            _announce()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Notice())
    if locator := getattr(caching, "_CacheLocator", None):
        locator.ensure_cache_path = _ensure_cache_path
    return numba


def _ensure_cache_path(locator: Any) -> None:
    """Make a cache folder, or raise an OSError if it cannot be written.

    It stands in for Numba's own method, which hangs on Windows in that case (numba/numba#8755).
    """
    folder = locator.get_cache_path()
    os.makedirs(folder, exist_ok=True)
    probe_folder(folder)


@cache
def _announce() -> None:
    logging.getLogger("fairmatch").info(
        "compiling for this machine: up to about 20 s, then cached for later runs"
    )

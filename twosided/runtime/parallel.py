"""Spread jobs over cores or a cluster. The study and the crosscheck campaign share this."""

import logging
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from twosided.runtime.errors import MarketError, SolverError, at_least
from twosided.runtime.worker import can_start_python

Job = TypeVar("Job")
Result = TypeVar("Result")

IN_FLIGHT = 256  # jobs handed out and not yet collected, which bounds the memory


def in_order(
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    executor: Executor | None = None,
    workers: int | None = None,
) -> Generator[Result, None, None]:
    """Yield `work(job)` for each job in turn, however many workers compute them.

    Without an executor, `workers` local processes are used, by default one to a core.
    """
    at_least("the number of workers", 1 if workers is None else workers, 1)
    jobs = iter(jobs)
    if not can_start_python():
        workers = 1
    if executor is None:
        # The first job runs here, so that kernels are compiled once, not once in every worker.
        yield from map(work, jobs if workers == 1 else islice(jobs, 1))
    first = list(islice(jobs, IN_FLIGHT))
    if not first:
        return
    with _pool(executor, workers) as pool:
        with _deaf_to_ctrl_c():  # the first job starts the workers, which inherit this
            waiting: deque[Future[Result]] = deque([pool.submit(work, first[0])])
        try:
            waiting.extend(pool.submit(work, job) for job in first[1:])
            while waiting:
                while not (waiting[0].done() or wait([waiting[0]], timeout=1).done):
                    if not getattr(pool, "is_connected", lambda: True)():
                        raise CancelledError  # Dask may leave a job waiting for ever
                yield waiting.popleft().result()
                waiting.extend(pool.submit(work, job) for job in islice(jobs, 1))
        finally:
            if executor is not None:  # a pool of our own is shut down instead
                for future in waiting:
                    future.cancel()


@contextmanager
def _pool(executor: Executor | None, workers: int | None) -> Iterator[Executor]:
    """Give the caller's executor, or else a pool of local processes that ends with the block.

    The pool is loky's, which unlike multiprocessing takes lambdas and needs no `__main__` guard.
    """
    if executor is not None:
        yield executor
        return
    import loky

    quiet = {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pool, before = loky.ProcessPoolExecutor(workers, env=quiet), set(threading.enumerate())
    try:
        yield pool
    except loky.BrokenProcessPool as error:
        raise SolverError("a worker process died, perhaps for lack of memory") from error
    finally:
        pool.shutdown(kill_workers=True)
        # This daemon frees the pool's semaphores. If Python exits first, loky warns of a leak.
        for thread in set(threading.enumerate()) - before:
            if thread.name == "QueueFeederThread":
                thread.join(1)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Ignore Ctrl-C for the length of a `with` block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask cluster with this scheduler, whose workers have fairmatch."""
    if address is None:
        yield None
        return
    try:
        import asyncio

        from distributed import Client
    except ImportError:
        raise SolverError('a cluster needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MarketError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    chatter = logging.getLogger("distributed.client")  # it logs tracebacks as it reconnects
    chatter.addFilter(quiet := logging.Filter("nothing"))
    try:
        with client:
            executor = client.get_executor(pure=False)
            executor.is_connected = lambda: client.status not in ("closing", "closed")
            yield executor
    except (Exception, asyncio.CancelledError) as error:
        frame = list(traceback.walk_tb(error.__traceback__))[-1][0]
        homes = type(error).__module__, frame.f_globals.get("__name__", "")
        theirs = any(home.startswith(("distributed", "tornado")) for home in homes)
        if not (theirs or isinstance(error, CancelledError | asyncio.CancelledError)):
            raise
        why = type(error).__name__
        raise SolverError(f"lost the Dask cluster at {address!r}, or its workers ({why})") from None
    finally:
        chatter.removeFilter(quiet)

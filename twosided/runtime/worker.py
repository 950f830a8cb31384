"""A process for a library that can ignore a request to stop: a process can be killed.

A *script* is a module that imports nothing of the package, and has `solve(job, send)`. Whatever it
sends arrives as (kind, content). Last comes ("done", what it returned), or ("failed", why).
"""

import atexit
import os
import pickle
import queue
import runpy
import signal
import subprocess
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread
from types import ModuleType
from typing import Any

# The worker sends this line first. Whatever comes before it was printed while Python started.
READY = b"fairmatch worker ready\n"


class Worker:
    """A process that runs one script's jobs, one at a time."""

    def __init__(self, script: Path) -> None:
        self.parent, self.busy = os.getpid(), False
        self.process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            start_new_session=True,  # Ctrl-C is for the parent
        )
        self._replies: queue.Queue[tuple[str, Any]] = queue.Queue()
        try:
            Thread(target=self._listen, daemon=True).start()
        except RuntimeError:
            self.kill()
            raise

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout, suppress(EOFError, pickle.UnpicklingError):
            for line in self.process.stdout:
                if line.endswith(READY):
                    break
            while True:
                self._replies.put(pickle.load(self.process.stdout))
        self._replies.put(("failed", "its process ended, perhaps for lack of memory"))

    def submit(self, job: Any) -> None:
        """Send a job. Its messages come through `reply`."""
        assert self.process.stdin
        self.busy = True
        with suppress(OSError):  # the listener reports it
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()

    def reply(self, seconds: float) -> tuple[str, Any]:
        """Wait up to so many seconds for the next message. Return ("none", None) if none came.

        An untimed wait would ignore Ctrl-C on Windows.
        """
        try:
            kind, content = self._replies.get(timeout=seconds)
        except queue.Empty:
            return "none", None
        self.busy = kind != "done"
        return kind, content

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        self.process.wait()


class StandIn:
    """Runs a script's job in this process, where it cannot be killed, if no worker is to be had."""

    def __init__(self, script: ModuleType) -> None:
        self._solve = script.solve
        self._replies: deque[tuple[str, Any]] = deque()

    def submit(self, job: Any) -> None:
        """Do the whole job now. Its messages wait for `reply`."""
        try:
            outcome = "done", self._solve(job, lambda *message: self._replies.append(message))
        except Exception as error:
            outcome = "failed", str(error)
        self._replies.append(outcome)

    def reply(self, seconds: float) -> tuple[str, Any]:
        """Return the next message."""
        return self._replies.popleft()


def can_start_python() -> bool:
    """Say whether `sys.executable` is Python. In a frozen application it is the application."""
    return (
        bool(sys.executable)
        and not getattr(sys, "frozen", False)
        and "__compiled__" not in globals()
    )


_idle: dict[Path, list[Worker]] = defaultdict(list)  # starting one takes a fifth of a second


@atexit.register
def _dismiss() -> None:
    for worker in (each for workers in _idle.values() for each in workers):
        if worker.parent == os.getpid():
            worker.kill()


@contextmanager
def hired(script: ModuleType) -> Iterator[Worker | StandIn]:
    """Lend a worker that runs this script. If it is still busy when the block ends, kill it."""
    path = Path(script.__file__ or "")
    worker = _idle_worker(path)
    if worker is None and can_start_python() and path.is_file():
        with suppress(OSError, RuntimeError):  # there may be a limit on processes and threads
            worker = Worker(path)
    if worker is None:
        yield StandIn(script)
        return
    try:
        yield worker
    finally:
        if worker.busy:
            worker.kill()
        else:
            _idle[path].append(worker)


def _idle_worker(script: Path) -> Worker | None:
    """Take a waiting worker that is still alive. One inherited through a fork is not ours."""
    with suppress(IndexError):  # another thread may take the last one
        while True:
            worker = _idle[script].pop()
            if worker.parent == os.getpid() and worker.process.poll() is None:
                return worker
    return None


def _serve(script: str) -> None:
    """Run in the worker's process: read jobs from standard input, and send back what they give."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the library prints must not land among the replies
    replies.write(READY)
    jobs: queue.Queue[Any] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:  # the parent has gone
            os._exit(0)

    def send(kind: str, content: Any) -> None:
        try:
            replies.write(pickle.dumps((kind, content)))
            replies.flush()
        except OSError:
            os._exit(0)

    solve = runpy.run_path(script)["solve"]
    Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        try:
            send("done", solve(job, send))
        except Exception as error:
            send("failed", str(error))


if __name__ == "__main__":
    _serve(sys.argv[1])

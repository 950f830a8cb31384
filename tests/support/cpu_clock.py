"""A time that counts only this process's own work, so that a busy machine does not move it."""

import gc
import importlib
import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

from numba.core import event

from twosided.runtime.worker import Worker

IMPORTED_ON_DEMAND = "ortools.sat.python.cp_model", "pulp", "highspy"


class CpuTime(event.Listener):
    """CPU seconds, plus the waits that were asked for, less Numba's compiling and loading."""

    def __init__(self):
        self.correction = 0.0
        self.depth = 0  # of Numba's lock, which a compilation takes again and again
        self.stopped_at = None

    def now(self):
        return (self.stopped_at or time.process_time()) + self.correction

    def on_start(self, _):
        self.depth += 1
        if self.depth == 1:
            self.stopped_at = time.process_time()

    def on_end(self, _):
        self.depth -= 1
        if self.depth == 0:
            self.correction -= time.process_time() - self.stopped_at
            self.stopped_at = None


@contextmanager
def clocks_on_cpu_time():
    """Make every `Clock` count a `CpuTime`, and yield the function that reads it."""
    for name in IMPORTED_ON_DEMAND:
        importlib.import_module(name)
    cpu = CpuTime()
    real_reply = Worker.reply

    def sleep(seconds):
        cpu.correction += seconds
        time.sleep(seconds)

    def reply(worker, seconds):
        started = time.perf_counter()
        answer = real_reply(worker, seconds)
        cpu.correction += min(seconds, time.perf_counter() - started)
        return answer

    gc.freeze()  # what earlier tests left behind would slow each collection
    try:
        with (
            patch("twosided.solving.clock.time", SimpleNamespace(perf_counter=cpu.now)),
            patch("fairmatch_engine.portfolio.steps.time", SimpleNamespace(sleep=sleep)),
            patch.object(Worker, "reply", reply),
            patch.dict("os.environ", FAIRMATCH_COMPILE="always"),
            event.install_listener("numba:compiler_lock", cpu),
        ):
            yield cpu.now
    finally:
        gc.unfreeze()

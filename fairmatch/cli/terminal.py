"""Notes and progress, on standard error. Results go to standard output, with `print`."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

QUIET = 5.0  # seconds between two lines of progress, when standard error is not a terminal

_live: Any = None  # the rich Progress that is on the screen


def tell(line: str) -> None:
    from twosided.display import inert

    stop_status()
    print(inert(line), file=sys.stderr)


def notes(lines: Iterable[str]) -> None:
    for line in lines:
        tell(f"note: {line}")


def show(result: Any, as_json: bool = False) -> None:
    stop_status()
    print(json.dumps(result.to_dict()) if as_json else result, flush=True)


def stop_status() -> None:
    global _live
    if _live is not None:
        _live.stop()
        _live = None


class _Progress(logging.Handler):
    """The library logs notices as INFO and progress as DEBUG."""

    def __init__(self) -> None:
        super().__init__()
        self.started = self.shown = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.DEBUG:
            tell(record.getMessage())
        else:
            self.update(record.getMessage())

    def update(self, text: str, done: int = 0, total: int | None = None) -> None:
        global _live
        now = time.monotonic()
        if sys.stderr.isatty():
            if _live is None:
                from rich.console import Console
                from rich.progress import BarColumn, Progress, TimeElapsedColumn

                parts = "{task.description}", BarColumn(), TimeElapsedColumn()
                _live = Progress(
                    *parts, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                _live.add_task(text, total=total)
                _live.start()
            _live.update(_live.task_ids[0], description=text, completed=done)
        elif now - self.shown >= QUIET:
            self.shown = now
            tell(f"{now - self.started:.0f} s: {text}")


@contextmanager
def status() -> Iterator[None]:
    """Show what the library logs."""
    logger, handler = logging.getLogger("fairmatch"), _Progress()
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        stop_status()


def progress_bar(total: int) -> Callable[[int], None]:
    """A function to call with each number of markets done."""
    logging.getLogger("fairmatch").setLevel(logging.INFO)  # no word of each market's progress
    bar, done = _Progress(), 0

    def advance(markets: int) -> None:
        nonlocal done
        done += markets
        bar.update(f"{done:,} of {total:,} markets", done, total)

    return advance

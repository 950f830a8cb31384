"""Notes and progress, on standard error. Results go to standard output, with `print`."""

import json
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

TICK = 1.0  # seconds between two looks at the status
PREVIEWED = 3  # agents of each side
QUIET = 5.0  # seconds between two lines of progress, when standard error is not a terminal


class _StatusLine(logging.Handler):
    """What is being worked on. A thread shows it, so that a long step has a sign of life and a
    short one has none. The library logs notices as INFO and progress as DEBUG.
    """

    def __init__(self) -> None:
        super().__init__()
        self.busy = threading.RLock()
        self.work: tuple[str, int, int | None] | None = None  # what, how much is done, of how much
        self.live: Any = None  # the rich Progress that is on the screen
        self.started = self.shown = time.monotonic()

        self.guesses: list[str] | None = None  # of the market that this command has read
        self.hidden: int | None = None  # how many remarks were held back; None shows them all

    def emit(self, record: logging.LogRecord) -> None:
        if hasattr(record, "note"):
            notes([record.note])
        elif record.levelno > logging.DEBUG:
            tell(record.getMessage())
        else:
            working(record.getMessage())

    def watch(self, ended: threading.Event) -> None:
        while not ended.wait(TICK):
            with self.busy, suppress(OSError, ValueError):  # standard error may be closed
                if self.work:
                    self._show(*self.work)

    def _show(self, text: str, done: int, total: int | None) -> None:
        from twosided.runtime import inert

        now = time.monotonic()
        if sys.stderr.isatty():
            self.live = self.live or _bar(total)
            self.live.update(self.live.task_ids[0], description=inert(text), completed=done)
        elif now - self.shown >= QUIET:
            self.shown = now
            print(f"{now - self.started:.0f} s: {inert(text)}", file=sys.stderr)

    def clear(self) -> None:
        if self.live is not None:
            self.live.stop()
            self.live = None


def _bar(total: int | None) -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    parts = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=total)
    bar.start()
    return bar


_status = _StatusLine()


def working(text: str, done: int = 0, total: int | None = None) -> None:
    _status.work = text, done, total


def stop_status() -> None:
    with _status.busy:
        _status.work = None
        _status.clear()


def tell(line: str) -> None:
    from twosided.runtime import inert

    with _status.busy:
        _status.clear()
        print(inert(line), file=sys.stderr)


def notes(lines: Iterable[str]) -> None:
    from twosided.runtime import GuessNote, Remark

    for line in lines:
        if isinstance(line, GuessNote):  # `guesses` shows it
            continue
        if _status.hidden is not None and isinstance(line, Remark):
            _status.hidden += 1
        else:
            tell(f"note: {line}")


def guesses(market: Any, with_preview: bool = True) -> None:
    """If the reading of a market is a guess, show its first lists and what was guessed."""
    from twosided.files.certainty.judging import HOW_TO_SETTLE
    from twosided.files.choosing.preview import first_lists
    from twosided.runtime import guesses_in

    _status.guesses = guesses_in(market.notes)
    if not _status.guesses:
        return
    if with_preview:
        tell("The reading is a guess, so check this preview.")
        for line in first_lists(market, PREVIEWED):
            tell(line)
    for guess in _status.guesses:
        tell(f"check: {guess}")
    tell(f"If any of that is wrong, {HOW_TO_SETTLE}.")


def hide_remarks(unless: bool) -> None:
    """From now on, show only the notes that may call for action."""
    _status.hidden = None if unless else 0


def mention_remarks() -> None:
    """Say how many notes were held back."""
    if _status.hidden:
        tell(f"(--log shows {_status.hidden} more, which need no action)")


def show(result: Any, as_json: bool = False, more_keys: dict[str, Any] | None = None) -> None:
    """Print a result. As JSON, it says what was guessed in reading its market."""
    keys = dict(more_keys or {})
    if _status.guesses is not None:
        keys["guesses"] = _status.guesses
    text = json.dumps(result.to_dict() | keys) if as_json else str(result)
    stop_status()
    print(text, flush=True)


@contextmanager
def status() -> Iterator[None]:
    """Show what the library logs."""
    logger, ended = logging.getLogger("fairmatch"), threading.Event()
    logger.setLevel(logging.DEBUG)
    logger.addHandler(_status)
    _status.started = _status.shown = time.monotonic()
    _status.hidden = _status.guesses = None
    with suppress(RuntimeError):  # with no thread to be had, the work goes on unseen
        threading.Thread(target=_status.watch, args=[ended], daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        logger.removeHandler(_status)
        stop_status()


def progress_bar(total: int) -> Callable[[int], None]:
    """A function to call with each number of markets done."""
    logging.getLogger("fairmatch").setLevel(logging.INFO)  # no word of each market's progress
    done = 0

    def advance(markets: int) -> None:
        nonlocal done
        done += markets
        working(f"{done:,} of {total:,} markets", done, total)

    return advance

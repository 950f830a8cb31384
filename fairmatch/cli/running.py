"""How a command ends: with a message and an exit status, and never with a traceback."""

import errno
import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, NoReturn

from fairmatch.cli import terminal

NEGATIVE, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141
WINDOWS = os.name == "nt"

_ctrl_c = False


def run(app: Callable[..., object]) -> None:
    """Set up the streams and Ctrl-C, run the application, and leave with its exit status."""
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # the caller closed it
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w")))
        elif isinstance(stream, io.TextIOWrapper):
            # Redirected, it would get the legacy code page, which cannot spell every name.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    signal.signal(signal.SIGINT, _on_ctrl_c)
    sys.unraisablehook = _on_unraisable
    try:
        app(prog_name="fairmatch", windows_expand_args=False)
    except SystemExit as done:
        _leave(done.code if isinstance(done.code, int) else 0)
    except KeyboardInterrupt:
        _leave(INTERRUPTED)
    except OSError as error:  # the help or the version could not be printed
        terminal.tell(f"error: {error}")
        _leave(BAD_INPUT)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command, so that it shows progress, spells options as flags, and ends cleanly."""

    @wraps(command)
    def safely(**given: Any) -> None:
        try:
            from twosided.runtime.remedies import options_as_flags

            with options_as_flags():
                _run_reporting_errors(command, given)
        except (Exception, KeyboardInterrupt) as error:
            if _is_closed_pipe(error):
                sys.exit(CLOSED_PIPE)
            # Ctrl-C inside compiled code or an import can come out as some other exception.
            if _ctrl_c or isinstance(error, KeyboardInterrupt):
                terminal.tell("interrupted")
                sys.exit(INTERRUPTED)
            raise

    return safely


def _run_reporting_errors(command: Callable[..., None], given: dict[str, Any]) -> None:
    """Run a command, and turn an error that is not our fault into a message and an exit status."""
    from twosided import MarketError, SolverError
    from twosided.files.choosing.questions import UnclearFiles

    try:
        with terminal.status():
            command(**given)
        sys.stdout.flush()
    except (MarketError, SolverError, OSError, MemoryError) as error:
        if _ctrl_c or _is_closed_pipe(error):
            raise
        first, *more = (str(error) or "not enough memory").split("\n")
        terminal.tell(f"error: {first}")
        for line in more:  # each is a further error, unless it belongs to a question
            terminal.tell(line if isinstance(error, UnclearFiles) else f"error: {line}")
        sys.exit(BAD_INPUT)


def _is_closed_pipe(error: BaseException) -> bool:
    """Say whether the reader of our output has gone. Windows calls that an invalid argument."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (invalid and WINDOWS)


def _on_ctrl_c(*_: object) -> None:
    global _ctrl_c
    _ctrl_c = True
    raise KeyboardInterrupt


def _on_unraisable(report: Any) -> None:
    """Leave on a Ctrl-C that Numba's compiler would print and then lose."""
    if isinstance(report.exc_value, KeyboardInterrupt):
        terminal.tell("interrupted")
        _leave(INTERRUPTED)
    sys.__unraisablehook__(report)


def _leave(status: int) -> NoReturn:
    """Skip Python's shutdown where it would wait for a solver's thread, or complain of the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if _ctrl_c and "loky" not in sys.modules:
        with suppress(OSError):
            terminal.stop_status()
            sys.stderr.flush()
        os._exit(status)
    gc.freeze()  # collecting Numba's objects on the way out would take a fifth of a second
    sys.exit(status)

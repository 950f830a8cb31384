"""Output files are written whole or not at all, and never over an input."""

import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from twosided.runtime import MarketError
from twosided.runtime.folders import probe_folder

AnyPath = str | os.PathLike[str]


@contextmanager
def writing(path: AnyPath) -> Iterator[Path]:
    """Yield a draft beside the file, with the same suffix, that replaces it on success."""
    check_output(path)
    target = Path(path).resolve()
    draft = target.with_name(f".fairmatch-{secrets.token_hex(4)}{Path(path).suffix.lower()}")
    try:
        with _exit_on_termination():
            draft.touch(exist_ok=False)
            if target.exists():
                shutil.copymode(target, draft)
            yield draft
            draft.replace(target)
    except OSError as error:
        raise MarketError(f"cannot write {path}: {error.strerror or error}") from None
    except UnicodeEncodeError as error:
        characters = ascii(error.object[error.start : error.end])
        raise MarketError(f"cannot write {path}: {characters} is no valid text") from None
    finally:
        with suppress(OSError):  # it is gone, or the error above says more
            draft.unlink()


@contextmanager
def _exit_on_termination() -> Iterator[None]:
    """By default these signals end Python on the spot, which would leave the draft behind."""
    ours = threading.current_thread() is threading.main_thread()
    known = (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP") if ours)
    unhandled = [each for each in known if each and signal.getsignal(each) == signal.SIG_DFL]
    for each in unhandled:
        signal.signal(each, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for each in unhandled:
            signal.signal(each, signal.SIG_DFL)


def write_text(path: AnyPath, text: str) -> None:
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")


def check_output(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
    """Refuse a path that cannot or must not be written, before the work that would fill it."""
    target = Path(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise MarketError(f"cannot write {path}: it is a folder or a device")
    if not target.parent.is_dir():
        raise MarketError(f"cannot write {path}: there is no folder {target.parent}")
    try:
        probe_folder(target.resolve().parent)
        if os.name == "nt" and target.is_file():  # a file that is open in Excel is locked
            target.open("r+b").close()
    except OSError as error:
        raise MarketError(f"cannot write {path}: {error.strerror or error}") from None
    if not target.exists():
        return
    if any(Path(each).exists() and target.samefile(each) for each in inputs):
        raise MarketError(f"will not write over {path}, which is an input: choose another name")


def make_folder(path: AnyPath) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MarketError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)

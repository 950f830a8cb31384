"""Guard a command's output files, and note what a record of the run needs."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairmatch.cli import terminal
from fairmatch.cli.options import Text
from fairmatch.cli.reading import Reading

if TYPE_CHECKING:
    from twosided import Market


def guarded_market(
    files: list[str], reading: Reading, inputs: list[Text], *outputs: Text
) -> "Market":
    """Read the market, and refuse outputs that cannot be written or are inputs. The market learns
    the checksums of the other `inputs`, of which those that are no files are passed over.
    """
    from twosided import MarketError
    from twosided.files.output.atomic import check_output

    paths = [each for each in outputs if each is not None]
    others = [each for each in (*reading.paths, *inputs) if each and os.path.isfile(each)]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise MarketError(f"{paths[0]} cannot be two of the outputs: choose two names")
    for path in paths:
        check_output(path, [*files, *others])
    market = reading.market(files)
    checksums = dict(market.origin.checksums)  # a layout names more files
    for path in paths:
        check_output(path, checksums)
    for each in others:
        checksums.setdefault(each, hashlib.sha256(Path(each).read_bytes()).hexdigest())
    market.origin = replace(market.origin, checksums=checksums)
    return market


def given_options(*groups: Any, **more: Any) -> dict[str, str]:
    """The options that differ from their defaults, by flag."""
    own = {
        f.name: vars(g)[f.name] for g in groups for f in fields(g) if vars(g)[f.name] != f.default
    }
    given = own | {name: value for name, value in more.items() if value}
    return {f"--{name.replace('_', '-')}": in_words(value) for name, value in given.items()}


def in_words(value: Any) -> str:
    if isinstance(value, list):
        plain = not any("; " in each or each.startswith('["') for each in value)
        return "; ".join(value) if plain else json.dumps(value)
    return "yes" if value is True else str(value)


def write_page(path: str, page: str) -> bool:
    from twosided.files.output.atomic import write_text

    return saved(path, lambda target: write_text(target, page))


def saved(path: str, write: Callable[[str], None]) -> bool:
    """Whether it could be written there. If not, the work is kept under another name."""
    import tempfile

    from twosided import MarketError

    wanted, failure = Path(path), None
    spare = f"{wanted.stem[:80]}-{os.urandom(3).hex()}"
    others = wanted.with_stem(spare), Path(tempfile.gettempdir(), spare + wanted.suffix)
    plain = [wanted.with_name(f"{spare}.json")] * (wanted.suffix.lower() == ".xlsx")
    terminal.working(f"writing {path}")
    for target in (path, *map(str, (*others, *plain))):
        try:
            write(target)
        except MarketError as error:
            failure = failure or error
            continue
        terminal.tell(f"error: {failure}; it is kept as {target}" if failure else f"wrote {path}")
        return failure is None
    terminal.tell(f"error: {failure}")
    return False

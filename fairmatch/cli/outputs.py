"""Guard a command's output files, and note what a record of the run needs."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairmatch.cli import terminal
from fairmatch.cli.options import Text
from fairmatch.cli.reading import ReadingFlags
from fairmatch.records.settings import FILE_OPTIONS, PAIR_OPTIONS, flag_of, in_words

if TYPE_CHECKING:
    from fairmatch.cli.rules import Rules
    from twosided import Market, Solution
    from twosided.files.output.record import Record


def guarded_market(
    files: list[str], reading: ReadingFlags, inputs: list[Text], *outputs: Text
) -> "Market":
    """Read the market, after refusing outputs that cannot be written or that are inputs.

    The market learns the checksums of the other `inputs`. Those that are no files are passed over.
    """
    from twosided import MarketError
    from twosided.files.containers.source import checksum_of
    from twosided.files.output.atomic import check_output
    from twosided.markets.core import annotated

    paths = [each for each in outputs if each is not None]
    others = [each for each in (*reading.paths, *inputs) if each and os.path.isfile(each)]
    real_paths = [os.path.realpath(path) for path in paths]
    for path, real_path in zip(paths, real_paths, strict=True):
        if real_paths.count(real_path) > 1:
            raise MarketError(f"{path} cannot be two of the outputs: choose two names")
    for path in paths:
        check_output(path, [*files, *others])
    market = reading.market(files)
    checksums = dict(market.origin.checksums)  # a layout names more files
    for path in paths:
        check_output(path, checksums)
    for each in others:
        checksums.setdefault(each, checksum_of(each))
    return annotated(market, origin=replace(market.origin, checksums=checksums))


def record_of(
    market: "Market",
    solution: "Solution",
    files: list[str],
    rules: "Rules",
    *groups: Any,
    **more: Any,
) -> "Record":
    """Make the record of a run, with the options that differ from their defaults."""
    from twosided.files.output.record import Record

    given = {}
    for group in (rules, *groups):
        for option in fields(group):
            if (value := getattr(group, option.name)) not in (option.default, []):
                given[option.name] = value
    given |= {name: value for name, value in more.items() if value}
    record = Record.of(market, solution, {flag_of(n): in_words(v) for n, v in given.items()})
    index = {each.path: at for at, each in enumerate(record.inputs)}

    def setting(name: str, value: Any) -> Any:
        if isinstance(value, list):  # the pairs that were typed are in the record already
            kept = (each for each in value if name not in PAIR_OPTIONS or each in index)
            return [setting(name, each) for each in kept]
        if name in (*FILE_OPTIONS, *PAIR_OPTIONS, "keep", "seat_limits") and value in index:
            return {"input": index[value]}
        return str(value) if isinstance(value, float) else value  # JSON has no infinity

    settings = {name: setting(name, value) for name, value in given.items()}
    record = replace(record, settings=settings, files=[index[each] for each in files])
    return rules.decisions.added_to(record)


def write_page(path: str, page: str) -> bool:
    from twosided.files.output.atomic import write_text

    return saved(path, lambda target: write_text(target, page))


def saved(path: str, write: Callable[[str], None]) -> bool:
    """Write a file, and say whether that worked. If not, the work is kept under another name."""
    import tempfile

    from twosided import MarketError

    wanted = Path(path)
    spare = f"{wanted.stem[:80]}-{os.urandom(3).hex()}"
    fallbacks = [wanted.with_stem(spare)]
    with suppress(OSError):  # on a full disk, Python finds no temporary folder
        fallbacks.append(Path(tempfile.gettempdir(), spare + wanted.suffix))
    if wanted.suffix.lower() == ".xlsx":  # the result may be too large for a workbook
        fallbacks.append(wanted.with_name(f"{spare}.json"))
    terminal.working(f"writing {path}")
    failure = None
    for target in (path, *map(str, fallbacks)):
        try:
            write(target)
        except MarketError as error:
            failure = failure or error
            continue
        terminal.tell(f"error: {failure}; it is kept as {target}" if failure else f"wrote {path}")
        return failure is None
    terminal.tell(f"error: {failure}")
    return False

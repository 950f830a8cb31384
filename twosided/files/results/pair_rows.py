"""One row of a file of pairs, and how its cells spell names."""

from twosided.files.cells.names import Names
from twosided.files.containers.source import Source
from twosided.files.output.results import FORMULA

NOBODY = frozenset({"", "-", "none", "unmatched", "(unmatched)", "unassigned", "n/a"})

PairRow = tuple[str, str, str, list[str]]  # where it stands, the two names, and the other cells


def unescaped(text: str, source: Source) -> str | None:
    """Take off the apostrophe that a CSV result puts before a formula. None if there is none."""
    escaped = text.startswith("'") and FORMULA.match(text) and source.text and not source.is_json
    return text[1:] if escaped else None


def find_agent(names: Names, text: str, source: Source) -> int:
    """Look a cell up as `Names.find` does, with or without such an apostrophe."""
    plain = unescaped(text, source)
    return names.find(plain if plain and names.find(plain) >= 0 else text)

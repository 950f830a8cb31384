"""What reading has to tell."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from twosided.runtime import MarketError

MAX_ERRORS = 20


@dataclass
class Findings:
    """The notes and errors of one reading. Errors are collected, so that one run shows them all.

    `set_aside` holds the keys of the optional columns that were read, but that the market lacks.
    """

    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    unlisted: int = 0
    set_aside: set[str] = field(default_factory=set)

    def fail(self, errors: Iterable[str], count: int = 1) -> None:
        """Take as many of `count` errors as there is room for; the others are never worded."""
        room = MAX_ERRORS - len(self.errors)
        self.errors += [error for _, error in zip(range(room), errors, strict=False)]
        self.unlisted += max(0, count - room)

    def check(self) -> None:
        if self.errors:
            more = [f"and {self.unlisted:,} more"] if self.unlisted else []
            raise MarketError("\n".join([*dict.fromkeys(self.errors), *more]))

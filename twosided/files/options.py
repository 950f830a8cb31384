"""The options that override what reading would otherwise work out."""

from dataclasses import dataclass
from typing import TypeAlias

from twosided.errors import MarketError, one_of
from twosided.files.shapes import SHAPES

PerSide: TypeAlias = str | tuple[str | None, str | None] | list[str] | None


@dataclass(frozen=True)
class Options:
    """For one side's file."""

    shape: str | None = None
    name_column: str | None = None
    values: str | None = None
    unacceptable: float | None = None
    ignore: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.shape is not None:
            one_of("shape", self.shape, SHAPES)
        if self.values is not None:
            one_of("kind of values", self.values, ("ranks", "scores"))


def per_side(what: str, given: PerSide) -> list[str | None]:
    """One value stands for both sides. "auto" and None leave a side to be worked out."""
    both = [given, given] if given is None or isinstance(given, str) else list(given)
    if len(both) != 2:
        raise MarketError(f"give one {what} for both sides, or one for each, not {len(both)}")
    return [None if each in (None, "", "auto") else str(each) for each in both]

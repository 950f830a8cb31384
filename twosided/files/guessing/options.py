"""The options of `read`. They steer a guess, and amend a layout."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from twosided.files import shapes
from twosided.files.layout.sections import Layout, Section
from twosided.markets.filling import UNLISTED
from twosided.runtime import MarketError, one_of

PerSide: TypeAlias = str | tuple[str | None, str | None] | list[str] | None


@dataclass(frozen=True)
class Options:
    """For one side's table."""

    shape: str | None = None
    name_column: str | None = None
    values: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    unlisted: str | None = None
    unacceptable: float | None = None
    separator: str | None = None
    ignore: tuple[str, ...] = ()
    capacity: str | None = None
    merit: str | None = None

    def __post_init__(self) -> None:
        if self.shape is not None:
            one_of("shape", self.shape, shapes.NAMES)
        if self.values is not None:
            one_of("kind of values", self.values, ("ranks", "scores"))
        if self.unlisted is not None:
            one_of("meaning of unlisted", self.unlisted, UNLISTED)


def per_side(what: str, given: PerSide) -> list[str | None]:
    """One value stands for both sides. "auto" and None leave a side to be worked out."""
    both = list(given) if isinstance(given, tuple | list) else [given, given]
    if len(both) != 2:
        raise MarketError(f"give one {what} for both sides, or one for each, not {len(both)}")
    return [None if each in (None, "", "auto") else str(each) for each in both]


def amended(layout: Layout, left: Options, right: Options) -> Layout:
    """A layout file with the options that were given beside it."""

    def amend(section: Section, options: Options) -> Section:
        if options.shape or options.ignore:
            raise MarketError(
                f"{layout.source} says how each column is read: edit it, in place of --shape or "
                "--ignore-column"
            )
        keys = (
            "values",
            "sheet",
            "encoding",
            "unlisted",
            "unacceptable",
            "separator",
            "capacity",
            "merit",
        )
        given: dict[str, Any] = {name: getattr(options, name) for name in keys}
        given["name"] = options.name_column and (options.name_column,)
        return replace(section, **{name: v for name, v in given.items() if v is not None})

    return replace(
        layout,
        left=tuple(amend(each, left) for each in layout.left),
        right=tuple(amend(each, right) for each in layout.right),
    )

"""The options of `read`. They steer a guess, and amend a layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from twosided.files import shapes
from twosided.files.containers.table import Table
from twosided.files.layout.columns import RANGE
from twosided.files.layout.sections import Layout, Section
from twosided.files.layout.toml_file import WORDS
from twosided.markets.convert import capacity
from twosided.runtime.errors import MarketError, one_of, suggestion

PerSide: TypeAlias = str | tuple[str | None, str | None] | list[str] | None
SIDED = {
    "shape": ("shape", shapes.NAMES),
    "name_column": ("name column", None),
    "values": ("kind of values", ("ranks", "scores")),
    "sheet": ("sheet", None),
    "encoding": ("encoding", None),
    "unlisted": ("meaning of unlisted", WORDS["unlisted"]),
}


@dataclass(frozen=True)
class Options:
    """For one table. Most are called as the keys of a section are."""

    shape: str | None = None
    name_column: str | None = None
    values: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    unlisted: str | None = None
    unacceptable: float | str | None = None
    separator: str | None = None
    ignore: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    vetoes: tuple[str, ...] = ()
    capacity: str | None = None
    minimum: str | None = None
    supervisor: str | None = None
    places: str | int | None = None
    merit: str | None = None
    merit_order: str | None = None
    one_kind: bool = False  # --values came once, and is meant for a file that needs it
    seated: bool = False  # the seats are given apart
    group: bool = False  # roommates: the lists name the table's own agents


def both_sides(asked: Mapping[str, Any], seated: bool) -> list[Options]:
    never, order = asked.get("unacceptable"), asked.get("merit_order")
    if not (never is None or isinstance(never, Real | str)):
        raise MarketError(f"unacceptable must be a number or a word, not {never!r}")
    if order is not None:
        one_of("order of merit", order, WORDS["merit_order"])
    places = asked.get("places")
    if hasattr(places, "items"):
        places = 1  # the mapping comes later
    elif not isinstance(places, str | None):
        places = capacity(places, "every left agent", "number of places")
    shared = Options(
        unacceptable=float(never) if isinstance(never, Real) else never,
        separator=asked.get("separator"),
        ignore=_texts(asked.get("ignore_columns")),
        choices=_texts(asked.get("choice_columns")),
        vetoes=_texts(asked.get("veto_columns")),
        one_kind=isinstance(asked.get("values"), str),
        seated=seated,
        group=bool(asked.get("group")),
    )
    own: list[dict[str, Any]] = [
        {"merit": asked.get("merit_column"), "merit_order": order, "places": places},
        {part: asked.get(f"{part}_column") for part in ("capacity", "minimum", "supervisor")},
    ]
    for name, (what, known) in SIDED.items():
        given = asked.get(name)  # one value stands for both sides
        both = list(given) if isinstance(given, tuple | list) else [given, given]
        if len(both) != 2:
            raise MarketError(f"give one {what} for both sides, or one for each, not {len(both)}")
        for keys, each in zip(own, both, strict=True):
            keys[name] = None if each in (None, "", "auto") else str(each)
            if known and keys[name]:
                one_of(what, keys[name], known)
    return [replace(shared, **keys) for keys in own]


def _texts(given: Any) -> tuple[str, ...]:
    several = np.iterable(given) and not isinstance(given, str)
    return () if given is None else tuple(map(str, given if several else [given]))


def _has(tables: Sequence[Table], name: str, by_letter: bool = True) -> bool:
    tops = (t.take(slice(row, row + 1)).headed() for t in tables for row in range(min(len(t), 12)))
    span = RANGE.fullmatch(name)
    return any(top.headed_as(name) or (by_letter and span and top.find(span[1])) for top in tops)


def check_columns(tables: Sequence[Table], options: Sequence[Options]) -> None:
    """Every column that an option names must exist."""
    for own in options:
        single = own.name_column, own.capacity, own.minimum, own.supervisor, own.merit
        places = [own.places] if isinstance(own.places, str) else []
        for name in filter(None, (*own.ignore, *own.choices, *own.vetoes, *single, *places)):
            if not _has(tables, name, name not in own.ignore):
                tops = [text for t in tables for text in t.spell(t.cells[:5, :100].ravel())]
                files = " or ".join(dict.fromkeys(table.source for table in tables))
                raise MarketError(f"there is no column {name!r} in {files}{suggestion(name, tops)}")


def for_tables(sides: Sequence[Sequence[Table]], options: Sequence[Options]) -> Iterator[Options]:
    """A name column is for the tables that have it; choices and vetoes for the first that does."""
    taken: set[str] = set()
    for tables, own in zip(sides, options, strict=False):
        free = {n for n in {*own.choices, *own.vetoes} - taken if _has(tables, n)}
        choices, vetoes = (
            own.choices * (free >= {*own.choices}),
            (*filter(free.__contains__, own.vetoes),),
        )
        name = own.name_column if own.name_column and _has(tables, own.name_column) else None
        taken |= {*choices, *vetoes}
        yield replace(own, choices=choices, vetoes=vetoes, name_column=name)


def amended(layout: Layout, left: Options, right: Options) -> Layout:
    """A layout file with the options that were given beside it."""
    if any(each.shape or each.ignore or each.choices or each.vetoes for each in (left, right)):
        raise MarketError(
            f"{layout.source} says how each column is read: edit it, in place of --shape, "
            "--choice-columns, --veto-column or --ignore-column"
        )

    def amend(section: Section, options: Options) -> Section:
        given = vars(options) | {"name": options.name_column and (options.name_column,)}
        keys: Any = {k: v for k, v in given.items() if hasattr(section, k) and v not in (None, ())}
        return replace(section, **keys)

    return replace(
        layout,
        left=tuple(amend(each, left) for each in layout.left),
        right=tuple(amend(each, right) for each in layout.right),
    )

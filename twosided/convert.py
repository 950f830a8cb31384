"""From what callers pass (dictionaries, index arrays, scores) to flat lists."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from twosided.arrays import Ints, Lists, ranked_lists, strict_lists
from twosided.errors import MarketError, suggestion
from twosided.limits import MAX_AGENTS, check_side

NamedLists: TypeAlias = Mapping[Any, Iterable[Any]]
Capacities: TypeAlias = Mapping[Any, int] | ArrayLike | None


def from_names(lists: NamedLists, others: Iterable[Hashable], label: str) -> Lists:
    """A nested list is a tie; so is a tuple or set, unless it is an agent's name."""
    index = {name: number for number, name in enumerate(others)}
    owners: list[int] = []
    choices: list[int] = []
    levels: list[int] = []
    for owner, (name, row) in enumerate(lists.items()):
        if isinstance(row, str | bytes | Mapping | set | frozenset) or not np.iterable(row):
            raise MarketError(f"{label} agent {name!r} needs a list, best first, not {row!r}")
        for level, item in enumerate(row):
            nested = isinstance(item, list | tuple | set | frozenset) and _find(index, item) < 0
            tie = [_find(index, each) for each in item] if nested else [_find(index, item)]
            if -1 in tie:
                unknown = list(item)[tie.index(-1)] if nested else item
                raise MarketError(
                    f"{label} agent {name!r} lists {unknown!r}, who is not on the other side"
                    + suggestion(unknown, index)
                )
            choices += sorted(tie) if isinstance(item, set | frozenset) else tie
            levels += [level] * len(tie)
        owners += [owner] * (len(choices) - len(owners))
    return ranked_lists(len(lists), *(np.array(x, np.int64) for x in (owners, choices, levels)))


def _find(index: Mapping[Hashable, int], name: Any) -> int:
    try:
        return index.get(name, -1)
    except TypeError:  # unhashable
        return -1


def from_indices(rows: ArrayLike, label: str) -> Lists:
    """Rows are padded with -1 or, as Python lists, may differ in length."""
    table = _table(rows, label, padding=-1)
    if table.dtype.kind not in "iu":
        if table.size:
            raise MarketError(f"the {label} table must hold integer indices, not {table.dtype}")
        table = table.astype(np.int64)
    if not table.dtype.isnative:
        table = table.astype(np.int64)
    if not (table[:, -1:] == -1).any():
        return strict_lists(np.full(len(table), table.shape[1]), table.ravel())
    listed = table != -1
    gaps = np.flatnonzero((listed[:, 1:] & ~listed[:, :-1]).any(axis=1))
    if len(gaps):
        raise MarketError(f"{label} agent {gaps[0]} has a choice after the padding -1")
    return strict_lists(listed.sum(axis=1), table[listed])


def from_scores(rows: ArrayLike, others: int, label: str) -> Lists:
    """Higher is better, and NaN is unacceptable."""
    table = _table(rows, label)
    if table.dtype.kind not in "iu":  # integers stay as they are: floats would tie the large ones
        try:
            table = table.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise MarketError(f"the {label} scores must be numbers: {error}") from None
    if len(table) and table.shape[1] != others:
        raise MarketError(
            f"the {label} scores have {table.shape[1]} columns, but the other side has {others} "
            "agents: give each side a row per agent, and a column per agent of the other side"
        )
    owners, choices = np.nonzero(table == table)
    scores = table[owners, choices]
    return ranked_lists(
        len(table), owners, choices, -scores if table.dtype.kind == "f" else ~scores
    )


def _table(rows: Any, label: str, padding: int | None = None) -> Any:
    try:
        if padding is not None and isinstance(rows, list | tuple):
            width = max(map(len, rows), default=0)
            if any(len(row) < width for row in rows):
                rows = [[*row, *[padding] * (width - len(row))] for row in rows]
        table = np.asarray(rows)
    except (TypeError, ValueError):
        table = np.empty(())
    if table.shape == (0,):
        table = table.reshape(0, 0)
    if table.ndim != 2:
        raise MarketError(f"the {label} table must be rectangular, with a row per agent")
    check_side(len(table), table.size, f"the {label} table")
    return table


def seats(capacities: Capacities, names: Sequence[Hashable]) -> Ints:
    """A capacity per right agent, from a mapping (1 by default), a sequence or one number."""
    given: Any = 1 if capacities is None else capacities
    if hasattr(given, "items"):
        given, known = dict(given.items()), set(names)
        for name in given:
            if name not in known:
                near = suggestion(name, names)
                raise MarketError(f"{name!r} has a capacity but is not a right agent{near}")
        given = [given.get(name, 1) for name in names]
    if not np.iterable(given) or isinstance(given, str):
        return np.full(len(names), capacity(given, "every right agent"), np.int64)
    given = list(given)
    if len(given) != len(names):
        raise MarketError(f"there are {len(given)} capacities for {len(names)} right agents")
    return np.array(
        [capacity(count, repr(name)) for name, count in zip(names, given, strict=True)], np.int64
    )


def capacity(count: Any, whose: str) -> int:
    number = isinstance(count, int | float | np.integer | np.floating) and type(count) is not bool
    if not (number and 0 <= count <= 100 * MAX_AGENTS and count == int(count)):
        raise MarketError(
            f"the capacity of {whose} must be a whole number from 0 to {100 * MAX_AGENTS:,}, "
            f"not {count!r}"
        )
    return int(count)

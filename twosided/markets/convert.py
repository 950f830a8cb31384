"""From what callers pass (dictionaries, index arrays, scores) to flat lists."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from twosided.markets.arrays import Floats, Ints, Lists, ranked_lists, strict_lists
from twosided.markets.origin import Written
from twosided.markets.schedule import Copy
from twosided.runtime.errors import MarketError, some, suggestion
from twosided.runtime.limits import MAX_CAPACITY, check_side

NamedLists: TypeAlias = Mapping[Any, Iterable[Any]]
Capacities: TypeAlias = Mapping[Any, int] | ArrayLike | None


def from_names(
    lists: NamedLists, others: Iterable[Hashable], label: str, where: str = "on the other side"
) -> Lists:
    """Turn lists of names into flat lists of indices into `others`.

    A nested list is a tie. So is a tuple or a set, unless it is an agent's name.
    """
    index = {name: number for number, name in enumerate(others)}
    owners: list[int] = []
    choices: list[int] = []
    levels: list[int] = []
    for owner, (name, row) in enumerate(lists.items()):
        if isinstance(row, str | bytes | Mapping | set | frozenset) or not np.iterable(row):
            raise MarketError(f"{label} agent {name!r} needs a list, best first, not {row!r}")
        items = list(row)
        try:  # most lists have no tie
            choices += [index[item] for item in items]
            levels += range(len(items))
        except (KeyError, TypeError):
            for level, item in enumerate(items):
                choices += (tie := _tie(index, item, f"{label} agent {name!r}", where))
                levels += [level] * len(tie)
        owners += [owner] * (len(choices) - len(owners))
    return ranked_lists(len(lists), *(np.array(x, np.int64) for x in (owners, choices, levels)))


def _tie(index: Mapping[Hashable, int], item: Any, owner: str, where: str) -> list[int]:
    """Return the indices of the agents in one item of a list, which is a name or a tie of names."""
    nested = isinstance(item, list | tuple | set | frozenset) and find(index, item) < 0
    tie = [find(index, each) for each in item] if nested else [find(index, item)]
    if -1 in tie:
        unknown = list(item)[tie.index(-1)] if nested else item
        near = suggestion(unknown, index)
        raise MarketError(f"{owner} lists {unknown!r}, who is not {where}{near}")
    return sorted(tie) if isinstance(item, set | frozenset) else tie


def find(index: Mapping[Hashable, int], name: Any) -> int:
    """Return the name's index, or -1 if it is unknown or cannot be a name."""
    try:
        return index.get(name, -1)
    except TypeError:  # unhashable
        return -1


def from_indices(rows: ArrayLike, label: str) -> Lists:
    """Turn a table of indices into flat lists. Rows are padded with -1, or differ in length."""
    table = _table(rows, f"{label} table", padding=-1)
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


def from_scores(table: Any) -> tuple[Lists, Written]:
    """Turn a table of scores into flat lists, and keep the scores. NaN is unacceptable."""
    owners, choices = (each.astype(np.int32) for each in np.nonzero(table == table))
    scores = table[owners, choices]
    lists = ranked_lists(
        len(table), owners, choices, -scores if table.dtype.kind == "f" else ~scores
    )
    return lists, Written(owners, choices, -scores.astype(np.float64), scored=True)


def score_table(rows: Any, names: Sequence[Hashable], others: Sequence[Hashable], what: str) -> Any:
    """Return the scores with a row for each of `names` and a column for each of `others`.

    A masked cell becomes NaN. A frame is aligned by its labels.
    """
    refuse_unlabelled(rows, what)
    if hasattr(rows, "columns"):
        rows = _aligned(rows, names, others, what)
    table = _table(rows, what)
    if np.ma.is_masked(rows):
        table = np.where(np.ma.getmaskarray(rows), None, table)
    if table.dtype.kind not in "iu":  # integers stay as they are: floats would tie the large ones
        try:
            table = table.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise MarketError(f"the {what} must be numbers: {error}") from None
    if len(table) != len(names) or (len(table) and table.shape[1] != len(others)):
        raise MarketError(
            f"the {what} have {len(table)} rows and {table.shape[1]} columns, but this side has "
            f"{len(names)} agents and the other side has {len(others)}: give each side a row per "
            "agent, and a column per agent of the other side"
        )
    return table


def refuse_unlabelled(table: Any, what: str) -> None:
    """Refuse a frame whose columns have labels and whose rows have none, as in polars."""
    if hasattr(table, "columns") and not hasattr(table, "index"):
        raise MarketError(
            f"the {what} are a frame whose rows have no labels, as in polars, so they cannot be "
            "aligned with the agents: pass .to_pandas().set_index(...) to go by label, or "
            ".to_numpy() to go by position"
        )


def by_label(labels: Iterable[Hashable], names: Sequence[Hashable], what: str) -> list[int] | None:
    """Return the position of each name among the labels. The label 101 also serves for "101".

    None means "go by position", which is allowed only if the labels or the names are a mere
    numbering.
    """
    given = list(labels)
    wanted = list(names)
    if given == wanted:
        return None
    for spelling in (lambda label: label, _as_text):
        position = {spelling(label): at for at, label in enumerate(given)}
        one_each = len(given) == len(position) == len(wanted)
        if one_each and set(position) == set(map(spelling, wanted)):
            return [position[spelling(name)] for name in wanted]
    if list(range(len(given))) in (given, wanted):
        return None
    known = set(map(_as_text, wanted))
    odd = some([label for label in given if _as_text(label) not in known]) or "missing or repeated"
    raise MarketError(
        f"the {what} are not labelled as the agents are ({odd}): mend the labels, or pass "
        ".to_numpy() to go by position"
    )


def aligned_counts(given: Any, names: Sequence[Hashable], what: str) -> Any:
    """Put a pandas Series in the order of the names. Anything else is returned as it is."""
    if not (hasattr(given, "to_numpy") and hasattr(given, "index")):
        return given
    return given.to_numpy()[by_label(given.index, names, what) or slice(None)]


def _as_text(label: Hashable) -> str:
    text = str(label).strip().removesuffix(".0")
    return text.lstrip("0") if text.isdigit() else text


def _aligned(frame: Any, names: Sequence[Hashable], others: Sequence[Hashable], what: str) -> Any:
    while frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis=1)  # as pivot leaves it
    for axis, (labels, wanted) in enumerate(((frame.index, names), (frame.columns, others))):
        if order := by_label(labels, wanted, f"{('rows', 'columns')[axis]} of the {what}"):
            frame = frame.take(order, axis=axis)
    return frame.to_numpy(na_value=np.nan) if frame.isna().any(axis=None) else frame.to_numpy()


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
        raise MarketError(f"the {label} must be rectangular, with a row per agent")
    check_side(len(table), table.size, f"the {label}")
    return table


# For each count that an agent has: its plural, its default, and the agent's side.
COUNTS = {
    "capacity": ("capacities", 1, "right"),
    "minimum": ("minimums", 0, "right"),
    "number of places": ("numbers of places", 1, "left"),
}


def seats(given: Any, names: Sequence[Hashable], what: str = "capacity") -> Ints:
    """Return a count for each agent, from a mapping, a sequence or one number for all."""
    plural, default, side = COUNTS[what]
    if isinstance(given, np.ndarray) and given.dtype == np.int64 and given.shape == (len(names),):  # noqa: SIM102
        if ((given >= 0) & (given <= MAX_CAPACITY)).all():
            return given.copy()
    given = default if given is None else given
    if hasattr(given, "items"):
        given, known = dict(given.items()), set(names)
        for name in given:
            if name not in known:
                near = suggestion(name, names)
                raise MarketError(f"{name!r} has a {what} but is not a {side} agent{near}")
        given = [given.get(name, default) for name in names]
    if not np.iterable(given) or isinstance(given, str):
        return np.full(len(names), capacity(given, f"every {side} agent", what), np.int64)
    given = list(given)
    if len(given) != len(names):
        raise MarketError(f"there are {len(given)} {plural} for {len(names)} {side} agents")
    counts = [capacity(count, repr(name), what) for name, count in zip(names, given, strict=True)]
    return np.array(counts, np.int64)


def capacity(count: Any, whose: str, what: str = "capacity") -> int:
    """Check that one count is a whole number within the limits, and return it."""
    number = isinstance(count, int | float | np.integer | np.floating) and type(count) is not bool
    if not (number and 0 <= count <= MAX_CAPACITY and count == int(count)):
        raise MarketError(
            f"the {what} of {whose} must be a whole number from 0 to {MAX_CAPACITY:,}, "
            f"not {count!r}"
        )
    return int(count)


def merits(given: Any, names: Sequence[Hashable]) -> Floats:
    """Return each left agent's merit, from a mapping of names to numbers."""
    if not hasattr(given, "items"):
        raise MarketError("merit must map each left agent's name to a number")
    given, known = dict(given.items()), set(names)
    for name in (*names, *given):
        if name not in known:
            raise MarketError(
                f"{name!r} has a merit but is not a left agent{suggestion(name, names)}"
            )
        if not (isinstance(given.get(name), Real) and math.isfinite(given[name])):
            raise MarketError(f"the merit of {name!r} must be a number, not {given.get(name)!r}")
    return np.array([given[name] for name in names], np.float64)


def listed_names(lists: NamedLists, known: Iterable[Hashable]) -> list[Hashable]:
    """Return the `known` names, followed by any other name that stands in the lists."""
    names = dict.fromkeys(known)
    for row in lists.values():
        if isinstance(row, str) or not np.iterable(row):
            continue  # `from_names` refuses it
        for item in row:
            for name in _members(item, names):
                if isinstance(name, Hashable):
                    names[name] = None
    return list(names)


def _members(item: Any, known: Mapping[Hashable, None]) -> Iterable[Any]:
    """Return the names in one item of a list: those of a tie, or else the item itself."""
    if isinstance(item, Copy) or (isinstance(item, tuple | frozenset) and item in known):
        return [item]
    if isinstance(item, set | frozenset):
        return sorted(item, key=str)
    return item if isinstance(item, list | tuple) else [item]

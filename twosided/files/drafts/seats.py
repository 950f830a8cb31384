"""From cells to capacities and minimums."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from twosided.files.cells import values
from twosided.files.cells.names import Names
from twosided.files.findings import Findings
from twosided.markets import Ints, convert
from twosided.markets.arrays import Lists
from twosided.runtime.errors import MarketError, counted, some

Given = tuple[str, str, str]  # where it stands, the name, the cell


def in_json(source: str, given: Any, what: str = "capacities") -> list[Given]:
    if not isinstance(given, dict):
        raise MarketError(f"{source}: the {what} must be an object that maps names to numbers")
    return [(f"{source}, {what}", name, str(count)) for name, count in given.items()]


def added_up(given: Iterable[Given]) -> list[Given]:
    """Add up each agent's cells. One that is no whole number is kept, for `counts` to report."""
    totals: dict[str, tuple[str, int]] = {}
    others = []
    for where, name, text in given:
        count = values.number(text)
        if np.isfinite(count) and count >= 0 and count % 1 == 0:
            first, total = totals.get(name, (where, 0))
            totals[name] = first, total + int(count)
        else:
            others.append((where, name, text))
    return [*((where, name, str(total)) for name, (where, total) in totals.items()), *others]


def without_row(given: Iterable[Given], names: Sequence[str]) -> list[str]:
    """Return the agents that none of the cells is about."""
    known = Names(names)
    present = {known.find(name) for _, name, _ in given}
    return [name for agent, name in enumerate(names) if agent not in present]


def counts(
    given: Iterable[Given], names: Sequence[str], what: str, drop: bool, findings: Findings
) -> Ints:
    """Return each agent's count from the cells. `what` is one of `convert.COUNTS`.

    An agent without one gets the default, with a note. With `drop`, unknown names are left out.
    """
    known, found, dropped = Names(names), np.full(len(names), -1), []
    plural, _, side = convert.COUNTS[what]
    for where, name, text in given:
        agent = known.find(name)
        count = values.number(text) if agent >= 0 else np.nan
        try:
            if agent < 0 and drop:
                dropped.append(name)
            elif agent < 0:
                among = f"among the {side} agents"
                findings.fail(f"{where}: {known.complaint(each, among)}" for each in [name])
            elif text and not (what == "minimum" and np.isnan(count)):
                plain = np.isfinite(count) and not values.GROUPED.fullmatch(text)
                count = convert.capacity(
                    count if plain and count % 1 == 0 else text, repr(name), what
                )
                if found[agent] not in (-1, count):
                    raise MarketError(f"{name!r} has two {plural}, {found[agent]} and {count}")
                found[agent] = count
        except MarketError as error:
            findings.fail([f"{where}: {error}"])
    if dropped:
        findings.notes.append(
            f"dropped {counted(len(dropped), what, plural)} with an unknown name: {some(dropped)}"
        )
    if what == "minimum":
        return found.clip(0)
    if missing := [names[agent] for agent in np.flatnonzero(found < 0).tolist()]:
        findings.notes.append(
            f"no {what} is given for {counted(len(missing), 'agent')}, so each has 1 "
            f"{'seat' if side == 'right' else 'place'}: {some(missing)}"
        )
    return np.where(found < 0, 1, found)


def even(left: Lists, groups: int) -> Ints:
    """A seat for everyone, shared out evenly. The most wanted groups get those left over."""
    each, over = divmod(len(left.starts) - 1, max(groups, 1))
    wanted = np.bincount(left.choices, 1 / (1 + left.all_ranks()), groups)
    counts = np.full(groups, each)
    counts[np.argsort(-wanted, kind="stable")[:over]] += 1
    return counts

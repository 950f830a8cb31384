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
    """Turn a JSON object of names and numbers into cells."""
    if not isinstance(given, dict):
        raise MarketError(f"{source}: the {what} must be an object that maps names to numbers")
    return [(f"{source}, {what}", name, str(count)) for name, count in given.items()]


def whole_number(text: str) -> int | None:
    """Read a count. "2nd", "200%" and "1.000", which could be 1 or 1000, are none."""
    number = values.number(text)
    if not np.isfinite(number) or number % 1:
        return None
    if text.endswith("%") or values.GROUPED.fullmatch(text) or values.ordinal(text) is not None:
        return None
    return int(number)


def added_up(given: Iterable[Given]) -> list[Given]:
    """Add up each agent's cells. One that is no whole number is kept, for `counts` to report."""
    totals: dict[str, tuple[str, int]] = {}
    others = []
    for where, name, text in given:
        count = whole_number(text)
        if count is not None and count >= 0:
            first, total = totals.get(name, (where, 0))
            totals[name] = first, total + count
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
    known = Names(names)
    by_agent = np.full(len(names), -1)
    dropped = []
    plural, _, side = convert.COUNTS[what]
    for where, name, text in given:
        agent = known.find(name)
        count = values.number(text) if agent >= 0 else np.nan
        try:
            if agent < 0 and drop:
                dropped.append(name)
            elif agent < 0:
                among = f"among the {side} agents"
                # A generator, so that a complaint past the limit on errors is never worded.
                findings.fail(f"{where}: {known.complaint(n, among)}" for n in [name])
            elif text and not (what == "minimum" and np.isnan(count)):
                whole = whole_number(text)
                count = convert.capacity(text if whole is None else whole, repr(name), what)
                if by_agent[agent] not in (-1, count):
                    raise MarketError(f"{name!r} has two {plural}, {by_agent[agent]} and {count}")
                by_agent[agent] = count
        except MarketError as error:
            findings.fail([f"{where}: {error}"])
    if dropped:
        findings.notes.append(
            f"dropped {counted(len(dropped), what, plural)} with an unknown name: {some(dropped)}"
        )
    if what == "minimum":
        return by_agent.clip(0)
    if missing := [names[agent] for agent in np.flatnonzero(by_agent < 0).tolist()]:
        findings.notes.append(
            f"no {what} is given for {counted(len(missing), 'agent')}, so each has 1 "
            f"{'seat' if side == 'right' else 'place'}: {some(missing)}"
        )
    return np.where(by_agent < 0, 1, by_agent)


def even(left: Lists, groups: int) -> Ints:
    """Share out a seat for everyone evenly. The most wanted groups get those left over."""
    share, over = divmod(len(left.starts) - 1, max(groups, 1))
    wanted = np.bincount(left.choices, 1 / (1 + left.all_ranks()), groups)
    counts = np.full(groups, share)
    counts[np.argsort(-wanted, kind="stable")[:over]] += 1
    return counts

"""How several markets that were read from the same files differ, in a few lines each."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from twosided.files.choosing import preview
from twosided.markets import Market, Side
from twosided.markets.core import content_of_parts
from twosided.runtime import counted

SHOWN = 3  # lines of a summary
SHOWN_OF_A_NAME = 60  # characters
SHOWN_OF_THE_SUPERVISORS = 200
ODD_MULTIPLIER = 0x2545F491  # makes the hash of (owner, choice) differ from that of (choice, owner)

Fact = Callable[[Market], str]  # words one fact, such as Ann's list, for any market


def telling_lines(summaries: Sequence[Sequence[str]], markets: Sequence[Market]) -> list[list[str]]:
    """Cut each reading's summary down to the lines that it does not share with all the others.

    If two would then read alike, all get a line about an agent on which those two differ.
    """
    if len(summaries) == 1:
        return [list(summaries[0][:SHOWN])]
    shared = set.intersection(*map(set, summaries))
    lines = [[line for line in summary if line not in shared][:SHOWN] for summary in summaries]
    for later, market in enumerate(markets):
        for earlier in range(later):
            both_have_lines = lines[earlier] and lines[later]
            if lines[earlier] == lines[later] or not both_have_lines:
                _add_fact(_first_difference(markets[earlier], market), markets, lines)
    return lines


def _add_fact(fact: Fact, markets: Sequence[Market], lines: Sequence[list[str]]) -> None:
    """Append the fact to the lines of each market, unless it is there already."""
    for market, market_lines in zip(markets, lines, strict=True):
        line = fact(market)
        if line not in market_lines:
            market_lines.append(line)


def _first_difference(one: Market, other: Market) -> Fact:
    """Return the first fact on which two markets disagree."""
    for fact in _facts(one, other):
        if fact(one) != fact(other):
            return fact
    return lambda market: f"supervisors: {market.supervisors or 'none'}"[:SHOWN_OF_THE_SUPERVISORS]


def _facts(one: Market, other: Market) -> Iterator[Fact]:
    """Yield a fact for each agent of either market, which shows where its two lists part."""
    for on_right in (False, True):
        sides = [market.right if on_right else market.left for market in (one, other)]
        for name in dict.fromkeys([*sides[0].names, *sides[1].names]):
            start = _where_lists_part(
                _list_of(one, name, on_right), _list_of(other, name, on_right)
            )
            yield partial(_describe_agent, name=name, on_right=on_right, start=start)


def _where_lists_part(one: Sequence[object], other: Sequence[object]) -> int:
    """Return the first position at which two lists differ, or 0 if they are equal."""
    if one == other:
        return 0
    for position, (entry, other_entry) in enumerate(zip(one, other, strict=False)):
        if entry != other_entry:
            return position
    return min(len(one), len(other))


def _sides(market: Market, on_right: bool) -> tuple[Side, Side]:
    """Return an agent's side, and then the side that it chooses from."""
    return (market.right, market.left) if on_right else (market.left, market.right)


def _list_of(market: Market, name: Hashable, on_right: bool) -> list[tuple[int, str]]:
    """Return an agent's list as (rank from 1, name), which is empty if there is no such agent."""
    side, others = _sides(market, on_right)
    ranking = side.ranking(side.index(name)) if name in side else []
    return sorted(
        (rank + 1, str(others.names[choice])[:SHOWN_OF_A_NAME]) for choice, rank in ranking
    )


def _describe_agent(market: Market, name: Hashable, on_right: bool, start: int) -> str:
    """Describe one agent: its counts, and its list from near the position `start`."""
    side, _ = _sides(market, on_right)
    if name not in side:
        return f"{str(name)[:SHOWN_OF_A_NAME]}: is not among the {side.many}"
    agent = side.index(name)
    if on_right:
        counts = counted(int(market.capacities[agent]), "seat")
        if market.minimums[agent] > 0:
            counts += f", at least {market.minimums[agent]}"
    else:
        counts = counted(int(market.places[agent]), "place")
    first = 0 if start < preview.ENTRIES else start
    entries = _list_of(market, name, on_right)[first : first + preview.ENTRIES]
    words = ["..."] if first else []
    words += [f"{rank} {other}" for rank, other in entries]
    return f"{str(name)[:SHOWN_OF_A_NAME]} ({counts}): {', '.join(words) or '(nobody)'}"


def fingerprint(market: Market) -> tuple[object, ...]:
    """Return a value that is equal for markets that differ only in the order of their agents."""
    return (
        _digest(market.left, market.right),
        _digest(market.right, market.left),
        set(market.left.names),
        dict(zip(market.right.names, market.capacities.tolist(), strict=True)),
        content_of_parts(market),
    )


def _digest(side: Side, other: Side) -> int:
    """Add up a hash of each entry's owner, choice and rank."""
    owners = np.array([hash(name) for name in side.names], np.int64)[side.lists.owners()]
    choices = np.array([hash(name) for name in other.names], np.int64)[side.lists.choices]
    ranks = side.lists.all_ranks().astype(np.int64)
    pair_hashes = (owners * ODD_MULTIPLIER) ^ choices
    entry_hashes = pair_hashes * (2 * ranks + 1)  # an odd factor loses no bits
    return int(entry_hashes.sum())

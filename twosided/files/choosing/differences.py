"""How several markets that were read from the same files differ, in a few lines each."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from twosided.files.choosing import preview
from twosided.markets import Market, Side
from twosided.runtime import counted

SHOWN = 3  # lines of a summary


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
            if lines[earlier] == lines[later] or not (lines[earlier] and lines[later]):
                fact = _first_difference(markets[earlier], market)
                for its_lines, each in zip(lines, markets, strict=True):
                    if fact(each) not in its_lines:
                        its_lines.append(fact(each))
    return lines


def _first_difference(one: Market, other: Market) -> Callable[[Market], str]:
    """Return what words a fact of any market, on which these two disagree."""
    for fact in _facts(one, other):
        if fact(one) != fact(other):
            return fact
    return lambda market: f"supervisors: {market.supervisors or 'none'}"[:200]


def _facts(one: Market, other: Market) -> Iterator[Callable[[Market], str]]:
    for on_right in (False, True):
        sides = [market.right if on_right else market.left for market in (one, other)]
        for name in dict.fromkeys([*sides[0].names, *sides[1].names]):
            lists = [_list_of(market, name, on_right) for market in (one, other)]
            both = zip(*lists, strict=False)
            start = next((at for at, (a, b) in enumerate(both) if a != b), min(map(len, lists)))
            yield partial(
                _about, name=name, on_right=on_right, start=0 if lists[0] == lists[1] else start
            )


def _sides(market: Market, on_right: bool) -> tuple[Side, Side]:
    return (market.right, market.left) if on_right else (market.left, market.right)


def _list_of(market: Market, name: Hashable, on_right: bool) -> list[tuple[int, str]]:
    side, others = _sides(market, on_right)
    ranking = side.ranking(side.index(name)) if name in side else []
    return sorted((rank + 1, str(others.names[choice])[:60]) for choice, rank in ranking)


def _about(market: Market, name: Hashable, on_right: bool, start: int) -> str:
    """Describe one agent: its counts, and its list from near the position `start`."""
    side, _ = _sides(market, on_right)
    if name not in side:
        return f"{str(name)[:60]}: is not among the {side.many}"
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
    return f"{str(name)[:60]} ({counts}): {', '.join(words) or '(nobody)'}"


def fingerprint(market: Market) -> tuple[object, ...]:
    """Return a value that is equal for markets that differ only in the order of their agents."""
    seats = zip(
        market.right.names, market.capacities.tolist(), market.minimums.tolist(), strict=True
    )
    return (
        _digest(market.left, market.right),
        _digest(market.right, market.left),
        set(zip(market.left.names, market.places.tolist(), strict=True)),
        set(seats),
        market.supervisors,
        set(map(frozenset, market.clashes)),
        market.couples,
    )


def _digest(side: Side, other: Side) -> int:
    """Add up a hash of each entry's owner, choice and rank."""
    owners = np.array([hash(name) for name in side.names], np.int64)[side.lists.owners()]
    choices = np.array([hash(name) for name in other.names], np.int64)[side.lists.choices]
    ranks = side.lists.all_ranks().astype(np.int64)
    return int(((owners * 0x2545F491 ^ choices) * (2 * ranks + 1)).sum())

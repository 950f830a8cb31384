"""The definitions on a market whose lists are too long to hold as dictionaries."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from crosscheck.definitions import Definitions, Holders
from twosided import Market
from twosided.markets import Ints, NamedPair, Side


class LargeDefinitions(Definitions):
    """The definitions for a textbook market, in which a rank is found by scanning the list."""

    def __init__(self, market: Market) -> None:
        self.market, self.supervisors, self.owner, self.staff = market, {}, {}, {}
        self.capacity = dict(zip(market.right.names, market.capacities.tolist(), strict=True))
        self.seat_limit = self.capacity
        self.places = dict(zip(market.left.names, market.places.tolist(), strict=True))
        self.minimum = dict.fromkeys(market.right.names, 0)
        self.left, self.right = _rows(market.left, market.right), _rows(market.right, market.left)

    def tempted(self, partners: Holders, members: Holders) -> Iterator[NamedPair]:
        """Only the pairs in which each stands above the other's worst partner, or a free seat."""
        left: Any = self.left
        right: Any = self.right
        wanted = [row.above(partners[a], self.places[a]) for a, row in left.items()]
        welcome = [row.above(members[b], self.capacity[b]) for b, row in right.items()]
        ours = np.concatenate([[], *(a * len(right) + bs for a, bs in enumerate(wanted))])
        theirs = np.concatenate([[], *(each * len(right) + b for b, each in enumerate(welcome))])
        for key in np.intersect1d(ours, theirs, assume_unique=True).tolist():
            a, b = divmod(int(key), len(right))
            pair = self.market.left.names[a], self.market.right.names[b]
            if pair[1] not in partners[pair[0]]:
                yield pair


class _RankLookup(Mapping[Hashable, int]):
    def __init__(self, choices: Ints, other: Side) -> None:
        self.choices, self.other = choices, other

    def __getitem__(self, name: Hashable) -> int:
        if name in self.other:
            for rank in np.flatnonzero(self.choices == self.other.index(name)):
                return int(rank)
        raise KeyError(name)

    def __iter__(self) -> Iterator[Hashable]:
        return (self.other.names[each] for each in self.choices.tolist())

    def __len__(self) -> int:
        return len(self.choices)

    def above(self, holders: list[Hashable], seats: int) -> Ints:
        """Return the entries that the agent prefers to its worst partner, or to a free seat."""
        worst = max(map(self.__getitem__, holders), default=0)
        return self.choices[: None if len(holders) < seats else worst].astype(np.int64)


def _rows(side: Side, other: Side) -> dict[Hashable, Mapping[Hashable, int]]:
    lists = np.split(side.lists.choices, side.lists.starts[1:-1])
    return {name: _RankLookup(row, other) for name, row in zip(side.names, lists, strict=False)}

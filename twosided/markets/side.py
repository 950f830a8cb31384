"""One side of a market: its agents' names and their lists."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from twosided.markets import lookup
from twosided.markets.arrays import Ints, Lists, frozen
from twosided.markets.features import Feature
from twosided.runtime.display import plural
from twosided.runtime.errors import MarketError, suggestion
from twosided.runtime.limits import check_side


@dataclass(frozen=True, eq=False, repr=False)
class Side:
    """`len(side)` agents, called `side.names`, and `side.label` as a group."""

    label: str
    names: Sequence[Hashable]
    lists: Lists
    # Each entry's rank, where a right agent's offerings count once. None without offerings.
    written_ranks: Ints | None = None
    # What sentences call one agent, where the label is only "left" or "right".
    noun: str | None = None

    @property
    def one(self) -> str:
        """What a heading calls one agent of this side."""
        return self.noun or self.label

    @property
    def many(self) -> str:
        """What a sentence calls the agents of this side."""
        return plural(self.one)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Side {self.label!r}: {len(self):,} agents>"

    def __contains__(self, name: Hashable) -> bool:
        return name in self._indices

    @cached_property
    def _indices(self) -> dict[Hashable, int]:
        return {name: index for index, name in enumerate(self.names)}

    def index(self, name: Hashable) -> int:
        """The agent's place in `names`."""
        try:
            return self._indices[name]
        except (KeyError, TypeError):
            near = suggestion(name, self.names)
            raise MarketError(f"{name!r} is not among the {self.many}{near}") from None

    def indices(self, names: Iterable[Hashable]) -> Ints:
        """Return the place of each of these agents in `names`."""
        return np.array([self.index(name) for name in names], np.int64)

    def names_as_text(self) -> list[str]:
        """Return the names as strings, or raise a MarketError if two are then equal."""
        names = [str(name) for name in self.names]
        if len(set(names)) < len(names):
            raise MarketError(
                "two agents of one side would have the same name as text, as 1 and '1' do"
            )
        return names

    def entry_ranks(self) -> Ints:
        """Return each entry's rank, as the measures count it."""
        return self.lists.all_ranks() if self.written_ranks is None else self.written_ranks

    def ranking(self, agent: int) -> list[tuple[int, int]]:
        """The agent's list, as (index on the other side, rank)."""
        entries = slice(self.lists.starts[agent], self.lists.starts[agent + 1])
        choices = self.lists.choices[entries].tolist()
        all_ranks = self.lists.ranks if self.written_ranks is None else self.written_ranks
        ranks = all_ranks[entries].tolist() or range(len(choices))
        return list(zip(choices, ranks, strict=True))

    def named_list(self, agent: int, others: Sequence[Hashable]) -> list[Any]:
        """The agent's list by name, with a nested list for each tie."""
        lists = self.lists
        if not len(lists.ranks):
            choices = lists.choices[lists.starts[agent] : lists.starts[agent + 1]]
            return [others[named] for named in choices.tolist()]
        ties = (
            [others[named] for named, _ in tie]
            for _, tie in groupby(self.ranking(agent), key=lambda entry: entry[1])
        )
        return [tie if len(tie) > 1 else tie[0] for tie in ties]


def features_of_lists(lists: Lists) -> Feature:
    """Return whether the lists of a side that has the seats hold priorities, and ties."""
    has_ties = len(lists.ranks) > 0
    has_priorities = (lists.ranks if has_ties else np.diff(lists.starts) > 1).any()
    features = Feature.PRIORITIES if has_priorities else Feature(0)
    return features | Feature.TIES if has_ties else features


def checked_side(side: Side, other: Side) -> tuple[Side, Ints]:
    """Check a side's lists. Return it with a read-only copy of them, and their inverse table.

    The table is empty unless the lists are long.
    """
    lists = side.lists
    check_side(len(side), len(lists.choices), f"the {side.label} side")
    dense = lookup.is_dense(lists, other.lists)
    choices, inverse, fault = lookup.copy_checked(lists, len(other), dense)
    if fault >= 0:
        agent = side.names[int(np.searchsorted(lists.starts, fault, side="right")) - 1]
        named = int(lists.choices[fault])
        problem = (
            f"{other.names[named]!r} twice"
            if 0 <= named < len(other)
            else f"{named}, but the {other.label} side has {len(other)} agents, numbered from 0"
        )
        raise MarketError(f"{side.label} agent {agent!r} lists {problem}")
    checked_lists = Lists(*map(frozen, (lists.starts, choices, lists.ranks.astype(choices.dtype))))
    return replace(side, lists=checked_lists, written_ranks=None), inverse

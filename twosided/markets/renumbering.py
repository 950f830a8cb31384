"""The step from one market's agents to those of a market that is derived from it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twosided.markets.arrays import Ints, Lists, offsets, ranked_lists
from twosided.markets.origin import Origin, Written, before_change
from twosided.markets.schedule import Schedule
from twosided.markets.side import Side
from twosided.runtime import MarketError

ABSENT = -1  # in place of an index: the agent is new, or is gone


@dataclass(frozen=True, eq=False)
class SideRenumbering:
    """How the agents of one side follow from those that it had.

    Attributes:
        names: The agents that it has now.
        old_index: For each of them, the index that it had, or ABSENT if it is new.
        old_count: How many agents it had.
    """

    names: Sequence[Hashable]
    old_index: Ints
    old_count: int

    @classmethod
    def to_names(cls, side: Side, names: Sequence[Hashable]) -> "SideRenumbering":
        """Return the step to these agents, who may be new."""
        names = tuple(names)
        if len(set(names)) < len(names):
            raise MarketError(f"a name stands twice among the {side.many}")
        old_index = [side.index(name) if name in side else ABSENT for name in names]
        return cls(names, np.array(old_index, np.int64), len(side))

    @classmethod
    def to_order(cls, side: Side, order: Ints) -> "SideRenumbering":
        """Return the step to the agents with these indices."""
        return cls(tuple(side.names[agent] for agent in order.tolist()), order, len(side))

    @cached_property
    def new_index(self) -> Ints:
        """For each agent that the side had, its index now, or ABSENT if it is gone."""
        new_index = np.full(self.old_count, ABSENT)
        staying = np.flatnonzero(self.old_index != ABSENT)
        new_index[self.old_index[staying]] = staying
        return new_index

    def values(self, old_values: Ints, for_newcomers: int) -> Ints:
        """Carry over an array that has a number for each agent."""
        return np.append(old_values, for_newcomers)[self.old_index]

    def columns(self, columns: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
        """Carry over columns that have a cell for each agent. A newcomer's cells are empty."""
        old_index = self.old_index.tolist()
        return {
            heading: ["" if agent == ABSENT else cells[agent] for agent in old_index]
            for heading, cells in columns.items()
        }


@dataclass(frozen=True, eq=False)
class Renumbering:
    """How both sides follow from those of another market.

    Attributes:
        left: The left side's step.
        right: The right side's step.
        draw_order: Set if the agents are only shuffled. It draws an order for any further list of
            names. Nothing may then stay in the order in which it was written.
    """

    left: SideRenumbering
    right: SideRenumbering
    draw_order: Callable[[Sequence[Hashable]], Ints] | None = None

    def side(self, side: Side, own: SideRenumbering, other: SideRenumbering) -> Side:
        """Renumber a side's lists, and drop the entries of and for those who are gone."""
        lists = side.lists
        owners = own.new_index[lists.owners()]
        choices = other.new_index[lists.choices]
        if self.draw_order is not None:
            starts = offsets(np.diff(lists.starts)[own.old_index])
            entries = np.argsort((starts[owners] + lists.all_ranks()) << 32 | choices)
            ranks = lists.ranks[entries] if len(lists.ranks) else lists.ranks
            return Side(side.label, own.names, Lists(starts, choices[entries], ranks))
        stays = (owners != ABSENT) & (choices != ABSENT)
        ranks = lists.all_ranks()[stays]
        renumbered = ranked_lists(len(own.names), owners[stays], choices[stays], ranks)
        return replace(side, names=own.names, lists=renumbered, written_ranks=None)

    def origin(self, origin: Origin, left: Side, right: Side, schedule: Schedule | None) -> Origin:
        """Renumber the record of how a market with these sides was written."""
        left_written = before_change(left.lists, origin.written[0])
        right_written = before_change(right.lists, origin.written[1])
        if schedule is not None:
            left_written = self._each_lost_choice_once(left_written, schedule)
        return replace(
            origin,
            written=(
                _renumbered(left_written, self.left, self.right),
                _renumbered(right_written, self.right, self.left),
            ),
            carried=(self.left.columns(origin.carried[0]), self.right.columns(origin.carried[1])),
            columns=self.left.columns(origin.columns),
        )

    def _each_lost_choice_once(self, written: Written, schedule: Schedule) -> Written:
        """Keep one entry at most for a right agent that is gone with all its copies."""
        surplus = []
        for copies in schedule.agents.values():
            gone = [copy for copy in copies if self.right.new_index[copy] == ABSENT]
            surplus += gone[1:] if len(gone) == len(copies) else gone
        stays = ~np.isin(written.choices, surplus)
        return written._replace(
            owners=written.owners[stays],
            choices=written.choices[stays],
            levels=written.levels[stays],
        )


def _renumbered(written: Written, own: SideRenumbering, other: SideRenumbering) -> Written:
    """Renumber what a side wrote. An entry for someone who is gone still counts as a choice."""
    owners = own.new_index[written.owners]
    choices = np.append(other.new_index, ABSENT)[written.choices.clip(ABSENT)]
    stays = owners != ABSENT
    return written._replace(
        owners=owners[stays], choices=choices[stays], levels=written.levels[stays]
    )

"""Put a right agent's copies, such as its offerings, in its place."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from twosided.markets.arrays import Ints, offsets, positions, ranked_lists
from twosided.markets.origin import Origin, Written
from twosided.markets.side import Side
from twosided.runtime.limits import check_side


class Expansion:
    """The step from a right side as it was written to its offerings.

    Attributes:
        names: The new right side's names.
        agent_of: For each of those, the index of the right agent whose place it takes.
    """

    def __init__(self, right: Side, by_agent: Mapping[Hashable, Sequence[Hashable]]) -> None:
        self.names: list[Hashable] = []
        for name in right.names:
            self.names += by_agent.get(name) or [name]
        # The last count is for the entries whose name was dropped.
        self._counts = np.array([*(len(by_agent.get(name, ())) or 1 for name in right.names), 1])
        self._first = offsets(self._counts)
        self.agent_of = np.repeat(np.arange(len(right)), self._counts[:-1])

    def _copies(self, agents: Ints) -> tuple[Ints, Ints]:
        """Copy entries, once for each offering. Return each copy's entry, and its offering."""
        counts = self._counts[np.maximum(agents, -1)]
        check_side(0, int(counts.sum()), "a side, with an entry for each offering,")
        entry = np.repeat(np.arange(len(agents)), counts)
        offering = self._first[agents[entry].clip(0)] + positions(offsets(counts))
        return entry, np.where(agents[entry] < 0, agents[entry], offering)

    def left(self, side: Side) -> Side:
        """Return the left side, with each right agent in a list replaced by a tie of offerings."""
        lists = side.lists
        entry, offering = self._copies(lists.choices)
        owners, ranks = lists.owners()[entry], lists.all_ranks()[entry]
        return replace(side, lists=ranked_lists(len(side), owners, offering, ranks))

    def right(self, side: Side) -> Side:
        """Return the side of the offerings, each with its right agent's list."""
        lists = side.lists
        entry, offering = self._copies(lists.owners())
        choices, ranks = lists.choices[entry], lists.all_ranks()[entry]
        copied = ranked_lists(len(self.names), offering, choices, ranks)
        return Side(side.label, tuple(self.names), copied, noun=side.noun)

    def origin(self, origin: Origin) -> Origin:
        """Return the record of how the market was written, in terms of the offerings."""
        carried = {
            heading: [cells[agent] for agent in self.agent_of.tolist()]
            for heading, cells in origin.carried[1].items()
        }
        left, right = origin.written
        written = left and self._left_entries(left), right and self._right_entries(right)
        return replace(origin, written=written, carried=(origin.carried[0], carried))

    def _left_entries(self, written: Written) -> Written:
        entry, offering = self._copies(written.choices)
        owners, levels = written.owners[entry], written.levels[entry]
        return written._replace(owners=owners, choices=offering, levels=levels)

    def _right_entries(self, written: Written) -> Written:
        entry, offering = self._copies(written.owners)
        choices, levels = written.choices[entry], written.levels[entry]
        return written._replace(owners=offering, choices=choices, levels=levels)

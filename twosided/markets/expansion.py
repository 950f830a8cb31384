"""Put a right agent's offerings in its place, in every part of a market."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from twosided.markets.arrays import Ints, offsets, positions, ranked_lists
from twosided.markets.origin import Origin, Written
from twosided.markets.schedule import Offering
from twosided.markets.side import Side
from twosided.runtime import MarketError
from twosided.runtime.limits import MAX_SLOTS, check_offerings, check_side, listed_up_to


class Expansion:
    """The step from a right side as it was written to its offerings.

    Attributes:
        names: The new right side's names.
        agent_of: For each of those, the index of the right agent whose place it takes.
    """

    def __init__(self, right: Side, slots: Any) -> None:
        by_agent = _checked(right, slots)
        self.names: list[Hashable] = []
        for name in right.names:
            self.names += [Offering(name, slot) for slot in by_agent.get(name, ())] or [name]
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


def _checked(right: Side, slots: Any) -> dict[Hashable, list[Hashable]]:
    """Check that `slots` maps right agents to lists of different slots."""
    if not isinstance(slots, Mapping):
        raise MarketError("slots must map each right agent to the list of slots in which it runs")
    by_agent = {}
    offerings = 0
    for name, given in slots.items():
        is_a_list = isinstance(given, Iterable) and not isinstance(given, str)
        its_slots = listed_up_to(
            MAX_SLOTS, given if is_a_list else [], f"{name!r} has too many slots"
        )
        offerings += len(its_slots)
        check_offerings(offerings)
        if not is_a_list or not all(isinstance(slot, Hashable) for slot in its_slots):
            raise MarketError(f"the slots of {name!r} must be a list of names, not {given!r}")
        if len(set(its_slots)) < len(its_slots):
            raise MarketError(f"the slots of {name!r} name one slot twice: {given!r}")
        if its_slots and all(Offering(name, slot) in right for slot in its_slots):
            continue  # its offerings stand in the lists already
        try:
            by_agent[right.names[right.index(name)]] = its_slots
        except MarketError as error:
            raise MarketError(f"slots: {error}") from None
    return by_agent

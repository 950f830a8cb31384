"""Each left agent's list, cut down to the pairs that the rotation walk can need."""

from typing import NamedTuple

import numpy as np

from combinatorial.deferred_acceptance import Seats, deferred_acceptance
from twosided.arrays import UNMATCHED, Ints, View
from twosided.jit import part
from twosided.lookup import reply
from twosided.market import Market
from twosided.matching import partners

LONG = 100  # mean list length from which a second deferred acceptance pays for itself


class Shortlists(NamedTuple):
    """A left agent's partner, then those below who would accept it in the left-optimal matching."""

    starts: Ints
    rows: Ints  # with the columns below


# The right agent, the pair's entry in the left lists, and its position in the right agent's list.
RIGHT, ENTRY, POSITION = range(3)


def last_choices(market: Market) -> Ints:
    """Per left agent, a right agent past whom its list need not be read, or UNMATCHED.

    Nobody does worse than in the right-optimal matching. On long lists each look at the other
    side's table is a cache miss, and knowing where to stop saves nine in ten of them.
    """
    if len(market.left.lists.choices) < LONG * len(market.left):
        return np.full(len(market.left), UNMATCHED, np.int32)
    return partners(market, deferred_acceptance(market, left_proposes=False)).copy()


@part
def shortlists(view: View, seats: Seats, next_choice: Ints, last: Ints) -> Shortlists:
    """Unmatched agents stay unmatched, and get an empty list."""
    own, other, replies = view
    choices, cutoff = own.choices, seats.cutoff
    matched = np.zeros(len(last), np.bool_)
    room = len(last) + 1
    for right in range(len(cutoff)):
        room += cutoff[right]
        for seat in range(seats.starts[right], seats.starts[right] + seats.taken[right]):
            matched[other.choices[other.starts[right] + seats.heap[seat]]] = True
    starts = np.zeros(len(last) + 1, np.int64)
    rows = np.empty((room, 3), np.int32)  # rows that stay unwritten take up no memory
    count = 0
    for left in range(len(last)):
        first = next_choice[left] - 1
        for entry in range(first, own.starts[left + 1] if matched[left] else first):
            right = choices[entry]
            position = reply(replies, left, entry, right)
            # Written first and kept afterwards: with no branch, the cache misses overlap.
            rows[count, RIGHT], rows[count, ENTRY], rows[count, POSITION] = right, entry, position
            count += (position < cutoff[right]) | (entry == first)
            if right == last[left]:
                break
        starts[left + 1] = count
    return Shortlists(starts, rows[:count])

"""Each left agent's list, cut down to the pairs that the rotation walk can need."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from combinatorial.deferred_acceptance import HeldSeats, propose
from twosided.markets.arrays import Ints, Lists, View
from twosided.markets.lookup import reply
from twosided.markets.market import Market
from twosided.markets.views import right_view
from twosided.runtime.jit import part, step, unsigned

LONG = 100  # mean list length from which a second deferred acceptance pays for itself


class Shortlists(NamedTuple):
    """A left agent's partners in the left-optimal matching, then those below who accept it."""

    starts: Ints
    rows: Ints  # with the columns below
    held: Ints  # per left agent: how many partners it has


# The right agent, the pair's entry in the left lists, and its position in the right agent's list.
RIGHT, ENTRY, POSITION = range(3)


def list_ends(market: Market) -> Ints:
    """Per left agent, the entry before which its list may be cut off.

    Nobody does worse than in the right-optimal matching. On long random lists, knowing where to
    stop saves reading nine entries in ten.
    """
    starts = market.left.lists.starts
    if starts[-1] < LONG * len(market.left):
        return starts[1:].copy()
    seats, _ = propose(right_view(market), market.capacities, market.places)
    return np.minimum(starts[:-1] + seats.cutoff + 1, starts[1:])


@part
def shortlists(view: View, seats: HeldSeats, next_choice: Ints, ends: Ints) -> Shortlists:
    """Unmatched agents stay unmatched, and get an empty list."""
    left_lists, right_lists, replies = view
    choices, cutoff = left_lists.choices, seats.cutoff
    held, room = np.zeros(len(ends), np.int64), 1
    for right in range(len(cutoff)):
        room += cutoff[right] + 1
        for seat in range(seats.starts[right], seats.starts[right] + seats.taken[right]):
            held[right_lists.choices[right_lists.starts[right] + seats.heap[seat]]] += 1
    starts = np.zeros(len(ends) + 1, np.int64)
    rows = np.empty((room, 3), np.int32)  # rows that stay unwritten take up no memory
    willing, count = _willing(right_lists, cutoff, replies.stride), 0
    for left in range(len(ends)):
        if held[left]:
            _write_partners(view, seats, left, next_choice[left], rows[count : count + held[left]])
            count += held[left]
            for entry in range(next_choice[left], ends[left]):
                right = choices[unsigned(entry)]
                rows[unsigned(count), ENTRY] = entry  # kept only afterwards, to spare a branch
                if replies.stride:
                    count += int(willing[left >> 3, unsigned(right)]) >> (left & 7) & 1
                else:
                    count += reply(replies, left, entry, right) < cutoff[right]
        starts[left + 1] = count
        for row in range(starts[left], count):
            rows[row, RIGHT] = choices[rows[row, ENTRY]]
            rows[row, POSITION] = reply(replies, left, rows[row, ENTRY], rows[row, RIGHT])
    return Shortlists(starts, rows[:count], held)


@step
def _write_partners(view: View, seats: HeldSeats, left: int, entry: int, rows: Ints) -> None:
    """They are those before this entry that it proposed to, and whose cutoff it has not passed."""
    row = len(rows)
    while row:
        entry -= 1
        right = view.lists.choices[entry]
        if seats.taken[right] and reply(view.replies, left, entry, right) <= seats.cutoff[right]:
            row -= 1
            rows[row, ENTRY] = entry


@part
def _willing(lists: Lists, cutoff: Ints, lefts: int) -> NDArray[np.uint8]:
    """A bit for each pair that the right agent would accept. Unlike a full table, it is cached."""
    bits = np.zeros(((lefts + 7) // 8, len(cutoff)), np.uint8)
    for right in range(len(cutoff) if lefts else 0):
        for entry in range(lists.starts[right], lists.starts[right] + cutoff[right]):
            left = int(lists.choices[unsigned(entry)])
            bits[unsigned(left >> 3), right] |= 1 << (left & 7)
    return bits

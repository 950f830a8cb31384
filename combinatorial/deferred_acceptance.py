"""Gale and Shapley's deferred acceptance, from either side, with capacities and no cloned seats."""

from typing import NamedTuple

import numpy as np

from twosided import Matching
from twosided.markets.arrays import UNMATCHED, Ints, Lists, View
from twosided.markets.lookup import reply
from twosided.markets.market import Market
from twosided.markets.views import left_view, right_view
from twosided.runtime.jit import kernel, part, step


class HeldSeats(NamedTuple):
    """Whom each receiving agent holds, as positions in its list."""

    starts: Ints
    taken: Ints
    heap: Ints  # a receiver's holders form a max-heap from starts[receiver]: the worst comes first
    cutoff: Ints  # it accepts only positions before this: its worst holder's, once it is full


def deferred_acceptance(market: Market, *, left_proposes: bool) -> Matching:
    """The proposing side's best stable matching. Ties are taken in the order they stand in."""
    if left_proposes:
        seats, _ = propose(left_view(market), market.places, market.capacities)
        right, left = _holdings(seats, market.right.lists)
    else:
        seats, _ = propose(right_view(market), market.capacities, market.places)
        left, right = _holdings(seats, market.left.lists)
    return Matching(market, right, left)


def _holdings(seats: HeldSeats, lists: Lists) -> tuple[Ints, Ints]:
    receivers = np.repeat(np.arange(len(seats.taken)), np.diff(seats.starts))
    filled = seats.heap >= 0
    return receivers[filled], lists.choices[(lists.starts[receivers] + seats.heap)[filled]]


@kernel
def propose(view: View, quotas: Ints, capacities: Ints) -> tuple[HeldSeats, Ints]:
    """Return the receivers' seats, and the first entry that each proposer did not try.

    Proposers enter one by one. Whoever is displaced proposes next, so nobody waits in a queue.
    """
    proposers, receivers, replies = view
    seats = _empty_seats(receivers, capacities)
    next_choice = proposers.starts[:-1].copy()
    for newcomer in range(len(quotas)):
        for _ in range(
            min(quotas[newcomer], proposers.starts[newcomer + 1] - proposers.starts[newcomer])
        ):
            proposer = newcomer
            while proposer != UNMATCHED and next_choice[proposer] < proposers.starts[proposer + 1]:
                entry = next_choice[proposer]
                next_choice[proposer] += 1
                receiver = proposers.choices[entry]
                position = reply(replies, proposer, entry, receiver)
                if position >= seats.cutoff[receiver]:
                    continue
                if seats.taken[receiver] < capacities[receiver]:
                    _take_free_seat(seats, receiver, position, capacities[receiver])
                    proposer = UNMATCHED
                else:
                    proposer = receivers.choices[
                        receivers.starts[receiver] + seats.cutoff[receiver]
                    ]
                    replace_worst(seats, receiver, position)
    return seats, next_choice


@part
def _empty_seats(lists: Lists, capacities: Ints) -> HeldSeats:
    starts = np.zeros(len(capacities) + 1, np.int64)
    cutoff = np.zeros(len(capacities), np.int32)
    for receiver in range(len(capacities)):
        length = lists.starts[receiver + 1] - lists.starts[receiver]
        starts[receiver + 1] = starts[receiver] + min(length, capacities[receiver])
        cutoff[receiver] = length if capacities[receiver] else 0
    taken = np.zeros(len(capacities), np.int32)
    return HeldSeats(starts, taken, np.full(starts[-1], -1, np.int32), cutoff)


@step
def _take_free_seat(seats: HeldSeats, receiver: int, position: int, capacity: int) -> None:
    heap, top, slot = seats.heap, seats.starts[receiver], seats.taken[receiver]
    while slot > 0 and heap[top + (slot - 1) // 2] < position:
        heap[top + slot] = heap[top + (slot - 1) // 2]
        slot = (slot - 1) // 2
    heap[top + slot] = position
    seats.taken[receiver] += 1
    if seats.taken[receiver] == capacity:
        seats.cutoff[receiver] = heap[top]


@step
def replace_worst(seats: HeldSeats, receiver: int, position: int) -> None:
    """Give the seat of a full receiver's worst holder to the agent at `position` in its list."""
    heap, top, size = seats.heap, seats.starts[receiver], seats.taken[receiver]
    slot, child = 0, 1
    while child < size:
        if child + 1 < size and heap[top + child + 1] > heap[top + child]:
            child += 1
        if heap[top + child] < position:
            break
        heap[top + slot] = heap[top + child]
        slot, child = child, 2 * child + 1
    heap[top + slot] = position
    seats.cutoff[receiver] = heap[top]

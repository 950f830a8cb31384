"""Delete pairs that no stable matching can use. Sound with ties and capacities.

An agent makes an *offer* to b when it has a seat for b and for everyone else that it still lists
and likes as much. It could then never turn b down. So once b has as many offers as seats, b never
settles for less than those, and the rest of its list goes. A deletion can free new offers.
docs/formulations.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from twosided.markets import Bools, Ints, Pairs
from twosided.markets.levels import Levels, both_sides
from twosided.runtime.jit import kernel, step


def reduce(pairs: Pairs, places: Ints, capacities: Ints, most_seats: Ints) -> Pairs:
    """Delete pairs that no stable matching uses, as the two sides take turns to make offers.

    Without ties, one turn each does it all. A right agent that may gain seats makes offers for
    those that it has today, and takes offers for the most that it could have.
    """
    while True:
        count = len(pairs.left)
        alive = np.ones(count, np.bool_)
        left, right = both_sides(pairs, places, capacities)
        _make_offers(left, right._replace(seats=most_seats.copy()), alive)
        _make_offers(right, left, alive)
        pairs = pairs.take(alive)
        if len(pairs.left) >= 0.99 * count:  # stopping early is sound, and bounds the work
            return pairs


class _Offers(NamedTuple):
    size: Ints  # per sender's level: the pairs still alive
    made: Ints  # per sender: its live offers
    next_level: Ints  # per sender: it has made offers to all levels before this
    held: Ints  # per receiver: its live offers
    held_at: Ints  # per receiver's level
    last_level: Ints  # per receiver: all levels after this are deleted
    waiting: Ints  # a stack of senders who may be able to offer more; its height is in slot 0


@kernel
def _make_offers(senders: Levels, receivers: Levels, alive: Bools) -> None:
    offers = _Offers(
        np.zeros(len(senders.starts), np.int64),
        np.zeros(len(senders.seats), np.int64),
        senders.first.copy(),
        np.zeros(len(receivers.seats), np.int64),
        np.zeros(len(receivers.starts), np.int64),
        np.zeros(len(receivers.seats), np.int64),
        np.zeros(len(alive) + len(senders.seats) + 1, np.int64),
    )
    for pair in range(len(alive)):
        offers.size[senders.level[pair]] += alive[pair]
    for receiver in range(len(receivers.seats)):
        offers.last_level[receiver] = receivers.first[receiver + 1] - 1
    for sender in range(len(senders.seats)):
        _wake(offers, sender)
    while offers.waiting[0]:
        sender = offers.waiting[offers.waiting[0]]
        offers.waiting[0] -= 1
        while offers.next_level[sender] < senders.first[sender + 1]:
            level = offers.next_level[sender]
            if offers.made[sender] + offers.size[level] > senders.seats[sender]:
                break
            offers.made[sender] += offers.size[level]
            offers.next_level[sender] += 1
            for pair in senders.order[senders.starts[level] : senders.starts[level + 1]]:
                if alive[pair]:
                    _receive(senders, receivers, offers, alive, pair)


@step
def _receive(senders: Levels, receivers: Levels, offers: _Offers, alive: Bools, pair: int) -> None:
    """Take an offer, and delete each last level that the better offers make needless."""
    receiver = receivers.agent[pair]
    offers.held[receiver] += 1
    offers.held_at[receivers.level[pair]] += 1
    last = offers.last_level[receiver]
    while offers.held[receiver] - offers.held_at[last] >= receivers.seats[receiver]:
        offers.held[receiver] -= offers.held_at[last]
        for doomed in receivers.order[receivers.starts[last] : receivers.starts[last + 1]]:
            if alive[doomed]:
                sender, level = senders.agent[doomed], senders.level[doomed]
                alive[doomed] = False
                offers.size[level] -= 1
                offers.made[sender] -= level < offers.next_level[sender]
                _wake(offers, sender)
        last -= 1
    offers.last_level[receiver] = last


@step
def _wake(offers: _Offers, sender: int) -> None:
    offers.waiting[0] += 1
    offers.waiting[offers.waiting[0]] = sender

"""Kernels that rank a matching's pairs and find those that block it. No solver's logic is here."""

import numpy as np

from twosided.markets.arrays import UNMATCHED, Ints, View
from twosided.markets.lookup import rank_at, reply, reply_rank
from twosided.runtime.jit import kernel, unsigned


@kernel
def partner_ranks(view: View, partner: Ints) -> Ints:
    """Shape (2, left agents): the rank each gives its partner, and gets; -1 if not acceptable."""
    ranks = np.full((2, len(partner)), -1, np.int32)
    starts, choices = view.own.starts, view.own.choices
    for left in range(len(partner)):
        if partner[left] == UNMATCHED:
            continue
        for entry in range(starts[left], starts[left + 1]):
            if choices[entry] == partner[left]:
                ranks[0, left] = rank_at(view.own, left, entry - starts[left])
                ranks[1, left] = reply_rank(view, left, entry)
                break
    return ranks


@kernel
def find_blocking(view: View, capacities: Ints, partner: Ints, ranks: Ints, out: Ints) -> int:
    """Count the blocking pairs, and write to the rows of `out` as many as it has room for."""
    (starts, choices, _), other, replies = view
    # A rank is also the number of entries preferred, so each agent would trade up to a prefix.
    held, prefers = np.zeros(len(capacities), np.int64), np.zeros(len(capacities), np.int32)
    for left in range(len(partner)):
        if partner[left] != UNMATCHED:
            held[partner[left]] += 1
            prefers[partner[left]] = max(prefers[partner[left]], ranks[1, left])
    for right in range(len(capacities)):
        if held[right] < capacities[right]:
            prefers[right] = other.starts[right + 1] - other.starts[right]
    count = 0
    for left in range(len(partner)):
        stop = starts[left + 1] if partner[left] == UNMATCHED else starts[left] + ranks[0, left]
        for entry in range(starts[left], stop):
            right = choices[unsigned(entry)]
            if reply(replies, left, entry, right) < prefers[unsigned(right)]:
                if count < len(out):
                    out[count, 0], out[count, 1] = left, right
                count += 1
    return count

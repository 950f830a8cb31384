"""The reduction for markets with couples. docs/formulations.md has the proof.

A right agent *offers* to whoever it could not be full without. A single person offers to their one
best choice. A member offers to its part of the couple's best entry, if the other part is sure.
"""

import numpy as np

from twosided import Market
from twosided.markets import Bools, Ints, Pairs
from twosided.markets.arrays import UNMATCHED, run_starts
from twosided.markets.levels import both_sides
from twosided.markets.parts.couples import JointLists

ROUNDS = 500  # stopping early is sound, and bounds the work


def in_some_entry(joint: JointLists, pairs: Pairs) -> Pairs:
    """Keep the single people's pairs, and those of the entries that have all their pairs."""
    used = joint.within(pairs.links).pair_indices(pairs.links)
    return pairs.take(~joint.is_member[pairs.left] | np.isin(np.arange(len(pairs.left)), used))


def reduce(market: Market, joint: JointLists, pairs: Pairs) -> Pairs:
    """Delete pairs that no stable matching uses, in rounds, until a round finds none."""
    for _ in range(ROUNDS):
        count = len(pairs.left)
        joint = joint.within(pairs.links)
        pairs = in_some_entry(joint, pairs.take(_survivors(market, joint, pairs)))
        if len(pairs.left) == count:
            break
    return pairs


def _survivors(market: Market, joint: JointLists, pairs: Pairs) -> Bools:
    """Mark the pairs that neither agent has better offers than."""
    left, right = both_sides(pairs, market.places, market.capacities)
    seats = market.capacities[pairs.right]
    is_single = ~joint.is_member[pairs.left]
    right_offers = right.held(np.ones(len(seats), np.bool_))[right.level] <= seats
    is_sole_best = (np.diff(left.starts)[left.level] == 1) & (left.level == left.first[pairs.left])
    left_offers = is_single & is_sole_best

    entry_pairs = joint.pair_indices(pairs.links)
    is_sure = (joint.right == UNMATCHED) | np.append(right_offers, False)[entry_pairs]
    best = run_starts(joint.couple)
    apart = best[joint.right[best, 0] != joint.right[best, 1]]
    offered = entry_pairs[apart][is_sure[apart, ::-1]]
    left_offers[offered[offered >= 0]] = True

    in_reach = np.isin(np.arange(len(seats)), entry_pairs[_up_to_first(joint, is_sure.all(axis=1))])
    worth_taking = np.where(is_single, left.before(right_offers) == 0, in_reach)
    return np.asarray(worth_taking & (right.before(left_offers) < seats))


def _up_to_first(joint: JointLists, is_sure: Bools) -> Bools:
    """Mark the entries that no sure entry of their couple stands before."""
    sure_before: Ints = np.cumsum(is_sure) - is_sure
    first_of_couple = np.searchsorted(joint.couple, joint.couple)
    return np.asarray(sure_before == sure_before[first_of_couple])

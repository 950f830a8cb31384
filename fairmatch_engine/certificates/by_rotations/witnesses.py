"""The rotations and the edges of the poset, in the form in which the checker can confirm them."""

from typing import Any

import numpy as np

from combinatorial.poset import Poset
from twosided.markets import Ints, lookup
from twosided.markets.arrays import offsets, positions
from twosided.markets.views import left_view


def rotation_cycles(poset: Poset) -> list[list[str]]:
    """List each rotation's left agents, in an order in which each takes the next one's partner."""
    rotations, pairs = poset.rotations, poset.pairs
    names = poset.market.left.names
    # Each left agent's pairs stand together, best first, so the next one replaces one that ends.
    ending = np.flatnonzero(rotations.ended_by < rotations.total)
    moves = zip(
        rotations.ended_by[ending].tolist(),
        pairs.left[ending].tolist(),
        pairs.right[ending].tolist(),
        pairs.right[ending + 1].tolist(),
        strict=True,
    )
    leaving: list[dict[int, tuple[int, int]]] = [{} for _ in range(rotations.total)]
    for rotation, left, old_partner, new_partner in moves:
        leaving[rotation][old_partner] = left, new_partner

    cycles = []
    for move_from in leaving:
        right = next(iter(move_from))
        cycle = []
        for _ in move_from:
            left, right = move_from[right]
            cycle.append(str(names[left]))
        cycles.append(cycle)
    return cycles


def witnessed_edges(poset: Poset) -> list[list[Any]]:
    """List the poset's edges as [earlier, later, left, right]. That pair shows the edge."""
    rotations, market = poset.rotations, poset.market
    if not len(rotations.later):
        return []
    by_right = np.lexsort((poset.pairs.right_rank, poset.pairs.right))
    earlier, later, left, right = np.hstack(
        [_successions(poset, by_right), _passings(poset, by_right)]
    )
    node_count = rotations.total + 2
    known_edges, first_witness = np.unique(earlier * node_count + later, return_index=True)
    wanted = rotations.earlier.astype(np.int64) * node_count + rotations.later
    chosen = first_witness[np.searchsorted(known_edges, wanted)]
    rows = zip(*(column[chosen].tolist() for column in (earlier, later, left, right)), strict=True)
    return [
        [a, b, str(market.left.names[who]), str(market.right.names[at])] for a, b, who, at in rows
    ]


def _successions(poset: Poset, by_right: Ints) -> Ints:
    """Find the pairs that a rotation breaks, after an earlier one has changed the right agent.

    A right agent lets its partners go from the worst one up.

    `by_right` orders the stable pairs by right agent, and then by its ranks. The result has four
    rows: the earlier rotation, the later, and the witness's two agents.
    """
    pairs, ended_by = poset.pairs, poset.rotations.ended_by
    better, worse = by_right[:-1], by_right[1:]
    is_witness = pairs.right[better] == pairs.right[worse]
    better, worse = better[is_witness], worse[is_witness]
    columns = ended_by[worse], ended_by[better], pairs.left[better], pairs.right[better]
    return np.array(columns, np.int64)


def _passings(poset: Poset, by_right: Ints) -> Ints:
    """Find where a left agent moves past a right agent, which must refuse it by then.

    It does so once it has let go of the best of its stable partners that are worse than that one.
    """
    market, pairs, rotations = poset.market, poset.pairs, poset.rotations
    lists = market.left.lists
    ending = np.flatnonzero(rotations.ended_by < rotations.total)
    passed_counts = pairs.left_rank[ending + 1].astype(np.int64) - pairs.left_rank[ending] - 1
    move = np.repeat(ending, passed_counts)
    left = pairs.left[move]
    entry = lists.starts[left] + pairs.left_rank[move] + 1 + positions(offsets(passed_counts))
    right = lists.choices[entry].astype(np.int64)
    reply_rank = lookup.reply_ranks(left_view(market))[entry]

    span = len(market.left) + 1
    stable_keys = (pairs.right.astype(np.int64) * span + pairs.right_rank)[by_right]
    next_worse = by_right[
        np.searchsorted(stable_keys, right * span + reply_rank).clip(max=len(by_right) - 1)
    ]
    is_witness = (reply_rank >= 0) & (pairs.right[next_worse] == right)
    is_witness &= pairs.right_rank[next_worse] > reply_rank
    columns = rotations.ended_by[next_worse], rotations.ended_by[move], left, right
    return np.array(columns, np.int64)[:, is_witness]

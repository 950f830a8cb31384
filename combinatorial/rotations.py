"""All rotations and a sparse precedence graph, in one walk (Gusfield and Irving, 3.2 and 3.3).

The walk goes from the left-optimal to the right-optimal matching. A full right agent points to the
next agent who would accept its worst holder. A cycle of these pointers is a rotation: eliminating
it moves each of those holders one step along. A left agent with several places keeps its others,
and steps past the worst of them (Bansal, Agrawal and Malhotra).
"""

from typing import NamedTuple

import numpy as np

from combinatorial.deferred_acceptance import HeldSeats, replace_worst
from combinatorial.precedence import drop_implied
from combinatorial.shortlists import ENTRY, POSITION, RIGHT, Shortlists, shortlists
from twosided.markets.arrays import Ints, Lists, Pairs, Rotations, View
from twosided.markets.lookup import rank_at
from twosided.runtime.jit import kernel, part, step

NONE = -1


class Walk(NamedTuple):
    seats: HeldSeats
    rows: Ints  # of the shortlists, which end at `starts[left + 1]`
    starts: Ints
    current: Ints  # per left agent: the row of the partner that it gained last, which is its worst
    ahead: Ints  # per left agent: every row between its partner and this one refuses it
    arrival: Ints  # per row: the rotation that makes the pair, or NONE
    departure: Ints  # per row: the rotation that ends it, or NONE
    closed_by: Ints  # per position in a right agent's list: the rotation after which it is refused
    first_position: Ints  # per right agent: where its part of `closed_by` starts
    last_change: Ints  # per right agent: the last rotation that changed it, or NONE
    worst: Ints  # per right agent: its worst holder, kept here because the lists are slow to reach
    edges: Ints  # rows of (later, earlier)
    needed_by: Ints  # per rotation: the last one that got an edge to it, to avoid repeats
    used: Ints  # how many edges and rotations there are so far


EDGES, ROTATIONS = range(2)
START = -2  # the arrival of a pair of the left-optimal matching


@kernel
def find_rotations(
    view: View, capacities: Ints, start: tuple[HeldSeats, Ints], ends: Ints
) -> Rotations:
    """`start` is from `propose`, and is used up. `ends` is from `list_ends`."""
    seats, next_choice = start
    walk = _start(view.other, seats, shortlists(view, seats, next_choice, ends))
    # A right agent is settled once it can never change; one with a free seat never does.
    settled = np.zeros(len(capacities), np.bool_)
    for right in range(len(capacities)):
        settled[right] = capacities[right] == 0 or seats.taken[right] < capacities[right]
    path = np.zeros(len(capacities), np.int64)  # each points to the next
    depth_of = np.full(len(capacities), NONE, np.int32)
    for origin in range(len(capacities)):
        depth = 0
        while not settled[origin]:
            if depth == 0:
                path[0], depth_of[origin], depth = origin, 0, 1
            target = _next_willing(walk, walk.worst[path[depth - 1]])
            if target == NONE or settled[target]:
                for right in path[:depth]:
                    settled[right] = True
            elif depth_of[target] == NONE:
                path[depth], depth_of[target] = target, depth
                depth += 1
            else:
                cycle = path[depth_of[target] : depth]
                _eliminate(view.other, walk, cycle)
                depth -= len(cycle)
                for right in cycle:
                    depth_of[right] = NONE
    return _collect(view, walk)


@part
def _start(right_lists: Lists, seats: HeldSeats, lists: Shortlists) -> Walk:
    starts, rows, held = lists
    current, arrival = starts.copy(), np.full(len(rows), NONE, np.int32)
    for left in range(len(held)):
        current[left] += held[left] - 1
        for row in range(starts[left], current[left] + 1):
            arrival[row] = START
    rights = len(seats.cutoff)
    first_position, worst = np.zeros(rights + 1, np.int64), np.full(rights, NONE, np.int64)
    for right in range(rights):
        first_position[right + 1] = first_position[right] + seats.cutoff[right] + 1
        length = right_lists.starts[right + 1] - right_lists.starts[right]
        if seats.taken[right] and seats.cutoff[right] < length:  # it is full
            worst[right] = _worst_holder(right_lists, seats, right)
    return Walk(
        seats,
        rows,
        starts,
        current,
        starts.copy(),
        arrival,
        np.full(len(rows), NONE, np.int32),
        np.empty(first_position[-1], np.int32),
        first_position,
        np.full(rights, NONE, np.int32),
        worst,
        np.empty((2 * len(rows), 2), np.int32),  # a row yields one edge by rule 2, or by 1 and 3
        np.empty(len(rows), np.int32),
        np.zeros(2, np.int64),
    )


@step
def _worst_holder(lists: Lists, seats: HeldSeats, right: int) -> int:
    return int(lists.choices[lists.starts[right] + seats.cutoff[right]])


@step
def _next_willing(walk: Walk, left: int) -> int:
    """The first right agent after its partner that would accept `left`, or NONE."""
    rows, stop = walk.rows, walk.starts[left + 1]
    row = max(walk.ahead[left], walk.current[left] + 1)
    while row < stop and rows[row, POSITION] >= walk.seats.cutoff[rows[row, RIGHT]]:
        row += 1
    walk.ahead[left] = row
    return rows[row, RIGHT] if row < stop else NONE


@step
def _eliminate(lists: Lists, walk: Walk, cycle: Ints) -> None:
    """Move the worst holder of each right agent on the cycle to the next one."""
    seats, rows, rotation = walk.seats, walk.rows, walk.used[ROTATIONS]
    walk.needed_by[rotation] = NONE
    mover, origin = walk.worst[cycle[-1]], cycle[-1]
    for right in cycle:
        displaced, old_cutoff = walk.worst[right], seats.cutoff[right]
        # Rule 1: the rotations that change one right agent come in order.
        if walk.last_change[right] != NONE:
            _needs(walk, walk.last_change[right])
        # Rule 2: the mover passes over a right agent only after the rotation that made it refuse.
        row = walk.ahead[mover]
        for passed in range(walk.current[mover] + 1, row):
            first = walk.first_position[rows[passed, RIGHT]]
            _needs(walk, walk.closed_by[first + rows[passed, POSITION]])
        # Rule 3: a mover gains its partners in order. If it leaves the last, rule 1 has seen to it.
        last = left_behind = walk.current[mover]
        while rows[left_behind, RIGHT] != origin:
            left_behind -= 1
        if left_behind != last and walk.arrival[last] != START:
            _needs(walk, walk.arrival[last])
        walk.current[mover] = row
        walk.arrival[row] = walk.departure[left_behind] = rotation
        replace_worst(seats, right, rows[row, POSITION])
        walk.last_change[right] = rotation
        took_worst_seat = seats.cutoff[right] == rows[row, POSITION]
        walk.worst[right] = mover if took_worst_seat else _worst_holder(lists, seats, right)
        first = walk.first_position[right]
        for position in range(seats.cutoff[right] + 1, old_cutoff):
            walk.closed_by[first + position] = rotation
        mover, origin = displaced, right
    walk.used[ROTATIONS] += 1


@step
def _needs(walk: Walk, earlier: int) -> None:
    """Add an edge from the rotation being eliminated, unless it has that edge."""
    rotation = walk.used[ROTATIONS]
    if walk.needed_by[earlier] != rotation:
        walk.needed_by[earlier] = rotation
        walk.edges[walk.used[EDGES], 0], walk.edges[walk.used[EDGES], 1] = rotation, earlier
        walk.used[EDGES] += 1


@part
def _collect(view: View, walk: Walk) -> Rotations:
    """Copy out the rows that were ever matched, and the edges that no others imply."""
    total, rows, starts, arrival = walk.used[ROTATIONS], walk.rows, walk.starts, walk.arrival
    count = 0
    for rotation in arrival:
        count += rotation != NONE
    kept = drop_implied(walk.edges[: walk.used[EDGES]], total)
    out, edges = np.empty((6, count), np.int32), np.empty((2, kept), np.int32)
    pairs, made_by, ended_by = Pairs(out[0], out[1], out[2], out[3]), out[4], out[5]
    at = 0
    for left in range(len(starts) - 1):
        for row in range(starts[left], starts[left + 1]):
            if arrival[row] == NONE:
                continue
            right, position = rows[row, RIGHT], rows[row, ENTRY] - view.lists.starts[left]
            pairs.left[at], pairs.right[at] = left, right
            pairs.left_rank[at] = rank_at(view.lists, left, position)
            pairs.right_rank[at] = rank_at(view.other, right, rows[row, POSITION])
            made_by[at] = total if arrival[row] == START else arrival[row]
            ended_by[at] = total + 1 if walk.departure[row] == NONE else walk.departure[row]
            at += 1
    for edge in range(kept):
        edges[0, edge], edges[1, edge] = walk.edges[edge, 0], walk.edges[edge, 1]
    return Rotations(total, pairs, made_by, ended_by, edges[0], edges[1])


@kernel
def rotation_weights(rotations: Rotations, values: Ints) -> Ints:
    """What each rotation adds to the sum of a value per stable pair. The start holds the rest."""
    weights = np.zeros(rotations.total + 2, np.int64)
    for pair in range(len(values)):
        weights[rotations.made_by[pair]] += values[pair]
        weights[rotations.ended_by[pair]] -= values[pair]
    return weights

"""Kernels that check lists and answer "where does she put him?" in constant time."""

import numpy as np

from twosided.arrays import Ints, Lists, Replies, View, frozen, index_type
from twosided.jit import in_threads, kernel, step

DENSE = 4  # a full table is built if it has at most this many cells per list entry


def copy_checked(lists: Lists, others: int, out: Ints) -> int:
    """Copy the choices to `out`. Return the first entry out of range or repeated, or -1."""
    # Kernels compile once per array type, and being read-only is part of the type.
    starts, choices = frozen(lists.starts), frozen(lists.choices.view())
    faults = in_threads(
        lambda first, stop: _copy_checked(starts, choices, others, out, first, stop),
        len(starts) - 1,
        len(choices),
    )
    return next((entry for entry in faults if entry >= 0), -1)


def has_repeats(lists: Lists, others: int) -> bool:
    out = np.empty(len(lists.choices), index_type(len(lists.starts) - 1, others))
    return copy_checked(lists, others, out) >= 0


@kernel
def _copy_checked(
    starts: Ints, choices: Ints, others: int, out: Ints, first: int, stop: int
) -> int:
    named_by = np.full(others, -1, np.int32)
    for agent in range(first, stop):
        row, copy = choices[starts[agent] : starts[agent + 1]], out[starts[agent] :]
        for position in range(len(row)):
            named = np.uint64(row[position])  # unsigned, so that one test covers both ends
            if named >= np.uint64(others) or named_by[named] == agent:
                return int(starts[agent] + position)
            named_by[named] = agent
            copy[position] = named
    return -1


def replies(own: Lists, other: Lists) -> Replies:
    """Index the other side's lists, in memory proportional to the lists."""
    agents, others = len(own.starts) - 1, len(other.starts) - 1
    absent = np.iinfo(own.choices.dtype).max
    if 0 < agents * others <= DENSE * (len(own.choices) + len(other.choices)):
        table = np.empty(agents * others, own.choices.dtype)
        in_threads(
            lambda first, stop: invert(other, table, agents, absent, first, stop),
            others,
            len(table),
        )
        return Replies(table, agents)
    table = np.full(len(own.choices), absent, own.choices.dtype)
    _mirror(own, other, table, absent)
    return Replies(table, 0)


@kernel
def invert(lists: Lists, table: Ints, stride: int, absent: int, first: int, stop: int) -> None:
    """Set table[agent * stride + named] to the position of `named` in the agent's list."""
    for agent in range(first, stop):
        row = lists.choices[lists.starts[agent] : lists.starts[agent + 1]]
        inverse = table[agent * stride : (agent + 1) * stride]
        # Filling in order first also fetches the row ahead of the scattered writes.
        for named in range(stride):
            inverse[named] = absent
        for position in range(len(row)):
            inverse[np.uint32(row[position])] = position


@kernel
def _mirror(own: Lists, other: Lists, table: Ints, absent: int) -> None:
    """Bucket the other side's entries by whom they name, then read each bucket back."""
    agents, others = len(own.starts) - 1, len(other.starts) - 1
    ends = np.zeros(agents + 1, np.int64)
    for named in other.choices:
        ends[named + 1] += 1
    for agent in range(agents):
        ends[agent + 1] += ends[agent]
    mentions = np.empty((len(other.choices), 2), np.int32)  # by whom, and at which position
    for owner in range(others):
        for entry in range(other.starts[owner], other.starts[owner + 1]):
            slot = ends[other.choices[entry]]
            mentions[slot, 0], mentions[slot, 1] = owner, entry - other.starts[owner]
            ends[other.choices[entry]] += 1
    position = np.full(others, absent, np.int32)  # all absent between agents
    first = 0
    for agent in range(agents):
        for slot in range(first, ends[agent]):
            position[mentions[slot, 0]] = mentions[slot, 1]
        for entry in range(own.starts[agent], own.starts[agent + 1]):
            table[entry] = position[own.choices[entry]]
        for slot in range(first, ends[agent]):
            position[mentions[slot, 0]] = absent
        first = ends[agent]


@step
def reply(replies: Replies, agent: int, entry: int, named: int) -> int:
    """The agent's position in the list of `named`, whom its `entry` names; past the end if none."""
    index = named * replies.stride + agent if replies.stride else entry
    return replies.table[np.uint64(index)]  # type: ignore[no-any-return]


@step
def rank_at(lists: Lists, agent: int, position: int) -> int:
    return lists.ranks[lists.starts[agent] + position] if len(lists.ranks) else position


@step
def reply_rank(view: View, agent: int, entry: int) -> int:
    """The rank that the agent gets from the one its `entry` names, or -1 if it is not listed."""
    named = view.own.choices[entry]
    position = reply(view.replies, agent, entry, named)
    if position >= view.other.starts[named + 1] - view.other.starts[named]:
        return -1
    return rank_at(view.other, named, position)


@kernel
def reply_ranks(view: View) -> Ints:
    """`reply_rank` for every entry."""
    ranks = np.empty(len(view.own.choices), np.int32)
    for agent in range(len(view.own.starts) - 1):
        for entry in range(view.own.starts[agent], view.own.starts[agent + 1]):
            ranks[entry] = reply_rank(view, agent, entry)
    return ranks

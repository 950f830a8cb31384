"""The acceptable pairs, grouped as each side ranks them."""

from typing import NamedTuple

import numpy as np

from twosided.markets.arrays import Bools, Ints, Pairs, offsets, run_starts

COARSE = 12  # levels to a right agent, at most
WIDE = 3  # pairs to a level, at least


class Levels(NamedTuple):
    """One side's view of the pairs. A *level* is the pairs to which one agent gives one rank."""

    order: Ints  # the pairs by agent, then by rank
    starts: Ints  # level k is order[starts[k] : starts[k + 1]]
    first: Ints  # agent a has the levels from first[a] up to first[a + 1]
    agent: Ints  # of each pair
    level: Ints  # of each pair
    seats: Ints  # of each agent

    def held(self, matched: Bools) -> Ints:
        """For each level: how many its agent holds at that level or a better one."""
        before = np.r_[0, np.cumsum(matched[self.order])][self.starts]
        return before[1:] - np.repeat(before[self.first[:-1]], np.diff(self.first))  # type: ignore[no-any-return]

    def before(self, which: Bools) -> Ints:
        """Count, for each pair, how many of the marked pairs its agent strictly prefers."""
        at_level = np.bincount(self.level[which], minlength=len(self.starts) - 1)
        return (self.held(which) - at_level)[self.level]


def levels(agent: Ints, rank: Ints, seats: Ints) -> Levels:
    """Group the pairs into levels, given each pair's agent and rank on one side."""
    order = np.argsort(agent << 32 | rank, kind="stable")
    opens = np.diff((agent << 32 | rank)[order], prepend=-1) != 0
    level = np.empty_like(order)
    level[order] = np.cumsum(opens) - 1
    first = offsets(np.bincount(agent[order][opens], minlength=len(seats)))
    return Levels(
        order, np.r_[np.flatnonzero(opens), len(order)], first, agent, level, seats.copy()
    )


def both_sides(pairs: Pairs, places: Ints, capacities: Ints) -> tuple[Levels, Levels]:
    """Return the levels of the left side and of the right side."""
    left = levels(pairs.left, pairs.left_rank, places)
    return left, levels(pairs.right, pairs.right_rank, capacities)


def are_coarse(pairs: Pairs, n_right: int) -> bool:
    """Whether the right side's priorities are, on average, a few wide classes."""
    count = len(run_starts(np.sort(pairs.right << 32 | pairs.right_rank)))
    return count <= COARSE * n_right and WIDE * count <= len(pairs.left)

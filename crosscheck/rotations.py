"""The rotations, derived a second time, as Gusfield and Irving's sections 2.5 and 3.2 define them.

It shares no code with `combinatorial`, and is meant to be checked by eye. The market has no ties,
so a rank is a position.
"""

from bisect import insort
from collections.abc import Iterator

import numpy as np

from twosided import Market
from twosided.markets.arrays import Ints, Pairs, Rotations
from twosided.markets.lookup import reply_ranks
from twosided.markets.market import left_view

START = -1  # in place of a rotation


def derive(market: Market) -> Rotations:
    """Eliminate exposed rotations, from the left-optimal matching until none is left."""
    walk = _Walk(market)
    for cycle in walk.exposed():
        walk.eliminate(cycle)
    total = len(walk.needs)
    rows = np.array(sorted(walk.made), np.int64).reshape(-1, 5)
    left, left_rank, right, right_rank, made_by = rows.T
    made_by = np.where(made_by == START, total, made_by)
    # A pair is ended by the rotation that makes its left agent's next one.
    ended_by = np.where(np.diff(left, append=-1) == 0, np.roll(made_by, -1), total + 1)
    later, earlier = np.array(list(_covers(walk.needs)), np.int64).reshape(-1, 2).T
    pairs = Pairs(left, right, left_rank, right_rank)
    return Rotations(total, pairs, made_by, ended_by, later, earlier)


class _Walk:
    """`choices[l][k]` is l's k-th choice, and `replies[l][k]` its rank of l, or -1 for none."""

    def __init__(self, market: Market) -> None:
        lists = market.left.lists
        self.choices = np.split(lists.choices, lists.starts[1:-1])[: len(market.left)]
        self.replies = np.split(reply_ranks(left_view(market)), lists.starts[1:-1])
        self.seats = market.capacities.tolist()
        self.held: list[list[tuple[int, int]]] = [[] for _ in self.seats]  # (rank, l), best first
        # A right agent accepts the ranks below its bar: any, until it is full.
        self.bar = np.where(market.capacities > 0, len(market.left), 0)
        self.at = [-1] * len(market.left)  # each left agent's place in its own list
        for left in range(len(market.left)):
            self._propose(left)
        self.ahead = self.at.copy()  # all between `at` and this place refuse the agent
        # The rotation after which a right agent refuses each rank that it accepts at the start.
        self.first_bar = np.where([self._is_full(r) for r in range(len(self.seats))], self.bar, 0)
        self.label_from = np.r_[0, np.cumsum(self.first_bar)]
        self.labels = np.full(self.label_from[-1], START, np.int32)
        self.changed_by = [START] * len(self.seats)
        self.needs: list[list[int]] = []  # for each rotation, some that must come before it
        self.made = [self._pair(left, START) for held in self.held for _, left in held]

    def _is_full(self, right: int) -> bool:
        return 0 < int(self.seats[right]) == len(self.held[right])

    def _pair(self, left: int, rotation: int) -> tuple[int, ...]:
        at = self.at[left]
        return left, at, int(self.choices[left][at]), int(self.replies[left][at]), rotation

    def _willing(self, left: int, first: int) -> int | None:
        """The first place in its list, from this one on, whose agent would accept `left`."""
        width = 64
        while first < len(self.choices[left]):
            named, ranks = (
                each[left][first : first + width] for each in (self.choices, self.replies)
            )
            if (found := np.flatnonzero((ranks >= 0) & (ranks < self.bar[named]))).size:
                return first + int(found[0])
            first, width = first + width, 2 * width
        return None

    def _join(self, left: int, at: int) -> int | None:
        """Give `left` its choice at this place. Return whoever loses the seat."""
        right = self.choices[left][at]
        self.at[left], held = at, self.held[right]
        insort(held, (int(self.replies[left][at]), left))
        displaced = held.pop()[1] if len(held) > self.seats[right] else None
        if self._is_full(right):
            self.bar[right] = held[-1][0]
        return displaced

    def _propose(self, left: int | None) -> None:
        """Gale and Shapley: whoever is displaced proposes next."""
        while left is not None and (at := self._willing(left, self.at[left] + 1)) is not None:
            left = self._join(left, at)

    def _next(self, right: int) -> int | None:
        """Where a full right agent's worst holder would go."""
        if not self._is_full(right):
            return None
        left = self.held[right][-1][1]
        at = self._willing(left, max(self.ahead[left], self.at[left] + 1))
        if at is None:
            return None
        self.ahead[left] = at
        return int(self.choices[left][at])

    def exposed(self) -> Iterator[list[int]]:
        """The cycles of `_next`. A path that leads to no cycle can never change."""
        settled: set[int | None] = {None}
        for origin in range(len(self.seats)):
            path: dict[int, None] = {}  # in order
            while origin not in settled:
                path.setdefault(origin)
                target = self._next(next(reversed(path)))
                if target is None or target in settled:
                    settled.update(path)
                elif target not in path:
                    path[target] = None
                else:
                    cycle = [path.popitem()[0]]
                    while cycle[-1] != target:
                        cycle.append(path.popitem()[0])
                    yield cycle

    def eliminate(self, cycle: list[int]) -> None:
        """A rotation needs the one that last changed each of its right agents, and each one after
        which a right agent that it passes over refuses the mover.
        """
        rotation, movers = len(self.needs), [self.held[right][-1][1] for right in cycle]
        needs: list[Ints] = [np.array([self.changed_by[right] for right in cycle])]
        for left in movers:
            passed = slice(self.at[left] + 1, self.ahead[left])
            named, ranks = self.choices[left][passed], self.replies[left][passed]
            once = (ranks >= 0) & (ranks < self.first_bar[named])
            needs.append(self.labels[self.label_from[named[once]] + ranks[once]])
        self.needs.append(np.setdiff1d(np.concatenate(needs), [START]).tolist())
        for left in movers:
            right = self.choices[left][self.ahead[left]]
            before, base = self.bar[right], self.label_from[right]
            self._join(left, self.ahead[left])
            self.labels[base + self.bar[right] : base + before] = self.changed_by[right] = rotation
            self.made.append(self._pair(left, rotation))


def _covers(needs: list[list[int]]) -> Iterator[tuple[int, int]]:
    """The (later, earlier) edges that no others imply. A set of rotations is the bits of an int."""
    before: list[int] = []
    for rotation, own in enumerate(needs):
        known = 0
        for earlier in reversed(own):
            if not known >> earlier & 1:
                known |= before[earlier] | 1 << earlier
                yield rotation, earlier
        before.append(known)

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
from twosided.markets.views import left_view

START = -1  # in place of a rotation


def derive(market: Market) -> Rotations:
    """Eliminate exposed rotations, from the left-optimal matching until none is left."""
    walk = _LatticeWalk(market)
    for cycle in walk.exposed():
        walk.eliminate(cycle)
    total = len(walk.needs)
    rows = [(*pair, by, walk.ended.get(pair[:2], total + 1)) for pair, by in walk.made.items()]
    columns = np.array(sorted(rows), np.int64).reshape(-1, 6).T
    left, right, left_rank, right_rank, made_by, ended_by = columns[:, np.lexsort(columns[2::-2])]
    made_by = np.where(made_by == START, total, made_by)
    later, earlier = np.array(list(_covers(walk.needs)), np.int64).reshape(-1, 2).T
    pairs = Pairs(left, right, left_rank, right_rank)
    return Rotations(total, pairs, made_by, ended_by, later, earlier)


class _LatticeWalk:
    """The walk from the left-optimal matching to the right-optimal one.

    `choices[l][k]` is l's k-th choice, and `replies[l][k]` its rank of l, or -1 for none.
    """

    def __init__(self, market: Market) -> None:
        lists = market.left.lists
        self.choices = np.split(lists.choices, lists.starts[1:-1])[: len(market.left)]
        self.replies = np.split(reply_ranks(left_view(market)), lists.starts[1:-1])
        self.seats = market.capacities.tolist()
        self.held: list[list[tuple[int, int]]] = [[] for _ in self.seats]  # (rank, l), best first
        # A right agent accepts the ranks below its bar: any, until it is full.
        self.bar = np.where(market.capacities > 0, len(market.left), 0)
        self.at = [-1] * len(market.left)  # where in its list each left agent last gained a seat
        self.made: dict[tuple[int, ...], int] = {}  # (l, r, their ranks): the rotation
        self.ended: dict[tuple[int, ...], int] = {}  # (l, r): the rotation
        for left, places in enumerate(market.places.tolist()):
            for _ in range(min(places, len(self.choices[left]))):
                self._propose(left)
        held = {(left, right) for right, members in enumerate(self.held) for _, left in members}
        self.made = {pair: START for pair in self.made if pair[:2] in held}
        self.ahead = self.at.copy()  # all between `at` and this place refuse the agent
        # The rotation after which a right agent refuses each rank that it accepts at the start.
        self.first_bar = np.where([self._is_full(r) for r in range(len(self.seats))], self.bar, 0)
        self.label_from = np.r_[0, np.cumsum(self.first_bar)]
        self.labels = np.full(self.label_from[-1], START, np.int32)
        self.changed_by = [START] * len(self.seats)
        self.needs: list[list[int]] = []  # for each rotation, some that must come before it
        self.moved_by = [START] * len(market.left)

    def _is_full(self, right: int) -> bool:
        return bool(self.seats[right]) and len(self.held[right]) == self.seats[right]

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

    def _join(self, left: int, at: int, rotation: int = START) -> int | None:
        """Give `left` its choice at this place. Return whoever loses the seat."""
        right, rank = int(self.choices[left][at]), int(self.replies[left][at])
        self.at[left], held = at, self.held[right]
        self.made[left, right, at, rank] = rotation
        insort(held, (rank, left))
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
        """Move each worst holder of the cycle on, and record which rotations this one needs.

        It needs the one that last changed each of its agents, and each after which a right agent
        that it passes over refuses the mover.
        """
        rotation, movers = len(self.needs), [self.held[right][-1][1] for right in cycle]
        needs: list[Ints] = [np.array([self.changed_by[right] for right in cycle])]
        needs.append(np.array([self.moved_by[left] for left in movers]))
        self.ended |= dict.fromkeys(zip(movers, cycle, strict=True), rotation)
        for left in movers:
            passed = slice(self.at[left] + 1, self.ahead[left])
            named, ranks = self.choices[left][passed], self.replies[left][passed]
            once = (ranks >= 0) & (ranks < self.first_bar[named])
            needs.append(self.labels[self.label_from[named[once]] + ranks[once]])
        self.needs.append(np.setdiff1d(np.concatenate(needs), [START]).tolist())
        for left in movers:
            right = self.choices[left][self.ahead[left]]
            before, base = self.bar[right], self.label_from[right]
            self._join(left, self.ahead[left], rotation)
            self.labels[base + self.bar[right] : base + before] = self.changed_by[right] = rotation
            self.moved_by[left] = rotation


def _covers(needs: list[list[int]]) -> Iterator[tuple[int, int]]:
    """The (later, earlier) edges that no others imply. A set of rotations is the bits of an int."""
    before: list[int] = []
    for rotation, needed in enumerate(needs):
        known = 0
        for earlier in reversed(needed):
            if not known >> earlier & 1:
                known |= before[earlier] | 1 << earlier
                yield rotation, earlier
        before.append(known)

"""The variables that say how far down its list each agent of one side is full.

    full[a, k] = 1  agent a has filled all its seats with partners of rank k or better

    added[r] >= 0   the seats that right agent r gains

A left agent's seats are its places. Supervisors fill up in the same way. A seat is added only to be
filled, so an agent that may gain seats is full once it has filled those that it has today. A right
agent whose supervisor has no list also counts as full while that supervisor is.
"""

from collections.abc import Callable
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formulations.backends.base import Backend, Expression, Hint, Variable
from twosided.markets import Bools, Ints
from twosided.markets.levels import Levels

FEW_SEATS = 6  # with more, the rows that tighten the LP slow it by more than they gain
LONG_SUM = 12  # terms, above which a running total gets a variable of its own

ByLevel = list[list[Variable]]  # one agent's x, grouped by the rank that it gives
Flags = list[Variable | None]  # None stands for a variable that is always 0


class Filling(Enum):
    """Which rows describe the filling of a side."""

    SEATS_ONLY = auto()  # stability is not asked for, so nobody needs `full`
    COMPACT = auto()  # running sums for one seat, and cut-offs for several
    TIGHT = auto()  # cut-offs for all, with a row for each that makes the rest a flow


class Shared(NamedTuple):
    """The agents that also count as full when something that they share is. A family says when."""

    agents: Bools
    is_used_up: Callable[[Bools], Bools]  # per agent, given which pairs are matched


class Seats:
    """One side's capacities, and `full` for each of its levels."""

    def __init__(
        self,
        backend: Backend,
        x: list[Variable],
        levels: Levels,
        tag: str,
        filling: Filling,
        most_seats: Ints | None = None,
        shared: Shared | None = None,
    ) -> None:
        self.backend = backend
        self.x = x
        self.levels = levels
        self.filling = filling
        self._most_seats = levels.seats if most_seats is None else most_seats
        self._shared = shared
        self.full: Flags = []
        self.added: dict[int, Variable] = {}
        self._empty: dict[int, Variable] = {}  # `full` above the first level, where that can be
        for agent, by_level in self.x_by_agent().items():
            room = min(self.most(agent), len(flattened(by_level))) - int(levels.seats[agent])
            if room > 0:
                self.added[agent] = backend.variable(f"added_{agent}", 0, room, whole=False)
            self.full += self._fill(f"full_{tag}{agent}", by_level, agent)

    def most(self, agent: int) -> int:
        """Return the agent's seats, with all that it may gain."""
        return int(self._most_seats[agent])

    def x_by_agent(self) -> dict[int, ByLevel]:
        """Group x by agent and then by level. An agent without pairs is left out."""
        levels = self.levels
        ordered = [self.x[pair] for pair in levels.order.tolist()]
        by_level = [ordered[first:stop] for first, stop in pairwise(levels.starts.tolist())]
        agents = np.unique(levels.agent).tolist()
        return {a: by_level[levels.first[a] : levels.first[a + 1]] for a in agents}

    def pairs_of(self, agent: int) -> list[int]:
        """Return an agent's pairs, best first."""
        first, stop = self.levels.starts[self.levels.first[agent : agent + 2]]
        pairs: list[int] = self.levels.order[first:stop].tolist()
        return pairs

    def as_good_as(self, pair: int) -> list[Variable]:
        """Return x for the agent's other pairs that it likes at least as much."""
        level = self.levels.level
        its_pairs = self.pairs_of(self.levels.agent[pair])
        return [self.x[each] for each in its_pairs if level[each] <= level[pair] and each != pair]

    def shares(self, agent: int) -> bool:
        """Say whether the agent can count as full with seats to spare."""
        return self._shared is not None and bool(self._shared.agents[agent])

    def _has_just_one_seat(self, agent: int) -> bool:
        return bool(self.levels.seats[agent] == 1) and not (
            agent in self.added or self.shares(agent)
        )

    def gate(self, pair: int) -> Variable | None:
        """Return the `full` that stands in `full_without`."""
        return self.full_above(pair) if self._is_alone(pair) else self.full_at(pair)

    def full_at(self, pair: int) -> Variable | None:
        """Return `full` of the pair's agent, at the pair's own rank."""
        return self.full[self.levels.level[pair]]

    def full_above(self, pair: int) -> Variable | None:
        """Return `full` of the pair's agent, at the rank just above the pair's."""
        level = self.levels.level[pair]
        agent = self.levels.agent[pair]
        return self._empty.get(agent) if level == self.levels.first[agent] else self.full[level - 1]

    def excludes_itself(self, pair: int) -> bool:
        """Say whether `full_without` is sure to be 0 if the pair is matched."""
        return self._is_alone(pair) or self._has_just_one_seat(self.levels.agent[pair])

    def _is_alone(self, pair: int) -> bool:
        level = self.levels.level[pair]
        return bool(self.levels.starts[level + 1] - self.levels.starts[level] == 1)

    def full_without(self, pair: int) -> Expression:
        """Return what is 1 if the pair's agent is full of others whom it likes at least as much.

        If the pair is alone at its rank k, that is full[k - 1]. Otherwise it is full[k], less the
        pair's own x if the agent has one seat.
        """
        full = self.backend.sum([self.gate(pair)])
        if self._is_alone(pair) or not self._has_just_one_seat(self.levels.agent[pair]):
            return full
        return full - self.x[pair]

    def _loads(self, matched: Bools) -> tuple[Ints, Bools]:
        """Return how many each agent holds, and whether it counts as full."""
        loads = np.bincount(self.levels.agent[matched], minlength=len(self.levels.seats))
        is_full = loads >= self.levels.seats
        if self._shared is not None:
            is_full |= self._shared.agents & self._shared.is_used_up(matched)
        return loads, is_full

    def fullness(self, matched: Bools) -> Bools:
        """Say for each level whether its agent is full there, in this matching."""
        levels = self.levels
        loads, is_full = self._loads(matched)
        agent = np.repeat(np.arange(len(loads)), np.diff(levels.first))
        return np.asarray((levels.held(matched) == loads[agent]) & is_full[agent])

    def hint(self, matched: Bools) -> Hint:
        """Give each variable its value in this matching."""
        loads, is_full = self._loads(matched)
        beyond = (loads - self.levels.seats).clip(0)
        return [
            *hinted(self.full, self.fullness(matched)),
            *((added, int(beyond[agent])) for agent, added in self.added.items()),
            *(
                (empty, int(is_full[agent] and not loads[agent]))
                for agent, empty in self._empty.items()
            ),
        ]

    def _fill(self, name: str, by_level: ByLevel, agent: int) -> Flags:
        if self.filling is Filling.SEATS_ONLY:
            self._keep_capacity(by_level, agent)
            return [None] * len(by_level)
        if self.shares(agent) or not self.levels.seats[agent]:
            return self._bare_cut_offs(name, by_level, agent)
        if self.filling is Filling.COMPACT and self._has_just_one_seat(agent):
            return self._running_sums(name, by_level)
        return self._cut_offs(name, by_level, agent)

    def _keep_capacity(self, by_level: ByLevel, agent: int) -> None:
        """Add, for c seats:  sum of x <= c + added."""
        held = self.backend.sum(flattened(by_level))
        if agent in self.added:
            held = held - self.added[agent]
        self.backend.add(held <= int(self.levels.seats[agent]))

    def _running_sums(self, name: str, by_level: ByLevel) -> Flags:
        """Add, for one seat:  full[k] = full[k - 1] + (sum of x at rank k),  full[k] <= 1."""
        full: Flags = []
        for k, level in enumerate(by_level):
            total = self.backend.sum([*full[-1:], *level])
            full.append(self.backend.variable(f"{name}_{k}", whole=False))
            self.backend.add(full[k] == total)
        return full

    def _bare_cut_offs(self, name: str, by_level: ByLevel, agent: int) -> Flags:
        """Add only that nobody is below a cut-off, for an agent that can be full with nobody."""
        full: Flags = [self.backend.variable(f"{name}_{k}") for k in range(len(by_level))]
        nobody_below(self.backend, full, by_level)
        if len(by_level[0]) == 1 or not self.shares(agent):
            self._empty[agent] = self.backend.variable(f"{name}_none")
            nobody_below(self.backend, [self._empty[agent], full[0]], [[], by_level[0]])
        self._keep_capacity(by_level, agent)
        return full

    def _cut_offs(self, name: str, by_level: ByLevel, agent: int) -> Flags:
        """Add, for c seats:  c * full[last] <= sum of x,  and nobody below a cut-off."""
        seats = int(self.levels.seats[agent])
        counts = np.cumsum([len(level) for level in by_level]).tolist()
        full = [
            self.backend.variable(f"{name}_{k}") if count >= seats else None
            for k, count in enumerate(counts)
        ]
        nobody_below(self.backend, full, by_level)
        if full[-1] is None:  # it has fewer pairs than seats
            return full
        self._keep_capacity(by_level, agent)

        self.backend.add(self.backend.sum(flattened(by_level)) >= seats * full[-1])
        if self.filling is Filling.TIGHT:
            self._fill_each_cut_off(full, by_level, seats)
        elif seats <= FEW_SEATS:
            self._tighten(name, full, by_level, agent)
        return full

    def _fill_each_cut_off(self, full: Flags, by_level: ByLevel, seats: int) -> None:
        """Add, for each rank k:  sum of x at rank k or better >= c * full[k]."""
        held: list[Variable] = []
        for level, cut_off in zip(by_level[:-1], full[:-1], strict=True):
            held += level
            if cut_off is not None:
                self.backend.add(self.backend.sum(held) >= seats * cut_off)

    def _tighten(self, name: str, full: Flags, by_level: ByLevel, agent: int) -> None:
        """Add two rows for each rank k, which only tighten the LP.

        c * full[k] <= sum of x at rank k or better,  and  full[k] <= full[k - 1] + (sum of x at k).
        """
        backend = self.backend
        seats = int(self.levels.seats[agent])
        held: list[Variable] = []
        for k, level in enumerate(by_level):
            held = [*held, *level]
            if len(held) > LONG_SUM and k + 1 < len(by_level):
                total = backend.variable(f"{name}_n{k}", 0, self.most(agent), whole=False)
                backend.add(total == backend.sum(held))
                held = [total]
            cut_off = full[k]
            if cut_off is not None:
                above = full[k - 1] if k else None
                backend.add(backend.sum(held) >= seats * cut_off)
                backend.add(cut_off <= backend.sum([above, *level]))


def nobody_below(backend: Backend, cut_offs: Flags, by_level: ByLevel) -> None:
    """Add  cut[k - 1] <= cut[k],  and  cut[k - 1] + x[p] <= 1  for each pair p at level k."""
    for above, cut_off, level in zip(cut_offs[:-1], cut_offs[1:], by_level[1:], strict=True):
        if above is not None:
            backend.add(above <= cut_off)
            for x in level:
                backend.add(above + x <= 1)


def flattened(by_level: ByLevel) -> list[Variable]:
    """List an agent's x at all its levels."""
    return [x for level in by_level for x in level]


def hinted(variables: Flags, values: Bools) -> Hint:
    """Pair each variable that exists with its value."""
    both = zip(variables, values.astype(int).tolist(), strict=True)
    return [(variable, value) for variable, value in both if variable is not None]

"""Matchings as flows, with stability set aside: source, left, right, supervisor, sink."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from combinatorial.flows import shortest_paths
from twosided import Market, SolverError
from twosided.markets.arrays import Bools, Ints, Pairs, offsets, positions, run_starts
from twosided.solving import Clock
from twosided.solving.rules import ANYONE, Rule, banned

SOURCE, SINK = 0, 1
LONG = 100  # right agents in a row
HUB = 100  # neighbours of one right agent


class Network:
    """A set of matchings: each arc carries from `low` to `high`. The pairs' arcs come first, and
    then one for each place that a left agent could fill.
    """

    def __init__(self, market: Market, pairs: Pairs, rules: Sequence[Rule] = ()) -> None:
        staff, self.pairs = market.staff, pairs
        limits = staff.capacities if staff else np.zeros(0, np.int64)
        first = np.cumsum([2, len(market.left), len(market.right), len(limits)])
        left, right, supervisors = (np.arange(*first[at : at + 2]) for at in range(3))
        # Left agents with one first choice get neighbouring nodes, which suits the cache.
        favourite, firsts = np.zeros(len(left), np.int64), run_starts(pairs.left)
        favourite[pairs.left[firsts]] = pairs.right[firsts]
        left[np.argsort(favourite, kind="stable")] = left.copy()
        self._favourite, self._rights = favourite, len(right)
        beyond = np.append(supervisors, SINK)[staff.owner if staff else np.full(len(right), -1)]
        self.nodes = int(first[-1])
        places = np.minimum(market.places, np.bincount(pairs.left, minlength=len(left)))
        starts = offsets(places.clip(1))
        whose, self._nth = np.repeat(np.arange(len(left)), np.diff(starts)), positions(starts)
        self.tails = np.r_[left[pairs.left], np.full(len(whose), SOURCE), right, supervisors]
        self.heads = np.r_[right[pairs.right], left[whose], beyond, np.full(len(limits), SINK)]
        seats = np.r_[market.capacities, limits].clip(max=len(whose))
        self.high = np.r_[~banned(market, pairs, rules), self._nth < places[whose], seats]
        self.low, self.flow = np.zeros_like(self.high), np.zeros_like(self.high)
        self.price = np.zeros(self.nodes, np.int64)  # where `keep_cheapest` starts from
        for rule in (each for each in rules if each.required):
            if rule.left == ANYONE:
                self.low[len(pairs.left) + len(whose) + rule.right] = 1
            elif (pair := pairs.find(rule.left, rule.right)) is not None:
                self.low[pair] = 1
            else:  # nothing fits
                self.low[len(pairs.left) + starts[rule.left]] = 2

    @property
    def squares(self) -> Ints:
        """The costs whose sum is that of the squares of the left agents' numbers of partners."""
        return np.pad(2 * self._nth + 1, (len(self.pairs.left), 0))

    @property
    def matched(self) -> Pairs:
        return self.pairs.take(self.flow[: len(self.pairs.left)] > 0)

    @cached_property
    def has_long_chain(self) -> bool:
        """Whether some right agents lie far apart, hubs aside. Cost scaling is then quadratic.

        A left agent's first choice is a neighbour of its other choices.
        """
        if self._rights <= LONG:
            return False
        links = np.sort(self._favourite[self.pairs.left] << 32 | self.pairs.right)
        ends = np.array(np.divmod(links[run_starts(links)], 1 << 32))
        ends = ends[:, (np.bincount(ends.ravel())[ends] <= HUB).all(axis=0)]
        one, other = ends.ravel(), ends[::-1].ravel()
        lowest = np.arange(self._rights)  # that each reaches in so many steps
        for _ in range(LONG):
            if (lowest[one] == lowest[other]).all():
                return False
            np.minimum.at(lowest, one, lowest[other])
        return True

    def largest(self) -> int:
        """The size of the largest matching, if no arc had to be used."""
        return _max_flow(self.tails, self.heads, self.high)

    def allows(self, size: int, without: Bools) -> bool:
        """Whether a matching of this size is left without these pairs."""
        room = self.high - self.low
        room[np.flatnonzero(without)] = 0
        if (room < 0).any() or self.low[np.flatnonzero(without)].any():
            return False
        supplies, nodes = self._supplies(size), np.arange(self.nodes) + 2
        tails = np.r_[self.tails + 2, np.where(supplies > 0, SOURCE, nodes)]
        heads = np.r_[self.heads + 2, np.where(supplies > 0, nodes, SINK)]
        wanted = int(supplies.clip(0).sum())
        return _max_flow(tails, heads, np.r_[room, abs(supplies)]) == wanted

    def forbid(self, pairs: Bools) -> None:
        self.high[np.flatnonzero(pairs)] = 0

    def cheapest(self, size: int, costs: Ints) -> bool:
        """Set `flow` to the cheapest matching of this size. False if there is none."""
        if (self.low > self.high).any():
            return False
        free, supplies = np.flatnonzero(self.low < self.high), self._supplies(size)
        room, costs = (self.high - self.low)[free], self._padded(costs)[free]
        arcs, found = (self.tails[free], self.heads[free], room, costs), None
        if self.has_long_chain:
            self.price[:] = 0
            self.price[SOURCE] = -1 - self.nodes * abs(costs).max(initial=0)  # unplace only at last
            found = shortest_paths.cheapest_flow(*arcs, supplies, self.price)
        if found is None:
            self.price[:] = 0
            found = _cost_scaling(*arcs, supplies)
        if found is not None:
            self.flow = self.low.copy()
            self.flow[free] += found
        return found is not None

    def keep_cheapest(self, costs: Ints, clock: Clock) -> None:
        """Keep only the matchings as cheap as `flow`: fix each arc whose reduced cost is not 0.

        The prices are shortest distances in the residual graph (Bellman and Ford).
        """
        costs, up, down = self._padded(costs), self.flow < self.high, self.flow > self.low
        tails = np.r_[self.tails[up], self.heads[down]]
        heads = np.r_[self.heads[up], self.tails[down]]
        lengths, price = np.r_[costs[up], -costs[down]], self.price
        while (shorter := np.flatnonzero(price[tails] + lengths < price[heads])).size:
            clock.check()
            np.minimum.at(price, heads[shorter], price[tails[shorter]] + lengths[shorter])
        fixed = costs + price[self.tails] != price[self.heads]
        self.low[fixed] = self.high[fixed] = self.flow[fixed]

    def _padded(self, costs: Ints) -> Ints:
        return np.pad(costs.astype(np.int64), (0, len(self.high) - len(costs)))

    def _supplies(self, size: int) -> Ints:
        """What each node must still send, once every arc carries its `low`."""
        supplies = np.zeros(self.nodes, np.int64)
        np.add.at(supplies, self.heads, self.low)
        np.subtract.at(supplies, self.tails, self.low)
        supplies[[SOURCE, SINK]] += size, -size
        return supplies


def _max_flow(tails: Ints, heads: Ints, capacities: Ints) -> int:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(tails, heads, capacities)
    if (status := solver.solve(SOURCE, SINK)) != solver.OPTIMAL:
        raise SolverError(f"the maximum flow solver stopped with {status}")
    return int(solver.optimal_flow())


def _cost_scaling(
    tails: Ints, heads: Ints, capacities: Ints, costs: Ints, supplies: Ints
) -> Ints | None:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = solver.solve()
    if status == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise SolverError(f"the minimum-cost flow solver stopped with {status}")
    return np.asarray(solver.flows(arcs), np.int64)

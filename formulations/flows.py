"""Two problems that are only minimum-cost flows, since neither has to search for stability."""

import numpy as np

from formulations.logarithms import log_costs
from twosided import Market, Matching, SolverError
from twosided.arrays import Ints, Pairs
from twosided.limits import refuse_above
from twosided.market import acceptable_pairs
from twosided.matching import loads, matching_of, ranked_pairs
from twosided.objectives import Nash, Objective, Sums, is_hard

MAX_PAIRS = 25_000_000


def unconstrained_nash(market: Market) -> Matching:
    """Among all largest matchings, the one with the highest Nash welfare, to NASH_TOLERANCE.

    It is usually NOT stable: `twosided.blocking_pairs` says by how much.
    """
    listed = min(len(market.left.lists.choices), len(market.right.lists.choices))
    refuse_above(MAX_PAIRS, listed, "too many pairs for the unconstrained matching")
    pairs = acceptable_pairs(market)
    return _cheapest(market, pairs, log_costs(market, pairs), market.capacities)


def reseated(market: Market, matching: Matching, objective: Objective) -> Matching:
    """Improve a weakly stable matching by the moves that cannot give rise to a blocking pair.

    No left agent moves down its list, so none comes to prefer anyone new. Each right agent keeps
    its load, and takes nobody worse than a left agent who would rather be with it.
    """
    pairs, matched = acceptable_pairs(market), ranked_pairs(market, matching)
    if isinstance(objective, Nash):
        costs = log_costs(market, pairs)
    elif isinstance(objective, Sums) and not is_hard(objective):
        (costs,) = objective.costs(market, pairs)
    else:
        return matching
    unmatched = len(market.right)  # as a rank, below all others
    has, bar = np.full(len(market.left), unmatched), np.full(len(market.right), len(market.left))
    has[matched.left] = matched.left_rank
    envious = pairs.left_rank < has[pairs.left]
    np.minimum.at(bar, pairs.right[envious], pairs.right_rank[envious])
    safe = (pairs.left_rank <= has[pairs.left]) & (pairs.right_rank <= bar[pairs.right])
    safe &= has[pairs.left] != unmatched
    return _cheapest(market, pairs.take(safe), costs[safe], loads(market, matching))


def _cheapest(market: Market, pairs: Pairs, costs: Ints, seats: Ints) -> Matching:
    """The cheapest of the largest matchings of these pairs, by OR-Tools."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    if not len(pairs.left):
        return matching_of(market, pairs)
    network, n_left = SimpleMinCostFlow(), len(market.left)
    arcs = network.add_arcs_with_capacity_and_unit_cost(
        pairs.left, n_left + pairs.right, np.ones_like(pairs.left), costs
    )
    supplies = np.r_[np.ones(n_left, np.int64), -seats]
    network.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = network.solve_max_flow_with_min_cost()
    if status != network.OPTIMAL:
        raise SolverError(f"the minimum-cost flow solver stopped with {status}")
    return matching_of(market, pairs.take(network.flows(arcs) > 0))

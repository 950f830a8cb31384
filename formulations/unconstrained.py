"""The best Nash welfare when stability is not asked for: the yardstick for its price."""

import numpy as np

from formulations.logarithms import log_costs
from twosided import Market, Matching, SolverError
from twosided.limits import refuse_above
from twosided.market import acceptable_pairs
from twosided.matching import matching_of

MAX_PAIRS = 25_000_000


def unconstrained_nash(market: Market) -> Matching:
    """Among all largest matchings, the one with the highest Nash welfare, to NASH_TOLERANCE.

    It is usually NOT stable: `twosided.blocking_pairs` says by how much. Found as a minimum-cost
    maximum flow by OR-Tools.
    """
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    listed = min(len(market.left.lists.choices), len(market.right.lists.choices))
    refuse_above(MAX_PAIRS, listed, "too many pairs for the unconstrained matching")
    pairs, n_left = acceptable_pairs(market), len(market.left)
    if not len(pairs.left):
        return matching_of(market, pairs)
    network = SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(
        pairs.left, n_left + pairs.right, np.ones_like(pairs.left), log_costs(market, pairs)
    )
    supplies = np.r_[np.ones(n_left, np.int64), -market.capacities]
    network.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = network.solve_max_flow_with_min_cost()
    if status != network.OPTIMAL:
        raise SolverError(f"the minimum-cost flow solver stopped with {status}")
    return matching_of(market, pairs.take(network.flows(arcs) > 0))

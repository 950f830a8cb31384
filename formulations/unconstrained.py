"""The best Nash matching that need not be stable: one minimum-cost flow."""

from formulations.goals.logarithms import log_costs
from formulations.network import Network
from twosided import Market, Matching
from twosided.limits import refuse_above
from twosided.market import acceptable_pairs, given_market
from twosided.matching import matching_of
from twosided.objectives import Nash

MAX_PAIRS = 25_000_000
SHORT = 10  # choices to a left agent, on average
WORK = 60  # steps for each pair, after which cost scaling takes over


def unconstrained_nash(market: Market) -> Matching:
    """Among all largest matchings, the one with the highest Nash welfare, to NASH_TOLERANCE.

    It is usually NOT stable: `twosided.blocking_pairs` says by how much. It keeps all capacities,
    but not the minimums.
    """
    agents = len(given_market(market).left)
    listed = min(len(market.left.lists.choices), len(market.right.lists.choices))
    refuse_above(MAX_PAIRS, listed, "too many pairs for the unconstrained matching")
    pairs = acceptable_pairs(market)
    costs = log_costs(Nash(), market, pairs)
    # Short lists can form long chains. There cost scaling is quadratic; shortest paths are not.
    if market.staff is None and len(costs) <= SHORT * agents:
        from combinatorial.ties.assignment import cheapest

        partner = cheapest(pairs, agents, market.capacities, costs, WORK * len(costs))
        if partner is not None:
            return Matching(market, partner)
    network = Network(market, pairs)
    network.cheapest(network.largest(), costs)
    return matching_of(market, network.matched)

"""Good first matchings for large markets, from flows. They prove nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from combinatorial.flows.network import Network
from combinatorial.lottery import shuffle_ties
from combinatorial.ties.search import guide_costs
from combinatorial.ties.start import left_best, lottery
from combinatorial.vacancy_chains import promising_capacities
from fairmatch_engine.portfolio.flows import network_of
from fairmatch_engine.portfolio.rule_repair import pruned
from twosided import Matching
from twosided.markets import Bools, Ints, Pairs
from twosided.markets.by_hand import with_capacities
from twosided.matchings.matching import links, matching_of
from twosided.solving import Clock, Task

DEMANDS = 0, 0.5, 1  # shares of its minimum that a right agent must attract, to be opened


def guided(task: Task, pairs: Pairs, seed: int) -> Iterator[Matching]:
    """Yield lotteries that break ties towards a largest matching.

    A pair of that matching which the lottery drops gets more expensive in the next round, and one
    that the lottery keeps gets cheaper.
    """
    network = network_of(task, pairs)
    size = network.largest()
    failures = np.zeros(len(pairs.left), np.int64)
    kept = np.zeros(len(pairs.left), np.bool_)
    while network.cheapest(size, failures - kept):
        drawn = left_best(shuffle_ties(task.market, seed, network.matched.links))
        yield drawn
        kept = links(task.market, drawn).hold(*pairs.links)
        failures += (network.flow[: len(kept)] > 0) & ~kept


def with_extra_seats(
    task: Task, pairs: Pairs, start: Matching, seed: int, clock: Clock
) -> Iterator[Matching | None]:
    """Yield lotteries on the market with more seats: all that may be added, and a greedy choice."""
    market, budget = task.market, task.budget
    assert budget is not None
    if (budget.most - market.capacities).sum() <= budget.total:
        yield lottery(replace(task, market=with_capacities(market, budget.most)), seed)
    matched = links(market, start).hold(*pairs.links)
    costs = task.objectives[0].guide(market, pairs)
    capacities = promising_capacities(market, pairs, matched, costs, budget, clock)
    yield lottery(replace(task, market=with_capacities(market, capacities)), seed)


def _costs(task: Task, pairs: Pairs) -> Ints:
    return guide_costs(task, pairs) + pairs.left_rank


def ruled(task: Task, pairs: Pairs) -> Iterator[Matching]:
    """Yield the best flow without its offenders, strike those, and go on. Pairs may block."""
    network = network_of(task, pairs)
    costs = _costs(task, pairs)
    while network.cheapest(network.largest(), costs):
        best_flow = matching_of(task.market, network.matched)
        kept = pruned(task, best_flow, task.clock)
        yield kept
        if len(kept) == len(best_flow):
            return
        used = network.flow[: len(costs)] > 0
        network.forbid(used & ~links(task.market, kept).hold(*pairs.links))


def opened(task: Task, pairs: Pairs) -> Iterator[Matching]:
    """Yield the best flows for a few choices of which right agents with a minimum open.

    If the right side is indifferent, each is stable: a blocking pair would be a move that makes it
    larger or cheaper.
    """
    market, costs = task.market, _costs(task, pairs)
    network = network_of(task, pairs)
    if not network.cheapest(network.largest(), costs):
        return
    least = np.where(market.minimums > 1, market.minimums, 0)
    demand, needed, seats = (
        a[network.seats].copy() for a in (network.flow, network.low, network.high)
    )
    for share in DEMANDS:
        running = _fillable(network, least, (demand >= share * least) | (needed > 0), demand, costs)
        network.high[network.seats] = seats * running
        size = network.largest()
        network.low[network.seats] = np.maximum(least * running, needed)
        if network.cheapest(size, costs):
            yield matching_of(market, network.matched)


def _fillable(network: Network, least: Ints, running: Bools, demand: Ints, costs: Ints) -> Bools:
    """Close right agents until all that run can reach their minimums, and return those that run.

    Of those that fall short, the least wanted half is closed at a time.
    """
    while True:
        network.low[network.seats], network.high[network.seats] = 0, least * running
        size = network.largest()
        if size == (least * running).sum() or not network.cheapest(size, costs):
            return running
        held = network.flow[network.seats]
        short = np.flatnonzero(held < least * running)
        running[short[np.lexsort((demand[short], held[short]))[: (len(short) + 1) // 2]]] = False

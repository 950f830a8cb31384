"""Good first matchings for large markets, from flows. They prove nothing."""

from collections.abc import Iterator

import numpy as np

from combinatorial.flows.network import Network
from combinatorial.lottery import shuffle_ties
from combinatorial.ties.search import guide_costs
from combinatorial.ties.start import left_best
from fairmatch.portfolio.flows import network_of
from fairmatch.portfolio.mending import pruned
from twosided import Matching
from twosided.markets import Bools, Ints, Links, Pairs
from twosided.matchings.matching import links, matching_of
from twosided.solving import Task

DEMANDS = 0, 0.5, 1  # shares of its minimum that a right agent must attract, to be opened


def guided(task: Task, pairs: Pairs, seed: int) -> Iterator[Matching]:
    """Lotteries that break ties towards a largest matching. A pair of that which does not last
    gets dearer, and one that the lottery keeps gets cheaper.
    """
    network = network_of(task, pairs)
    size, failures = network.largest(), np.zeros(len(pairs.left), np.int64)
    kept = failures > 0
    while network.cheapest(size, failures - kept):
        yield (found := left_best(shuffle_ties(task.market, seed, Links(*network.matched[:2]))))
        kept = links(task.market, found).hold(*pairs[:2])
        failures += (network.flow[: len(kept)] > 0) & ~kept


def _costs(task: Task, pairs: Pairs) -> Ints:
    return guide_costs(task, pairs) + pairs.left_rank


def ruled(task: Task, pairs: Pairs) -> Iterator[Matching]:
    """Where pairs may block: strike those by which the best flow breaks a rule, and flow again."""
    network, costs = network_of(task, pairs), _costs(task, pairs)
    while network.cheapest(network.largest(), costs):
        yield (kept := pruned(task, found := matching_of(task.market, network.matched)))
        if len(kept) == len(found):
            return
        network.forbid(
            (network.flow[: len(costs)] > 0) & ~links(task.market, kept).hold(*pairs[:2])
        )


def opened(task: Task, pairs: Pairs) -> Iterator[Matching]:
    """With minimums: choose who opens, and then the rest is a flow. If the right side is
    indifferent, that is stable: a blocking pair would be a move that makes it larger or cheaper.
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
    """Close those that cannot all reach their minimums, the least wanted half at a time."""
    while True:
        network.low[network.seats], network.high[network.seats] = 0, least * running
        size = network.largest()
        if size == (least * running).sum() or not network.cheapest(size, costs):
            return running
        held = network.flow[network.seats]
        short = np.flatnonzero(held < least * running)
        running[short[np.lexsort((demand[short], held[short]))[: (len(short) + 1) // 2]]] = False

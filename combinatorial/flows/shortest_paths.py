"""A minimum-cost flow by successive shortest paths, for networks with long chains.

Each node has a price, and no arc with room has a negative `cost + price[tail] - price[head]`. So
the flow is the cheapest as soon as no node has an excess.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from twosided.markets.arrays import Ints, offsets
from twosided.runtime.jit import as_int64, kernel, part, step
from twosided.solving import Clock

WORK = 60  # arcs scanned for each arc of the residual graph, after which the method gives up
PAUSE = 200_000  # arcs scanned between two looks at the clock
FAR = 1 << 62


class Residual(NamedTuple):
    arcs: Ints  # by tail: node v's begin at starts[v], and those with room end at stops[v]
    starts: Ints
    stops: Ints
    slot: Ints  # per arc: its index in `arcs`
    head: Ints
    reverse: Ints
    cost: Ints
    room: Ints
    excess: Ints  # per node
    price: Ints
    distance: Ints  # per node, during one search
    came_by: Ints


def cheapest_flow(
    tails: Ints,
    heads: Ints,
    capacities: Ints,
    costs: Ints,
    supplies: Ints,
    price: Ints,
    clock: Clock,
    work: float,
) -> Ints | None:
    """The flow on each arc; None if there is none, or it takes over `work` scans per arc.

    Mutates `price`; any will do to start with. Excesses are taken in a random order, so that a long
    chain is joined from short pieces.
    """
    nodes, arcs = len(supplies), len(tails)
    flow = np.where(costs + price[tails] < price[heads], capacities, 0)
    excess = supplies.copy()
    np.add.at(excess, heads, flow)
    np.subtract.at(excess, tails, flow)
    origins, room = np.r_[tails, heads], np.r_[capacities - flow, flow]
    order = np.argsort(2 * origins + (room == 0), kind="stable")
    place, starts = np.argsort(order), offsets(np.bincount(origins, minlength=nodes))
    graph = Residual(
        arcs=np.arange(2 * arcs),
        starts=starts,
        stops=starts[:-1] + np.bincount(origins[room > 0], minlength=nodes),
        slot=np.arange(2 * arcs),
        head=np.r_[heads, tails][order],
        reverse=np.roll(place, arcs)[order],
        cost=np.r_[costs, -costs][order],
        room=room[order],
        excess=excess,
        price=price,
        distance=np.full(nodes, FAR),
        came_by=np.zeros(nodes, np.int64),
    )
    turns, work = np.random.default_rng(0).permutation(nodes), work * 2 * arcs
    while (excess > 0).any():
        clock.check()
        scanned = _balance(graph, turns[excess[turns] > 0], PAUSE + nodes)
        if scanned < 0 or (work := work - scanned) < 0:
            return None
    return graph.room[place[arcs:]]


@kernel
def _balance(graph: Residual, nodes: Ints, work: int) -> int:
    """Return the arcs scanned, once they pass `work`; or -1 if an excess has nowhere to go."""
    done = 0
    for source in nodes:
        while graph.excess[source] > 0:
            end, scanned = _nearest_shortage(graph, source)
            if end < 0:
                return -1
            _send_one(graph, source, end)
            done += scanned
            if done > work:
                return done
    return done


@part
def _nearest_shortage(graph: Residual, source: int) -> tuple[int, int]:
    """Dijkstra's search: the node, or -1, and the arcs scanned. New prices make its path free."""
    arcs, starts, stops, _, head, _, cost, _, excess, price, distance, came_by = graph
    queue, reached, scanned = [(as_int64(0), source)], [source], 0
    distance[source] = 0
    while queue:
        here, node = heappop(queue)
        if excess[node] < 0:
            for reached_node in reached:
                price[reached_node] -= max(here - distance[reached_node], 0)
                distance[reached_node] = FAR
            return node, scanned
        if here > distance[node]:
            continue
        scanned += stops[node] - starts[node]
        for arc in arcs[starts[node] : stops[node]]:
            far = here + cost[arc] + price[node] - price[head[arc]]
            if far < distance[head[arc]]:
                if distance[head[arc]] == FAR:
                    reached.append(head[arc])
                distance[head[arc]], came_by[head[arc]] = far, arc
                heappush(queue, (far, head[arc]))
    return -1, scanned


@part
def _send_one(graph: Residual, source: int, end: int) -> None:
    graph.excess[source] -= 1
    graph.excess[end] += 1
    while end != source:
        arc = graph.came_by[end]
        back = graph.reverse[arc]
        tail = graph.head[back]
        graph.room[arc] -= 1
        graph.room[back] += 1
        if graph.room[arc] == 0:
            graph.stops[tail] -= 1
            _swap(graph, arc, graph.stops[tail])
        if graph.room[back] == 1:
            _swap(graph, back, graph.stops[end])
            graph.stops[end] += 1
        end = tail


@step
def _swap(graph: Residual, arc: int, slot: int) -> None:
    other = graph.arcs[slot]
    graph.arcs[graph.slot[arc]], graph.arcs[slot] = other, arc
    graph.slot[other], graph.slot[arc] = graph.slot[arc], slot

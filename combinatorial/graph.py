"""A directed graph that can be walked both ways: the precedence graph, or a flow network."""

from typing import NamedTuple

import numpy as np

from twosided.markets import Ints
from twosided.runtime.jit import kernel


class Graph(NamedTuple):
    """Edge e is two arcs: arc 2e goes along it, arc 2e + 1 against it. So `arc ^ 1` turns round."""

    starts: Ints  # node v's arcs are arcs[starts[v] : starts[v + 1]]
    arcs: Ints
    head: Ints  # the node at which each arc ends


@kernel
def make_graph(nodes: int, tails: Ints, heads: Ints) -> Graph:
    head = np.empty(2 * len(tails), np.int32)
    starts = np.zeros(nodes + 1, np.int64)
    for edge in range(len(tails)):
        head[2 * edge], head[2 * edge + 1] = heads[edge], tails[edge]
        starts[tails[edge]] += 1
        starts[heads[edge]] += 1
    for node in range(nodes):
        starts[node + 1] += starts[node]
    arcs = np.empty(len(head), np.int32)
    for arc in range(len(head) - 1, -1, -1):  # each node's end counts down to its start
        starts[head[arc ^ 1]] -= 1
        arcs[starts[head[arc ^ 1]]] = arc
    return Graph(starts, arcs, head)

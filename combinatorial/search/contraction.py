"""A lattice with its decided nodes taken out and its cycles merged: a smaller, acyclic one."""

import numpy as np

from combinatorial.graph import Graph, make_graph
from combinatorial.lattice import IN, OPEN, OUT, Lattice, open_edges
from twosided.markets import Bools, Ints
from twosided.runtime.jit import kernel


def contracted(lattice: Lattice) -> tuple[Lattice, Ints]:
    """The new lattice, and each old node's node in it.

    As with rotations, a node needs only lower ones, and the last two stand for IN and for OUT.
    """
    group, count = components(lattice.graph, lattice.state)
    group[lattice.state == IN], group[lattice.state == OUT] = count, count + 1
    _, tails, heads = open_edges(lattice)
    edges = np.sort(group[tails] << 32 | group[heads])
    edges = edges[(np.diff(edges, prepend=-1) != 0) & (edges >> 32 != edges & 0xFFFFFFFF)]
    state = np.r_[np.full(count, OPEN), IN, OUT].astype(np.int8)
    ends = (edges >> 32).astype(np.int32), (edges & 0xFFFFFFFF).astype(np.int32)
    return Lattice(make_graph(count + 2, *ends), state), group


def summed(weights: Ints | Bools, group: Ints, lattice: Lattice) -> Ints:
    """The weights of the contracted lattice's nodes."""
    total = np.zeros(len(lattice.state), np.int64)
    np.add.at(total, group, weights)
    return total


def tied(lattice: Lattice, edges: Ints) -> Lattice:
    """The lattice in which both ends of these edges are in, or both out."""
    heads, tails = lattice.graph.head[0::2], lattice.graph.head[1::2]
    graph = make_graph(len(lattice.state), np.r_[tails, heads[edges]], np.r_[heads, tails[edges]])
    return Lattice(graph, lattice.state.copy())


@kernel
def components(graph: Graph, state: Ints) -> tuple[Ints, int]:
    """Number the open nodes' strong components (Tarjan), each after all that it needs."""
    nodes = len(state)
    group, visit, low = np.full(nodes, -1), np.full(nodes, -1), np.zeros(nodes, np.int64)
    path, waiting, slot = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), graph.starts.copy()
    count = visited = height = 0
    for root in range(nodes):
        depth, path[0] = int(state[root] == OPEN and visit[root] < 0), root
        while depth:
            node = path[depth - 1]
            if visit[node] < 0:
                visit[node] = low[node] = visited
                waiting[height] = node
                visited, height = visited + 1, height + 1
            if slot[node] < graph.starts[node + 1]:
                arc = graph.arcs[slot[node]]
                other = graph.head[arc]
                if arc & 1 == 0 and state[other] == OPEN and group[other] < 0:
                    if visit[other] < 0:  # come back to this arc afterwards
                        path[depth] = other
                        depth += 1
                        continue
                    low[node] = min(low[node], low[other])
                slot[node] += 1
                continue
            depth -= 1
            if low[node] == visit[node]:
                while group[node] < 0:
                    height -= 1
                    group[waiting[height]] = count
                count += 1
    return group, count

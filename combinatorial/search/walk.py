"""A random walk over closed sets, along the line where the two sums cross.

The depth-first search changes only its last few rotations, and so keeps the gap's residue. A walk
meets the few rotations that change it.
"""

import numpy as np

from combinatorial.graph import Graph
from twosided.markets import Bools, Ints
from twosided.runtime.jit import kernel, step

MODULUS, MULTIPLIER = 2**31 - 1, 48271  # Park and Miller's generator
ADD, REMOVE = range(2)


@kernel
def walk(graph: Graph, sums: Ints, chosen: Bools, lean: Ints, seed: int, steps: int) -> int:
    """Change `chosen` to the best closed set of a contracted lattice that is met. Return its score.

    `sums` has a row of rising and a row of falling weights. Of two random moves the walk takes the
    one that adds less `lean`.
    """
    nodes = len(chosen) - 2
    # Per direction: the nodes that can move, each one's slot there, and what holds each one back.
    pools, sizes = np.zeros((2, 3, nodes), np.int64), np.zeros(2, np.int64)
    for arc in range(0, len(graph.head), 2):
        later, earlier = graph.head[arc + 1], graph.head[arc]
        pools[ADD, 2, later] += not chosen[earlier]
        pools[REMOVE, 2, earlier] += chosen[later]
    risen, fallen = sums[0, nodes], sums[1, nodes]
    for node in range(nodes):
        if pools[int(chosen[node]), 2, node] == 0:
            _enter(pools, sizes, int(chosen[node]), node)
        if chosen[node]:
            risen, fallen = risen + sums[0, node], fallen + sums[1, node]
    trail, best, kept, made = np.zeros(steps, np.int64), max(risen, fallen), 0, 0
    while made < steps and sizes[int(risen >= fallen)]:
        way = int(risen >= fallen)
        sign, seed = 1 - 2 * way, seed * MULTIPLIER % MODULUS
        node, rival = pools[way, 0, seed % sizes[way]], pools[way, 0, (seed >> 12) % sizes[way]]
        node = rival if sign * lean[rival] < sign * lean[node] else node
        _flip(graph, pools, sizes, way, node)
        risen, fallen = risen + sign * sums[0, node], fallen + sign * sums[1, node]
        trail[made] = node
        made += 1
        if max(risen, fallen) < best:
            best, kept = max(risen, fallen), made
    for move in range(kept):
        chosen[trail[move]] = not chosen[trail[move]]
    return int(best)


@step
def _flip(graph: Graph, pools: Ints, sizes: Ints, way: int, node: int) -> None:
    _leave(pools, sizes, way, node)
    _enter(pools, sizes, 1 - way, node)
    for slot in range(graph.starts[node], graph.starts[node + 1]):
        arc = graph.arcs[slot]
        other = graph.head[arc]
        if arc & 1 != way:  # it lies ahead, and is freed
            pools[way, 2, other] -= 1
            if pools[way, 2, other] == 0:
                _enter(pools, sizes, way, other)
        else:
            pools[1 - way, 2, other] += 1
            if pools[1 - way, 2, other] == 1:
                _leave(pools, sizes, 1 - way, other)


@step
def _enter(pools: Ints, sizes: Ints, way: int, node: int) -> None:
    pools[way, 0, sizes[way]], pools[way, 1, node] = node, sizes[way]
    sizes[way] += 1


@step
def _leave(pools: Ints, sizes: Ints, way: int, node: int) -> None:
    sizes[way] -= 1
    last, slot = pools[way, 0, sizes[way]], pools[way, 1, node]
    pools[way, 0, slot], pools[way, 1, last] = last, slot

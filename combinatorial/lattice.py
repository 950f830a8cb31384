"""A set of stable matchings, as the closed sets of a graph in which some nodes are decided.

Each objective of a chain, and each house rule, narrows a lattice to a smaller one.
"""

from typing import NamedTuple

import numpy as np

from combinatorial.graph import Graph, make_graph
from twosided.markets.arrays import Ints, Rotations
from twosided.runtime.jit import as_int64, kernel, step

IN, OPEN, OUT = 1, 0, -1
CONFLICT = -1


class Lattice(NamedTuple):
    """An edge goes from a rotation to one that it needs. Cycles tie rotations together.

    Whatever an IN node needs is IN, and whatever needs an OUT node is OUT. So the IN nodes are the
    smallest closed set, which is the left side's best matching in the lattice.
    """

    graph: Graph
    state: Ints


@kernel
def whole_lattice(rotations: Rotations) -> Lattice:
    state = np.zeros(rotations.total + 2, np.int8)
    state[rotations.total], state[rotations.total + 1] = IN, OUT
    return Lattice(make_graph(len(state), rotations.later, rotations.earlier), state)


@step
def spread(lattice: Lattice, trail: Ints, first: int, stop: int) -> int:
    """Decide all that follows from the nodes in trail[first:stop], and append it to the trail.

    Return the trail's new length, or CONFLICT.
    """
    (starts, arcs, head), state = lattice
    while first < stop:
        node = trail[first]
        first += 1
        direction = 0 if state[node] == IN else 1
        for slot in range(starts[node], starts[node + 1]):
            if arcs[slot] & 1 == direction:
                other = head[arcs[slot]]
                if state[other] == OPEN:
                    state[other], trail[stop] = state[node], other
                    stop += 1
                elif state[other] != state[node]:
                    return CONFLICT
    return stop


@kernel
def close(lattice: Lattice) -> bool:
    """Restore the invariant in place, after nodes were decided. False if no closed set is left."""
    trail, length = np.empty(len(lattice.state), np.int32), as_int64(0)
    for node in range(len(lattice.state)):
        if lattice.state[node] != OPEN:
            trail[length] = node
            length += 1
    return spread(lattice, trail, as_int64(0), length) != CONFLICT


@step
def decide(state: Ints, node: int, value: int) -> bool:
    """Set a node's state. False if it had the opposite one."""
    agrees = state[node] != -value
    state[node] = value
    return bool(agrees)


def decided(lattice: Lattice, node: int, value: int) -> Lattice | None:
    """A copy with one more node decided, or None if no closed set is left."""
    narrowed = Lattice(lattice.graph, lattice.state.copy())
    narrowed.state[node] = value
    return narrowed if lattice.state[node] != -value and close(narrowed) else None


def open_edges(lattice: Lattice) -> tuple[Ints, Ints, Ints]:
    """The edges between open nodes: their numbers, their tails and their heads."""
    heads, tails = lattice.graph.head[0::2], lattice.graph.head[1::2]
    edges = np.flatnonzero((lattice.state[tails] == OPEN) & (lattice.state[heads] == OPEN))
    return edges, tails[edges], heads[edges]

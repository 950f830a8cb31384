"""Maximum Nash welfare (the SNSW-Alg of Rasheed, Desai, Ghalme and Gujar), made exact.

The product of utilities is a sum of logarithms, so it is a maximum-weight closure. But rounded
logarithms can pick the wrong matching. So each rotation's weight is bracketed between two integers.
The best closed sets grow with the weights: whatever the low weights take is in, and whatever the
high weights leave is out. The rotations in between, usually none, are settled with fractions.
"""

import math
from collections import defaultdict, deque
from fractions import Fraction

import numpy as np

from combinatorial.closure import max_weight_closure, minimum_cuts
from combinatorial.lattice import OPEN, OUT, Lattice, open_edges
from twosided.markets.arrays import Floats, Ints, Rotations
from twosided.objectives.built_in import exact_product
from twosided.runtime.jit import kernel

# A logarithm here is below 64, where doubles are 2^-47 apart. At this scale even an error of four
# such steps, plus rounding to an integer, stays within 1.
MAX_SCALE = 2.0**44


def max_product(
    rotations: Rotations, lattice: Lattice, utilities: Ints | Floats, trees: bool | None
) -> Lattice:
    """Narrow a lattice to the highest product of `utilities`, which has a row per side."""
    lattice = bracket(rotations, lattice, utilities.prod(axis=0, dtype=np.float64), trees)
    if not (lattice.state == OPEN).any():
        return lattice
    _, best = exact_flow(lattice, ratios(rotations, lattice, utilities))
    return best


@kernel
def bracket(rotations: Rotations, lattice: Lattice, utility: Floats, trees: bool | None) -> Lattice:
    """Decide every rotation on which the low and the high weights agree."""
    scale = min(MAX_SCALE, 2.0**54 / (len(utility) + 1))  # keeps the total weight below 2^62
    low, high = np.zeros(len(lattice.state), np.int64), np.zeros(len(lattice.state), np.int64)
    for pair in range(len(utility)):
        gain = round(scale * math.log(utility[pair]))
        low[rotations.made_by[pair]] += gain - 1
        high[rotations.made_by[pair]] += gain + 1
        low[rotations.ended_by[pair]] -= gain + 1
        high[rotations.ended_by[pair]] -= gain - 1
    state = max_weight_closure(lattice, low, trees).state
    for node in range(len(state)):  # the high weights keep what is in, so cut only the rest
        if state[node] == OUT:
            state[node] = lattice.state[node]
    hopeful = max_weight_closure(Lattice(lattice.graph, state), high, trees).state
    for node in range(len(state)):
        if hopeful[node] == OUT:
            state[node] = OUT
    return Lattice(lattice.graph, state)


def ratios(rotations: Rotations, lattice: Lattice, utilities: Ints | Floats) -> dict[int, Fraction]:
    """The factor by which each open rotation multiplies the product of utilities."""
    made: dict[int, list[float]] = defaultdict(list)
    ended: dict[int, list[float]] = defaultdict(list)
    for factors, by in ((made, rotations.made_by), (ended, rotations.ended_by)):
        undecided = lattice.state[by] == OPEN
        for node, both in zip(by[undecided].tolist(), utilities.T[undecided].tolist(), strict=True):
            factors[node] += both
    return {node: Fraction(exact_product(made[node]), exact_product(ended[node])) for node in made}


def exact_flow(
    lattice: Lattice, surplus: dict[int, Fraction]
) -> tuple[dict[int, Fraction], Lattice]:
    """Return the flow of each edge that has any, and the best closed sets.

    It is `max_weight_closure` by shortest augmenting paths, with x, / and 1 in place of +, - and 0.
    """
    head = lattice.graph.head
    leaving: dict[int, list[int]] = defaultdict(list)
    flow: dict[int, Fraction] = {}
    for edge in open_edges(lattice)[0].tolist():
        leaving[head[2 * edge + 1]].append(2 * edge)
        leaving[head[2 * edge]].append(2 * edge + 1)
        flow[edge] = Fraction(1)

    def path_to_loss(origin: int) -> list[int]:
        """The arcs of a shortest path with room to a node with unpaid loss, last arc first."""
        came_by, queue = {origin: -1}, deque([origin])
        while queue:
            node = queue.popleft()
            if surplus[node] < 1:
                path = []
                while node != origin:
                    path.append(came_by[node])
                    node = head[came_by[node] ^ 1]
                return path
            for arc in leaving[node]:
                if head[arc] not in came_by and (arc % 2 == 0 or flow[arc // 2] > 1):
                    came_by[head[arc]] = arc
                    queue.append(head[arc])
        return []

    for origin in surplus:
        while surplus[origin] > 1 and (path := path_to_loss(origin)):
            end = head[path[0]]
            amount = min(surplus[origin], 1 / surplus[end], *(flow[a // 2] for a in path if a % 2))
            surplus[origin] /= amount
            surplus[end] *= amount
            for arc in path:
                flow[arc // 2] *= 1 / amount if arc % 2 else amount

    surplus_signs, carrying = (
        np.zeros(len(lattice.state), np.int64),
        np.zeros(len(head) // 2, np.int64),
    )
    surplus_signs[list(surplus)] = [(ratio > 1) - (ratio < 1) for ratio in surplus.values()]
    carrying[list(flow)] = [ratio > 1 for ratio in flow.values()]
    amounts = {edge: ratio for edge, ratio in flow.items() if ratio > 1}
    return amounts, minimum_cuts(lattice, surplus_signs, carrying)

"""Minimum regret, with no flow: a bound on the rank forces some rotations in and others out."""

from combinatorial.lattice import IN, OUT, Lattice, close, decide
from combinatorial.rotations import Rotations
from twosided.jit import kernel, part


@kernel
def min_regret(rotations: Rotations, lattice: Lattice) -> Lattice:
    """Narrow a lattice to its matchings of least regret, by bisection on the bound."""
    pairs = rotations.pairs
    impossible, possible = -1, 0
    for pair in range(len(pairs.left)):
        possible = max(possible, pairs.left_rank[pair], pairs.right_rank[pair])
    while possible - impossible > 1:
        bound = (possible + impossible) // 2
        narrowed = Lattice(lattice.graph, lattice.state.copy())
        if _cap_ranks(rotations, narrowed, bound):
            possible, lattice = bound, narrowed
        else:
            impossible = bound
    return lattice


@part
def _cap_ranks(rotations: Rotations, lattice: Lattice, bound: int) -> bool:
    """Allow no rank above the bound. False if no matching is left.

    Left agents only move down, so a pair too low for one must never be made. Right agents only
    move up, so a pair too low for one must be ended.
    """
    pairs, state = rotations.pairs, lattice.state
    for pair in range(len(pairs.left)):
        if pairs.left_rank[pair] > bound and not decide(state, rotations.made_by[pair], OUT):
            return False
        if pairs.right_rank[pair] > bound and not decide(state, rotations.ended_by[pair], IN):
            return False
    return close(lattice)

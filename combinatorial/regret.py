"""The worst ranks, with no flow: a bound on a rank forces some rotations in and others out."""

from collections.abc import Iterator

import numpy as np

from combinatorial.lattice import IN, OUT, Lattice, close, decide, decided
from twosided.markets.arrays import Bools, Rotations
from twosided.objectives.built_in import Worst
from twosided.runtime.jit import kernel


@kernel
def min_regret(rotations: Rotations, lattice: Lattice) -> Lattice:
    """Narrow a lattice to its matchings of least regret, by bisection on the bound."""
    pairs = rotations.pairs
    impossible, possible = -1, 0
    for pair in range(len(pairs.left)):
        possible = max(possible, int(pairs.left_rank[pair]), int(pairs.right_rank[pair]))
    while possible - impossible > 1:
        bound = (possible + impossible) // 2
        narrowed = Lattice(lattice.graph, lattice.state.copy())
        if _cap_ranks(rotations, narrowed, bound, bound):
            possible, lattice = bound, narrowed
        else:
            impossible = bound
    return lattice


@kernel
def _cap_ranks(rotations: Rotations, lattice: Lattice, left: int, right: int) -> bool:
    """Allow no rank above its side's bound. False if no matching is left.

    Left agents only move down, so a pair too low for one must never be made. Right agents only
    move up, so a pair too low for one must be ended.
    """
    pairs, state = rotations.pairs, lattice.state
    for pair in range(len(pairs.left)):
        if pairs.left_rank[pair] > left and not decide(state, rotations.made_by[pair], OUT):
            return False
        if pairs.right_rank[pair] > right and not decide(state, rotations.ended_by[pair], IN):
            return False
    return close(lattice)


def best_worst_ranks(rotations: Rotations, lattice: Lattice, objective: Worst) -> Iterator[Lattice]:
    """The lattices of the matchings whose two worst ranks score best, trying those in order.

    A closed set's worst left rank is the highest that one of its rotations makes. Its worst right
    rank is the highest that a rotation outside it would end.
    """
    pairs, makes, ends = rotations.pairs, *np.zeros((2, len(lattice.state)), np.int64)
    np.maximum.at(makes, rotations.made_by, pairs.left_rank)
    np.maximum.at(ends, rotations.ended_by, pairs.right_rank)

    def capped(left: int, right: int) -> Lattice | None:
        narrowed = Lattice(lattice.graph, lattice.state.copy())
        return narrowed if _cap_ranks(rotations, narrowed, left, right) else None

    lefts, rights = np.unique(makes), np.unique(ends)
    candidates = []
    for left in lefts.tolist():
        if (below := capped(left, int(rights[-1]))) is not None:
            reachable = rights[rights >= ends[below.state == OUT].max()]
            candidates.append(np.c_[np.full(len(reachable), left), reachable])
    rows = np.concatenate(candidates)
    scores, best = objective.score(*rows.T), None
    for at in np.argsort(scores, kind="stable"):
        if best is not None and scores[at] > best:
            return
        left, right = rows[at].tolist()
        optima: Iterator[Lattice] = filter(None, [capped(left, right)])
        if not objective.is_monotone:  # else a lower worst rank would score better
            optima = _with_one_of(_with_one_of(optima, makes == left, IN), ends == right, OUT)
        for optimum in optima:
            best = scores[at]
            yield optimum


def _with_one_of(lattices: Iterator[Lattice], nodes: Bools, value: int) -> Iterator[Lattice]:
    """Split each lattice by the first of these nodes that has the value."""
    for lattice in lattices:
        rest: Lattice | None = lattice
        for node in np.flatnonzero(nodes).tolist():
            if rest is not None:
                yield from filter(None, [decided(rest, node, value)])
                rest = decided(rest, node, -value)

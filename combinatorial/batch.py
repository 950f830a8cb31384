"""Solve many small complete markets in one call, with the same kernels as `solve`."""

import numpy as np

from combinatorial.closure import max_weight_closure
from combinatorial.deferred_acceptance import propose
from combinatorial.lattice import IN, OPEN, whole_lattice
from combinatorial.nash import bracket
from combinatorial.regret import min_regret
from combinatorial.rotations import find_rotations, rotation_weights
from combinatorial.search import depth_first as search
from combinatorial.solver import solve
from twosided import Market, SolverError
from twosided.markets.arrays import Floats, Ints, Links, Lists, Replies, Rotations, View, frozen
from twosided.markets.lookup import invert
from twosided.matchings.blocking import find_blocking, partner_ranks
from twosided.runtime.jit import as_int64, kernel, part

OBJECTIVES = ("regret", "egalitarian", "sex-equal", "nash")
FUEL = 1_000_000  # a search that needs more is left to `solve`, which Ctrl-C can stop
UNSETTLED, UNSTABLE = -1.0, -2.0  # in place of a score


def score_batch(left: Ints, right: Ints) -> Floats:
    """From two arrays of shape (markets, n, n): each objective's optimum, on each one's measure.

    The result has shape (markets, objective, measure). Every matching is checked for stability.
    """
    markets, n, _ = left.shape
    starts, no_ties = frozen(np.arange(n + 1) * n), frozen(np.empty(0, left.dtype))
    left_lists, right_lists = (
        Lists(starts, frozen(side.reshape(-1)), no_ties) for side in (left, right)
    )
    view = View(left_lists, right_lists, Replies(np.empty(n * n, left.dtype), n))
    scores = np.empty((markets, 4, 4))
    _score_all(view, frozen(np.ones(n, np.int64)), scores)
    if (scores == UNSTABLE).any():
        raise SolverError("the combinatorial path gave a matching that is not stable")
    for market, objective in np.argwhere(scores[:, :, 0] == UNSETTLED).tolist():
        measures = solve(
            Market.from_arrays(left[market], right[market]), OBJECTIVES[objective]
        ).measures
        assert measures is not None
        scores[market, objective] = (
            measures.regret,
            measures.egalitarian,
            measures.sex_equal,
            measures.nash,
        )
    return scores


@kernel
def _score_all(batch: View, ones: Ints, scores: Floats) -> None:
    """`batch` holds the choices of all markets end to end, and one market's starts and replies."""
    n = len(ones)
    ends = batch.lists.starts[1:].copy()
    spare = np.empty_like(batch.replies.table)
    for market in range(len(scores)):
        first, stop = market * n * n, (market + 1) * n * n
        left_lists = Lists(batch.lists.starts, batch.lists.choices[first:stop], batch.lists.ranks)
        right_lists = Lists(batch.other.starts, batch.other.choices[first:stop], batch.other.ranks)
        invert(
            right_lists.starts, right_lists.choices, n, spare, batch.replies.table, as_int64(0), n
        )
        view = View(left_lists, right_lists, batch.replies)
        rotations = find_rotations(view, ones, propose(view, ones, ones), ends)
        lattice, pairs, out = whole_lattice(rotations), rotations.pairs, scores[market]
        ranks, utility = np.empty((3, len(pairs.left)), np.int64), np.empty(len(pairs.left))
        for pair in range(len(pairs.left)):
            left, right = int(pairs.left_rank[pair]), int(pairs.right_rank[pair])
            utility[pair] = (n - left) * (n - right)
            ranks[0, pair], ranks[1, pair], ranks[2, pair] = (
                -left - right,
                left - right,
                right - left,
            )
        gain = rotation_weights(rotations, ranks[0])
        gap = search.start_search(
            lattice, rotation_weights(rotations, ranks[1]), rotation_weights(rotations, ranks[2])
        )
        proved = search.improve(gap, as_int64(0), as_int64(FUEL))
        nash = bracket(rotations, lattice, utility, None).state
        _score(view, ones, rotations, min_regret(rotations, lattice).state, out[0])
        _score(view, ones, rotations, max_weight_closure(lattice, gain, None).state, out[1])
        _score(view, ones, rotations, gap.best, out[2])
        _score(view, ones, rotations, nash, out[3])
        if not proved:
            out[2, 0] = UNSETTLED
        for state in nash:
            if state == OPEN:
                out[3, 0] = UNSETTLED


@part
def _score(view: View, ones: Ints, rotations: Rotations, state: Ints, out: Floats) -> None:
    """Score the matching of a closed set from the lists, not from the rotations."""
    n = len(ones)
    everyone, partner = np.arange(n).astype(np.int32), np.zeros(n, np.int32)
    for pair in range(len(rotations.made_by)):
        if state[rotations.made_by[pair]] == IN and state[rotations.ended_by[pair]] != IN:
            partner[rotations.pairs.left[pair]] = rotations.pairs.right[pair]
    matched = Links(everyone, partner)
    ranks = partner_ranks(view, matched)
    regret = left = right = 0
    logarithm = 0.0
    for agent in range(n):
        regret = max(regret, ranks[0, agent], ranks[1, agent])
        left, right = left + int(ranks[0, agent]), right + int(ranks[1, agent])
        logarithm += np.log((n - int(ranks[0, agent])) * (n - int(ranks[1, agent])))
    out[0], out[1], out[2], out[3] = (
        regret,
        left + right,
        abs(left - right),
        np.exp(logarithm / (2 * n)),
    )
    # With complete lists, a right agent that is left unmatched shows as a blocking pair.
    if find_blocking(view, ones, ones, matched, ranks, np.empty((0, 2), np.int32)):
        out[1] = UNSTABLE

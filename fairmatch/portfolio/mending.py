"""A start that keeps the rules, where pairs may block."""

from dataclasses import replace

import numpy as np

from combinatorial.ties.start import lottery
from twosided import Matching
from twosided.markets.arrays import UNMATCHED
from twosided.matchings.matching import partners, ranked_pairs
from twosided.objectives.built_in import chain
from twosided.solving import Clock, Task
from twosided.solving.rules import ANYONE

ROUNDS, SHARE = 60, 0.05  # of the time that is left


def mended(task: Task, seed: int) -> Matching:
    """Strike the pairs by which a lottery breaks the rules, and draw again. It may miss a rule
    that asks for someone to be placed.
    """
    trial = replace(task, objectives=chain("left-optimal"), rules=())
    clock = Clock(task.clock.left * SHARE)
    for _ in range(ROUNDS):
        drawn = lottery(trial, seed)
        assert drawn is not None
        kept = _pruned(task, drawn)
        if len(kept) == len(drawn) or not clock.left:
            break
        trial = replace(trial, market=trial.market.without(set(drawn.pairs) - set(kept.pairs)))
    return kept


def _pruned(task: Task, matching: Matching) -> Matching:
    """Without those who break a rule by being placed. Under a quota, the least wanted go."""
    partner, matched = partners(task.market, matching).copy(), ranked_pairs(task.market, matching)
    rank = np.zeros(len(partner), np.int64)
    rank[matched.left] = matched.right_rank
    for rule in task.rules:
        whose = partner if rule.left == ANYONE else partner[rule.left : rule.left + 1]
        whose[(whose == rule.right) & (not rule.required)] = UNMATCHED
    for group in sorted(task.groups, key=lambda each: each.most is None) * 2:
        members = group.left[np.argsort(rank[group.left], kind="stable")]
        own = partner[members]
        if group.most is None and len(set(own.tolist())) > 1:
            partner[members] = UNMATCHED
        for right in np.intersect1d(own, group.right) if group.most is not None else ():
            partner[members[own == right][group.most :]] = UNMATCHED
    return Matching(task.market, partner)

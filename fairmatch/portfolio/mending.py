"""A start that keeps the rules, where pairs may block."""

from dataclasses import replace

import numpy as np

from combinatorial.ties.start import lottery
from twosided import Matching
from twosided.markets.arrays import among, offsets, positions
from twosided.matchings.matching import matching_of, ranked_pairs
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
        kept = pruned(task, drawn)
        if len(kept) == len(drawn) or not clock.left:
            break
        trial = replace(trial, market=trial.market.without(set(drawn.pairs) - set(kept.pairs)))
    return kept


def pruned(task: Task, matching: Matching) -> Matching:
    """Without those who break a rule by being placed. Under a quota, the least wanted go."""
    matched = ranked_pairs(task.market, matching)
    kept = np.ones(len(matched.left), np.bool_)
    for rule in (each for each in task.rules if not each.required):
        kept &= ~(
            ((matched.left == rule.left) | (rule.left == ANYONE)) & (matched.right == rule.right)
        )
    for group in sorted(task.groups, key=lambda each: each.most is None) * 2:
        own = among(matched.left, group.left)
        own = own[kept[own] & np.isin(matched.right[own], group.right)]
        own = own[np.lexsort((matched.right_rank[own], matched.right[own]))]
        counts = np.unique(matched.right[own], return_counts=True)[1]
        if group.most is None:
            kept[own] = np.repeat(counts == len(group.left), counts)
        else:
            kept[own] = positions(offsets(counts)) < group.most
    return matching_of(task.market, matched.take(kept))

"""A start that keeps the rules, where pairs may block."""

from dataclasses import replace

import numpy as np

from combinatorial.ties.start import lottery
from twosided import Matching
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
        kept = _pruned(task, drawn)
        if len(kept) == len(drawn) or not clock.left:
            break
        trial = replace(trial, market=trial.market.without(set(drawn.pairs) - set(kept.pairs)))
    return kept


def _pruned(task: Task, matching: Matching) -> Matching:
    """Without those who break a rule by being placed. Under a quota, the least wanted go."""
    matched = ranked_pairs(task.market, matching)
    matched = matched.take(np.argsort(matched.right_rank, kind="stable"))
    for rule in (each for each in task.rules if not each.required):
        whose = (matched.left == rule.left) | (rule.left == ANYONE)
        matched = matched.take(~(whose & (matched.right == rule.right)))
    for group in sorted(task.groups, key=lambda each: each.most is None) * 2:
        own = np.flatnonzero(
            np.isin(matched.left, group.left) & np.isin(matched.right, group.right)
        )
        kept = np.ones(len(matched.left), np.bool_)
        for right in np.unique(matched.right[own]):
            there = own[matched.right[own] == right]
            whole = len(there) * (len(there) == len(group.left))
            kept[there[whole if group.most is None else group.most :]] = False
        matched = matched.take(kept)
    return matching_of(task.market, matched)

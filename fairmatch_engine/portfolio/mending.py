"""A start that keeps the rules, where pairs may block."""

from dataclasses import replace

import numpy as np

from combinatorial.ties.start import lottery
from twosided import Matching
from twosided.markets import Pairs
from twosided.matchings.matching import matching_of, ranked_pairs
from twosided.objectives.built_in import chain
from twosided.solving import Task

ROUNDS = 60
SHARE = 0.05  # of the time that is left


def mended(task: Task, seed: int) -> Matching:
    """Find a matching that keeps the rules: strike the pairs that break them, and draw again.

    It may miss a rule that asks for someone to be placed.
    """
    trial = replace(task, objectives=chain("left-optimal"), rules=())
    clock = task.clock.part(SHARE)
    for _ in range(ROUNDS):
        drawn = lottery(trial, seed)
        assert drawn is not None
        kept = pruned(task, drawn)
        if len(kept) == len(drawn) or not clock.left:
            break
        trial = replace(trial, market=trial.market.without(set(drawn.pairs) - set(kept.pairs)))
    return kept


def pruned(task: Task, matching: Matching) -> Matching:
    """Remove the pairs that each rule names as its offenders."""
    matched = ranked_pairs(task.market, matching)
    rules = sorted(task.rules, key=lambda rule: rule.binds_members)
    for _ in range(2):  # one rule's removals can break another
        for rule in rules:
            offenders = rule.offenders(matched)
            if len(offenders):
                matched = Pairs(*(np.delete(column, offenders) for column in matched))
    return matching_of(task.market, matched)

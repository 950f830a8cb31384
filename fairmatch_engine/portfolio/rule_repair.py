"""A start that keeps the rules, where pairs may block."""

from dataclasses import replace

import numpy as np

from combinatorial.ties.start import is_drawn_by_moves, lottery
from twosided import Matching
from twosided.markets import Pairs
from twosided.matchings.matching import matching_of, ranked_pairs
from twosided.objectives.built_in import chain
from twosided.solving import Clock, Task

ROUNDS = 60
SHARE = 0.05  # of the time that is left
PRUNING_SECONDS = 0.25  # under any limit, since it gives the first matching that keeps the rules


def mended(task: Task, first_draw: Matching, seed: int) -> Matching:
    """Find a matching that keeps the rules: strike the pairs that break them, and draw again.

    It may miss a rule that asks for someone to be placed.
    """
    clock = task.clock.part(SHARE)
    trial = replace(task, objectives=chain("left-optimal"), rules=(), clock=clock)
    by_moves = is_drawn_by_moves(task.market)  # such a draw is the same for every objective
    drawn = first_draw if by_moves else _drawn(trial, seed)
    kept = pruned(task, drawn, task.clock.part(1, at_least=PRUNING_SECONDS))
    for _ in range(ROUNDS - 1):
        if len(kept) == len(drawn) or clock.is_up():
            break
        struck = set(drawn.pairs) - set(kept.pairs)
        trial = replace(trial, market=trial.market.without(struck))
        drawn = _drawn(trial, seed)
        if clock.is_up():
            break
        candidate = pruned(task, drawn, clock)
        if clock.is_up():  # it may have been cut short
            break
        kept = candidate
    return kept


def _drawn(task: Task, seed: int) -> Matching:
    drawn = lottery(task, seed)
    assert drawn is not None  # the task has no rules
    return drawn


def pruned(task: Task, matching: Matching, clock: Clock) -> Matching:
    """Remove the pairs that each rule names as its offenders.

    One rule's removals can break another, so the rules are asked twice. The first pass costs about
    as much as checking a matching. The second stops when the time is up.
    """
    matched = ranked_pairs(task.market, matching)
    rules = sorted(task.rules, key=lambda rule: rule.binds_members)
    for asked, rule in enumerate(rules * 2):
        if asked >= len(rules) and clock.is_up():
            break
        offenders = rule.offenders(matched)
        if len(offenders):
            matched = Pairs(*(np.delete(column, offenders) for column in matched))
    return matching_of(task.market, matched)

"""How much work the checker will spend on the goals, before it refuses a file as too costly."""

import numpy as np

from fairmatch_engine.certificates.by_multipliers.lagrangian import STEPS_PER_BYTE
from fairmatch_engine.certificates.by_multipliers.relaxed_market import RelaxedMarket
from twosided.files.whole.json_market import market_lines
from twosided.solving import Task

BASIC_STEPS = 9_000_000  # a tenth less than the checker's, to be safe


def steps_for_goals(task: Task, relaxed: RelaxedMarket) -> int:
    """Return the steps that the market's length earns, less those spent outside the leaves."""
    market = task.market
    lists = market.left.lists
    entry_count = len(lists.choices)
    most_sets = max(map(len, relaxed.exclusive_sets), default=0)
    reading = (5 + 2 * most_sets) * entry_count + 5 * most_sets * relaxed.right_count
    for rule in task.pair_rules:
        left_count = relaxed.left_count if rule.left is None else 1
        reading += 5 * (1 + left_count) * len(rule.scope.right)

    # For stability, it tries each partner that a left agent could give up for a better one.
    matched = relaxed.pairs.take(relaxed.is_matched)
    worst_held = np.zeros(relaxed.left_count, np.int64)
    np.maximum.at(worst_held, matched.left, matched.left_rank)
    worst_held[relaxed.partner_counts < market.places] = relaxed.right_count
    owners = lists.owners()
    tempted = owners[market.left.entry_ranks() <= worst_held[owners]]
    stability = (1 + most_sets) * int(((1 + relaxed.partner_counts[tempted]) ** 2).sum())

    objectives = len(task.objectives) * (100 + 3 * entry_count)
    earned = STEPS_PER_BYTE * sum(map(len, market_lines(market)))
    return BASIC_STEPS + earned - reading - stability - objectives

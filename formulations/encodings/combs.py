"""Comb inequalities, after Baïou and Balinski, with cut-offs and extra seats. They tighten the LP.

While a right agent is not full at some rank, everyone down to that rank is content. Those of them
who are not content elsewhere are with that right agent, and need seats. That holds only where
`full` is the one reason why a pair of that right agent need not be content.
"""

from formulations.backends.base import Comb, Variable
from formulations.encodings.seats import Seats


def comb_of(left: Seats, right: Seats, agent: int) -> Comb:
    """Return all of one right agent's inequalities, for a solver to choose from."""
    its_pairs = right.pairs_of(agent)
    reach_of: dict[int, tuple[Variable, int]] = {}
    for count, pair in enumerate(its_pairs, 1):
        if (gate := right.gate(pair)) is not None:
            reach_of[right.backend.key(gate)] = gate, count
    return Comb(
        x=[right.x[pair] for pair in its_pairs],
        content=[left.full_at(pair) for pair in its_pairs],
        gates=[gate for gate, _ in reach_of.values()],
        reaches=[reach for _, reach in reach_of.values()],
        seats=int(right.levels.seats[agent]),
        slack=[right.added[agent]] if agent in right.added else [],
    )


def add_likely_rows(left: Seats, right: Seats, agent: int) -> None:
    """Add those inequalities that are likely to bind.

    Whoever ranks the right agent high is seldom content elsewhere. So each row takes those who have
    at most so many choices that are as good.
    """
    backend, comb = right.backend, comb_of(left, right, agent)
    rivals = [left.as_good_as(pair) for pair in right.pairs_of(agent)]
    for gate, reach in zip(comb.gates, comb.reaches, strict=True):
        below = comb.x[reach:]
        for most in sorted(set(map(len, rivals[:reach]))):
            teeth = [each for each in rivals[:reach] if len(each) <= most]
            if len(teeth) + len(below) > comb.seats:
                relief = backend.sum([*(x for each in teeth for x in each), *comb.slack])
                surplus = len(teeth) - comb.seats
                backend.add(backend.sum(below) - surplus * gate - relief <= -surplus)

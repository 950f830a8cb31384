"""Each kind of goal as variables and rows, on any encoding."""

from collections.abc import Callable
from functools import singledispatch
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formulations.backends.base import Expression, Hint, Variable
from formulations.encodings.base import Encoding
from formulations.goals.plan import Goal, Logarithms, Peak, Total
from twosided.arrays import Ints, Pairs, run_starts


class Expressed(NamedTuple):
    """Minimise `expression`, which is `unit` times the goal's cost."""

    expression: Expression
    variable: Variable | None  # never below the expression; capping it holds the goal's result
    hint: Callable[[Pairs], Hint]  # the values of the goal's variables, given the matched pairs
    unit: float = 1


@singledispatch
def express(goal: Goal, encoding: Encoding, name: str, last: bool) -> Expressed:
    """`name` is for the goal's variables, which the last goal of a chain may do without."""
    raise NotImplementedError(goal)


@express.register
def _total(goal: Total, encoding: Encoding, name: str, last: bool) -> Expressed:
    """z >= the sum, or each of two."""
    backend = encoding.backend
    unit = backend.log_unit if isinstance(goal, Logarithms) else 1
    costs = goal.costs(encoding.pairs)
    is_gap = len(costs) == 2 and not (costs[0] + costs[1]).any()
    gap = encoding.congruence(costs[0], f"{name}_q") if is_gap else None
    sums = (
        [encoding.total(np.multiply(each, unit)) for each in costs] if gap is None else [gap, -gap]
    )
    if len(sums) == 1 and last:
        return Expressed(sums[0], None, lambda matched: [], unit)
    low, high = goal.span(encoding.pairs)
    z = backend.variable(name, low * unit, high * unit, whole=len(sums) > 1)
    for each in sums:
        backend.add(z >= each)
    expression = sums[0] if len(sums) == 1 else z
    return Expressed(expression, z, lambda matched: [(z, goal.cost(matched) * unit)], unit)


@express.register
def _peak(goal: Peak, encoding: Encoding, name: str, last: bool) -> Expressed:
    """z >= a * (the worst left rank) + b * (the worst right rank), for each (a, b)."""
    backend, pairs, weights = encoding.backend, encoding.pairs, goal.worst.weights
    z = backend.variable(name, *goal.span(pairs))
    exact = not goal.worst.is_monotone  # else nothing is gained by overstating a worst rank
    left, left_hint = _worst_rank(encoding, pairs.left_rank, f"{name}_l", exact)
    right, right_hint = _worst_rank(encoding, pairs.right_rank, f"{name}_r", exact)
    for a, b in weights:
        backend.add(z >= a * left + b * right)

    def hint(matched: Pairs) -> Hint:
        sides = left_hint(matched.left_rank) + right_hint(matched.right_rank)
        return [(z, goal.cost(matched)), *sides]

    return Expressed(z, z, hint)


def _worst_rank(
    encoding: Encoding, ranks: Ints, name: str, exact: bool
) -> tuple[Variable, Callable[[Ints], Hint]]:
    """w >= sum over a left agent's pairs p of rank[p] * matched[p], for each left agent.

    If `exact`:  w = sum of k * at[k],  sum of at <= 1,  at[k] <= the pairs matched at rank k.
    """
    backend, ranks = encoding.backend, ranks.astype(np.int64)
    w = backend.variable(name, 0, int(ranks.max(initial=0)))
    for first, stop in pairwise([*run_starts(encoding.pairs.left).tolist(), len(ranks)]):
        backend.add(w >= encoding.total(ranks, slice(first, stop)))
    at = {k: backend.variable(f"{name}_{k}") for k in np.unique(ranks).tolist() if k and exact}
    if exact:
        backend.add(w == backend.linear(list(at.values()), list(at)))
        backend.add(backend.sum(list(at.values())) <= 1)
    for k, chosen in at.items():
        backend.add(chosen <= encoding.total((ranks == k).astype(np.int64)))

    def hint(matched: Ints) -> Hint:
        worst = int(matched.max(initial=0))
        return [(w, worst), *((chosen, int(k == worst)) for k, chosen in at.items())]

    return w, hint

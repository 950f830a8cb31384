"""Scale a finished sum to whole numbers, once, so that a solver can compare it exactly."""

import math
from fractions import Fraction
from typing import NamedTuple

from formulations.backends.base import WIDE, Backend, Terms, Variable
from formulations.modelling.numbers import Multiples, multiples
from formulations.modelling.sums import LinearComparison, LinearSum, Relation

# How far from 0 a scaled sum may get. CP-SAT has 63 bits, and a row may hold two such sums.
LARGEST_REACH = 2**60
ROUNDED_STEPS = 2**36  # in the largest weight of a row that has no common step
# A row's limit up to this is kept even if it is out of reach: a user may yet widen a variable.
SAFE_LIMIT = 2**30
DISCRETE = "whole variables with limits, which on a MILP must be within 16 million of 0"


class WholeRow(NamedTuple):
    """A comparison in whole numbers: low <= terms <= high, where None is no limit."""

    terms: Terms
    low: int | None
    high: int
    is_exact: bool  # else it also lets in a few solutions that only just fail


NEVER = WholeRow(Terms([], []), None, -1, is_exact=True)


def variables_of(backend: Backend, total: LinearSum) -> list[Variable]:
    """List a sum's variables, in the order of its weights."""
    return [backend.variable_at(key) for key in total.weights]


def magnitudes(backend: Backend, total: LinearSum) -> list[float]:
    """Return how far from 0 each variable of a sum can be, and at least 1. It may be infinite."""
    limits = map(backend.limits, variables_of(backend, total))
    return [max(abs(low), abs(high), 1) for low, high in limits]


def is_integral(backend: Backend, total: LinearSum) -> bool:
    """Say whether all the variables of a sum are whole."""
    return all(map(backend.is_whole, variables_of(backend, total)))


def is_discrete(backend: Backend, total: LinearSum) -> bool:
    """Say whether all the variables of a sum are whole, with limits that the solver can handle."""
    largest = max(magnitudes(backend, total), default=0)
    limit = math.inf if backend.exact else WIDE**2 + 1
    return is_integral(backend, total) and largest < limit


def common_steps(backend: Backend, total: LinearSum) -> Multiples | None:
    """Write a discrete sum's weights as multiples of one step, if a solver can hold the result."""
    steps = multiples(list(total.weights.values()))
    if steps is None or _reach(steps.counts, magnitudes(backend, total)) > LARGEST_REACH:
        return None
    return steps


def _reach(counts: list[int], sizes: list[float]) -> int:
    return sum(abs(count) * int(size) for count, size in zip(counts, sizes, strict=True))


def whole_row(backend: Backend, comparison: LinearComparison) -> WholeRow | None:
    """Scale a comparison to whole numbers. If they would be too long, round it to a looser row.

    Return None if a variable is continuous, or if one has no limit and the weights are not small.
    """
    total = comparison.total
    if not is_integral(backend, total):
        return None
    steps = multiples(list(total.weights.values()))
    is_small = steps is not None and max(map(abs, steps.counts), default=0) <= WIDE
    if not is_discrete(backend, total):
        return _row(backend, comparison, steps) if steps is not None and is_small else None
    sizes = magnitudes(backend, total)
    if steps is not None and (is_small or _reach(steps.counts, sizes) <= LARGEST_REACH):
        return _within_reach(_row(backend, comparison, steps), sizes)
    size_in_all = sum(map(int, sizes))
    steps = _rounded(total, min(ROUNDED_STEPS, LARGEST_REACH // size_in_all + 1))
    error = Fraction(size_in_all, 2)  # each weight is off by up to half a step
    return _within_reach(_row(backend, comparison, steps, error), sizes)


def _rounded(total: LinearSum, steps_in_largest: int) -> Multiples:
    weights = total.weights.values()
    step = Fraction(total.largest_weight) / steps_in_largest
    return Multiples(step, [round(weight / step) for weight in weights])


def _row(
    backend: Backend, comparison: LinearComparison, steps: Multiples, error: Fraction = Fraction(0)
) -> WholeRow:
    """Divide a comparison by a step, where its terms may then be off by `error` steps."""
    terms = Terms(variables_of(backend, comparison.total), steps.counts)
    limit = -comparison.total.constant / steps.step
    if comparison.relation is Relation.BELOW:
        return WholeRow(terms, None, math.ceil(limit + error) - 1, is_exact=not error)
    high = math.floor(limit + error)
    if comparison.relation is Relation.AT_MOST:
        return WholeRow(terms, None, high, is_exact=not error)
    low = math.ceil(limit - error)
    return WholeRow(terms, low, high, is_exact=not error) if low <= high else NEVER


def _within_reach(row: WholeRow, sizes: list[float]) -> WholeRow:
    """Bring a limit that is far beyond any value of the sum back to what a solver can hold."""
    if row is NEVER:
        return row
    beyond = max(_reach(list(row.terms.weights), sizes) + 1, SAFE_LIMIT)

    def clipped(limit: int) -> int:
        return min(max(limit, -beyond), beyond)

    return row._replace(low=None if row.low is None else clipped(row.low), high=clipped(row.high))

"""Limits on sums of whole numbers, and the largest of several sums, exactly on any solver."""

from collections.abc import Sequence

from formulations.backends.base import WIDE, Backend, Terms, Variable
from formulations.goals.ceiling import Ceiling, widest


def span(backend: Backend, terms: Terms) -> tuple[int, int]:
    """Return the least and the greatest value of a sum, within the limits of its variables."""
    low = high = terms.constant
    for variable, weight in zip(terms.variables, terms.weights, strict=True):
        ends = [weight * int(limit) for limit in backend.limits(variable)]
        low += min(ends)
        high += max(ends)
    return int(low), int(high)


def negated(terms: Terms) -> Terms:
    """Return minus a sum."""
    return Terms(terms.variables, [-weight for weight in terms.weights], -terms.constant)


def plus(terms: Terms, variable: Variable, weight: int) -> Terms:
    """Return a sum with one more variable."""
    return Terms([*terms.variables, variable], [*terms.weights, weight], terms.constant)


def at_most(backend: Backend, terms: Terms, limit: int, only_if: Variable | None = None) -> None:
    """Add  sum <= limit,  or with a binary b  sum + M b <= limit + M."""
    low, high = span(backend, terms)
    limit = max(limit, low - 1)
    if limit >= high:
        return
    if only_if is not None:
        terms, limit = plus(terms, only_if, high - limit), high
    if backend.exact or widest([terms]) <= WIDE:
        backend.add(backend.linear(terms.variables, terms.weights) <= limit - terms.constant)
    else:
        Ceiling(backend, [terms], "bound").set(limit)


def any_at_most(backend: Backend, options: Sequence[tuple[Terms, int]]) -> None:
    """Add that at least one of these sums is at most its limit."""
    if len(options) == 1:
        return at_most(backend, *options[0])
    chosen = [backend.variable(f"either_{number}") for number in range(len(options))]
    for (terms, limit), binary in zip(options, chosen, strict=True):
        at_most(backend, terms, limit, only_if=binary)
    return backend.add(backend.sum(chosen) >= 1)


def largest(backend: Backend, sums: Sequence[Terms]) -> Variable:
    """Add a variable z that equals the largest of these sums:  z >= each,  and  z <= one."""
    lows, highs = zip(*(span(backend, terms) for terms in sums), strict=True)
    z = backend.variable("largest", max(lows), max(highs))
    backend.add(backend.sum([z]) <= max(highs))  # PuLP 3 knows only the variables in its rows
    for terms in sums:
        at_most(backend, plus(terms, z, -1), 0)
    any_at_most(backend, [(plus(negated(terms), z, 1), 0) for terms in sums])
    return z

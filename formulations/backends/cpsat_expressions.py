"""Exact expressions and constraints that are also OR-Tools' own, for `model.native`."""

from collections.abc import Mapping
from typing import Any

from ortools.sat.python.cp_model import INT_MAX, INT_MIN, Domain
from ortools.sat.python.cp_model_helper import (
    BoundedLinearExpression,
    IntVar,
    LinearExpr,
    SumArray,
)

from formulations.backends.base import Backend
from formulations.modelling.expressions import ExactConstraint, ExactExpression
from formulations.modelling.numbers import Exact, as_float
from formulations.modelling.scaling import whole_row
from formulations.modelling.sums import Clause, LinearComparison, LinearSum, Relation


class CpSatSum(ExactExpression, SumArray):  # type: ignore[misc]
    """A linear expression."""

    def __init__(self, backend: Backend, total: LinearSum) -> None:
        for chunk in total.chunks:
            if chunk.native is None:
                chunk.native = _weighted_sum(backend, chunk.weights)
        constant = _native_number(total.constant)
        offsets = (constant, 0.0) if isinstance(constant, int) else (0, constant)
        SumArray.__init__(self, [chunk.native for chunk in total.chunks], *offsets)
        self.backend = backend
        self.total = total


class CpSatVariable(ExactExpression, IntVar):  # type: ignore[misc]
    """One variable alone. If it is a binary, `model.native` also takes it as a literal."""

    def __init__(self, backend: Backend, total: LinearSum) -> None:
        (key,) = total.weights
        IntVar.__init__(self, backend.native.proto, key)
        self.backend = backend
        self.total = total


class CpSatConstraint(ExactConstraint, BoundedLinearExpression):  # type: ignore[misc]
    """A constraint that OR-Tools can state."""

    def __init__(self, backend: Backend, clause: Clause, native: Any, domain: Any) -> None:
        BoundedLinearExpression.__init__(self, native, domain)
        ExactConstraint.__init__(self, backend, clause)


def expression_of(backend: Backend, total: LinearSum) -> ExactExpression:
    """Return the expression that users get for a sum."""
    is_short = sum(len(chunk.weights) for chunk in total.chunks) == 1
    if is_short and not total.constant and list(total.weights.values()) == [1]:
        return CpSatVariable(backend, total)
    return CpSatSum(backend, total)


def constraint_of(backend: Backend, clause: Clause) -> ExactConstraint:
    """Return the constraint that users get for one comparison, or for the two of a `!=`."""
    is_unequal = len(clause) == 2
    comparison = LinearComparison(clause[0].total, Relation.EQUAL) if is_unequal else clause[0]
    row = whole_row(backend, comparison)
    assert row is not None
    if not row.is_exact and comparison.relation is Relation.EQUAL:
        return ExactConstraint(backend, clause)  # only `model.add` can keep this one
    high = min(max(row.high, INT_MIN), INT_MAX)
    domain = Domain(INT_MIN if row.low is None else high, high)
    native = LinearExpr.weighted_sum(row.terms.variables, row.terms.weights)
    return CpSatConstraint(backend, clause, native, domain.complement() if is_unequal else domain)


def _weighted_sum(backend: Backend, weights: Mapping[int, Exact]) -> Any:
    variables = [backend.variable_at(key) for key in weights]
    return LinearExpr.weighted_sum(variables, [_native_number(w) for w in weights.values()])


def _native_number(number: Exact) -> int | float:
    return int(number) if number.denominator == 1 and abs(number) <= INT_MAX else as_float(number)

"""Exact expressions and constraints that are also PuLP's own, for `model.native`.

An expression is a dict in PuLP 3, and wraps a Rust object in PuLP 4. Either is filled in only when
PuLP first looks at it, so that the partial sums of a long `sum` cost nothing.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pulp

from formulations.backends.base import Backend
from formulations.modelling.expressions import ExactConstraint, ExactExpression
from formulations.modelling.numbers import as_float
from formulations.modelling.scaling import variables_of
from formulations.modelling.sums import Clause, LinearSum, Relation

IS_PULP_3 = issubclass(pulp.LpAffineExpression, dict)
DICT_METHODS = (
    "__contains__ __delitem__ __getitem__ __iter__ __len__ __setitem__ "
    "clear get items keys pop update values"
)


def _in_floats(backend: Backend, total: LinearSum) -> Any:
    """Return a sum as a plain expression of PuLP's."""
    weights = map(as_float, total.weights.values())
    terms = list(zip(variables_of(backend, total), weights, strict=True))
    make = pulp.LpAffineExpression if IS_PULP_3 else pulp.LpAffineExpression.from_list
    return make(terms, as_float(total.constant))


def _spelling(native: Any) -> tuple[Any, ...]:
    """Return a value that changes whenever one of PuLP's expressions or constraints is edited."""
    weights = {hash(variable): weight for variable, weight in native.items()}
    return weights, native.constant, getattr(native, "sense", None)


class PulpSum(ExactExpression, pulp.LpAffineExpression):  # type: ignore[misc]
    """A linear expression."""

    def __init__(self, backend: Backend, total: LinearSum) -> None:
        self.backend = backend
        self.total = total
        self._as_filled: tuple[Any, ...] | None = None
        if IS_PULP_3:
            self.name = None
            self.constant = as_float(total.constant)

    def _fill(self) -> Any:
        native = _in_floats(self.backend, self.total)
        self._as_filled = _spelling(native)
        return native

    if not IS_PULP_3:

        @cached_property
        def _expr(self) -> Any:
            return self._fill()._expr

        def __array__(self, *arguments: Any, **options: Any) -> Any:
            """Be one item of an array. NumPy would otherwise take it for a list of variables."""
            holder = np.empty(1, object)
            holder[0] = self
            return holder.reshape(())

    def was_edited(self) -> bool:
        if self._as_filled is None:
            return IS_PULP_3 and self.constant != as_float(self.total.constant)
        return _spelling(self) != self._as_filled

    def copy(self) -> Any:
        return self + 0


def _filling_first(method: Callable[..., Any]) -> Callable[..., Any]:
    def filled(expression: PulpSum, *arguments: Any) -> Any:
        if expression._as_filled is None:
            dict.update(expression, expression._fill().items())
        return method(expression, *arguments)

    return filled


if IS_PULP_3:
    for _name in DICT_METHODS.split():
        setattr(PulpSum, _name, _filling_first(getattr(dict, _name)))

_NativeConstraint: Any = pulp.LpConstraint if IS_PULP_3 else pulp.LpAffineExpression


class PulpConstraint(ExactConstraint, _NativeConstraint):  # type: ignore[misc]
    """A constraint that PuLP can state."""

    def __init__(self, backend: Backend, clause: Clause, native: Any) -> None:
        self.__dict__.update(vars(native))
        self._as_made = _spelling(native)
        ExactConstraint.__init__(self, backend, clause)

    def was_edited(self) -> bool:
        return _spelling(self) != self._as_made


def constraint_of(backend: Backend, clause: Clause) -> ExactConstraint:
    """Return the constraint that users get. PuLP has no <, > or !=, so `native` refuses those."""
    total, relation = clause[0]
    if relation is Relation.BELOW:
        return ExactConstraint(backend, clause)
    native = _in_floats(backend, total)
    return PulpConstraint(
        backend, clause, native == 0 if relation is Relation.EQUAL else native <= 0
    )

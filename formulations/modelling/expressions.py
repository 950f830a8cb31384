"""The operators of a model's expressions, which work in fractions on every solver.

Each back end joins these classes to its library's own, so that `model.native` takes them too.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import wraps
from typing import Any, NoReturn

import numpy as np

from formulations.backends.base import FOREIGN, Backend, Terms
from formulations.modelling.numbers import exact, is_number, is_plain, without_summing_error
from formulations.modelling.sums import Clause, LinearComparison, LinearSum, Relation
from twosided import MarketError

NO_TRUTH_VALUE = (
    "a constraint has no truth value, so it cannot stand in `if`, `and`, `or`, Python's `max` or a "
    "chained comparison: for 4 <= x <= 8, write model.add(4 <= x, x <= 8)"
)
SUMMED_IN_FLOATS = (
    "the solver's library added up an expression in floats, and its {!r} was read as {}: Python's "
    "sum of the model's own expressions stays exact"
)

Operation = Callable[[Backend, LinearSum, LinearSum], Any]


def _operator(operation: Operation) -> Callable[["ExactExpression", Any], Any]:
    """Make a method from a function of a back end and two sums."""

    @wraps(operation)
    def method(expression: "ExactExpression", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return np.frompyfunc(lambda item: method(expression, item), 1, 1)(_as_objects(other))
        backend = expression.backend
        if isinstance(other, ExactExpression) and backend in other.backend.originals:
            backend = other.backend  # of a copy, which knows the variables of both
        other_total = _read(backend, other)
        if other_total is None:
            return NotImplemented
        return operation(backend, sum_of(backend, expression), other_total)

    return method


def _as_objects(array: Any) -> Any:
    """Return an array whose numbers are exact, before NumPy can widen a short float."""
    if array.dtype == object:
        return array
    return np.array([exact(number) for number in array.flat], object).reshape(array.shape)


def _product(backend: Backend, left: LinearSum, right: LinearSum) -> Any:
    if not right.weights:
        return backend.expression(left * right.constant)
    if not left.weights:
        return backend.expression(right * left.constant)
    raise MarketError("a model is linear, so two expressions with variables cannot be multiplied")


def _quotient(backend: Backend, dividend: LinearSum, divisor: LinearSum) -> Any:
    if divisor.weights:
        raise MarketError("a model is linear, so it cannot divide by an expression with variables")
    if not divisor.constant:
        raise ZeroDivisionError("an expression was divided by 0")
    return backend.expression(dividend * (1 / Fraction(divisor.constant)))


def _stating(backend: Backend, total: LinearSum, relation: Relation) -> Any:
    return backend.constraint([LinearComparison(total, relation)])


def _differing(backend: Backend, left: LinearSum, right: LinearSum) -> Any:
    return backend.constraint(LinearComparison(left - right, Relation.EQUAL).negation())


class ExactExpression:
    """A linear expression of one model. Every operator gives a new one."""

    backend: Backend
    total: LinearSum

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the work to these operators

    __add__ = __iadd__ = _operator(lambda backend, a, b: backend.expression(a + b))
    __radd__ = _operator(lambda backend, a, b: backend.expression(b + a))
    __sub__ = __isub__ = _operator(lambda backend, a, b: backend.expression(a - b))
    __rsub__ = _operator(lambda backend, a, b: backend.expression(b - a))
    __mul__ = __rmul__ = _operator(_product)
    __truediv__ = _operator(_quotient)

    __le__ = _operator(lambda backend, a, b: _stating(backend, a - b, Relation.AT_MOST))
    __ge__ = _operator(lambda backend, a, b: _stating(backend, b - a, Relation.AT_MOST))
    __lt__ = _operator(lambda backend, a, b: _stating(backend, a - b, Relation.BELOW))
    __gt__ = _operator(lambda backend, a, b: _stating(backend, b - a, Relation.BELOW))
    __eq__ = _operator(lambda backend, a, b: _stating(backend, a - b, Relation.EQUAL))
    __ne__ = _operator(_differing)
    __hash__ = object.__hash__

    def __neg__(self) -> Any:
        return self * -1

    def __abs__(self) -> NoReturn:
        raise MarketError("Python's abs cannot add to a model: write model.abs(expression)")

    def __pos__(self) -> Any:
        return self

    def was_edited(self) -> bool:
        """Say whether the library's own methods have changed it, which outdates `total`."""
        return False


class ExactConstraint:
    """What comparing two expressions gives."""

    def __init__(self, backend: Backend, clause: Clause) -> None:
        self.backend = backend
        self.clause = clause

    def __bool__(self) -> bool:
        raise MarketError(NO_TRUTH_VALUE)

    def was_edited(self) -> bool:
        """Say whether the library's own methods have changed it, which outdates `clause`."""
        return False


def sum_of(backend: Backend, item: Any) -> LinearSum:
    """Read a number, one of our expressions, or one of the solver's library.

    Raises:
        MarketError: It is none of these, or belongs to another model.
    """
    total = _read(backend, item)
    if total is None:
        raise MarketError(f"expected a linear expression of this model, not {item!r}")
    return total


def _read(backend: Backend, item: Any) -> LinearSum | None:
    if isinstance(item, ExactExpression) and not item.was_edited():
        _refuse_foreign(backend, item.backend, item.total)
        return item.total
    if is_number(item):
        return LinearSum(constant=exact(item))
    terms = backend.native_terms(item)
    return None if terms is None else _from_floats(backend, terms)


def clauses_of(backend: Backend, item: Any) -> list[Clause]:
    """Read one of our constraints, or one of the solver's library, as clauses that must all hold.

    Raises:
        MarketError: It is neither, or belongs to another model.
    """
    if isinstance(item, ExactConstraint) and not item.was_edited():
        for comparison in item.clause:
            _refuse_foreign(backend, item.backend, comparison.total)
        return [item.clause]
    clauses = backend.native_clauses(item)
    if clauses is None:
        raise MarketError(f"expected a linear constraint of this model, not {item!r}")
    return [
        [LinearComparison(_from_floats(backend, terms), relation) for terms, relation in clause]
        for clause in clauses
    ]


def _refuse_foreign(backend: Backend, maker: Backend, total: LinearSum) -> None:
    """Refuse a sum that another model made, unless this one was copied from that one since."""
    if maker is backend:
        return
    if maker not in backend.originals or max(total.weights, default=-1) >= backend.originals[maker]:
        raise MarketError(FOREIGN)


def _from_floats(backend: Backend, terms: Terms) -> LinearSum:
    """Make the numbers of a library's expression exact, and note any that may have been rounded."""
    largest = max(map(abs, terms.weights), default=0)

    def mended(number: float) -> Any:
        fraction = without_summing_error(number, largest)
        if not (is_plain(number) or backend.notes):
            backend.notes.append(SUMMED_IN_FLOATS.format(number, fraction))
        return fraction

    keys = map(backend.key, terms.variables)
    weights = dict(zip(keys, map(mended, terms.weights), strict=True))
    return LinearSum.of(weights, mended(terms.constant))


def sum_of_terms(backend: Backend, terms: Terms) -> LinearSum:
    """Turn an encoding's sum, whose numbers are whole, into an exact one."""
    weights: dict[int, int] = {}
    for variable, weight in zip(terms.variables, terms.weights, strict=True):
        key = backend.key(variable)
        weights[key] = weights.get(key, 0) + int(weight)
    return LinearSum.of(weights, int(terms.constant))

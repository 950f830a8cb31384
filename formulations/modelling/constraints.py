"""A user's constraints: written as rows for the solver, and checked in fractions afterwards."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from formulations.backends.base import WIDE, Backend, Terms, Variable
from formulations.encodings.inequalities import any_at_most, at_most, negated
from formulations.goals.ceiling import widest
from formulations.modelling.numbers import Exact, as_float, magnitude
from formulations.modelling.scaling import (
    DISCRETE,
    WholeRow,
    is_discrete,
    is_integral,
    variables_of,
    whole_row,
)
from formulations.modelling.sums import Clause, LinearComparison, LinearSum, Relation
from twosided import MarketError

# By this share of its size a row may be missed, if it has a continuous variable.
CONTINUOUS_TOLERANCE = Fraction(1, 100_000)
MOST_CUTS = 200  # in one solve, before the solver is said to be unable to keep the constraints
UNSEEN = (
    "the solver broke one of your constraints by too little for it to see: use numbers with fewer "
    "digits, and whole variables with limits"
)


class UserConstraints:
    """The clauses that a user has added to one model. No solution that breaks one is passed on."""

    def __init__(self, backend: Backend, clauses: list[Clause]) -> None:
        """Take charge of a back end, whose rows already state these clauses."""
        self.backend = backend
        self.clauses = clauses
        # By key: the limits that each variable had when a row first relied on them.
        self.relied_on: dict[int, tuple[float, float]] = {}
        self.cuts_made = 0
        backend.user_check = self._check

    def copied_to(self, backend: Backend) -> "UserConstraints":
        """Return the same for a copy of the model, which has these rows already."""
        twin = UserConstraints(backend, list(self.clauses))
        twin.relied_on = dict(self.relied_on)
        return twin

    def add(self, clauses: list[Clause]) -> None:
        """Add all the clauses, or raise a MarketError and add none."""
        for clause in clauses:
            self._refuse_unwritable(clause)
        for clause in clauses:
            if len(clause) == 1:
                self._write_comparison(clause[0])
            else:
                self._write_choice(clause)
            self.clauses.append(clause)

    def refuse_widened_limits(self) -> None:
        """Refuse to go on if the user has widened a variable whose old limits shaped a row."""
        for key, (low, high) in self.relied_on.items():
            variable = self.backend.variable_at(key)
            low_now, high_now = self.backend.limits(variable)
            if low_now < low or high_now > high:
                raise MarketError(
                    f"the limits of {variable} were widened after a constraint relied on them: set "
                    "them first"
                )

    def _refuse_unwritable(self, clause: Clause) -> None:
        if len(clause) == 1 and clause[0].relation is not Relation.BELOW:
            return
        if not all(is_discrete(self.backend, comparison.total) for comparison in clause):
            raise MarketError(f"<, >, != and implies need {DISCRETE}")

    def _write_comparison(self, comparison: LinearComparison) -> None:
        backend = self.backend
        row = whole_row(backend, comparison)
        if row is None:
            self._write_in_floats(comparison)
            return
        backend.heed_size_of(row.terms)
        if not (row.is_exact and (backend.exact or widest([row.terms]) <= WIDE)):
            self._write_row(row)
        elif row.low is None:
            backend.add(backend.linear(*row.terms) <= row.high)
        else:
            backend.add(backend.linear(*row.terms) == row.high)

    def _write_row(self, row: WholeRow, only_if: Variable | None = None) -> None:
        for variable in row.terms.variables:
            self.relied_on.setdefault(self.backend.key(variable), self.backend.limits(variable))
        self.backend.heed_size_of(row.terms)
        at_most(self.backend, row.terms, row.high, only_if)
        if row.low is not None:
            at_most(self.backend, negated(row.terms), -row.low, only_if)

    def _write_choice(self, clause: Clause) -> None:
        """Add a binary for each comparison, which holds if its binary is 1. One of them must be."""
        binaries = [self.backend.variable(f"either_{number}") for number in range(len(clause))]
        for comparison, binary in zip(clause, binaries, strict=True):
            row = whole_row(self.backend, comparison)
            assert row is not None
            self._write_row(row, only_if=binary)
        self.backend.add(self.backend.sum(binaries) >= 1)

    def _write_in_floats(self, comparison: LinearComparison) -> None:
        """Add a row as it is. Tiny weights are scaled up, since a solver overlooks 1e-6."""
        largest = comparison.total.largest_weight
        total = comparison.total * (1 / Fraction(min(largest, 1)))
        weights = [as_float(weight) for weight in total.weights.values()]
        terms = self.backend.linear(variables_of(self.backend, total), weights)
        limit = as_float(-total.constant)
        self.backend.add(
            terms == limit if comparison.relation is Relation.EQUAL else terms <= limit
        )

    def _check(self) -> Callable[[], str | None] | None:
        """If the solver's solution breaks a clause, return a function that cuts it off."""
        for clause in self.clauses:
            if not any(map(self._holds, clause)):
                return partial(self._cut_off, clause)
        return None

    def _value_of(self, key: int) -> Exact:
        (value,) = self.backend.values([self.backend.variable_at(key)])
        return value if isinstance(value, int) else Fraction(value)

    def _holds(self, comparison: LinearComparison) -> bool:
        total = comparison.total
        value = total.value(self._value_of)
        if comparison.is_met_by(value):
            return True
        if is_integral(self.backend, total):
            return False
        size = sum(
            magnitude(weight) * max(1, magnitude(self._value_of(key)))
            for key, weight in total.weights.items()
        )
        return magnitude(value) <= CONTINUOUS_TOLERANCE * size

    def _cut_off(self, clause: Clause) -> str | None:
        """Ask that some term of a broken clause gets better. Return a doubt if that cannot help."""
        can_be_cut = all(is_discrete(self.backend, comparison.total) for comparison in clause)
        if not can_be_cut or self.cuts_made >= MOST_CUTS:
            return UNSEEN
        self.cuts_made += 1
        improvements = []
        for comparison in clause:
            is_too_low = comparison.total.value(self._value_of) < 0
            improvements += self._lower_terms(-comparison.total if is_too_low else comparison.total)
        any_at_most(self.backend, improvements)
        return None

    def _lower_terms(self, total: LinearSum) -> list[tuple[Terms, int]]:
        """For each term of a sum, give the limit that makes it lower than in the solution."""
        limits = []
        for key, weight in total.weights.items():
            sign = 1 if weight > 0 else -1
            term = Terms([self.backend.variable_at(key)], [sign])
            limits.append((term, sign * int(self._value_of(key)) - 1))
        return limits

"""An upper limit on sums of whole numbers, which is exact on a floating-point solver too.

Such a solver takes a row as met if it misses by a millionth of its size, so it cannot tell
999,999,999 from 999,999,998. The row is therefore written as long subtraction, in base WIDE:

    (the sum of the weights' k-th digits) + carry[k - 1]  <=  digit[k] + WIDE * carry[k]

The top row has no carry out. Times WIDE^k, the rows add up to  sum <= the digits' number.
"""

from collections.abc import Sequence

from formulations.backends.base import Backend, Hint, Terms

WIDE = (
    1 << 12
)  # the largest weight at which a floating-point solver is trusted with a difference of 1


class Ceiling:
    def __init__(self, backend: Backend, sums: Sequence[Terms], name: str) -> None:
        self.backend, count = backend, 1
        while not backend.exact and widest(sums) > WIDE**count:
            count += 1
        self.highest = max(map(self._reach, sums))
        self.digits = [backend.variable(f"{name}_{k}", 0, 2) for k in range(count)]
        for number, terms in enumerate(sums):
            self._rows(terms, f"{name}_carry{number}")
        self.set(None)

    def _rows(self, terms: Terms, name: str) -> None:
        backend, count = self.backend, len(self.digits)
        table = [_digits(each, count) for each in (terms.constant, *terms.weights)]
        row = Terms([], [])
        for k, (constant, *weights) in enumerate(zip(*table, strict=True)):
            row = Terms([*terms.variables, *row.variables], [*weights, *row.weights], constant)
            room = self.digits[k]
            if k + 1 < count:
                most = self._reach(row) // WIDE + 2
                carry = backend.variable(f"{name}_{k}", -most, most)
                room = room + WIDE * carry
            backend.add(backend.linear(*row) <= room)
            row = Terms([carry], [1]) if k + 1 < count else row

    def _reach(self, terms: Terms) -> int:
        """The sum is never further from 0."""
        sizes = (int(max(map(abs, self.backend.limits(each)))) for each in terms.variables)
        steps = zip(terms.weights, sizes, strict=True)
        return int(abs(terms.constant) + sum(abs(weight) * size for weight, size in steps))

    def set(self, cost: int | None) -> None:
        """None lifts the limit."""
        values = _digits(self.highest if cost is None else cost, len(self.digits))
        self.hint: Hint = list(zip(self.digits, values, strict=True))
        for digit, value in self.hint:
            self.backend.limit(digit, value, value)


def widest(sums: Sequence[Terms]) -> float:
    return float(max((abs(weight) for terms in sums for weight in terms.weights), default=0))


def _digits(number: int, count: int) -> list[int]:
    """Lowest first. Each but the last is within WIDE / 2 of 0, so a small number has but one."""
    digits = []
    for _ in range(count - 1):
        digits.append((number + WIDE // 2) % WIDE - WIDE // 2)
        number = (number - digits[-1]) // WIDE
    return [*digits, number]

"""Numbers as users write them. The fraction comes first, and its spelling is made from it."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from numpy.random import Generator

Item = TypeVar("Item")

FLOAT_DIGITS = 12  # a float stands for the decimal that it spells, up to this many digits
SIMPLE = 1000  # a float stands for a fraction whose two parts are no larger than this

WHOLE = ("1", "1", "2", "3", "-1", "-2", "7")
DECIMALS = ("0.1", "0.01", "0.3", "-0.7", "0.25", "1.1", "-0.05", "19.99")
FRACTIONS = ("1/3", "2/3", "-1/3", "1/7", "-2/7", "5/6")
COEFFICIENTS = tuple(map(Fraction, (*WHOLE, *DECIMALS, *FRACTIONS)))
LARGE = tuple(map(Fraction, ("25000", "25000.10", "-99999.99", "1000000", "1234567.8")))
EXTREME = tuple(map(Fraction, ("1e-9", "-1e-12", "0.00710464", "7/10007", "1000000007", "-1e11")))


class Number(NamedTuple):
    """A number as Python source, and what it means."""

    source: str
    value: Fraction


def pick(rng: Generator, items: Sequence[Item]) -> Item:
    """Draw one of the items, without turning it into a NumPy value."""
    return items[int(rng.integers(len(items)))]


def spelled(rng: Generator, value: Fraction) -> Number:
    """Write a fraction in one of the ways that mean exactly that fraction."""
    top, bottom = value.numerator, value.denominator
    spellings = [f"Fraction({top}, {bottom})"]
    decimal = Decimal(top) / Decimal(bottom)
    if Fraction(decimal) == value:
        spellings.append(f'Decimal("{decimal:f}")')
        if len(decimal.as_tuple().digits) <= FLOAT_DIGITS:
            spellings += [repr(float(decimal))] * 4 + [f"np.float64({decimal:f})"]
    elif max(abs(top), bottom) <= SIMPLE:
        spellings += [f"({top} / {bottom})"] * 3 + [f"np.float64({top} / {bottom})"]
    if bottom == 1:
        spellings += [str(top)] * 8 + [f"np.int64({top})"]
    if bottom in (1, 2, 4) and abs(top) < 100:  # small types hold these, but would soon overflow
        spellings.append(f"np.int8({top})" if bottom == 1 else f"np.float32({decimal:f})")
    return Number(pick(rng, spellings), value)

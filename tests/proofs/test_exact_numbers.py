"""Numbers as fractions, and sums of them."""

import math
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest

from formulations.modelling.numbers import (
    as_float,
    exact,
    is_number,
    is_plain,
    magnitude,
    multiples,
    simplest_between,
    without_summing_error,
)
from formulations.modelling.sums import LinearComparison, LinearSum, Relation
from twosided import MarketError

READINGS = [
    (2**70 + 1, 2**70 + 1),
    (np.True_, 1),
    (np.int8(-3), -3),
    (F(10**20 + 1, 3), F(10**20 + 1, 3)),
    (Decimal("0.33333333333333333333"), F(10**20 // 3, 10**20)),
    (Decimal("1e-400"), F(1, 10**400)),
    (np.float32(0.1), F(1, 10)),
    (0.333333333333, F(333333333333, 10**12)),  # 12 digits are a decimal
    (0.3333333333333, F(1, 3)),  # and 13 are not
    (0.999999999999, 1 - F(1, 10**12)),
    (333333333333e20, 333333333333 * 10**20),
    (-1 / 3, F(-1, 3)),
    (1000 / 7, F(1000, 7)),
    (0.1 + 0.2, F(3, 10)),
    (0.5000002999999999, F(5000003, 10**7)),
    (math.nextafter(0.123456789012, 1), F(123456789012, 10**12)),
    (2.0**60, 2**60),
    (12345678901.29, F(1234567890129, 100)),
    (2.0**50 + 0.75, 2**50 + 1),
    (1234567890123.5, F(2469135780247, 2)),
    (1.0000000000004, 1),
    (1 / 3 + 4e-14, F(1, 3)),
    (1 / 3 - 4e-14, F(1, 3)),
]


def test_a_number_is_read_as_the_fraction_that_was_meant():
    for number, fraction in READINGS:
        assert is_number(number)
        assert exact(number) == fraction, number
    assert not is_number("1")


def test_a_float_is_never_moved_by_over_half_of_its_thirteenth_digit():
    for number in (1 / 3 + 6e-14, 1 / 3 - 6e-14, -math.pi / 10, math.e / 10, 1 - 6e-14):
        assert abs(exact(number) - F(number)) <= F(5, 10**14)


def test_a_quotient_that_resembles_a_short_decimal_is_kept():
    assert exact(1648 / 99991) == F(1648, 99991)  # it is 0.016481483333500014


def test_a_fraction_must_be_four_digits_shorter_than_a_decimal_that_was_typed():
    assert exact(float(f"{9998 / 10007:.13g}")) == F(9998, 10007)
    for fraction, digits in ((F(10007, 10009), 13), (F(100003, 100019), 15)):
        typed = f"{float(fraction):.{digits}g}"
        assert exact(float(typed)) == F(typed)
    assert exact(math.nextafter(100003 / 100019, 1)) == F(100003, 100019)


def test_a_plain_float_shows_no_rounding():
    assert all(map(is_plain, (10**400 + 1, 0.123456789012, 1 / 3)))
    assert not any(map(is_plain, (0.1234567890123, 0.1 + 0.2)))


def test_what_is_not_finite_is_refused():
    for number in (math.inf, math.nan, Decimal("nan"), Decimal("1e401"), Decimal("1e-401")):
        with pytest.raises(MarketError, match="finite"):
            exact(number)
    with pytest.raises(MarketError, match="1e308"):
        as_float(10**309)
    assert as_float(F(1, 4)) == 0.25


def test_the_simplest_fraction_agrees_with_a_search():
    ends = sorted({F(top, bottom) for top in range(1, 6) for bottom in range(1, 6)})
    candidates = [F(top, bottom) for bottom in range(1, 6) for top in range(1, 6)]
    for at, low in enumerate(ends):
        for high in ends[at:]:
            assert simplest_between(low, high) == next(f for f in candidates if low <= f <= high)


def test_the_error_of_a_sum_in_floats_is_removed():
    assert without_summing_error(25000.10 - 25000, 1) == F(1, 10)
    assert without_summing_error(0.333333333333, 1) == F(333333333333, 10**12)
    assert without_summing_error(10**400 + 1, 1) == 10**400 + 1
    assert without_summing_error(1 / 3 + 2e-8, 1) != F(1, 3)
    assert without_summing_error(1 / 997 + 9e-10, 1) == F(1, 997)
    assert without_summing_error(1 / 997 + 2e-9, 1) != F(1, 997)
    assert without_summing_error(1 / 10007, 1) == F(1, 10007)
    speck = 2.0**-43  # 1.1e-13
    assert without_summing_error(speck, 1) != 0
    assert without_summing_error(speck, 2) == 0
    assert without_summing_error(speck / 2, 0) == 0
    assert without_summing_error(speck, speck / 1e-13) == 0


def test_multiples_of_the_largest_step():
    assert multiples([F(2, 3), F(-4, 5), 2]) == (F(2, 15), [5, -6, 15])
    assert multiples([0]) == (1, [0])
    assert multiples([3**50, 1]) == (1, [3**50, 1])
    assert multiples([F(1, 2**1499)]) == (F(1, 2**1499), [1])
    assert multiples([F(1, 2**1500)]) is None
    assert [magnitude(number) for number in (-2, 0, F(1, 2))] == [2, 0, F(1, 2)]


def test_sums_add_up_exactly():
    one = LinearSum.of({0: F(1, 3), 1: 2, 2: 0}, 5)
    other = LinearSum.of({1: 2, 3: -7}, 1)
    difference = (one - other) * 3
    assert (difference.weights, difference.constant) == ({0: 1, 3: 21}, 12)
    assert (one + other).value({0: 3, 1: 0, 3: 2}.get) == -7
    assert (other.largest_weight, LinearSum().largest_weight) == (7, 0)
    assert (LinearSum().constant, LinearSum.of({}).constant) == (0, 0)


def test_a_long_sum_is_kept_in_chunks_that_halve():
    total = LinearSum()
    for key in range(40):
        total += LinearSum.of({key: key + 1})
        lengths = [len(chunk.weights) for chunk in total.chunks]
        assert all(lengths[at] > 2 * length for at, length in enumerate(lengths[1:]))
        if key == 3:
            assert lengths == [3, 1]
    assert list(total.weights.items()) == [(key, key + 1) for key in range(40)]


@pytest.mark.parametrize(
    ("relation", "met"),
    [(Relation.AT_MOST, [-1, 0]), (Relation.BELOW, [-1]), (Relation.EQUAL, [0])],
)
def test_a_comparison_and_its_negation(relation, met):
    comparison = LinearComparison(LinearSum.of({0: F(1, 2)}), relation)
    for value in (-1, 0, 1):
        negation = [c.is_met_by(c.total.value({0: value}.get)) for c in comparison.negation()]
        assert comparison.is_met_by(F(value, 2)) == (value in met)
        assert sum(negation) == (value not in met)

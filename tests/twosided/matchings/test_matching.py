import pytest
from hypothesis import given
from hypothesis import strategies as st

from crosscheck.definitions import Definitions
from crosscheck.strategies import markets
from twosided import Market, MarketError, Matching, PairCosts, blocking_pairs, is_stable, measure

MARKET = Market.from_lists(
    {"a": ["x", "y"], "b": ["y", "x"], "c": ["x"]}, {"x": ["c", "b", "a"], "y": ["a"]}, {"x": 2}
)


def test_measures_by_hand():
    # Left ranks 1, 1, 0 (b's unreturned y counts), right ranks 0, 1, 0: utilities 1 1 2, 3 2 3.
    found = measure(MARKET, [("a", "y"), ("b", "x"), ("c", "x")])
    assert (found.size, found.left_cost, found.right_cost) == (3, 2, 1)
    assert (found.egalitarian, found.regret, found.sex_equal, found.balanced) == (3, 1, 1, 2)
    assert found.nash_product == 36
    assert found.nash == pytest.approx(36 ** (1 / 6))


def test_an_empty_matching_scores_zero():
    found = measure(MARKET, [])
    assert set(found.to_dict().values()) == {0}
    assert found.nash_product == 1


def test_blocking_pairs_by_hand():
    assert blocking_pairs(MARKET, [("a", "x"), ("b", "x")]) == [("c", "x")]
    assert blocking_pairs(MARKET, [("a", "y"), ("c", "x")]) == [("a", "x"), ("b", "x")]


def test_an_overfull_or_unacceptable_matching_is_not_stable():
    assert not is_stable(MARKET, [("a", "x"), ("b", "x"), ("c", "x")])
    assert not is_stable(MARKET, [("b", "y")])
    with pytest.raises(MarketError, match="matched twice"):
        Matching.from_pairs(MARKET, [("a", "x"), ("a", "y")])


@given(markets(4, ties=True), st.data())
def test_the_compiled_check_agrees_with_the_definition(market, data):
    plain = Definitions(market)
    picks = {a: data.draw(st.sampled_from([*plain.acceptable(a), None])) for a in plain.left}
    pairs = [pair for pair in picks.items() if pair[1] is not None]
    assert is_stable(market, pairs) == (plain.fault(pairs) is None)


@pytest.mark.parametrize("cost", [float("nan"), "1", 1e-9, 1e12])
def test_a_cost_that_cannot_be_exact_is_refused(cost):
    with pytest.raises(MarketError, match="cost"):
        PairCosts({("a", "x"): cost})

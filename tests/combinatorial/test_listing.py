from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import ALL_NAMES, loss, tied

from combinatorial import median, stable_matchings
from crosscheck import brute_force
from crosscheck.definitions import Definitions
from crosscheck.strategies import markets
from twosided import MarketError, PairCosts, generate


@given(markets(7), st.sampled_from([*ALL_NAMES, "regret,nash", "cost"]))
def test_the_best_come_first(market, objective):
    if objective == "cost":
        pairs = sorted(brute_force(market)[0].pairs)
        objective = PairCosts({pair: at - 2.5 for at, pair in enumerate(pairs)})
    expected, found = brute_force(market), list(stable_matchings(market, objective))
    assert set(found) == set(expected)
    losses = [loss(market, objective, each) for each in found]
    assert losses == sorted(loss(market, objective, each) for each in expected)


def test_the_best_come_lazily():
    assert len(set(islice(stable_matchings(generate(32, "xor"), "nash"), 3))) == 3


@given(markets(7))
def test_the_median_against_brute_force(market):
    stable, ranks = brute_force(market), Definitions(market).left
    middle = (len(stable) + 1) // 2 - 1
    assert dict(median(market)) == {
        name: sorted((each[name] for each in stable), key=ranks[name].get)[middle]
        for name, _ in stable[0]
    }


def test_the_median_refuses_ties_and_gives_up_in_time():
    with pytest.raises(MarketError, match="break_ties"):
        median(tied())
    with pytest.raises(TimeoutError, match="no median"):
        median(generate(64, "xor"), time_limit=0.1)

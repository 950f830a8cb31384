from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import ALL_NAMES, best_loss, loss, tied

from combinatorial import RotationPoset, break_ties, solve, stable_matchings
from crosscheck import brute_force
from crosscheck.strategies import markets, objectives
from twosided import MarketError, generate, measure


@given(markets(7))
def test_the_set_of_stable_matchings(market):
    expected, found = brute_force(market), list(stable_matchings(market))
    assert len(found) == RotationPoset(market).count() == len(expected)
    assert set(found) == set(expected)
    assert set(RotationPoset(market).stable_pairs()) == {p for m in expected for p in m.pairs}


@pytest.mark.parametrize("objective", ALL_NAMES)
@given(market=markets())
def test_every_objective(market, objective):
    solution = solve(market, objective)
    assert solution.status == "optimal"
    assert loss(market, objective, solution.matching) == best_loss(market, objective)


@pytest.mark.parametrize("objective", ["nash", "egalitarian", "regret"])
@given(market=markets())
def test_among_equals_the_left_sides_best_is_returned(market, objective):
    chained = [objective, "left-optimal"]
    assert loss(market, chained, solve(market, objective).matching) == best_loss(market, chained)


@given(markets(), objectives(3), st.data())
def test_chains_and_house_rules(market, objective, data):
    some = st.lists(
        st.sampled_from(RotationPoset(market).stable_pairs() or [("l0", "r0")]), max_size=2
    )
    require, forbid = data.draw(some), data.draw(some)
    solution = solve(market, objective, require=require, forbid=forbid)
    expected = best_loss(
        market, objective, lambda pairs: set(require) <= set(pairs) and not set(forbid) & set(pairs)
    )
    if expected is None:
        assert solution.status == "infeasible"
    else:
        assert loss(market, objective, solution.matching) == expected


def test_most_drawn_markets_have_several_stable_matchings():
    several = []

    @given(markets())
    def count(market):
        several.append(len(brute_force(market)) > 1)

    count()
    assert sum(several) > len(several) / 2


@given(markets(5, ties=True), st.integers(0, 99))
def test_a_lottery_is_best_within_its_draw_by_the_original_ranks(market, seed):
    solution = solve(market, "egalitarian", seed=seed)
    drawn = brute_force(break_ties(market, seed))
    assert solution.value == min(measure(market, each).egalitarian for each in drawn)
    assert solution.status == ("feasible" if market.has_ties else "optimal")
    assert any("lottery" in note for note in solution.notes) == market.has_ties


def test_a_search_that_is_stopped_is_not_optimal():
    market = generate(300, seed=1)
    stopped, finished = solve(market, "sex-equal", time_limit=0), solve(market, "sex-equal")
    assert stopped.status == "feasible"
    assert stopped.bound <= finished.value <= stopped.value


def test_enumeration_is_lazy():
    assert len(set(islice(stable_matchings(generate(64, "xor")), 100))) == 100


def test_ties_have_no_poset():
    with pytest.raises(MarketError, match="break_ties"):
        RotationPoset(tied())

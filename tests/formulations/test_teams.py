"""The solvers on markets with teams, against brute force."""

import pytest
from sizes_by_hand import SOLVES, agree, draw

import fairmatch
from benchmarks.families import team_projects
from fairmatch_engine.portfolio.sized_moves import settled_with_sizes
from twosided import Market, PairCosts, Team, is_stable
from twosided.markets.views import acceptable_pairs
from twosided.solving import Clock

THREE = {"left": {name: ["Kelp"] for name in "abcd"}, "right": None}
THREE |= {"capacities": {"Kelp": 2}, "minimums": {"Kelp": 2}, "teams": {"Kelp": 4}}


def numbers(solution):
    return {team.number for _, team in solution.matching.pairs}


@pytest.mark.parametrize("sizes", [(), (1, 1, 2, 3, 0.5)])
@pytest.mark.parametrize("solver", SOLVES)
def test_teams_agree_with_brute_force_and_have_the_lowest_numbers(solver, sizes):
    for seed in range(15):
        teams = set((agree(solver, seed, sizes=sizes, teams=True) or {}).values())
        assert all(number == 1 or (name, number - 1) in teams for name, number in teams)


@pytest.mark.parametrize("solver", SOLVES)
def test_a_team_that_is_told_apart_keeps_its_number(solver):
    market, last = Market.from_lists(**THREE), Team("Kelp", 4)
    for seed in range(3):
        assert numbers(SOLVES[solver](market, require=[("a", last)], seed=seed)) == {1, 4}
        cheaper = SOLVES[solver](market, PairCosts({("a", last): -1}), seed=seed)
        assert (cheaper.value, numbers(cheaper)) == (-1, {1, 4})


def test_the_pooled_model_and_the_whole_model_agree():
    market = Market.from_lists(right=None, **team_projects(40, 1))
    pooled = fairmatch.solve(market, "left-optimal")
    whole = SOLVES["highs"](market, "left-optimal")
    assert pooled.method.endswith("-pooled")
    assert pooled.status == whole.status == "optimal"
    assert (pooled.seats_filled, pooled.value) == (whole.seats_filled, whole.value)


def test_the_start_is_stable_where_the_right_side_is_indifferent():
    markets = [Market.from_lists(right=None, **team_projects(300, seed)) for seed in range(3)]
    drawn = (draw(seed, teams=True) for seed in range(40))
    markets += [Market.from_lists(**given) for given in drawn if given["right"] is None]
    for market in markets:
        start = settled_with_sizes(market, acceptable_pairs(market), None, 0, Clock(None))
        assert is_stable(market, start)


def test_struck_pairs_tell_teams_apart():
    market = Market.from_lists(**THREE).without([(name, Team("Kelp", 1)) for name in "abc"])
    solution = fairmatch.solve(market)
    assert (solution.status, len(solution.matching)) == ("optimal", 4)
    assert 1 not in numbers(solution)


def test_kept_teams_keep_their_numbers():
    earlier = {
        name: Team("Kelp", number) for name, number in zip("abcd", [2, 2, 4, 4], strict=True)
    }
    solution = fairmatch.solve(Market.from_lists(**THREE), keep=earlier)
    assert dict(solution.matching.pairs) == earlier

"""The solvers on markets with teams, against brute force."""

import pytest
from sizes_by_hand import SOLVES, agree

import fairmatch
from twosided import Market, PairCosts, Team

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

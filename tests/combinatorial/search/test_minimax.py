from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import combinatorial
import formulations
from benchmarks.sex_equal import subset_sum
from combinatorial.search.lower_bounds import least_gap
from twosided import generate, measure


@given(st.integers(-150, 20), st.lists(st.integers(0, 30), max_size=6), st.integers(1, 4))
def test_the_least_gap_against_every_subset(start, steps, unit):
    steps = [step * unit for step in steps]
    sums = map(sum, product(*([0, step] for step in steps)))
    assert least_gap(start, np.array(steps, np.int64)) == min(abs(start + each) for each in sums)


@pytest.mark.parametrize("seed", range(6))
def test_the_hard_family_against_every_stable_matching(seed):
    market = generate(16, "swapped", seed, alpha=60)
    scored = [measure(market, each) for each in combinatorial.stable_matchings(market)]
    for solve in (combinatorial.solve, formulations.solve):
        assert solve(market, "balanced").value == min(each.balanced for each in scored)
        found = solve(market, "sex-equal,nash").measures
        assert (found.sex_equal, -found.nash_product) == min(
            (each.sex_equal, -each.nash_product) for each in scored
        )


@pytest.mark.parametrize("objective", ["sex-equal", "balanced"])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_against_a_solver_that_gets_no_help_from_it(objective, seed):
    market = generate(32, "swapped", seed, alpha=30)
    alone = formulations.solve(market, objective, reduce=False, workers=8, time_limit=60)
    found = combinatorial.solve(market, objective)
    assert (found.status, alone.status, found.value) == ("optimal", "optimal", alone.value)


@pytest.mark.long
@pytest.mark.parametrize("solve", [combinatorial.solve, formulations.solve])
def test_a_subset_sum_that_no_relaxation_settles(solve):
    # The gap is 48 modulo 100, or 51 after the one rotation that is off by 3.
    found = solve(subset_sum(60, 100), "sex-equal", time_limit=60)
    assert (found.status, found.value) == ("optimal", 48)

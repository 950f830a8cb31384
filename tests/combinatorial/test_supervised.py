import math

import pytest
from samples import supervised, with_minimum

from combinatorial import solve
from crosscheck import brute_force
from crosscheck.definitions import Definitions
from twosided import MarketError, generate


@pytest.mark.parametrize("seed", range(30))
def test_each_student_gets_the_best_or_the_worst_stable_partner(seed):
    market = generate(7, "projects", seed, right=7, choices=3, supervisors=3)
    stable, ranks = brute_force(market), Definitions(market).left
    for objective, pick in (("left-optimal", min), ("right-optimal", max)):
        found = solve(market, objective)
        assert found.status == "optimal"
        for name, own in ranks.items():
            rank = pick(own.get(each[name], math.inf) for each in stable)
            assert own.get(found.matching[name], math.inf) == rank


@pytest.mark.parametrize("market", [supervised(), with_minimum()])
def test_a_refusal_names_the_methods_that_can(market):
    with pytest.raises(MarketError, match="use the method auto, cpsat or milp"):
        solve(market, "nash")

from itertools import product

import pytest
from hypothesis import given
from samples import (
    ALL_NAMES,
    BACK_ENDS,
    NAMES,
    allocation_markets,
    best_loss,
    case,
    loss,
    seeded_markets,
)

import combinatorial
from crosscheck import brute_force
from crosscheck.definitions import Definitions
from crosscheck.strategies import markets
from formulations import NASH_TOLERANCE, solve, unconstrained_nash
from formulations.encodings.choice import usable_pairs
from twosided import Market, Matching, PairCosts, generate
from twosided.solving import Task

STRICT, TIED = seeded_markets(16, ties=False), seeded_markets(12, ties=True)


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
@pytest.mark.parametrize("objective", [*NAMES, "regret,nash", "sex-equal,nash", "nash,balanced"])
def test_against_brute_force(objective, solver, encoding):
    for number, market in enumerate(STRICT + TIED * (encoding == "pairs")):
        found = solve(
            market, objective, solver=solver, encoding=encoding, reduce=number % 3 > 0, workers=1
        )
        assert found.status == "optimal"
        assert loss(market, objective, found.matching) == best_loss(market, objective)


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
def test_the_papers_examples(solver, encoding):
    def values(name):
        found = [solve(case(name), each, solver=solver, encoding=encoding) for each in NAMES]
        return [found[0].measures.nash_product, *(each.value for each in found[1:])]

    assert NAMES[1:] == [
        "egalitarian",
        "regret",
        "sex-equal",
        "balanced",
        "left-optimal",
        "right-optimal",
    ]
    assert values("paper-1") == [607500, 9, 2, 5, 7, 3, 2]
    assert values("paper-2") == [96000, 15, 4, 2, 9, 2, 6]


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
@pytest.mark.parametrize("name", ["near-tie-a", "near-tie-b"])
def test_near_ties_are_within_the_tolerance(name, solver, encoding):
    exact = combinatorial.solve(case(name), "right-optimal" if "-a" in name else "left-optimal")
    found = solve(case(name), solver=solver, encoding=encoding)
    assert found.status == "optimal"
    assert exact.measures.nash <= found.bound <= found.value * (1 + NASH_TOLERANCE)


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
@pytest.mark.parametrize("lists", [({}, {}), ({"a": ["x"]}, {"x": []})])
def test_a_market_with_no_pairs(lists, solver, encoding):
    for objective in NAMES:
        found = solve(Market.from_lists(*lists), objective, solver=solver, encoding=encoding)
        assert (found.status, found.value, found.matching.pairs) == ("optimal", 0, [])


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
def test_own_costs_and_the_rule_at_fault(solver, encoding):
    market, options = case("paper-2"), {"solver": solver, "encoding": encoding}
    costs = PairCosts({("m1", "w2"): -1.5, ("m5", "w4"): -0.25, ("m2", "w5"): 1})
    assert solve(market, costs, **options).value == -1.5  # 2 1 4 3 5, by the paper's table
    found = solve(market, require=[("m1", "w3"), ("m3", "w1")], forbid=[("m5", "w4")], **options)
    assert found.status == "infeasible"
    assert found.notes[0].endswith("together: require 'm3' with 'w1'; forbid 'm5' with 'w4'")


def test_sex_equal_on_the_xor_family():
    found = solve(generate(64, "xor"), "sex-equal")
    assert (found.status, found.value) == ("optimal", 0)


@given(markets(5, ties=True))
def test_the_reduction_keeps_every_stable_pair(market):
    kept = usable_pairs(Task.of(market, "nash"), reduce=True)
    named = {(f"l{left}", f"r{right}") for left, right in zip(kept.left, kept.right, strict=True)}
    assert {pair for each in brute_force(market) for pair in each.pairs} <= named


@given(market=markets(4, ties=True))
def test_the_unconstrained_optimum(market):
    plain, everything = Definitions(market), []
    for picks in product(*([*plain.acceptable(left), None] for left in plain.left)):
        if all(picks.count(right) <= seats for right, seats in plain.capacity.items()):
            pairs = [pair for pair in zip(plain.left, picks, strict=True) if pair[1]]
            everything.append(Matching.from_pairs(market, pairs))
    best = min(loss(market, "nash", each) for each in everything)
    assert loss(market, "nash", unconstrained_nash(market)) == best


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
@pytest.mark.parametrize("objective", ALL_NAMES[len(NAMES) :])
def test_profiles_and_worst_ranks(objective, solver, encoding):
    for market in STRICT[:5] + TIED[:3] * (encoding == "pairs"):
        found = solve(market, [objective, "nash"], solver=solver, encoding=encoding, workers=1)
        assert found.status == "optimal"
        chain = [objective, "nash"]
        assert loss(market, chain, found.matching) == best_loss(market, chain)


@pytest.mark.parametrize(
    ("solver", "encoding", "projects"),
    [("highs", "cutoffs", False), ("highs", "pairs", True), ("cpsat", "pairs", True)],
)
def test_priorities_supervisors_and_minimums(solver, encoding, projects):
    for market in allocation_markets(25, projects=projects):
        found = solve(market, solver=solver, encoding=encoding, workers=1)
        assert found.status == "optimal"
        assert loss(market, "nash", found.matching) == best_loss(market, "nash")

"""A user's model gives the brute force's answer, from one script, on either solver."""

import math
from fractions import Fraction
from itertools import islice

import pytest
from ortools.sat.python import cp_model
from samples import BACK_ENDS, allocation_markets, tied

import crosscheck
from crosscheck.definitions import Definitions
from crosscheck.exhaustive import stable
from formulations import build
from twosided import Market, MarketError, blocking_pairs, generate, measure
from twosided.matchings import Stability

SOLVERS = ["cpsat", "highs"]
OPPOSED = generate(7, "zero-sum", 1)
ALL = crosscheck.brute_force(OPPOSED)
MEASURES = [measure(OPPOSED, matching) for matching in ALL]
# Its weakly stable matchings have 3 or 4 pairs.
UNEVEN = Market.from_lists(
    {"a": [["X", "Y"]], "b": ["X"], "c": ["Z", "W"], "d": ["W", "Z"]},
    {"X": [["a", "b"]], "Y": ["a"], "Z": ["d", "c"], "W": ["c", "d"]},
)


def plain(name, market, pairs):
    measures = measure(market, pairs)
    if name == "blocking_pairs":
        return len(list(Definitions(market).blocking(pairs)))
    if name.endswith("_regret"):
        return max(len(getattr(measures, name.replace("regret", "profile"))) - 1, 0)
    return getattr(measures, name)


def test_the_markets_have_a_choice():
    assert len({each.sex_equal for each in MEASURES}) > 3
    assert {len(each) for each in crosscheck.brute_force(UNEVEN)} == {3, 4}


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
def test_each_measure_is_exact_in_both_directions(solver, encoding):
    model = build(OPPOSED, solver=solver, encoding=encoding)
    names = "egalitarian sex_equal balanced regret left_regret right_regret blocking_pairs"
    for name in names.split():
        values = [plain(name, OPPOSED, matching.pairs) for matching in ALL]
        for aim, best in ((model.minimize, min), (model.maximize, max)):
            aim(model.measure(name))
            found = model.solve()
            assert (found.status, found.value) == ("optimal", best(values)), name
            assert model.value(model.measure(name)) == plain(name, OPPOSED, found.matching.pairs)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_blocking_pairs_as_a_measure(solver):
    small = (m for m in allocation_markets(30, projects=True) if len(m.left) <= 4)
    for market in islice(small, 4):
        definitions = Definitions(market)
        counts = {len(list(definitions.blocking(p))) for p in stable(definitions, Stability.NONE)}
        model = build(market, solver=solver, stability="none")
        for aim, best in ((model.minimize, min), (model.maximize, max)):
            aim(model.measure("blocking_pairs"), size_first=False)
            found = model.solve()
            assert found.value == best(counts) == len(blocking_pairs(market, found.matching))


@pytest.mark.parametrize("solver", SOLVERS)
def test_abs_max_and_min(solver):
    model = build(OPPOSED, solver=solver)
    left, right = model.left_cost, model.right_cost
    sides = [(Fraction(each.left_cost), Fraction(each.right_cost)) for each in MEASURES]
    cases = [
        (model.abs(left / 3 - right / 7), [abs(a / 3 - b / 7) for a, b in sides]),
        (model.max(left, 0.5 * right, 12), [max(a, b / 2, 12) for a, b in sides]),
        (model.min([left + 2, right]), [min(a + 2, b) for a, b in sides]),
    ]
    for expression, values in cases:
        for aim, best in ((model.minimize, min), (model.maximize, max)):
            aim(expression)
            found = model.solve()
            assert (found.status, found.notes) == ("optimal", ())
            assert found.value == pytest.approx(float(best(values)), abs=1e-12)
            assert model.value(expression) == float(best(values))


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
def test_a_mean_rank_is_compared_exactly(solver, encoding):
    costs = sorted({each.left_cost for each in MEASURES})
    for limit, most in ((costs[2] / 7, costs[2]), (costs[2] / 7 - 1e-9, costs[1])):
        model = build(OPPOSED, "right-optimal", solver=solver, encoding=encoding)
        model.add(sum(model.rank(left) / 7 for left in range(7)) <= limit)
        assert model.solve().value == min(m.right_cost for m in MEASURES if m.left_cost <= most)


@pytest.mark.parametrize("solver", SOLVERS)
def test_coefficients_without_a_common_step(solver):
    model = build(OPPOSED, "right-optimal", solver=solver)
    weights = [math.log(2 + left) for left in range(7)]
    ranks = Definitions(OPPOSED).left
    totals = [sum(weights[a] * ranks[a][b] for a, b in each.pairs) for each in ALL]
    limit = sorted(totals)[2] + 1e-4
    model.add(sum(weights[left] * model.rank(left) for left in range(7)) <= limit)
    allowed = [m.right_cost for m, total in zip(MEASURES, totals, strict=True) if total <= limit]
    assert model.solve().value == min(allowed)


@pytest.mark.parametrize("solver", SOLVERS)
def test_own_variables_and_several_constraints(solver):
    model = build(OPPOSED, solver=solver)
    count, switch, idle = model.integer(-3, 9), model.boolean(), model.integer(4, 6)
    model.add(count <= 2.5 + 4 * switch, [count >= -1, switch <= 1], (count <= k for k in (7, 8)))
    model.maximize(count - 3 * switch)
    assert model.solve().value == 3  # 6 - 3, against 2 with the switch off
    assert (model.value(count), model.value(switch), model.value(count / 4)) == (6, 1, 1.5)
    assert 4 <= model.value(idle) <= 6
    assert model.value(model.abs(count - 10)) == 4  # it was made after the solve
    with pytest.raises(MarketError, match="the last solve did not have"):
        model.value(model.boolean())
    model.add(count >= 7)
    assert model.solve().status == "infeasible"
    with pytest.raises(MarketError, match="no solution"):
        model.value(count)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_chain_mixes_names_and_expressions(solver):
    model = build(OPPOSED, solver=solver)
    model.minimize([model.rank(0), "nash", model.rank(1)])
    found = model.solve()
    ranks = Definitions(OPPOSED).left

    def key(matching):
        product = measure(OPPOSED, matching).nash_product
        return ranks[0][matching[0]], -product, ranks[1][matching[1]]

    assert (found.status, found.objective) == ("optimal", "own,nash,own")
    assert key(found.matching) == min(map(key, ALL))
    model.maximize("regret", model.left_cost)
    found = model.solve()
    best = min((each.regret, -each.left_cost) for each in MEASURES)
    assert (found.value, -found.measures.left_cost) == best
    model.minimize("sex-equal")
    assert model.solve().value == min(each.sex_equal for each in MEASURES)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_size_need_not_come_first(solver):
    model = build(UNEVEN, solver=solver)
    model.minimize(model.size)
    assert model.solve().value == 4
    model.minimize([model.size, "nash"], size_first=False)
    found = model.solve()
    assert (found.status, found.value, found.size_bound) == ("optimal", 3, None)
    with pytest.raises(MarketError, match="one size"):
        model.minimize("nash", size_first=False)


@pytest.mark.parametrize("solver", SOLVERS)
def test_refusals(solver):
    model = build(tied(), solver=solver)
    rows = model.rows
    for call, message in [
        (lambda: model.add(model.size <= 1, "size <= 1"), "expected a linear constraint"),
        (lambda: model.minimize([]), "at least one"),
        (lambda: model.minimize(None), "expected a linear expression"),
        (lambda: model.integer(3, 2), "the lower first"),
        (lambda: model.integer(0, 2.5), "whole numbers"),
        (lambda: model.measure("nash"), "no linear expression"),
        (lambda: model.measure("regrets"), "regret"),
        (lambda: model.max(), "at least one"),
        (lambda: model.value(model.size), "no solution"),
    ]:
        with pytest.raises(MarketError, match=message):
            call()
    assert model.rows == rows


def test_repr():
    text = repr(build(generate(4, "xor"), "egalitarian"))
    assert text.startswith("<Model cpsat-rotations for egalitarian: 4 left x 4 right")
    assert "6 variables" in text  # n (n - 1) / 2 rotations


def test_cpsat_still_takes_the_expressions_as_its_own():
    model = build(OPPOSED)
    worst = model.native.new_int_var(0, 7, "worst")
    model.native.add_max_equality(worst, [model.rank(left) for left in range(7)])
    model.native.add(cp_model.LinearExpr.sum([model.left_cost, worst]) != -1)
    model.add(model.left_cost <= cp_model.INT_MAX, worst + model.size > 0)
    model.maximize(worst)
    assert model.solve().value == max(len(each.left_profile) - 1 for each in MEASURES)


def test_on_cpsat_a_pair_is_a_literal():
    model = build(OPPOSED, "left-optimal", encoding="pairs")
    best = min(ALL, key=lambda matching: measure(OPPOSED, matching).left_cost)
    matched = [model.matched(*pair) for pair in best.pairs]
    model.native.add_bool_or([~literal for literal in matched])
    model.native.add(model.size >= 0).only_enforce_if(matched[0])
    assert model.solve().value == sorted(each.left_cost for each in MEASURES)[1]


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_objective_without_a_common_step(solver):
    model = build(OPPOSED, solver=solver)
    roots = sum(math.sqrt(number) * model.boolean() for number in (2, 3, 5, 7))
    model.minimize(math.pi * model.integer(-5, 5) + roots)
    found = model.solve()
    assert (found.status, "tolerance" in found.notes[0]) == ("optimal", True)
    assert (found.value, found.bound) == pytest.approx((-5 * math.pi, -5 * math.pi))


def test_a_very_long_sum_on_cpsat():
    model = build(OPPOSED)
    one = model.boolean()
    model.maximize(sum(one for _ in range(100_000)))
    assert model.solve().value == 100_000

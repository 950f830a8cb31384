"""A user's numbers stay exact in a model, and copies and implications mean what they say."""

import math
import operator
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pulp
import pytest

import crosscheck
from crosscheck.definitions import Definitions
from crosscheck.exhaustive import stable
from formulations import build
from formulations.goal_minimizer import GoalMinimizer
from twosided import Market, MarketError, SolverError, blocking_pairs, generate, measure
from twosided.matchings import Stability

XOR = generate(4, "xor")
ALL = crosscheck.brute_force(XOR)
LEFT_COSTS = sorted({measure(XOR, matching).left_cost for matching in ALL})
RELATIONS = [operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne]


@pytest.fixture(params=["cpsat", "highs"])
def solver(request):
    return request.param


@pytest.fixture
def model(solver):
    return build(XOR, solver=solver)


def highest(model, expression):
    model.maximize(expression)
    solution = model.solve()
    assert solution.status in ("optimal", "infeasible")
    return solution.value


def test_the_market():
    assert LEFT_COSTS == [0, 2, 4, 6, 8, 10, 12]


@pytest.mark.parametrize(("n", "cut"), [(6, 3), (7, 1)])
def test_means_that_cancel_exclude_nothing(solver, n, cut):
    """Everyone on the left has one rank k, and everyone on the right the rank n - 1 - k."""
    market = Market.from_arrays(
        [[(i + k) % n for k in range(n)] for i in range(n)],
        [[(j + 1 + k) % n for k in range(n)] for j in range(n)],
    )
    model = build(market, solver=solver)
    groups = range(cut), range(cut, n)
    one, other = (sum(model.rank(left) / len(group) for left in group) for group in groups)
    model.minimize([model.abs(one - other), "nash"])
    solution = model.solve()
    best = max((n - k) * (k + 1) for k in range(n)) ** n
    assert (solution.status, solution.measures.nash_product) == ("optimal", best)
    model.add(one == other, model.rank(0) == 2)
    assert model.solve().measures.left_cost == 2 * n


@pytest.mark.parametrize("kind", [float, Decimal, Fraction, np.float64], ids=lambda k: k.__name__)
def test_a_budget_with_a_large_constant(model, kind):
    model.add(kind("25000") + kind("0.01") * model.left_cost <= kind("25000.10"))
    assert highest(model, model.left_cost) == 10
    model.add(kind("25000.04") == model.left_cost / kind("100") + 25000)
    assert highest(model, model.left_cost) == 4


def test_numpy_numbers_on_either_side(model):
    model.add(np.float32(0.7) >= np.float32(0.1) * model.left_cost + np.float32(0.1))
    model.add(np.int8(2) <= model.left_cost * np.True_)
    ranks = np.array([model.rank(left) for left in range(4)])
    model.add(part <= 1.8 for part in np.array([0.1, 0.3], np.float32) * model.left_cost)
    assert highest(model, np.full(4, 1 / 3) @ ranks) == 2


@pytest.mark.parametrize("relation", RELATIONS, ids=lambda relation: relation.__name__)
@pytest.mark.parametrize("limit", [Fraction(6, 7), Fraction(13, 14)])
def test_each_relation(model, relation, limit):
    model.add(relation(model.left_cost / 7, limit), model.left_cost >= 5, model.left_cost <= 8)
    allowed = [cost for cost in (6, 8) if relation(Fraction(cost, 7), limit)]
    assert highest(model, model.left_cost) == max(allowed, default=None)
    assert highest(model, -model.left_cost) == max((-cost for cost in allowed), default=None)


def test_a_constraint_has_no_truth_value(model):
    cost = model.left_cost
    for use in (
        lambda: 4 <= cost <= 8,
        lambda: 0 < model.boolean() < 2,
        lambda: (cost == 2) or (cost == 4),
        lambda: bool(cost != 2),
        lambda: max(cost, model.right_cost),
        lambda: bool(0 * cost <= 1),
    ):
        with pytest.raises(MarketError, match="no truth value"):
            use()


@pytest.mark.parametrize("tiny", [Fraction(1, 10**9), Fraction(1, 10**40)])
def test_a_tiny_term_still_decides(model, tiny):
    """The second has too many digits for a solver, so only the check in fractions can see it."""
    one, other = model.boolean(), model.integer(-2, 3)
    model.add(one + tiny * other <= 1 + tiny)
    assert highest(model, 10 * one + other) == 11
    model.add(one - tiny * other == 1 + tiny)
    assert highest(model, other) == -1
    model.add(one + tiny * other != 1 - tiny)
    assert highest(model, other) is None


def test_an_objective_that_spans_fifteen_digits_is_exact(model):
    small = model.integer(0, 5000)
    model.add(3 * small <= 10_000)
    model.maximize([10**14 * model.boolean() + small, model.left_cost])
    solution = model.solve()
    assert (solution.status, solution.notes) == ("optimal", ())
    assert (solution.value, solution.measures.left_cost) == (10**14 + 3333, 12)


def test_limits_beyond_any_value(model):
    model.add(model.left_cost <= 10**30, model.left_cost / 3 >= -1e300)
    assert highest(model, model.left_cost) == 12
    model.add(model.left_cost >= 10**30)
    assert highest(model, model.left_cost) is None


def test_what_is_not_linear_or_not_finite_is_refused(model):
    cost = model.left_cost
    for use, message in [
        (lambda: abs(cost), "model.abs"),
        (lambda: cost * cost, "multiplied"),
        (lambda: cost / cost, "divide"),
        (lambda: cost <= math.inf, "finite"),
        (lambda: cost + math.nan, "finite"),
        (lambda: cost * Decimal("1e999999"), "out of range"),
        (lambda: model.minimize(cost * 1e300 * 1e300), "1e308"),
    ]:
        with pytest.raises(MarketError, match=message):
            use()
    assert highest(model, (0 * cost + 2) * cost / (0 * cost + 3)) == 8


def test_sums_that_the_library_added_up(model, solver):
    from ortools.sat.python.cp_model import LinearExpr

    add_up = LinearExpr.sum if solver == "cpsat" else pulp.lpSum
    cost = model.left_cost
    model.maximize(add_up([0.1 * cost, 0.2 * cost, -0.3 * cost]), cost)
    solution = model.solve()
    assert (solution.status, solution.measures.left_cost) == ("optimal", 12)
    assert "added up an expression in floats" in solution.notes[-1]
    model.add(add_up([cost, cost]) >= 9, add_up([cost]) <= 8)
    assert (highest(model, cost), highest(model, -cost)) == (8, -6)
    if solver == "cpsat":
        model.add(add_up([cost]) != 8)
    else:
        model.add(add_up([25000, 0.01 * cost]) == 25000.06)
    assert highest(model, cost) == 6


def test_pulp_takes_the_expressions_as_its_own():
    model = build(XOR, solver="highs")
    share = model.native.add_variable("share", 0, None, "Continuous")
    model.native.addConstraint(share <= model.left_cost / 3)
    model.native.addConstraint(model.left_cost / 4 <= 2.5)
    assert highest(model, share) == pytest.approx(10 / 3)
    edited = model.left_cost + 0
    edited.addInPlace(model.right_cost)
    assert highest(model, edited) == 12
    with pytest.raises(MarketError, match="whole variables"):
        model.add(model.size > share)
    model.add(1e-9 * share <= 2.5e-9)
    assert highest(model, share) == pytest.approx(2.5)


def test_a_bound_that_excludes_a_solution_is_an_error(model, monkeypatch):
    monkeypatch.setattr(GoalMinimizer, "proved_cost", lambda minimizer, bound: round(bound) + 1)
    model.minimize(model.left_cost / 3 + model.integer(1, 2))
    with pytest.raises(SolverError, match="excludes a checked matching"):
        model.solve()


def test_a_later_link_that_is_not_proved_is_not_optimal(model, monkeypatch):
    proved_cost = GoalMinimizer.proved_cost

    def run(minimizer, findings, run):
        minimizer.backend.minimize(minimizer.goal.expression)
        outcome = minimizer.backend.solve(run)
        findings.take_solution()
        findings.prove(proved_cost(minimizer, outcome.bound) - (minimizer.name == "z_1"))
        return outcome

    monkeypatch.setattr(GoalMinimizer, "run", run)
    model.minimize(model.boolean(), model.left_cost)
    solution = model.solve()
    assert (solution.status, solution.value, solution.bound) == ("feasible", 0, 0)


@pytest.mark.parametrize("encoding", ["rotations", "pairs"])
def test_implies(solver, encoding):
    base = build(XOR, solver=solver, encoding=encoding)
    cost = base.left_cost
    cases = [
        (base.matched(0, 2), lambda m: m[0] == 2),
        (1 - base.matched(0, 1), lambda m: m[0] != 1),
        (base.matched(0, 2) + base.matched(0, 3), lambda m: m[0] in (2, 3)),
        (base.rank(1) != 2, lambda m: m[1] != 3),
        (base.rank(1) == 3, lambda m: m[1] == 2),
        (True, lambda m: True),
    ]
    for condition, is_true in cases:
        model = base.copy()
        model.implies(condition, [cost / 3 <= 7 / 3, cost != 6])
        costs = [(measure(XOR, m).left_cost, is_true(m)) for m in ALL]
        allowed = [c for c, applies in costs if not applies or (c <= 7 and c != 6)]
        assert highest(model, cost) == max(allowed)


def test_a_condition_must_be_boolean(model):
    rows = model.rows
    for condition in (model.left_cost, 2 * model.matched(0, 0), model.matched(0, 0) / 2, -1):
        with pytest.raises(MarketError, match="0 or 1"):
            model.implies(condition, model.size <= 0)
    assert (model.rows, model.solve().status) == (rows, "optimal")


def test_a_copy_goes_its_own_way(model, solver):
    cost, extra = model.left_cost, model.integer(0, 3)
    if solver == "cpsat":
        native = model.native.new_int_var(0, 9, "native")
        model.native.add(native <= 1)
    else:
        native = model.native.add_variable("native", 0, 9, "Integer")
        model.native.addConstraint(native <= 1)
    model.add(cost + Fraction(1, 10**40) * extra <= 10)
    model.maximize(cost + extra + native, "regret")
    assert model.solve().value == 12  # 8 + 3 + 1, since a cost of 10 allows no extra
    twin = model.copy()
    twin.add(extra <= 2, native <= 0)
    later = model.boolean()
    model.add(cost <= 4)
    assert (twin.solve().value, model.solve().value) == (10, 8)
    assert (twin.value(native), model.value(native)) == (0, 1)
    assert highest(twin.copy(), twin.right_cost + extra) == 14
    for user, expression in ((twin, later), (model, twin.boolean())):
        with pytest.raises(MarketError, match="another model"):
            user.add(expression <= 1)


def test_a_copy_still_checks_the_blocking_pairs(solver):
    lists = {"a": ["X", "Y"], "b": ["Y", "X"], "c": ["X", "Y"]}
    market = Market.from_lists(lists, None, 2, minimums={"X": 2})
    definitions = Definitions(market)
    counts = [len(list(definitions.blocking(p))) for p in stable(definitions, Stability.NONE)]
    original = build(market, solver=solver, stability="none")
    original.maximize(original.measure("blocking_pairs"), size_first=False)
    solution = original.copy().solve()
    assert solution.value == max(counts) == len(blocking_pairs(market, solution.matching))


def test_profiles_at_any_size(solver):
    """A smaller matching has a better worst rank, and a larger one has more in its profile."""
    market = Market.from_lists({"a": ["X", "Y"], "b": ["X"]}, {"X": [["a", "b"]], "Y": ["a"]})
    model = build(market, solver=solver)
    for objective, size in (("left-rank-maximal", 2), ("left-generous", 1)):
        model.minimize(objective, size_first=False)
        solution = model.solve()
        assert (solution.status, len(solution.matching)) == ("optimal", size)


def test_all_small_rows_agree_with_enumeration(solver):
    weights = Fraction(10**9 + 1, 7), -Fraction(10**9, 7), Fraction(1, 3)
    points = list(product(range(-1, 2), repeat=3))
    for relation, limit in product(RELATIONS, (Fraction(10, 21), Fraction(1, 7))):
        model = build(generate(1), solver=solver)
        variables = [model.integer(-1, 1) for _ in weights]
        model.add(relation(sum(map(operator.mul, weights, variables)), limit))
        allowed = [p for p in points if relation(sum(map(operator.mul, weights, p)), limit)]
        score = (3, 9, 1)
        best = max(sum(map(operator.mul, score, point)) for point in allowed)
        assert highest(model, sum(map(operator.mul, score, variables))) == best


@pytest.mark.parametrize(("fixed", "limit"), [(12345678901.23, 12345678901.29), (0.5, 0.56)])
def test_a_decimal_of_thirteen_digits_keeps_its_cents(model, fixed, limit):
    model.add(0.01 * model.left_cost + fixed <= limit)
    assert highest(model, model.left_cost) == 6


def test_a_large_constant_that_pulp_added_up():
    model = build(XOR, solver="highs")
    model.add(pulp.lpSum([0.01 * model.left_cost, 25_000_000]) <= 25_000_000.06)
    assert highest(model, model.left_cost) == 6


def test_limits_that_were_widened_later_are_refused():
    model = build(XOR, solver="highs")
    variable = model.native.add_variable("v", 0, 3, "Integer")
    model.implies(model.boolean(), variable + 0 * model.size <= 1)
    variable.upBound = 10
    with pytest.raises(MarketError, match="widened"):
        model.copy().solve()


@pytest.mark.parametrize("seed", [110, 213, 259])
@pytest.mark.parametrize("divisor", [10**6, 10**9, 10**12])
def test_maxima_that_span_many_digits(solver, seed, divisor):
    market = generate(5, "latin", seed)
    lists = market.to_lists()[0]

    def goals(rank, x, largest):
        peak = largest(-3 * x + rank(2) * Fraction(1, divisor), -6 * x - 4 * rank(3))
        return [rank(0) + Fraction("678.923") * rank(1), peak]

    best = min(
        goals(lambda left, m=matching: lists[left].index(m[left]), x, max)
        for matching in crosscheck.brute_force(market)
        for x in range(-2, 4)
    )
    model = build(market, solver=solver)
    x = model.integer(-2, 3)
    chain = goals(model.rank, x, model.max)
    model.minimize(chain)
    assert model.solve().status == "optimal"
    assert [model.value(goal) for goal in chain] == [float(value) for value in best]
    made_later = model.max(x * divisor, 7)
    assert model.value(made_later) == max(model.value(x) * divisor, 7)


def test_a_variable_with_a_wide_range(model):
    wide = model.integer(-(10**12), 10**12 - 1)
    assert (highest(model, wide), highest(model, -wide)) == (10**12 - 1, 10**12)
    model.add(7 * wide <= 10**11)
    assert highest(model, wide) == 10**11 // 7

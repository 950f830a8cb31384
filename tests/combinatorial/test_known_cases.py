import numpy as np
import pytest
from samples import case, partners

from combinatorial import RotationPoset, solve, stable_matchings
from twosided import Market, generate, measure

TABLES = {
    "paper-1": {"4 2 1 5 3": (3, 8, 2, 607500), "4 1 3 5 2": (7, 2, 4, 562500)},
    "paper-2": {
        "3 1 4 2 5": (2, 14, 4, 45000),
        "2 1 4 3 5": (4, 11, 4, 60000),
        "3 5 4 2 1": (4, 12, 4, 72000),
        "2 5 4 3 1": (6, 9, 4, 96000),
        "3 5 1 2 4": (7, 9, 4, 72000),
        "2 5 1 3 4": (9, 6, 4, 96000),
    },
}


@pytest.mark.parametrize("name", TABLES)
def test_the_papers_stable_matchings(name):
    market = case(name)
    scored = {partners(each): measure(market, each) for each in stable_matchings(market)}
    found = {k: (m.left_cost, m.right_cost, m.regret, m.nash_product) for k, m in scored.items()}
    assert found == TABLES[name]


@pytest.mark.parametrize("flow", ["dinic", "dynamic-trees"])
@pytest.mark.parametrize(
    ("name", "objective", "expected"),
    [
        ("paper-1", "regret", "4 2 1 5 3"),
        ("paper-1", "nash", "4 2 1 5 3"),
        ("paper-1", "egalitarian", "4 1 3 5 2"),
        ("paper-2", "regret", "3 1 4 2 5"),
        ("paper-2", "egalitarian", "2 1 4 3 5"),
        ("paper-2", "nash", "2 5 4 3 1"),
        ("paper-2", "sex-equal", "3 5 1 2 4"),
    ],
)
def test_the_papers_optima(name, objective, expected, flow):
    assert partners(solve(case(name), objective, flow=flow).matching) == expected


@pytest.mark.long
@pytest.mark.parametrize(("n", "count"), [(2, 2), (4, 10), (8, 268), (16, 195_472)])
def test_xor_counts(n, count):
    poset = RotationPoset(generate(n, "xor"))
    assert (len(poset), poset.count(), poset.count(5)) == (n * (n - 1) // 2, count, min(count, 5))


@pytest.mark.parametrize("n", [16, 32, 64, 128, 256])
def test_xor_can_be_made_exactly_equal(n):
    solution = solve(generate(n, "xor"), "sex-equal")
    assert (solution.status, solution.value) == ("optimal", 0)


@pytest.mark.parametrize(
    ("name", "best", "worst"), [("a", "right", "left"), ("b", "left", "right")]
)
def test_near_ties(name, best, worst):
    market = case(f"near-tie-{name}")
    assert solve(market).matching == solve(market, f"{best}-optimal").matching
    assert solve(market).matching != solve(market, f"{worst}-optimal").matching


@pytest.mark.parametrize(
    ("n", "markets", "published"),
    [
        (100, 400, [22.7, 54.8, 1745.9, 47.1, 32.6]),
        pytest.param(1000, 60, [156.7, 1077.5, 60806.5, 231.5, 265], marks=pytest.mark.long),
    ],
)
def test_the_means_of_cooper_and_manlove(n, markets, published):
    rows = []
    for seed in range(markets):
        market = generate(n, seed=seed)
        poset = RotationPoset(market)
        values = [solve(market, each).value for each in ("egalitarian", "regret", "sex-equal")]
        rows.append([len(poset), poset.count(), *values])
    error = np.std(rows, axis=0) * np.sqrt(1 / markets + 1 / 500)  # they drew 500
    assert (abs(np.mean(rows, axis=0) - published) < 4 * error).all()


@pytest.mark.parametrize(
    ("left", "right", "seats", "pairs"),
    [
        ({}, {}, None, []),
        ({"a": []}, {}, None, []),
        ({"a": ["x"]}, {"x": []}, None, []),
        ({"a": ["x"]}, {"x": ["a"]}, {"x": 0}, []),
        ({"a": ["x"], "b": ["x"]}, {"x": ["b", "a"]}, None, [("b", "x")]),
        ({"a": ["a"]}, {"a": ["a"]}, {"a": 10**9}, [("a", "a")]),
    ],
)
@pytest.mark.parametrize("objective", ["nash", "regret", "sex-equal", "right-optimal"])
def test_degenerate_markets(left, right, seats, pairs, objective):
    assert solve(Market.from_lists(left, right, seats), objective).matching.pairs == pairs


@pytest.mark.long
def test_a_national_scale_market():
    market = generate(63_000, "sparse", right=3_500)
    left, nash, right = (solve(market, each) for each in ("left-optimal", "nash", "right-optimal"))
    assert left.measures.size == nash.measures.size == right.measures.size > 60_000
    assert nash.value >= max(left.measures.nash, right.measures.nash)

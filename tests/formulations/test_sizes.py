"""The solvers on markets with sizes, against brute force."""

from functools import partial

import pytest
from sizes_by_hand import SOLVES, ByHand, agree, draw

import fairmatch
import formulations
from twosided import AtLeast, Market, MarketError, Quota

FAMILY = {"left": {"Lees": ["X"], "Ann": ["X"], "Bo": ["X"]}, "right": None}
FAMILY |= {"capacities": {"X": 3}, "sizes": {"Lees": 3, "Bo": 0.5}}


@pytest.mark.parametrize("solver", SOLVES)
def test_sizes_agree_with_brute_force(solver):
    for seed in range(30):
        agree(solver, seed)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_hundredth_of_a_seat_counts_among_thousands(solver):
    for seed in range(8):
        given = draw(seed, sizes=(5_000, 5_000.01, 4_999.99, 10_000))
        for key in {"capacities", "minimums"} & given.keys():
            given[key] = {name: 5_000 * seats for name, seats in given[key].items()}
        by_hand = ByHand(given)
        by_hand.check(SOLVES[solver](by_hand.market, "egalitarian"), "egalitarian")


@pytest.mark.parametrize("solver", SOLVES)
def test_a_long_ranking_is_filled_from_the_top(solver):
    """With one right agent, each applicant in turn is taken if there is still room."""
    sizes = dict(enumerate([1, 2, 0.5] * 5 + [3, 3, 2, 0.5, 1] * 4))
    market = Market.from_lists(
        {name: ["X"] for name in sizes}, {"X": list(sizes)}, {"X": 22}, sizes=sizes
    )
    placed = {name for name, _ in SOLVES[solver](market).matching.pairs}
    assert placed == {*range(15), 15, 18, 19}


@pytest.mark.parametrize("solver", SOLVES)
def test_there_may_be_no_stable_matching(solver):
    by_hand = ByHand(
        {
            "left": {"a": [["Y"], ["X"]], "b": [["X"], ["Y"]], "c": [["X"]]},
            "right": {"X": [["a"], ["c"], ["b"]], "Y": [["b"], ["a"]]},
            "capacities": {"X": 2, "Y": 1},
            "sizes": {"c": 2},
        }
    )
    assert all(map(by_hand.blocking, by_hand.matchings()))
    solution = SOLVES[solver](by_hand.market)
    assert solution.status == "infeasible"
    assert "there is no stable matching" in solution.notes[0]
    almost = SOLVES[solver](by_hand.market, "egalitarian", stability="almost")
    by_hand.check(almost, "egalitarian", "almost")


def test_seats_filled_come_before_the_size():
    solution = fairmatch.solve(Market.from_lists(**FAMILY))
    assert list(solution.matching.pairs) == [("Lees", "X")]
    assert solution.to_dict()["seats_filled"] == solution.to_dict()["seats_bound"] == 3
    assert "Seats filled: 3." in str(solution)


def test_moving_the_fewest_comes_before_the_seats_filled():
    market, earlier = Market.from_lists(**FAMILY), {"Ann": "X", "Bo": "X"}
    assert fairmatch.solve(market, keep=earlier).seats_filled == 3
    assert fairmatch.solve(market, keep=earlier, move_fewest=True).seats_filled == 1.5


def test_a_quota_counts_people_and_a_load_counts_seats():
    market = Market.from_lists(**FAMILY)
    solution = fairmatch.solve(market, rules=[Quota(["Lees", "Ann", "Bo"], at_least=2)])
    assert solution.seats_filled == 1.5
    model = formulations.build(market)
    model.add(model.load("X") <= 2.5)
    assert model.solve().seats_filled == 1.5


def test_a_lower_bound_on_blocking_pairs_goes_by_sizes():
    for seed in range(10):
        by_hand = ByHand(draw(seed, sizes=(0.5, 0.5, 2)))
        rules = [AtLeast("blocking_pairs", 1)]
        solution = SOLVES["cpsat"](by_hand.market, "egalitarian", stability="none", rules=rules)
        by_hand.check(solution, "egalitarian", "none", by_hand.blocking)


@pytest.mark.parametrize(
    "call",
    [
        partial(fairmatch.solve, extra_seats=1),
        partial(fairmatch.solve, stability="strong"),
        partial(fairmatch.solve, stability="super"),
        partial(fairmatch.solve, method="combinatorial"),
        partial(fairmatch.solve, method="flow"),
        partial(fairmatch.solve, method="search"),
        partial(formulations.solve, encoding="cutoffs"),
        partial(formulations.solve, encoding="rotations"),
        formulations.unconstrained_nash,
    ],
)
def test_what_counts_heads_refuses_sizes_by_name(call):
    with pytest.raises(MarketError, match="sizes"):
        call(Market.from_lists(**FAMILY))

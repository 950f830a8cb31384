import pickle

import numpy as np
import pytest
from samples import tied

import combinatorial
import twosided
from twosided import Market, MarketError

NAN = np.nan


def test_the_three_constructors_agree():
    lists = Market.from_lists({0: [1, 0], 1: [0]}, {0: [1], 1: [0, 1]}, {1: 2})
    arrays = Market.from_arrays([[1, 0], [0, -1]], [[1, -1], [0, 1]], [1, 2])
    scores = Market.from_scores([[1, 2], [5, NAN]], [[NAN, 0], [3, 1]], [1, 2])
    assert lists == arrays == scores
    assert lists != Market.from_arrays([[0, 1], [0, -1]], [[1, -1], [0, 1]], [1, 2])


def test_a_rank_counts_the_entries_that_are_strictly_preferred():
    market = Market.from_scores([[3, 3, 1, 2]], [[1]] * 4)
    assert market.has_ties
    assert dict(market.left.ranking(0)) == {0: 0, 1: 0, 3: 2, 2: 3}


def test_any_hashable_is_a_name():
    market = Market.from_lists({(1, 2): [None], 3.5: [None]}, {None: [3.5, (1, 2)]})
    assert combinatorial.solve(market).matching.pairs == [(3.5, None)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Market.from_lists({"a": ["Xy"]}, {"Xyz": []}), "'a' lists 'Xy'.*'Xyz'"),
        (lambda: Market.from_lists({"a": ["x", "x"]}, {"x": []}), "'a' lists 'x' twice"),
        (lambda: Market.from_lists({"a": "x"}, {"x": []}), "needs a list"),
        (lambda: Market.from_lists({}, {"x": []}, {"x": -1}), "capacity of 'x'"),
        (lambda: Market.from_lists({}, {"x": []}, {"y": 1}), "'y' has a capacity"),
        (lambda: Market.from_arrays([[0, 2]], [[0], [0]]), "agent 0 lists 2"),
        (lambda: Market.from_arrays([[0, 65537]], [[0], [0]]), "agent 0 lists 65537"),
        (lambda: Market.from_arrays([[1, 1]], [[0], [0]]), "lists 1 twice"),
        (lambda: Market.from_arrays([[-1, 0, -1]], [[0]]), "after the padding"),
        (lambda: Market.from_arrays([[0.5]], [[0]]), "integer"),
        (lambda: Market.from_scores([[1, 2]], [[1]]), "2 columns"),
        (lambda: twosided.generate(10**6), "over the limit"),
        (lambda: twosided.generate(6, "xor"), "power of two"),
        (lambda: twosided.generate(6, "unifrom"), "did you mean 'uniform'"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(MarketError, match=message):
        make()


def test_a_repeat_is_found_in_a_table_that_is_checked_in_threads():
    left = np.tile(np.arange(1500), (1500, 1))
    right = left.copy()
    right[1499, 7] = 8
    with pytest.raises(MarketError, match="right agent 1499 lists 8 twice"):
        Market.from_arrays(left, right)


def test_a_market_does_not_change_with_its_arguments():
    left = np.array([[0, 1], [0, 1]], np.int16)
    market = Market.from_arrays(left, left)
    left[:] = left[:, ::-1].copy()
    assert market.to_lists()[0] == {0: [0, 1], 1: [0, 1]}


def test_markets_and_solutions_pickle():
    solution = combinatorial.solve(tied())
    assert pickle.loads(pickle.dumps(tied())) == tied()
    assert pickle.loads(pickle.dumps(solution)) == solution


def test_excluding_a_pair_strikes_it_from_both_lists():
    left, right, _ = tied().without([("Ann", "X")]).to_lists()
    assert (left, right) == ({"Ann": ["Y"], "Bo": ["X"]}, {"X": ["Bo"], "Y": ["Ann"]})


@pytest.mark.parametrize("unit", [1, 0.5, 1000, 1e300])
def test_many_long_lists_of_scores_are_sorted(unit):
    scores = np.random.default_rng(0).permuted(np.tile(np.arange(300.0), (300, 1)), axis=1) * unit
    left, _, _ = Market.from_scores(scores, scores).to_lists()
    for agent, row in enumerate(scores.tolist()):
        assert left[agent] == sorted(range(300), key=row.__getitem__, reverse=True)

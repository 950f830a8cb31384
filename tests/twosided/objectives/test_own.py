import numpy as np
import pandas as pd
import pytest

import combinatorial
import formulations
import twosided
from twosided import Market, MarketError, Utilities

LEFT, RIGHT = [[9, 8], [1, 2]], [[1, 2], [2, 1]]  # scores: the two sides want opposite things


@pytest.mark.parametrize("solve", [combinatorial.solve, formulations.solve])
def test_utilities_from_each_source(solve, save):
    market = Market.from_scores(LEFT, RIGHT)
    rows = [[a, b, LEFT[a][b]] for a in (0, 1) for b in (0, 1)]
    for utilities in (
        Utilities("scores"),
        Utilities(np.array(LEFT)),
        Utilities({(a, b): u for a, b, u in rows}),
        Utilities({0: {0: 9, 1: 8}, 1: {0: 1, 1: 2}}),
        twosided.read_utilities(market, save("u.csv", [["left", "right", "utility"], *rows])),
    ):
        assert solve(market, utilities).value == pytest.approx((9 * 2) ** 0.5)
    both = solve(market, Utilities("scores", "scores"))
    assert (both.matching.pairs, both.value) == ([(0, 1), (1, 0)], pytest.approx(32**0.25))


@pytest.mark.parametrize("given", [{(0, 0): 1}, [[1, 0], [1, 1]], [[1, -1], [1, 1]], "ranks"])
def test_a_utility_must_be_given_and_positive(given):
    with pytest.raises(MarketError, match="utilit"):
        combinatorial.solve(Market.from_scores(LEFT, RIGHT), Utilities(given))


def test_scores_go_by_label_and_heed_a_mask():
    left = pd.DataFrame([[1, 9]], index=["a"], columns=["y", "x"])
    right = pd.DataFrame([[1], [1]], index=["x", "y"], columns=["a"])
    assert Market.from_scores(left, right).to_lists()[0] == {0: [0, 1]}
    masked = np.ma.masked_equal([[1, 9]], 9)
    assert Market.from_scores(masked, [[1], [1]]).to_lists()[0] == {0: [0]}

"""What crosscheck campaigns have found."""

from samples import best_loss, loss

from formulations import solve
from twosided import Market, PairCosts


def test_cp_sat_presolve_keeps_a_chain_feasible():
    market = Market.from_lists(
        {0: [], 2: [0, 3, 1], 3: [3, 1, 0], 4: [[1, 0]], 5: [[0, 1]], 6: [3, 0, 1]},
        {0: [3, [4, 0], [5, 2, 6]], 1: [2, [5, 4, 6, 3]], 3: []},
        {1: 4},
    )
    chain = [PairCosts({(0, 0): 3.5, (0, 1): 2.25, (6, 1): 3.25}), "nash", "sex-equal"]
    found = solve(market, chain, workers=1)
    assert loss(market, chain, found.matching) == best_loss(market, chain)

import pytest
from samples import allocation_markets, seeded_markets

import fairmatch
from crosscheck import brute_force
from twosided import Market


@pytest.mark.parametrize(
    "market", [*allocation_markets(20, projects=False), *seeded_markets(10, ties=False)]
)
def test_after_a_withdrawal_the_fewest_move(market):
    published, (left, right, seats) = brute_force(market)[-1], market.to_lists()
    gone = left.popitem()[0]
    ties = {b: [t if isinstance(t, list) else [t] for t in row] for b, row in right.items()}
    right = {b: [[a for a in tie if a != gone] for tie in row] for b, row in ties.items()}
    changed = Market.from_lists(left, right, seats)

    def merit(matching):
        return len(matching), len(set(matching) & set(published))

    found = fairmatch.solve(changed, keep=published)
    assert found.status == "optimal"
    assert merit(found.matching) == max(map(merit, brute_force(changed)))
    assert found.moves == tuple(
        (a, published[a], found.matching[a]) for a in left if published[a] != found.matching[a]
    )

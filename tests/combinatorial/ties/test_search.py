from itertools import islice

import pytest
from samples import allocation_markets

from combinatorial.ties.search import search
from combinatorial.ties.start import lottery
from crosscheck import brute_force
from twosided.markets.views import acceptable_pairs
from twosided.solving.task import Task


@pytest.mark.parametrize("market", allocation_markets(30, projects=False))
def test_it_finds_only_stable_matchings_and_among_them_a_largest(market):
    task, stable, pairs = Task.of(market, "nash"), brute_force(market), acceptable_pairs(market)
    pairs, start = pairs.take(market.capacities[pairs.right] > 0), lottery(task, 0)
    largest, better = (
        {
            each
            for each in islice(search(task, pairs, start, 0, for_size=aim), 8)
            if each is not None
        }
        for aim in (True, False)
    )
    assert largest | better <= set(stable)
    assert max(map(len, largest)) == max(map(len, stable))

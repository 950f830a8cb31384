import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from twosided import generate
from twosided.markets.generators import FAMILIES, POPULARITY, by_popularity


def test_popular_lists_have_the_exact_probabilities():
    weights, draws = [0.1, 0.3, 0.6, 1.0], 200_000
    lists = by_popularity(np.random.default_rng(0), np.array([weights]), draws)[0]
    seen = Counter(map(tuple, lists.tolist()))
    for order in permutations(range(4)):
        chance = math.prod(
            weights[a] / sum(weights[b] for b in order[i:]) for i, a in enumerate(order)
        )
        assert abs(seen[order] / draws - chance) < 4 * math.sqrt(chance / draws)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        ("uniform", 1 / 2, 1 / 12),
        ("triangular", 1 / 2, 1 / 24),
        ("normal", math.sqrt(2 / math.pi), 1 - 2 / math.pi),
    ],
)
def test_popularity_laws(law, mean, variance):
    sample = POPULARITY[f"popularity-{law}"](np.random.default_rng(0), (200_000,))
    assert (sample.mean(), sample.var()) == pytest.approx((mean, variance), rel=0.02)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides(family):
    assert generate(32, family, seed=1) == generate(32, family, seed=1)
    assert (generate(32, family, seed=1) == generate(32, family, seed=2)) == (family == "xor")


def test_a_sparse_market_has_a_seat_for_everyone():
    left, right, seats = generate(2000, "sparse", choices=3).to_lists()
    assert (len(right), sum(seats.values())) == (20, 2000)
    assert {len(row) for row in left.values()} == {3}


def test_swapped_is_the_xor_market_but_for_its_swaps():
    plain, swapped = generate(64, "xor"), generate(64, "swapped", alpha=10)
    for one, other in ((plain.left, swapped.left), (plain.right, swapped.right)):
        assert 0 < np.count_nonzero(one.lists.choices != other.lists.choices) <= 2 * 6

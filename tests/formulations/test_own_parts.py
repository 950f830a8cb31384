"""A feature of a market that is defined here, and solved with no change to the source."""

import random
from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

import fairmatch
from formulations.encodings.families.base import Family
from formulations.encodings.families.table import FAMILIES
from twosided import Market, MarketError, Matching, is_stable
from twosided.markets.parts.base import Obstacle, Part


@dataclass(frozen=True)
class Headcount(Part):
    """At most so many pairs are matched in all. Once that many are, no pair blocks."""

    key = "headcount"
    most: int

    def faults(self, market, matched):
        return {"over_headcount": [self.most] if len(matched.left) > self.most else []}

    def obstacles(self, market, pairs, matched):
        return {Obstacle.OWN_PART: np.full(len(pairs.left), len(matched.left) >= self.most)}


class HeadcountRows(Family):
    """most * reached <= the number of pairs <= most."""

    def __init__(self, core):
        super().__init__(core)
        most, size = core.market.part(Headcount).most, core.backend.sum(core.x)
        self.reached = core.backend.variable("reached")
        core.backend.add(size <= most)
        core.backend.add(size >= most * self.reached)

    def veto(self, pair):
        return self.reached


def drawn(seed):
    rng = random.Random(seed)
    left = {name: rng.sample("XYZ", 2) for name in "abcd"}
    right = {name: rng.sample("abcd", 4) for name in "XYZ"}
    return left, Market.from_lists(left, right).with_parts(Headcount(2))


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp"])
def test_an_own_part_is_solved_by_its_family(monkeypatch, method):
    monkeypatch.setitem(FAMILIES, Headcount, HeadcountRows)
    for seed in range(6):
        left, market = drawn(seed)
        costs = []
        for partners in product(*([None, *choices] for choices in left.values())):
            pairs = [pair for pair in zip(left, partners, strict=True) if pair[1]]
            if len(pairs) == len({partner for _, partner in pairs}) == 2:
                assert is_stable(market, Matching.from_pairs(market, pairs))
                costs.append(sum(left[a].index(b) for a, b in pairs))
        solution = fairmatch.solve(market, "left-optimal", method=method)
        assert (solution.status, solution.size_bound, solution.value) == ("optimal", 2, min(costs))


def test_a_veto_holds_against_displacing_someone_beside_minimums(monkeypatch):
    monkeypatch.setitem(FAMILIES, Headcount, HeadcountRows)
    lists = {name: ["X"] for name in "abc"}, {"X": ["a", "b", "c"]}, {"X": 3}
    market = Market.from_lists(*lists, minimums={"X": 2}).with_parts(Headcount(2))
    assert fairmatch.solve(market, require=[("b", "X"), ("c", "X")]).status == "optimal"


def test_an_own_part_without_a_family_is_refused():
    with pytest.raises(MarketError, match="no model can state the part Headcount"):
        fairmatch.solve(drawn(0)[1])

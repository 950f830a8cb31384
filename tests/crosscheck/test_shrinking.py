"""Shrinking keeps whatever part of a market a fault needs, and drops the others."""

from dataclasses import dataclass

import pytest

import crosscheck
import fairmatch
from crosscheck.evidence import market_source
from crosscheck.methods import MarketQuestion
from crosscheck.shrinking import shrink
from twosided import Market, MarketError
from twosided.markets.parts.base import Part
from twosided.objectives.built_in import chain

LISTS = {name: ["X", "Y", "Z"] for name in "abcd"}
PARTS = {
    "minimums": {"Y": 2},
    "places": {"c": 2},
    "supervisors": {"Oru": {"projects": ["Y", "Z"], "capacity": 1}},
    "clashes": [["Y", "Z"]],
    "couples": {("b", "d"): [("Y", "Z")]},
    "teams": {"Y": 2},
    "sizes": {"c": 0.33},
}


def shrunk(market, key):
    def has_the_part(market, question):
        return any(part.key == key and part.content(market) for part in market.parts)

    return shrink(market, MarketQuestion(chain("nash")), has_the_part, 60)[0]


@pytest.mark.parametrize("key", PARTS)
def test_the_part_that_is_needed_stays_and_can_be_pasted(key):
    market = shrunk(Market.from_lists(LISTS, None, 2, **{key: PARTS[key]}), key)
    assert key in [part.key for part in market.parts]
    assert len(market.left) <= 2
    assert len(market.right) <= 2
    names = {}
    exec("\n".join(["from twosided import *", *market_source(market)]), names)
    assert names["market"] == market


def test_a_part_that_is_not_needed_goes():
    market = Market.from_lists(LISTS, None, 2, minimums=2, places=2)
    assert [part.key for part in shrunk(market, "minimums").parts] == ["minimums"]


def test_an_own_part_is_neither_checked_nor_certified(monkeypatch):
    monkeypatch.setattr(Part, "kinds", dict(Part.kinds))

    @dataclass(frozen=True)
    class Curfew(Part):
        key = "curfew"

    market = Market.from_lists({"a": ["X"]}).with_parts(Curfew())
    with pytest.raises(MarketError, match="no definition of a market's own parts"):
        crosscheck.check(market)
    with pytest.raises(MarketError, match="no certificate for own parts"):
        fairmatch.certify(market, [("a", "X")])

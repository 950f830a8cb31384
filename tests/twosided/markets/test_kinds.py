"""Silent sides, the unlisted last, merit, supervisors and minimums."""

from itertools import product

import numpy as np
import pytest
from samples import allocation_markets, supervised, with_minimum

import twosided
from crosscheck.definitions import Definitions
from twosided import Market, MarketError, blocking_pairs, is_stable

LEFT = {"Ivo": ["Kelp"], "Wim": ["Moss", "Kelp"], "Oda": ["Kelp"]}


def test_lists_are_filled_in():
    def lists(right, **more):
        return Market.from_lists(LEFT, right, **more).to_lists()

    assert lists(None, capacities={"Reed": 2})[1:] == (
        {"Reed": [], "Kelp": [["Ivo", "Wim", "Oda"]], "Moss": ["Wim"]},
        {"Reed": 2, "Kelp": 1, "Moss": 1},
    )
    assert lists(None, merit={"Ivo": 2, "Wim": 1, "Oda": 2})[1]["Kelp"] == ["Wim", ["Ivo", "Oda"]]
    right = {"Kelp": ["Oda"], "Moss": []}
    assert lists(right, unlisted=("never", "last"))[:2] == (
        LEFT,
        {"Kelp": ["Oda", ["Ivo", "Wim"]], "Moss": ["Wim"]},
    )
    assert lists(right, unlisted="last")[0]["Ivo"] == ["Kelp", "Moss"]


def test_what_blocks_by_hand():
    assert is_stable(supervised(), {"Ivo": "Reed", "Wim": "Moss"})
    assert blocking_pairs(supervised(), {"Ivo": "Kelp", "Wim": "Reed"}) == [("Wim", "Moss")]
    assert not is_stable(supervised(), {"Ivo": "Kelp", "Wim": "Moss"})
    assert is_stable(with_minimum(), {"Ivo": "Moss", "Oda": "Moss"})
    assert not is_stable(with_minimum(), {"Ivo": "Kelp", "Wim": "Kelp", "Oda": "Moss"})


@pytest.mark.parametrize("market", allocation_markets(40, projects=True))
def test_the_check_against_the_plain_definition(market):
    plain = Definitions(market)
    for picks in list(product(*([*plain.acceptable(left), None] for left in plain.left)))[:150]:
        pairs = [pair for pair in zip(plain.left, picks, strict=True) if pair[1] is not None]
        assert is_stable(market, pairs) == (plain.fault(pairs) is None)


def everything_in(market):
    counts = np.maximum(market.minimums, 1).tolist(), market.places.tolist()
    return [*market.to_lists(), *counts, market.supervisors]


def as_text(value):
    """Names become text in a file."""
    if isinstance(value, dict):
        return {str(key): as_text(entry) for key, entry in value.items()}
    return list(map(as_text, value)) if isinstance(value, list) else str(value)


@pytest.mark.parametrize("market", allocation_markets(40, projects=True))
def test_json_keeps_every_kind(market, tmp_path):
    twosided.write(market, tmp_path / "m.json")
    again = twosided.read(tmp_path / "m.json")
    assert as_text(everything_in(again)) == as_text(everything_in(market))
    plain = market.is_ordinary and not market.one_sided
    assert f'"format": {1 if plain else 2}' in (tmp_path / "m.json").read_text()


def owner(*projects, **more):
    return {"projects": list(projects), "capacity": 1, **more}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"minimums": {"Kelp": 2}}, "minimum of 'Kelp', 2, is above its capacity, 1"),
        ({"supervisors": {"A": owner("Kelp"), "B": owner("Kelp")}}, "two supervisors"),
        ({"supervisors": {"A": owner("Kepl")}}, "did you mean 'Kelp'"),
        ({"supervisors": {"A": {"projects": []}}}, "capacity"),
        (
            {
                "right": {"Kelp": ["Ivo"], "Moss": []},
                "supervisors": {"A": owner("Kelp", list=["Wim"])},
            },
            "both 'Kelp' and its supervisor 'A' have a list",
        ),
        ({"merit": {"Ivo": 1}}, "merit of 'Wim'"),
        ({"unlisted": "first"}, "never, last"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(MarketError, match=message):
        Market.from_lists(LEFT, **given)

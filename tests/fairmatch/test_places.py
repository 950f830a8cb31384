"""Several places for each left agent, from file to result."""

import csv
import json

import pytest
from commands import market_from, run

import combinatorial
import crosscheck
import fairmatch
import formulations
import twosided
from formulations.goals.plan import Spread
from twosided import Market, MarketError, Together

PEOPLE = (
    "Name,Places wanted,1st,2nd,3rd\nAnn,2,Clay,Dance,Film\nBo,1,Clay,Film,\nCy,2,Dance,Clay,Film\n"
)
WORKSHOPS = "Workshop,Seats\nClay,1\nDance,2\nFilm,2\n"


def opposed():
    """Each takes two of three, and is the last choice of its own first."""
    left = {a: [(a + k) % 3 for k in range(3)] for a in range(3)}
    right = {b: [(b + 1 + k) % 3 for k in range(3)] for b in range(3)}
    return Market.from_lists(left, right, 2, places=2)


@pytest.fixture
def files(tmp_path):
    for name, text in (("people.csv", PEOPLE), ("workshops.csv", WORKSHOPS)):
        (tmp_path / name).write_text(text)
    return tmp_path / "people.csv", tmp_path / "workshops.csv"


def test_both_paths_find_each_sides_best():
    market = opposed()
    assert combinatorial.RotationPoset(market).count() == len(crosscheck.brute_force(market)) == 2
    for solve in (combinatorial.solve, formulations.solve):
        assert solve(market, "left-optimal").matching.partners(1) == [1, 2]
        assert solve(market, "right-optimal").matching.partners(1) == [2, 0]
    with pytest.raises(MarketError, match="partners"):
        fairmatch.solve(market).matching[1]


def test_places_are_spread_before_ranks_are_improved():
    market = Market.from_lists(
        {"Ann": ["X", "Y"], "Bo": ["Z", "W", "Y"]}, None, {"Z": 0, "W": 0}, places=2
    )
    solution = fairmatch.solve(market)
    assert (solution.matching.pairs, solution.method) == ([("Ann", "X"), ("Bo", "Y")], "flow")


def test_together_means_the_same_partners():
    market = Market.from_lists({"A": ["X", "Y"], "B": ["Y", "Z"]}, None, 2, places=2)
    solution = fairmatch.solve(market, rules=[Together("A", "B")], stability="none")
    assert solution.matching.pairs == [("A", "Y"), ("B", "Y")]


@pytest.mark.parametrize("stability", ["weak", "none"])
def test_with_minimums(stability):
    """Only A lists Y, so Y cannot open, and a closed right agent does not block."""
    market = Market.from_lists({"A": ["X", "Y"], "B": ["X"]}, None, 2, minimums=2, places=2)
    assert fairmatch.solve(market, stability=stability).matching.pairs == [("A", "X"), ("B", "X")]


def test_the_lowest_format_that_can_hold_it_is_written(tmp_path):
    for places, form in ((1, 1), ({"A": 2}, 3)):
        market = Market.from_lists({"A": ["X"], "B": ["X"]}, {"X": ["A", "B"]}, places=places)
        twosided.write(market, path := tmp_path / "market.json")
        assert json.loads(path.read_text())["format"] == form and twosided.read(path) == market


def test_a_column_an_option_and_a_layout(files, tmp_path):
    assert market_from(*files).places.tolist() == [2, 1, 2]
    assert market_from(*files, "--places", "3").places.tolist() == [3, 3, 3]
    for more, places in (([], [2, 1, 2]), (["--places", "2"], [2, 2, 2])):
        assert run("inspect", *files, *more, "--out", tmp_path / "layout.toml").status == 0
        assert market_from(tmp_path / "layout.toml").places.tolist() == places
    assert run("solve", *files, "--places", "-1").status == 2


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_from_file_to_result(files, suffix, tmp_path):
    out, page = tmp_path / f"result.{suffix}", tmp_path / "page.html"
    done = run("solve", *files, "-o", "egalitarian", "--out", out, "--html", page, "--json")
    assert (len(done.json["pairs"]), done.json["value"]) == (5, 0 + 1 + 1 + 0 + 2)
    assert "5 of their 5 places" in page.read_text()
    if suffix == "csv":
        names = [row[0] for row in csv.reader(out.read_text().splitlines()[1:])]
        assert names == ["Ann", "Ann", "Bo", "Cy", "Cy"]
    assert run("verify", *files, out).status == 0
    assert "Clay: is full" in run("explain", "Cy", *files, "--matching", out).out
    assert run("solve", *files, "--keep", out, "--json").json["moves"] == []


def test_a_campaign_agrees(tmp_path):
    found = crosscheck.campaign(8, 2, scope="places", largest=5, workers=1, folder=tmp_path)
    assert found.agree and found.counts["with unequal places"], found


@pytest.mark.long
def test_a_false_floor_on_the_spread_is_caught(monkeypatch, tmp_path):
    monkeypatch.setattr(Spread, "evident_bound", lambda self, market, pairs, own: self.cost(own))
    monkeypatch.setattr("crosscheck.campaigns.SHRINK_SECONDS", 0.1)
    options = {"scope": "places", "methods": ["auto", "brute-force"], "objectives": ["nash"]}
    tries = (crosscheck.campaign(10, s, workers=1, folder=tmp_path, **options) for s in range(60))
    assert any(each.findings for each in tries)

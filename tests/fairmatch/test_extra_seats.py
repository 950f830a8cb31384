"""Extra seats: hand-derived cases, a brute force over the seats themselves, files and commands."""

import itertools
import json

import numpy as np
import pytest
from commands import run
from samples import ROOT

import crosscheck
import fairmatch
import formulations
from benchmarks.seats import market_of
from crosscheck.markets import allocation_market
from fairmatch import Market, MarketError, generate
from formulations.backends.base import Comb
from formulations.encodings import combs

DATA = ROOT.parent / "shared/data/seats"
SOLVES = {
    "auto": fairmatch.solve,
    "cpsat": formulations.solve,
    "highs": lambda *given, **options: formulations.solve(*given, solver="highs", **options),
    "model": lambda *given, **options: formulations.build(*given, **options).solve(),
}


def queue():
    """Today Ann has X, Bo has Y, and Cy and Di are unplaced. A seat at X moves Bo up, and Cy in."""
    return Market.from_lists(
        {"Ann": ["X"], "Bo": ["X", "Y"], "Cy": ["Y"], "Di": ["Y"]},
        {"X": ["Ann", "Bo"], "Y": ["Bo", "Cy", "Di"]},
    )


@pytest.mark.parametrize("solve", SOLVES.values(), ids=SOLVES)
@pytest.mark.parametrize(
    ("options", "added", "size"),
    [
        ({"extra_seats": 0}, {}, 2),
        ({"extra_seats": 1}, {"X": 1}, 3),
        ({"extra_seats": 1, "seat_limits": {"X": 1}}, {"Y": 1}, 3),
        ({"extra_seats": 9}, {"X": 1, "Y": 1}, 4),
        ({"extra_seats": "enough", "seat_limits": {"Y": 1}}, {"X": 1}, 3),
    ],
)
def test_where_the_seats_go(solve, options, added, size):
    found = solve(queue(), "left-optimal", **options)
    assert (found.status, found.added_seats, len(found.matching)) == ("optimal", added, size)
    assert fairmatch.is_stable(queue().with_added_seats(added), found.matching)


def test_enough_puts_the_seats_before_the_objective():
    market = Market.from_lists({"Ann": ["X", "Y"], "Bo": ["X", "Y"]})
    assert fairmatch.solve(market, extra_seats="enough").added_seats == {}
    assert fairmatch.solve(market, extra_seats=5).added_seats == {"X": 1}


def test_what_the_seats_buy():
    found = fairmatch.solve(queue(), "left-optimal", extra_seats=1)
    assert found.to_dict()["seat_gain"] == {"placed": 1, "better": 1, "worse": 0, "proved": True}
    assert "Added 1 seat: X +1.\nAgainst the best allocation without them: 1 more" in str(found)


def test_a_one_sided_market_is_a_flow():
    market = generate(600, "school", classes=1)
    market = Market.from_lists(market.to_lists()[0], None, 40)
    found = fairmatch.solve(market, extra_seats=7, method="flow")
    assert (found.status, found.method) == ("optimal", "flow")
    assert len(found.matching) == market.capacities.sum() + 7


@pytest.mark.parametrize("seed", range(12))
def test_against_trying_every_way_to_add_the_seats(seed):
    """This does not assume, as the solvers and the crosscheck do, that an added seat is filled."""
    market = allocation_market(np.random.default_rng(seed), 5, projects=seed % 2 == 0)
    outcomes = []
    for count in range(3):
        for seats in itertools.combinations_with_replacement(market.right.names, count):
            larger = market.with_added_seats({name: seats.count(name) for name in seats})
            for matching in crosscheck.brute_force(larger):
                measures = fairmatch.measure(market, matching)
                outcomes.append((-measures.size, measures.egalitarian, count))
    found = formulations.solve(market, "egalitarian", extra_seats=2)
    assert (-len(found.matching), found.value, sum(found.added_seats.values())) == min(outcomes)


@pytest.mark.parametrize("seed", range(3))
def test_the_combs_and_the_proof_of_the_fewest_seats_agree_with_cp_sat(seed, monkeypatch):
    left, right, _ = generate(110, "sparse", seed, right=8, choices=4).to_lists()
    market = Market.from_lists(
        {a: [*row, "none"] for a, row in left.items()},
        right | {"none": list(left)},
        dict.fromkeys(right, 12) | {"none": 110},
    )
    expected = formulations.solve(market, "left-optimal", extra_seats=4, workers=1)
    found = fairmatch.solve(market, "left-optimal", extra_seats=4, method="milp")
    assert (found.status, found.value) == ("optimal", expected.value)
    assert sum(found.added_seats.values()) == sum(expected.added_seats.values())
    assert found.steps[-1].name == "every seat helps"

    monkeypatch.setattr(combs, "Comb", lambda **fields: Comb(**fields)._replace(seats=0))
    with pytest.raises(fairmatch.SolverError, match="excludes a checked matching"):
        formulations.solve(market, "left-optimal", extra_seats=4, solver="highs")


@pytest.mark.skipif(not DATA.exists(), reason="the published markets are absent")
@pytest.mark.parametrize("row", [0, 2, 7, 12])
def test_a_published_optimum(row):
    data = json.loads((DATA / "20-500-0.json").read_text())
    published = data["published"][row]
    market = market_of(data, published["choices"])
    found = fairmatch.solve(market, "left-optimal", extra_seats=published["extra"])
    assert (found.status, found.value + 500) == ("optimal", published["optimum"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"extra_seats": -1}, "0 or more, or 'enough', not -1"),
        ({"extra_seats": 1.5}, "whole number"),
        ({"extra_seats": "all"}, "or 'enough'"),
        ({"extra_seats": 1, "seat_limits": {"X": 0}}, "'X', 0, is below the 1 seat that it has"),
        ({"extra_seats": 1, "seat_limits": {"Z": 3}}, "'Z' is not among the right"),
        ({"extra_seats": 1, "seat_limits": "Most"}, "'Most' is no spare column"),
        ({"seat_limits": {"X": 3}}, "give extra_seats="),
        ({"extra_seats": 1, "method": "combinatorial"}, "cannot take this"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(MarketError, match=message):
        fairmatch.solve(queue(), **options)


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_the_record_keeps_the_seats(save, tmp_path, suffix):
    pupils = "Name,First choice\nAnn,Kelp\nBo,Kelp\nCy,Kelp\nDi,Moss\nEd,Moss\n"
    files = save("pupils.csv", pupils), save("clubs.csv", "Club,Seats,Limit\nKelp,1,2\nMoss,1,\n")
    first, second = tmp_path / f"1.{suffix}", tmp_path / f"2.{suffix}"
    done = run(
        "solve",
        *files,
        "--extra-seats",
        "enough",
        "--seat-limits",
        "Limit",
        "--out",
        first,
        "--html",
        tmp_path / "page.html",
    )
    assert "Added 2 seats: Kelp +1; Moss +1." in done.out
    assert "Added 2 seats" in (tmp_path / "page.html").read_text()
    assert run("verify", *files, first).status == 0

    kept = run("solve", *files, "--keep", first, "--out", second, "--json").json
    assert (len(kept["pairs"]), kept["moves"]) == (4, [])
    assert run("verify", *files, second).status == 0

    # Once the table has the seats, they are not added a second time.
    save("clubs.csv", "Club,Seats,Limit\nKelp,2,2\nMoss,2,\n")
    assert len(run("solve", *files, "--keep", second, "--json").json["pairs"]) == 4


def test_limits_from_a_file(save):
    market = save("market.json", json.dumps({"left": {"Ann": ["X"], "Bo": ["X"], "Cy": ["X"]}}))
    limits = save("limits.csv", "Project,Most\nX,2\n")
    done = run("solve", market, "--extra-seats", 5, "--seat-limits", limits, "--json")
    assert done.json["added_seats"] == {"X": 1}
    refused = run("solve", market, "--extra-seats", "-2")
    assert (refused.status, "0 or more" in refused.err) == (2, True)

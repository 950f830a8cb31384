"""Couples: the definition case by case, published markets, files and commands."""

import json

import numpy as np
import pytest
from commands import run
from samples import ROOT

import crosscheck
import fairmatch
import formulations
from benchmarks.couples import market_of
from benchmarks.families import doctors
from combinatorial.roth_peranson import roth_peranson
from crosscheck.definitions import Definitions
from crosscheck.markets import couples_market
from fairmatch import AtMost, Market, MarketError
from formulations.encodings.families.couples import Couples
from twosided.solving import Clock

DATA = ROOT.parent / "shared/data/couples"
BOTH = ("Ann", "Bo"), ("X", "X")


def one_hospital(order, seats, entries=(("X", "X"), ("X", None), (None, "X"))):
    people = order.split()
    lists = {name: ["X"] for name in people}
    return Market.from_lists(lists, {"X": people}, seats, couples={("Ann", "Bo"): entries})


@pytest.mark.parametrize(
    ("order", "seats", "held", "blocks"),
    [
        ("Cy Ann Bo", 3, "Ann Cy", True),  # it holds one member, and has a free seat
        ("Ann Bo Cy", 2, "Ann Cy", True),  # it prefers the newcomer to a third person
        ("Cy Bo Ann", 2, "Ann Cy", False),  # it prefers the newcomer only to the partner
        ("Cy Ann Bo", 3, "Cy", True),  # two free seats
        ("Ann Cy Bo", 2, "Cy", True),  # one free seat, and it prefers one member
        ("Cy Ann Bo", 2, "Cy", False),
        ("Ann Cy Bo Di", 2, "Cy Di", True),  # no free seat, and each member beats another
        ("Cy Ann Bo Di", 2, "Cy Di", False),  # both beat only the same person
        ("Ann Cy Di Bo", 2, "Cy Di", False),
    ],
)
def test_when_an_entry_at_one_right_agent_blocks(order, seats, held, blocks):
    market, pairs = one_hospital(order, seats), [(name, "X") for name in held.split()]
    assert (BOTH in fairmatch.blocking_pairs(market, pairs)) is blocks
    assert (BOTH in Definitions(market).blocking(pairs)) is blocks


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp"])
def test_a_market_without_a_stable_matching(method):
    """Cy displaces Bo, Ann leaves with him, and then the couple would be taken again."""
    market = one_hospital("Ann Cy Bo", 2, [("X", "X")])
    found = fairmatch.solve(market, method=method)
    assert (found.status, "stability='almost'" in found.notes[0]) == ("infeasible", True)
    almost = fairmatch.solve(market, method=method, stability="almost")
    assert (almost.status, almost.blocking_pairs) == ("optimal", [("Cy", "X")])


def test_the_two_definitions_agree_on_random_matchings():
    blocked_by_couples = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        market = couples_market(rng, 7)
        definitions, pairs = Definitions(market), []
        singles = [
            (name,) for name in market.left.names if not any(name in c for c in market.couples)
        ]
        for people in [*market.couples, *singles]:
            options = market.couples.get(people) or [(r,) * len(people) for r in market.right.names]
            chosen = [
                p
                for p in zip(people, options[rng.integers(len(options))], strict=True)
                if p[1] is not None
            ]
            if definitions.why_invalid(pairs + chosen) is None:
                pairs += chosen
        blocking = fairmatch.blocking_pairs(market, pairs)
        assert sorted(map(str, blocking)) == sorted(map(str, definitions.blocking(pairs)))
        assert definitions.why_invalid(roth_peranson(market, seed, Clock(None)).pairs) is None
        blocked_by_couples += any(isinstance(left, tuple) for left, _ in blocking)
    assert blocked_by_couples > 30


@pytest.mark.parametrize("seed", range(8))
def test_the_reduction_loses_nothing(seed):
    market = Market.from_lists(**doctors(60, 9, seed))
    reduced, whole = (formulations.solve(market, reduce=each) for each in (True, False))
    assert (reduced.status, reduced.measures) == (whole.status, whole.measures)


def test_deferred_acceptance_finds_a_stable_matching_where_couples_are_few():
    market = Market.from_lists(**doctors(200, 8, 0))
    assert fairmatch.is_stable(market, roth_peranson(market, 0, Clock(None)))


def test_a_fault_in_the_model_is_caught_and_replayed(tmp_path):
    options = {
        "scope": "couples",
        "methods": ["cpsat-pairs", "brute-force"],
        "objectives": ["nash"],
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("crosscheck.campaigns.SHRINK_SECONDS", 0.3)
        patch.setattr(Couples, "_crowded", lambda self, *_: self.core.backend.sum([]))
        tries = (
            crosscheck.campaign(10, s, workers=1, folder=tmp_path, **options) for s in range(40)
        )
        finding = next(each.findings[0] for each in tries if each.findings)
        assert run(*finding.command.split()[1:]).status == 1
    assert run(*finding.command.split()[1:]).status == 0


@pytest.mark.skipif(not DATA.exists(), reason="the published markets are absent")
@pytest.mark.parametrize("name", ["exp1-0-10", "exp1-1-945", "exp2-1-4795"])
def test_a_published_optimum(name):
    data = json.loads((DATA / f"{name}.json").read_text())
    rules = [AtMost("blocking_pairs", data["blocking_pairs"])]
    found = formulations.solve(market_of(data), stability="none", rules=rules)
    assert (found.status, len(found.matching)) == ("optimal", data["placed"])


LISTS = {"Ann": ["X", "Y"], "Bo": ["Y"], "Cy": ["X"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"couples": {("Ann", "Bo"): [], ("Cy", "Ann"): []}}, "'Ann' is in two couples"),
        ({"couples": {("Ann",): []}}, "two different people"),
        ({"couples": {("Ann", "Ann"): []}}, "two different people"),
        ({"couples": {("Ann", "Bo", "Cy"): []}}, "two different people"),
        ({"couples": {("Ann", "Bo"): [("X", "X")]}}, "'X' for 'Bo', whose own list lacks it"),
        ({"couples": {("Ann", "Bo"): [(None, None)]}}, "places neither"),
        ({"couples": {("Ann", "Bo"): ["XY"]}}, "a right agent or None for each member"),
        ({"couples": {("Ann", "Bo"): [("X", "Y")] * 2}}, "twice"),
        ({"couples": {("Ann", "Bo"): []}, "places": 2}, "cannot be combined with places"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(MarketError, match=message):
        Market.from_lists(LISTS, **options)


def test_exclusions_and_placings_change_the_joint_list():
    market = Market.from_lists(LISTS, couples={("Ann", "Bo"): [("X", "Y"), ("Y", None)]})
    assert market.without([("Bo", "Y")]).couples == {("Ann", "Bo"): (("Y", None),)}
    assert market.with_placed([("Ann", "Y")]).couples == {("Ann", "Bo"): (("Y", None),)}
    with pytest.raises(MarketError, match="place both members by hand"):
        market.with_placed([("Bo", "X")])


DOCTORS = "Name,Couple,First choice,Second choice\nAnn,{},Xa,Za\nBo,{},Za,Ya\nCy,{},Xa,\n"
HOSPITALS = "Hospital,Town,Posts,Ranking\nXa,Ely,1,Cy;Ann\nYa,Ely,1,Bo\nZa,Rye,2,Ann;Bo\n"
JOINT = {("Ann", "Bo"): (("Xa", "Ya"), ("Za", "Za"))}  # the sums tie, so Ann's rank decides


@pytest.fixture
def hospitals(save):
    return save("hospitals.csv", HOSPITALS.replace("Posts", "Seats"))


@pytest.mark.parametrize("cells", [("1", "1", ""), ("A", "a", "no"), ("Bo", "Ann", "-")])
def test_couples_from_two_columns(save, hospitals, tmp_path, cells):
    files = save("doctors.csv", DOCTORS.format(*cells)), hospitals
    market = fairmatch.read(*files)
    assert market.couples == JOINT
    assert not fairmatch.read(*files, ignore_columns=["Couple"]).couples
    fairmatch.inspect(*files).write(tmp_path / "layout.toml")
    fairmatch.write(market, tmp_path / "market.json")
    assert (
        fairmatch.read(tmp_path / "layout.toml")
        == market
        == fairmatch.read(tmp_path / "market.json")
    )


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("1", "", ""), "row 2: the couple '1' has 1 member, not 2"),
        (("1", "1", "1"), "row 4: the couple '1' has 3 members"),
        (("Bo", "Cy", "Bo"), "'Ann' names 'Bo', but they do not name each other"),
    ],
)
def test_a_bad_column_of_couples(save, hospitals, cells, message):
    with pytest.raises(MarketError, match=message):
        fairmatch.read(save("doctors.csv", DOCTORS.format(*cells)), hospitals)


@pytest.mark.parametrize(
    "table",
    [
        "Ann,Bo,Xa,Ya,Za,Za,Xa,\n",
        "One,Other,Choice 1,Choice 2,Choice 3\nAnn,Bo,Xa + Ya,Za + Za,Xa + none\n",
        "One,Other,Hers,His\nAnn,Bo,Xa,Ya\nBo,Ann,Za,Za\nAnn,Bo,Xa,-\n",
        "Couple,One,Other,Rank,Hers,His\n1,Ann,Bo,3,Xa,\n1,Ann,Bo,1,Xa,Ya\n1,Ann,Bo,2,Za,Za\n",
    ],
)
def test_couples_from_a_table_of_joint_lists(save, hospitals, table):
    people = save("doctors.csv", DOCTORS.format("", "", ""))
    market = fairmatch.read(people, hospitals, couples=save("joint.csv", table))
    assert market.couples == {("Ann", "Bo"): (*JOINT["Ann", "Bo"], ("Xa", None))}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Ann,Bo,Xa,Ya\nAnn,Cy,Za,Xa\n", "row 2: 'Ann' is in two couples"),
        ("Ann,Bo,Ya,Ya\n", "row 1: .* 'Ya' for 'Ann', whose own list lacks it"),
        ("Anne,Bob,Xa,Ya\n", "row 1: 'Anne' is not among"),
        ("Ann,,Xa,Ya\n", "row 1: the row must name the two members"),
    ],
)
def test_a_bad_table_of_joint_lists(save, hospitals, table, message):
    people = save("doctors.csv", DOCTORS.format("", "", ""))
    with pytest.raises(MarketError, match=message):
        fairmatch.read(people, hospitals, couples=save("joint.csv", table))


def test_the_commands_speak_of_the_couple(save, hospitals, tmp_path):
    files = save("doctors.csv", DOCTORS.format(1, 1, "")), hospitals
    result, page = tmp_path / "result.xlsx", tmp_path / "page.html"
    solved = run("solve", *files, "--out", result, "--html", page)
    assert "Placed 1 of 1 couple, 0 at the 1st entry" in solved.out
    assert "Za and Za" in page.read_text()
    assert run("verify", *files, result).status == 0
    explained = run("explain", "Bo", *files, "--matching", result).out
    assert "The couple Ann and Bo has Za and Za." in explained
    assert "1st entry, Xa and Ya: Xa is full (1 seat), with nobody ranked below Ann" in explained

    audit = run("verify", *files, save("edited.csv", "Ann,Za\nBo,Ya\n"))
    assert audit.status == 1
    assert "Ann and Bo have Za and Ya, which is no entry of their joint list" in audit.out
    assert "the couple Ann and Bo would rather have Xa and Ya" in audit.out


def test_an_empty_column_of_a_joint_list_keeps_its_place(save, hospitals):
    people, joint = save("doctors.csv", DOCTORS.format("", "", "")), save("j.csv", "Ann,Bo,,Za\n")
    assert fairmatch.read(people, hospitals, couples=joint).couples == {
        ("Ann", "Bo"): ((None, "Za"),)
    }

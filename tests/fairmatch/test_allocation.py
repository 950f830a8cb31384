from html.parser import HTMLParser

import pytest
from samples import (
    EXAMPLE,
    INPUTS,
    ROOT,
    best_loss,
    case,
    hard_tied,
    loss,
    paper_pairs,
    seeded_markets,
    supervised,
    tied,
    with_minimum,
)

import combinatorial
import fairmatch
import twosided
from twosided import Market, MarketError

WPI = ROOT.parent / "shared/data/wpi"
STUDENTS = twosided.read(INPUTS / "market.json")


@pytest.mark.parametrize(
    ("objective", "method", "expected"),
    [
        ("nash", "auto", "combinatorial"),
        ("sex-equal", "auto", "combinatorial"),
        ("sex-equal", "cpsat", "cpsat-rotations"),
        ("sex-equal", "combinatorial", "combinatorial"),
        ("nash", "milp", "milp-rotations"),
    ],
)
def test_the_path_that_is_picked(objective, method, expected):
    assert fairmatch.solve(case("paper-2"), objective, method=method).method == expected


@pytest.mark.parametrize("objective", ["nash", "regret,egalitarian", "sex-equal"])
def test_with_ties_the_size_comes_first(objective):
    for market in [tied(), *seeded_markets(8, ties=True)]:
        found = fairmatch.solve(market, objective)
        assert found.status == "optimal"
        assert loss(market, objective, found.matching) == best_loss(market, objective)


def test_with_ties_rules_hold_or_are_blamed():
    assert fairmatch.solve(tied(), forbid=[("Ann", "Y")]).matching.pairs == [("Ann", "X")]
    found = fairmatch.solve(tied(), require=[("Bo", "Y")])
    assert (found.status, found.matching) == ("infeasible", None)
    assert "require 'Bo' with 'Y'" in found.notes[0]


@pytest.mark.parametrize("seconds", [0, 2])
def test_a_short_run_is_no_worse_than_the_lottery(seconds):
    market = hard_tied()
    found, lottery = fairmatch.solve(market, time_limit=seconds), combinatorial.solve(market)
    assert found.status == "feasible"
    assert loss(market, "nash", found.matching) <= loss(market, "nash", lottery.matching)


def test_a_market_too_large_for_the_model_still_gets_an_answer(monkeypatch):
    monkeypatch.setattr("formulations.encodings.choice.MAX_PAIRS", 1)
    found = fairmatch.solve(hard_tied(100), time_limit=1)
    assert found.status == "feasible"
    assert any("too large" in note for note in found.notes)


@pytest.mark.skipif(not WPI.exists(), reason="the WPI data is not part of this project")
@pytest.mark.parametrize(
    ("year", "low", "high"), [("2017-2018", 860, 885), ("2018-2019", 860, 890)]
)
def test_a_lottery_on_the_wpi_data(year, low, high):
    names = "student_preference", "project_preference", "project_capacity"
    market = twosided.read(*(WPI / year / f"{name}.csv" for name in names), unacceptable=0)
    assert low <= len(fairmatch.solve(market, method="combinatorial").matching) <= high


def test_verify_measures_the_distance_from_the_optimum():
    audit = fairmatch.verify(case("paper-2"), paper_pairs("3 1 4 2 5"), "egalitarian")
    assert (audit.stable, audit.value, audit.best.value, audit.gap) == (True, 16, 15, 1)


def test_verify_lists_every_kind_of_fault():
    market = Market.from_lists(
        {"a": ["x"], "b": ["x", "y"], "c": ["y"], "d": ["y"]}, {"x": ["a", "b"], "y": ["d", "b"]}
    )
    audit = fairmatch.verify(
        market, [("a", "x"), ("b", "x"), ("b", "y"), ("c", "y")], forbid=[("a", "x")]
    )
    assert not audit.stable
    assert audit.blocking_pairs == [("d", "y")]
    assert audit.over_capacity == [("x", 2, 1), ("y", 2, 1)]
    assert (audit.unacceptable, audit.matched_twice) == ([("c", "y")], ["b"])
    assert audit.broken_rules == ["forbid 'a' with 'x'"]


def test_explain_accounts_for_each_better_choice():
    matching = fairmatch.solve(STUDENTS).matching
    mei = fairmatch.explain(STUDENTS, matching, "Mei")
    assert [(r.choice, r.cause) for r in mei.reasons] == [
        ("Wetlands", "not listed"),
        ("Data, Ethics", "full"),
    ]
    assert (mei.partners, mei.stable_partners) == ([], [])
    first = fairmatch.explain(case("paper-2"), paper_pairs("2 5 4 3 1"), "m5")
    assert first.stable_partners == ["w5", "w1", "w4"]
    assert [reason.cause for reason in fairmatch.explain(tied(), [], "bo ").reasons] == ["blocking"]
    with pytest.raises(MarketError, match="both sides"):
        fairmatch.explain(twosided.generate(2), [], 1)


def test_the_objectives_differ_on_the_example():
    comparison = fairmatch.compare(twosided.read(EXAMPLE), unconstrained=True)
    assert len({solution.matching for solution in comparison.solutions.values()}) == 6
    assert comparison.unconstrained.measures.nash > comparison.solutions["nash"].value
    assert "NOT STABLE" in str(comparison).splitlines()[-1]


def test_compare_shares_one_time_limit(monkeypatch):
    limits = []

    def instant(task, options, start):
        limits.append(options.time_limit)
        return combinatorial.solve(task.market, task.objectives)

    monkeypatch.setattr("fairmatch.solving.comparison.solve_with", instant)
    fairmatch.compare(tied(), ["nash", "regret"], time_limit=1000)
    assert 400 < limits[0] <= 500 < limits[1] <= 1000


def test_names_stay_text_in_the_report():
    name = '<script>alert("x")</script>'
    lists = (
        {name: ["<b>", "&"], "<i>": ["&", "<b>"], "<u>": []},
        {"<b>": ["<i>", name], "&": [name, "<i>"]},
    )
    market = Market.from_lists(*lists, sides=("<img>", "<a>"))
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(fairmatch.compare(market, ["nash"], forbid=[(name, "&")]).html())
    assert "svg" in tags and name in texts
    assert not {"script", "img", "a", "i", "u", "link"} & set(tags)


def test_a_closed_project():
    market = with_minimum()
    found = fairmatch.solve(market)
    assert (found.closed, len(found.matching)) == (("Kelp",), 2)
    assert "1 unplaced beside 3 free seats" in found.notes[-1]
    assert "Kelp: closed: it needed 3" in str(fairmatch.explain(market, found.matching, "Ivo"))
    assert (
        "'Kelp' needs 3, and 2 could" in fairmatch.solve(market, require=[(None, "Kelp")]).notes[0]
    )
    assert fairmatch.verify(market, {"Ivo": "Kelp"}).under_minimum == [("Kelp", 1, 3)]


def test_require_keeps_a_project_running():
    lists = {name: ["Moss", "Kelp"] for name in ("Ivo", "Wim")}
    market = Market.from_lists(lists, None, 2, minimums=2)
    assert fairmatch.solve(market).closed == ("Kelp",)
    assert fairmatch.solve(market, require=[(None, "Kelp")]).closed == ("Moss",)


def test_a_full_supervisor():
    market = supervised()
    (reason,) = fairmatch.explain(market, fairmatch.solve(market).matching, "Ivo").reasons
    assert (reason.choice, reason.cause) == ("Kelp", "supervisor full")
    audit = fairmatch.verify(market, {"Ivo": "Kelp", "Wim": "Moss"})
    assert audit.overfull_supervisors == [("Oru", 2, 1)]


def test_the_note_on_free_seats_names_the_option_that_fills_them():
    lists = {"Ivo": ["Kelp"], "Wim": ["Kelp"]}, {"Kelp": ["Ivo"]}, 2
    note = fairmatch.solve(Market.from_lists(*lists)).notes[-1]
    assert "1 not listed back" in note and "unlisted=('never', 'last')" in note
    assert len(fairmatch.solve(Market.from_lists(*lists, unlisted=("never", "last"))).matching) == 2


def test_a_one_sided_result_leaves_out_what_means_nothing():
    market = Market.from_lists({"Ivo": ["Kelp"]})
    assert "sex_equal" not in str(fairmatch.solve(market)) + str(
        fairmatch.compare(market, ["nash"])
    )


def test_a_result_that_names_someone_who_has_left():
    pairs = {"Ann": "Y", "Bo": "X", "Cy": "X"}
    assert fairmatch.verify(tied(), pairs).unknown == ["Cy"]
    assert "Cy is not in this market" in str(fairmatch.explain(tied(), pairs, "Ann"))

"""The plain definitions of the scope "loads", by hand, and every solver against them."""

from dataclasses import replace

import numpy as np
import pytest
from certified import checked

import crosscheck
import fairmatch
import twosided
from crosscheck.definitions import Definitions, with_lowest_team_numbers
from twosided import Market, MarketError, Matching, Team

FIRST, SECOND, THIRD = (Team("X", number) for number in (1, 2, 3))


def test_nobody_holds_two_teams_and_they_count_as_one_choice():
    market = Market.from_lists({"a": ["X", "Y"]}, places=2, teams={"X": 2})
    plain = Definitions(market)
    assert "clash" in plain.why_invalid([("a", FIRST), ("a", SECOND)])
    assert plain.left["a"] == {FIRST: 0, SECOND: 0, "Y": 1}
    assert plain.holds(("a", "X"), [("a", SECOND)])


def test_each_team_has_the_seats_and_the_minimum():
    lists = {name: ["X"] for name in "abcd"}
    market = Market.from_lists(lists, None, 3, minimums=2, teams={"X": 2})
    # Both teams may be closed. One of two has a free seat, with which the others block.
    assert {len(matching.pairs) for matching in crosscheck.brute_force(market)} == {0, 3, 4}


def test_teams_are_renumbered_in_their_order():
    pairs = [("a", THIRD), ("b", SECOND), ("c", Team("Y", 2)), ("d", "Z")]
    expected = [("a", SECOND), ("b", FIRST), ("c", Team("Y", 1)), ("d", "Z")]
    assert with_lowest_team_numbers(pairs) == expected


def test_a_result_may_skip_a_team_only_for_a_reason():
    market = Market.from_lists({"a": ["X"]}, teams={"X": 2})

    def skips(market, objective, **rules):
        solution = fairmatch.solve(market, objective)
        return replace(solution, matching=Matching.from_pairs(market, [("a", SECOND)]))

    (fault,) = crosscheck.check(market, "nash", [skips, "brute-force"]).faults
    assert "lowest numbers" in fault.detail
    assert crosscheck.check(market, "nash", [skips, "brute-force"], forbid=[("a", FIRST)]).agree


def test_loads_are_exact():
    sizes = {"a": 0.1, "b": 2.7, "c": 0.2, "d": 0.01}  # as floats, the first three pass 3
    plain = Definitions(Market.from_lists({name: ["X"] for name in sizes}, None, 3, sizes=sizes))
    assert plain.fault([(name, "X") for name in "abc"]) is None
    assert "over its capacity" in plain.fault([(name, "X") for name in "abcd"])


def test_a_newcomer_must_fit_in_place_of_all_who_are_liked_less():
    lists = {name: ["X"] for name in "abcd"}
    plain = Definitions(Market.from_lists(lists, {"X": list("abcd")}, 3, sizes={"b": 3}))
    assert list(plain.blocking([("a", "X"), ("c", "X"), ("d", "X")])) == []
    assert list(plain.blocking([("c", "X"), ("d", "X")])) == [("a", "X"), ("b", "X")]


def test_a_minimum_limits_the_load():
    lists = {"a": ["Y", "X"], "b": ["Y", "X"], "c": ["X"]}
    sizes = {"a": 0.5, "b": 1, "c": 1.5}
    market = Market.from_lists(lists, None, 3, minimums={"X": 2, "Y": 1}, sizes=sizes)
    plain = Definitions(market)
    assert plain.why_invalid([("a", "Y")]) is None
    assert "below its minimum" in plain.why_invalid([("a", "X"), ("b", "X")])
    assert list(plain.blocking([("a", "X"), ("b", "X"), ("c", "X")])) == [("a", "Y"), ("b", "Y")]
    assert list(plain.blocking([("a", "X"), ("b", "Y"), ("c", "X")])) == []


def test_brute_force_keeps_a_matching_that_a_later_holder_makes_stable():
    lists = {name: ["X"] for name in "abc"}
    market = Market.from_lists(lists, {"X": ["c", "a", "b"]}, 2, sizes={"a": 2})
    assert [dict(matching) for matching in crosscheck.brute_force(market)] == [{"b": "X", "c": "X"}]


def test_sizes_may_leave_no_stable_matching():
    """Random markets seldom do. Here a, b and c displace each other in a circle."""
    left = {"a": ["Y", "X"], "b": ["X", "Y"], "c": ["X"]}
    right = {"X": ["a", "c", "b"], "Y": ["b", "a"]}
    market = Market.from_lists(left, right, {"X": 2}, sizes={"c": 2})
    assert crosscheck.brute_force(market) == []
    report = crosscheck.check(market, "nash", ["cpsat-pairs", "milp-pairs", "auto", "brute-force"])
    assert [result.status for result in report.results] == ["infeasible"] * 4
    assert crosscheck.check(market, "nash", stability="almost").agree


def test_the_seats_filled_come_before_the_size_and_are_reported_truly():
    lists = {name: ["X"] for name in "abc"}
    market = Market.from_lists(lists, None, 3, sizes={"a": 3})
    solution = fairmatch.solve(market)
    for answer, detail in [
        ([("b", "X"), ("c", "X")], "does better on the seats filled"),
        (replace(solution, seats_filled=2.99), "reports 2.99 seats filled"),
        (replace(solution, seats_bound=2.99), "bound excludes"),
    ]:
        methods = [lambda market, objective, answer=answer: answer, "brute-force"]
        (fault,) = crosscheck.check(market, "nash", methods).faults
        assert detail in fault.detail


@pytest.mark.parametrize(("key", "value"), [("teams", {"X": 2}), ("sizes", {"b": 0.5})])
def test_there_is_no_certificate(key, value):
    lists = {"a": ["X"], "b": ["X"]}
    market = Market.from_lists(lists, **{key: value})
    with pytest.raises(MarketError, match=f"no certificate for {key}"):
        fairmatch.certify(market, crosscheck.brute_force(market)[0])

    # This is the best matching only as long as the key is ignored.
    certificate = fairmatch.certify(Market.from_lists(lists), [("a", "X")]).to_dict()
    assert certificate["optimal"]
    for file_format in (4, 5):
        certificate["market"] |= {key: value, "format": file_format}
        status, output = checked(certificate)
        assert status == 2
        assert f'it has "{key}"' in output


def test_the_solvers_agree_with_brute_force(tmp_path):
    def solve(market, objective, **conditions):
        return fairmatch.solve(market, objective, workers=1, **conditions)

    methods = ["cpsat-pairs", "milp-pairs", solve, "brute-force"]
    options = {"scope": "loads", "largest": 5, "workers": 1, "folder": tmp_path}
    result = crosscheck.campaign(6, 5, objectives=["egalitarian"], methods=methods, **options)
    assert result.agree, str(result)
    for kind in (
        "with teams",
        "with sizes",
        "with minimums",
        "one-sided",
        "with rules about groups",
    ):
        assert result.counts[kind]
    assert result.counts["small enough for brute force"] == 6


@pytest.mark.long
def test_a_model_that_rounds_the_sizes_is_caught_and_shrunk(monkeypatch, tmp_path):
    def rounded_up(market):
        return np.ceil(market.sizes).astype(int), 1

    monkeypatch.setattr("formulations.encodings.families.sizes.seat_units", rounded_up)
    monkeypatch.setattr("crosscheck.campaigns.MAX_FINDINGS", 1)
    options = {"scope": "loads", "largest": 5, "workers": 1, "folder": tmp_path}
    methods = ["cpsat-pairs", "brute-force"]
    (finding,) = crosscheck.campaign(6, 5, objectives=["nash"], methods=methods, **options).findings
    assert len(finding.market.left) <= 3
    assert (finding.market.sizes % 1).any()
    assert twosided.read(finding.path).sizes.tolist() == finding.market.sizes.tolist()

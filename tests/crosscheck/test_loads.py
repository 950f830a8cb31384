"""The plain definitions of the scope "loads", by hand, and every solver against them."""

from dataclasses import replace

import pytest
from certified import checked

import crosscheck
import fairmatch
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


@pytest.mark.parametrize(("key", "value"), [("teams", {"X": 2})])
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
    result = crosscheck.campaign(10, 0, methods=methods, **options)
    assert result.agree, str(result)
    for kind in ("with teams", "with minimums", "one-sided", "with rules about groups"):
        assert result.counts[kind]
    assert result.counts["small enough for brute force"] == 10

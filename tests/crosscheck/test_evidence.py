"""A crosscheck that disagrees shows why, in a form that can be pasted."""

import shlex

import pytest
from commands import run
from hypothesis import Phase, given, seed, settings
from samples import EXAMPLE

import combinatorial
import crosscheck
import fairmatch
import twosided
from crosscheck.cases import TWO_SIDED_SCOPES, draw_case
from crosscheck.evidence import case_source
from crosscheck.roommates import draw_group
from crosscheck.strategies import markets
from twosided import Market
from twosided.markets import Feature

# Its stable matchings are the three shifts. Nash is 2 for the middle one, and else sqrt(3).
CYCLE = Market.from_arrays([[0, 1, 2], [1, 2, 0], [2, 0, 1]], [[1, 2, 0], [2, 0, 1], [0, 1, 2]])


def egalitarian(market, objective):
    """A wrong solver for Nash, which refuses ties."""
    stable = combinatorial.stable_matchings(market)
    return min(stable, key=lambda matching: twosided.measure(market, matching).egalitarian)


def left_optimal(market, objective):
    return combinatorial.solve(market, "left-optimal").matching


def pasted(script):
    names = {}
    exec(script, names)
    return names


def test_a_report_shows_the_lists_and_both_matchings():
    report = crosscheck.check(CYCLE, ["nash"], [left_optimal, "brute-force"])
    assert report.counter_example() in str(report)
    names = pasted(report.counter_example())
    assert (names["market"], names["objective"]) == (CYCLE, "nash")
    assert names["given"] == [(0, 0), (1, 1), (2, 2)]
    assert names["best"] == [(0, 1), (1, 2), (2, 0)]


def test_a_report_that_agrees_has_no_counter_example():
    report = crosscheck.check(CYCLE, ["left-optimal"], [left_optimal, "brute-force"])
    assert report.counter_example() is None
    assert "Market" not in str(report)


def test_the_gravest_fault_is_shown_and_text_stays_text():
    def raises(market, objective):
        raise RuntimeError("one line\nraise SystemExit\x1b[2J")

    def nobody(market, objective):
        return []

    def infeasible(market, objective):
        return None

    solvers = [raises, nobody, infeasible, left_optimal, "brute-force"]
    report = crosscheck.check(CYCLE, ["nash"], solvers)
    kinds = ["error", "invalid matching", "false infeasible", "wrong optimum"]
    assert [fault.kind for fault in report.faults] == kinds
    assert report.counter_example().startswith("# nash, left_optimal")
    answers = [pasted(report.counter_example(kind))["given"] for kind in kinds[:3]]
    assert answers == [None, [], None]
    assert "\x1b" not in str(report)


def test_a_large_market_gives_a_short_report():
    market = twosided.generate(150, "latin")
    report = crosscheck.check(market, ["right-optimal"], [left_optimal, "combinatorial"])
    names = pasted(report.counter_example())
    assert len(str(report)) < 1200
    assert len(names["only_in_given"]) == len(names["only_in_best"]) == 8
    assert not set(names["only_in_given"]) & set(names["only_in_best"])


@pytest.mark.parametrize("scope", TWO_SIDED_SCOPES)
def test_any_market_and_question_can_be_pasted(scope):
    for index in range(8):
        case = draw_case(0, index, None, 6, scope)
        for question in case.questions:
            names = pasted("\n".join(case_source(case.market, question)))
            assert names["market"] == case.market
            assert names.get("options", {}).get("require", ()) == question.conditions.require


@pytest.mark.long
@pytest.mark.parametrize("number", [3, 4])
def test_the_strategy_shrinks_to_the_smallest_size(number):
    """With two agents a side, the stable matchings all have one Nash value."""
    tried = []

    @seed(number)
    @settings(max_examples=100, deadline=None, database=None, phases=[Phase.generate, Phase.shrink])
    @given(markets())
    def agrees(market):
        tried.append(market)
        assert crosscheck.check(market, ["nash"], [egalitarian, "combinatorial"]).agree

    with pytest.raises(AssertionError):
        agrees()
    assert len(tried[-1].left) <= 4


def test_a_campaign_saves_one_finding_of_each_kind_with_wrong_optima_first(tmp_path):
    options = {"objectives": ["nash"], "methods": [egalitarian, "combinatorial"], "workers": 1}
    result = crosscheck.campaign(30, largest=6, folder=tmp_path, **options)
    assert [finding.kind for finding in result.findings] == ["wrong optimum", "refusal"]
    for finding in result.findings:
        script = finding.report.counter_example(finding.kind)
        assert script in str(result)
        assert pasted(script)["market"] == finding.market
        assert len(twosided.read(finding.path).left) == len(finding.market.left)
    strict = crosscheck.campaign(30, largest=6, folder=tmp_path, ties=False, **options)
    assert [finding.kind for finding in strict.findings] == ["wrong optimum"]


def test_two_findings_on_one_market_get_two_files(tmp_path):
    methods = [lambda market, objective: None, lambda market, objective: 1 / 0, "brute-force"]
    result = crosscheck.campaign(1, objectives=["nash"], methods=methods, folder=tmp_path)
    assert len({finding.path for finding in result.findings}) == 2


@pytest.mark.parametrize("scope", TWO_SIDED_SCOPES)
def test_every_scope_can_be_limited_to_strict_lists(scope):
    for index in range(15):
        assert Feature.TIES not in draw_case(0, index, None, 6, scope, ties=False).market.features


def test_roommates_can_be_limited_to_strict_lists():
    groups = [draw_group(0, index, None, 8, with_ties=False)[0] for index in range(20)]
    assert {len(tie) for lists in groups for row in lists.values() for tie in row} == {1}


def test_the_command_line_can_leave_out_ties(tmp_path):
    command = shlex.split("crosscheck --random 20 --largest 5 --workers 1 --objective regret")
    command += ["--method", "combinatorial", "--method", "brute-force", "--out", tmp_path]
    assert "with ties" in run(*command).out
    strict = run(*command, "--no-ties")
    assert strict.status == 0
    assert "with ties" not in strict.out
    assert "--no-ties" in run("crosscheck", EXAMPLE, "--no-ties").err


def test_compare_keeps_two_objectives_of_one_name():
    ranks = {(left, (left + rank) % 3): rank for left in range(3) for rank in range(3)}
    low = fairmatch.PairCosts(ranks)
    high = fairmatch.PairCosts({pair: -rank for pair, rank in ranks.items()})
    comparison = fairmatch.compare(CYCLE, [low, "regret", high, "regret", low])
    values = {name: solution.value for name, solution in comparison.solutions.items()}
    assert values == {"cost #1": 0, "regret": 1, "cost #2": -6}
    assert "cost -6" in str(comparison)
    assert "cost #2" in comparison.html()
    assert len(comparison.to_dict()["solutions"]) == 3

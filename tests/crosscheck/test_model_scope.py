"""The scope `models`: its scripts mean what brute force assumes, and it notices faults."""

import runpy
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from commands import run

import crosscheck
from crosscheck.definitions import Definitions
from crosscheck.exhaustive import stable
from crosscheck.models.drawing import draw_model_case
from crosscheck.models.expressions import FormulaDrawer, UserVariable, added, constant, scaled
from crosscheck.models.numbers import COEFFICIENTS, LARGE, Number, spelled
from crosscheck.models.scripts import Interlude, ModelScript, UserConstraint
from formulations import Model
from twosided import Market, MarketError
from twosided.markets import Feature


def test_every_spelling_means_its_fraction():
    rng, types = np.random.default_rng(0), set()
    for value in (*COEFFICIENTS, *LARGE, Fraction(75001, 3)) * 40:
        source = spelled(rng, value).source
        number = eval(source, {"Fraction": Fraction, "Decimal": Decimal, "np": np})
        types.add(type(number))
        if isinstance(number, float) and len(repr(float(number))) > 15:
            assert Fraction(number).limit_denominator(1000) == value
        else:
            assert Fraction(str(number)) == value
    assert types == {int, float, Fraction, Decimal, np.float64, np.float32, np.int64, np.int8}


def test_brute_force_meets_a_budget_exactly():
    """The left costs are 0, 3 and 6. The budget allows 3 with x = 2, and 6 with x = -1."""
    cycle = Market.from_arrays([[0, 1, 2], [1, 2, 0], [2, 0, 1]], [[1, 2, 0], [2, 0, 1], [0, 1, 2]])
    market = Definitions(cycle)
    matchings, x = list(stable(market)), UserVariable("x", -1, 2)
    cost = FormulaDrawer(None, market, matchings, [x]).measure("model.left_cost")
    spent = scaled(added(cost, x.formula), Fraction(1, 100), "")
    total = added(constant(Number("", Fraction(25000))), spent)
    budget = UserConstraint(total, "<=", constant(Number("", Fraction("25000.05"))))
    script = ModelScript("auto", (x,), (budget,), (cost, x.formula), True, True, Interlude.NOTHING)
    assert script.optima(market, matchings) == [([(0, 2), (1, 0), (2, 1)], {"x": -1})]


def test_the_brute_force_does_not_call_the_formulations():
    packages, before = set(), sys.getprofile()
    sys.setprofile(
        lambda frame, *_: packages.add(frame.f_globals.get("__name__", "").split(".")[0])
    )
    try:
        case = draw_model_case(0, 0, 4)
        for script in case.scripts:
            script.optima(case.definitions, case.stable)
    finally:
        sys.setprofile(before)
    assert packages & {"crosscheck", "formulations", "combinatorial"} == {"crosscheck"}


def test_both_solvers_agree_with_brute_force(tmp_path):
    result = crosscheck.campaign(12, scope="models", workers=1, folder=tmp_path)
    assert result.agree, str(result)
    assert result.counts["answers in all"] == 12 * 3 * 2
    for kind in (
        "capacities",
        "an implication",
        "a copy of the model",
        "stable matchings of several sizes",
    ):
        assert result.counts[f"with {kind}"]


@pytest.mark.parametrize(
    ("method", "replacement", "kind"),
    [
        ("maximize", Model.minimize, "wrong optimum"),
        ("add", lambda model, *constraints: None, "invalid matching"),
        ("copy", lambda model: model, "false infeasible"),
    ],
)
def test_a_planted_fault_gives_a_script_that_fails_until_it_is_mended(
    method, replacement, kind, tmp_path
):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Model, method, replacement)
        result = crosscheck.campaign(5, scope="models", workers=1, folder=tmp_path)
        finding = next(finding for finding in result.findings if finding.kind == kind)
        assert finding.path.read_text(encoding="utf-8") in str(result)
        with pytest.raises(AssertionError):
            runpy.run_path(str(finding.path))
    runpy.run_path(str(finding.path))


def test_it_can_be_limited_to_strict_lists():
    markets = [draw_model_case(0, index, 4, ties=False).market for index in range(10)]
    assert not any(Feature.TIES in market.features for market in markets)


@pytest.mark.parametrize("option", [{"objectives": ["nash"]}, {"methods": ["cpsat"]}])
def test_an_option_that_would_have_no_effect_is_refused(option):
    with pytest.raises(MarketError, match="the scope models"):
        crosscheck.campaign(1, scope="models", **option)


def test_the_command_line_runs_it(tmp_path):
    result = run("crosscheck", "--random", 2, "--scope", "models", "--out", tmp_path)
    assert result.status == 0, result.out
    assert "12 answers in all" in result.out

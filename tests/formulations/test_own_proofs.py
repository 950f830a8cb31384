"""In `formulations`, `optimal` is the solver's own proof."""

import highspy
import pytest
from ortools.sat.python import cp_model
from samples import case, tied

import combinatorial
import fairmatch
from formulations import build, solve, surrogate
from twosided import generate, measure
from twosided.solving import Clock

MARKETS = {
    "uniform": generate(200),
    "one stable matching": generate(1),
    "xor": generate(16, "xor"),
    "swapped": generate(32, "swapped", 1),
    "ties": tied(),
}


@pytest.mark.parametrize("objective", ["sex-equal", "balanced", "nash"])
@pytest.mark.parametrize("name", MARKETS)
def test_a_solver_that_proves_nothing_leaves_nothing_proved(name, objective, monkeypatch):
    market = MARKETS[name]
    best = solve(market, objective)
    assert (best.status, best.method[:6]) == ("optimal", "cpsat-")
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *given: cp_model.UNKNOWN)
    assert solve(market, objective, start=best.matching).status == "feasible"


def test_a_method_names_only_what_ran(monkeypatch):
    monkeypatch.delattr(cp_model.CpSolver, "solve")
    market = generate(200)
    found = fairmatch.solve(market, "sex-equal")
    assert (found.status, found.method) == ("optimal", "combinatorial")
    assert solve(market, time_limit=0, start=found.matching).method == "start"
    assert solve(market, time_limit=0).method == "none"


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_of_the_pairs_model_is_tight(seed, reduce, tmp_path):
    market = case("paper-2") if seed == 3 else generate(30, ["uniform", "opposed"][seed % 2], seed)
    model = build(market, "egalitarian", solver="highs", encoding="pairs", reduce=reduce)
    model.write(tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    optimum = combinatorial.solve(market, "egalitarian").value
    assert highs.getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(4))
def test_the_surrogate_row_cuts_nothing_off_and_gives_the_lps_bound(seed, monkeypatch):
    market = generate(14, "zero-sum", seed)
    least = min(measure(market, each).balanced for each in combinatorial.stable_matchings(market))
    monkeypatch.setattr(surrogate, "MANY_ROTATIONS", 1)
    found = solve(market, "balanced", reduce=False)
    assert "surrogate row" in [step.name for step in found.steps]
    assert (found.status, found.value) == ("optimal", least)

    model = build(market, "balanced")
    whole_lp = model.lp_bound()
    surrogate.add_surrogate_row(model._encoding, model._chain.stages.minimizer(0).goal, Clock(None))
    for row in list(model.native.proto.constraints)[:-1]:
        row.clear_linear()
    assert model.lp_bound() == pytest.approx(whole_lp, abs=0.01)

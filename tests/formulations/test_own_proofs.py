"""In `formulations`, `optimal` is the solver's own proof."""

import highspy
import pytest
from ortools.sat.python import cp_model
from samples import case, tied

import combinatorial
import fairmatch
from formulations import build, solve
from twosided import generate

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

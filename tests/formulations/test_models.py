import sys

import highspy
import pulp
import pytest
from ortools.sat.python import cp_model
from samples import BACK_ENDS, NAMES, best_loss, case, hard_tied, loss, tied

import combinatorial
from formulations import build, solve
from twosided import Market, MarketError, SolverError, generate


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
@pytest.mark.parametrize("seconds", [0, 1])
def test_a_time_limit_is_not_optimal(solver, seconds):
    market = hard_tied()
    start = combinatorial.solve(market).matching
    found = solve(market, solver=solver, time_limit=seconds, start=start)
    assert found.status == "feasible"
    assert found.size_bound >= len(found.matching) >= len(start)
    assert found.bound > found.value
    assert solve(market, solver=solver, time_limit=seconds).status in ("feasible", "unknown")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("encoding", ["pairs", "rotations"])
@pytest.mark.parametrize(
    ("objective", "optimum"), [("egalitarian", 15), ("regret", 4), ("sex-equal", 2)]
)
def test_an_exported_model_has_the_same_optimum(objective, optimum, encoding, suffix, tmp_path):
    path = tmp_path / f"model.{suffix}"
    build(case("paper-2"), objective, solver="highs", encoding=encoding).write(path)
    assert read_back(path).getInfo().objective_function_value == pytest.approx(optimum)


def read_back(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


def test_an_exported_model_with_ties_puts_size_first_and_holds_no_names(tmp_path):
    build(tied(), "nash", solver="highs").write(tmp_path / "model.lp")
    highs = read_back(tmp_path / "model.lp")
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    assert {name for name, value in values if name[0] == "x" and value > 0.5} == {"x_0_1", "x_1_0"}
    assert "Ann" not in (tmp_path / "model.lp").read_text()


def test_an_exported_cp_sat_model(tmp_path):
    build(case("paper-2"), "egalitarian").write(tmp_path / "model.pbtxt")
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format((tmp_path / "model.pbtxt").read_text())
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, 15)


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
@pytest.mark.parametrize("objective", NAMES)
def test_an_added_constraint_gives_the_brute_force_answer(objective, solver, encoding):
    market = case("paper-2")
    model = build(market, objective, solver=solver, encoding=encoding)
    before = model.solve().matching.pairs
    model.add(sum(model.matched(*pair) for pair in before) <= 1)
    after = model.solve()
    expected = best_loss(market, objective, lambda pairs: len(set(pairs) & set(before)) <= 1)
    assert after.matching.pairs != before
    assert (after.status, loss(market, objective, after.matching)) == ("optimal", expected)
    model.add(model.matched("m1", "w1") == 1)  # in no stable matching
    assert model.solve().status == "infeasible"


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
def test_every_run_gives_the_same_matching(solver, encoding):
    runs = (
        solve(generate(8, "xor"), "egalitarian", solver=solver, encoding=encoding) for _ in range(3)
    )
    assert len({run.matching for run in runs}) == 1


def test_a_pulp_solver_object():
    solvers = [pulp.HiGHS(msg=False)]
    if "PULP_CBC_CMD" in pulp.listSolvers(onlyAvailable=True):  # PuLP 3 ships CBC
        solvers.append(pulp.PULP_CBC_CMD(msg=False))
    for solver in solvers:
        found = solve(case("paper-2"), solver=solver, encoding="pairs")
        assert (found.status, found.measures.nash_product) == ("optimal", 96000)


def test_a_missing_solver_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "formulations.backends.cpsat", None)
    with pytest.raises(SolverError, match="pip install ortools"):
        solve(case("paper-1"))
    with pytest.raises(SolverError, match="not installed"):
        solve(case("paper-1"), solver=pulp.GLPK_CMD(path="no-such-program"))


def test_refusals():
    with pytest.raises(MarketError, match="use the rotations encoding"):
        build(generate(800), encoding="pairs", reduce=False)
    with pytest.raises(MarketError, match="cannot model ties"):
        build(tied(), encoding="rotations")
    with pytest.raises(MarketError, match="not stable"):
        solve(Market.from_arrays([[0]], [[0]]), start=[])


@pytest.mark.parametrize(("solver", "word"), [("cpsat", "CP-SAT"), ("highs", "HiGHS")])
def test_the_log_goes_to_standard_error(solver, word, capfd):
    solve(case("paper-2"), solver=solver, log=True)
    printed = capfd.readouterr()
    assert word in printed.err
    assert printed.out == ""

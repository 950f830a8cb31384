"""`gap`, `on_progress`, and what a solver's step reports."""

import json
import time
from functools import partial

import pytest
from commands import run
from samples import EXAMPLE, hard_tied, tied

import combinatorial
import fairmatch
import formulations
from fairmatch import MarketError, generate
from formulations.backends.cpsat import _Reporter


def by_own_objective(market, objective, solver, **options):
    model = formulations.build(market, solver=solver)
    model.minimize(model.measure(objective))
    return model.solve(**options)


SOLVES = {
    "default": fairmatch.solve,
    "combinatorial": combinatorial.solve,
    "cpsat": formulations.solve,
    "highs": partial(formulations.solve, solver="highs"),
    "own on cpsat": partial(by_own_objective, solver="cpsat"),
    "own on highs": partial(by_own_objective, solver="highs"),
}


@pytest.mark.parametrize("name", SOLVES)
def test_a_gap_stops_the_search(name, monkeypatch):
    report = _Reporter.on_solution_callback

    def report_and_wait(reporter):  # so that CP-SAT is looked at before it has its proof
        report(reporter)
        time.sleep(0.3)

    monkeypatch.setattr(_Reporter, "on_solution_callback", report_and_wait)
    market = generate(128, "zero-sum")
    seen = []
    found = SOLVES[name](market, "balanced", gap=0.3, on_progress=seen.append)
    assert found.status == "feasible"
    assert 0.7 * found.value <= found.bound < found.value
    assert any("gap of 0.3" in note for note in found.notes)
    assert (seen[-1].value, seen[-1].bound) == (found.value, found.bound)


@pytest.mark.parametrize("name", SOLVES)
def test_progress_only_improves(name):
    market, seen = generate(24, "zero-sum"), []
    least = combinatorial.solve(market, "balanced").value
    found = SOLVES[name](market, "balanced", on_progress=seen.append)
    assert (found.status, found.value) == ("optimal", least)
    values = [each.value for each in seen]
    bounds = [each.bound for each in seen if each.bound is not None]
    assert values == sorted(values, reverse=True)
    assert bounds == sorted(bounds)
    assert values[-1] == bounds[-1] == least
    assert len({(each.value, each.bound) for each in seen}) == len(seen)


def test_the_gap_waits_for_the_size():
    found = fairmatch.solve(hard_tied(60), gap=1)
    assert len(found.matching) == found.size_bound


def test_a_polynomial_solve_reports_once():
    seen = []
    found = fairmatch.solve(generate(5), gap=0.5, on_progress=seen.append)
    assert found.status == "optimal"
    assert [each.value for each in seen] == [found.value]


def test_roommates_count_each_pair_once():
    seen = []
    lists = {"A": [["B", "C"]], "B": ["A"], "C": ["A", "D"], "D": ["C"]}
    fairmatch.roommates(lists, on_progress=seen.append)
    assert max(each.size for each in seen) == 2


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_an_error_in_the_callback_reaches_the_caller(solver):
    with pytest.raises(ZeroDivisionError):
        formulations.solve(tied(), solver=solver, on_progress=lambda progress: 1 / 0)


@pytest.mark.parametrize("options", [{"gap": -0.1}, {"gap": 5}, {"gap": "1%"}, {"on_progress": 3}])
def test_bad_arguments(options):
    with pytest.raises(MarketError, match=next(iter(options))):
        fairmatch.solve(tied(), **options)


def test_a_solvers_step_reports_its_model():
    market = generate(8, "xor")  # it has n (n - 1) / 2 rotations
    on_cpsat = formulations.solve(market, "egalitarian").steps[-1]
    assert (on_cpsat.variables, on_cpsat.nodes) == (28, None)
    assert on_cpsat.conflicts >= 0
    on_highs = formulations.solve(market, "egalitarian", solver="highs").steps[-1]
    assert (on_highs.variables, on_highs.rows) == (29, on_cpsat.rows + 1)  # with the constant 1
    assert "The model had 29 variables" in str(on_highs)
    markets = (generate(24, "zero-sum", seed) for seed in range(8))
    assert any(formulations.solve(m, "balanced", solver="highs").steps[-1].nodes for m in markets)


def test_the_command_line():
    assert json.loads(run("solve", EXAMPLE, "--gap", "0.01", "--json").out)["status"] == "optimal"
    assert "from 0 to 1" in run("solve", EXAMPLE, "--gap", "2").err

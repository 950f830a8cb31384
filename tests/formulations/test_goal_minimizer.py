"""A solver's floating-point bound never proves more than is true."""

import math

import pytest
from ortools.sat.python import cp_model

import fairmatch
from formulations.backends.base import Terms
from formulations.backends.choice import make_backend
from formulations.backends.cpsat import CpSat
from formulations.goal_minimizer import GoalMinimizer
from formulations.goals.expressions import Expressed
from twosided import Market


def minimizer_on(solver, constant=0):
    backend = make_backend(solver)
    terms = Terms([backend.variable("v", 0, 100)], [1], constant)
    return GoalMinimizer(backend, Expressed(backend.linear(*terms), [terms]), "z")


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
@pytest.mark.parametrize("least", [0, 5, -7, 10**9, 10**15, 10**17])
def test_a_bound_that_is_a_few_roundings_too_high(solver, least):
    bound = float(least)
    for _ in range(8):
        bound = math.nextafter(bound, math.inf)
    proved = minimizer_on(solver, least).proved_cost(bound)
    assert proved <= least
    assert proved == least or least > 10**9


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_fractional_bound_is_rounded_up(solver):
    assert minimizer_on(solver).proved_cost(4.5) == 5


def test_a_whole_bound_of_an_exact_solver_is_taken_as_it_is():
    assert minimizer_on("cpsat", 10**17).proved_cost(10**17 + 1) == 10**17 + 1


def test_cpsat_reporting_its_bound_just_too_high(monkeypatch):
    """The bound reaches the watcher before the solve ends. Brute force gives 5."""
    original, reported = CpSat._supervised, []

    def with_late_report(backend, solver, model, run):
        status, interrupted = original(backend, solver, model, run)
        if run.meanwhile and status == cp_model.OPTIMAL:
            reported.append(math.nextafter(solver.objective_value, math.inf))
            run.meanwhile(reported[-1])
        return status, interrupted

    monkeypatch.setattr(CpSat, "_supervised", with_late_report)
    market = Market.from_lists(
        {"0": ["0", "1"], "1": [["1", "2"]], "2": [["0", "2", "1"]], "3": ["2"], "4": ["1"]},
        {"0": list("20413"), "1": list("4102"), "2": list("20431")},
        2,
        minimums={"2": 2},
    )
    solution = fairmatch.solve(market, "sex-equal")
    assert any(5 < bound < 5.000001 for bound in reported)
    assert (solution.status, solution.value, solution.bound) == ("optimal", 5, 5)

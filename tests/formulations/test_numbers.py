"""Numbers that a floating-point solver cannot tell apart, and every way in which a solver ends."""

import runpy
import shutil
import subprocess
import sys
from itertools import product

import highspy
import pulp
import pytest
from samples import BACK_ENDS, ROOT, case, paper_pairs

from crosscheck import brute_force
from formulations import build, solve
from formulations.backends.base import Run, Settings, Terms
from formulations.backends.choice import make_backend
from formulations.backends.highs import ENDS
from formulations.goals.ceiling import Ceiling
from twosided import MarketError, SolverError, generate
from twosided.solving.search_state import End

SCRIPTS = sorted((ROOT / "tests/data/verdicts").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_case_that_once_had_a_false_verdict(script):
    if "glpk" in script.name and not shutil.which("glpsol"):
        pytest.skip("GLPK is not installed")
    if "abort" in script.name:
        assert subprocess.run([sys.executable, script]).returncode == 0
        return
    with pytest.raises(SystemExit) as done:
        runpy.run_path(str(script))
    assert not done.value.code


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_ceiling_is_exact_to_the_last_digit(solver):
    backend, weights = make_backend(solver), [999_999_999, -999_999_997, 16_777_217, -2048]
    x = [backend.variable(f"x{at}") for at in range(4)]
    ceiling = Ceiling(backend, [Terms(x, weights, 40_000_000_001)], "cap")
    backend.minimize(backend.sum([]))
    for values, short in product(product((0, 1), repeat=4), (0, 1)):
        for variable, value in zip(x, values, strict=True):
            backend.limit(variable, value, value)
        ceiling.set(40_000_000_001 + sum(map(int.__mul__, weights, values)) - short)
        assert backend.solve(Run(Settings(), 60, [])).end is (End.INFEASIBLE if short else End.DONE)


@pytest.mark.parametrize(("solver", "encoding"), BACK_ENDS)
@pytest.mark.parametrize(("base", "step"), [(999_999_000, 1), (0, 1e-9), (-1e15, 1e6), (0.5, 1e-7)])
def test_an_objective_of_ones_own_at_any_scale(base, step, solver, encoding):
    market = generate(4, "xor")
    steps = {(a, b): (5 * a * b + 3 * a + b * b) % 7 for a in range(4) for b in range(4)}
    model = build(market, solver=solver, encoding=encoding)
    model.minimize(sum((base + k * step) * model.matched(*pair) for pair, k in steps.items()))
    found = model.solve()
    least = min(sum(map(steps.get, each.pairs)) for each in brute_force(market))
    assert (found.status, sum(map(steps.get, found.matching.pairs))) == ("optimal", least)
    assert found.value == pytest.approx(4 * base + least * step, rel=1e-12)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_an_objective_with_endless_digits_states_its_tolerance(solver):
    model = build(case("paper-2"), solver=solver, encoding="pairs")
    wanted = paper_pairs("3 5 1 2 4")
    model.maximize(sum(1e-8 * k**0.5 * model.matched(*p) for k, p in enumerate(wanted, 1)))
    found = model.solve()
    assert (found.status, found.matching.pairs) == ("optimal", wanted)
    assert "tolerance" in found.notes[-1]


@pytest.mark.parametrize("size", [1e-7, 1e-12])
def test_a_constraint_in_tiny_numbers_holds(size):
    model = build(case("paper-2"), solver="highs", encoding="pairs")
    pair = model.solve().matching.pairs[0]
    model.add(size * model.matched(*pair) <= 0)
    assert pair not in model.solve().matching.pairs


def test_what_is_no_constraint_is_refused():
    model = build(case("paper-2"), solver="highs")
    native = pulp.lpSum([model.matched("m1", "w2")])
    for constraint in (native != 1, model.matched("m1", "w2"), None):
        with pytest.raises(MarketError, match="constraint"):
            model.add(constraint)


@pytest.mark.parametrize("kind", ["Integer", "Continuous"])
def test_an_unbounded_objective_is_not_infeasible(kind):
    model = build(case("paper-2"), solver="highs")
    model.maximize(model.native.add_variable("free", 0, None, kind))
    found = model.solve()
    assert (found.status, "unbounded" in found.notes[0]) == ("unknown", True)
    model.add(model.matched("m1", "w1") == 1)
    assert model.solve().status == "infeasible"


def test_a_model_that_highs_refuses_is_an_error():
    model = build(case("paper-2"), solver="highs", encoding="pairs")
    model.native.addConstraint(1e16 * model.matched("m1", "w2") <= 1)
    with pytest.raises(SolverError, match=r"refused.*1e\+16"):
        model.solve()


def test_each_status_of_highs_is_an_end_or_an_error():
    errors = "Notset LoadError ModelError PresolveError SolveError PostsolveError ModelEmpty"
    others = {f"k{name}" for name in errors.split()} | {"kUnknown", "kUnboundedOrInfeasible"}
    assert set(highspy.HighsModelStatus.__members__) == set(ENDS) | others


def test_a_cutoff_of_the_users_proves_nothing():
    solver = pulp.HiGHS(msg=False, objective_bound=1.0)
    found = solve(generate(8, "xor"), "sex-equal,egalitarian", solver=solver, encoding="pairs")
    assert found.status != "infeasible"

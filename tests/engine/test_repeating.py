"""Proved results repeat, and no run hangs or fails because of its surroundings."""

import os
import random
import subprocess
import sys
import time

import pytest
from samples import ROOT

import fairmatch
import formulations
from benchmarks.families import graded
from fairmatch import Apart, Market, Quota, generate
from formulations.backends.choice import make_backend
from twosided.runtime import worker

SOLVE = (
    "import formulations, twosided;"
    "print(formulations.solve(twosided.generate(8, seed=1), 'egalitarian', {}).status)"
)


def output_of(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def tied_market(seed, places):
    """Draw lists, with ties on the right, on which CP-SAT has its proof almost at once."""
    rng = random.Random(seed)
    students, projects = [f"s{i}" for i in range(150)], [f"p{i}" for i in range(30)]
    left = {student: rng.sample(projects, 4) for student in students}
    right = {}
    for project in projects:
        ties = [[], [], [], [], [], []]
        for student in students:
            if project in left[student]:
                rng.choice(ties).append(student)
        right[project] = [tie for tie in ties if tie]
    return Market.from_lists(left, right, 5 * places, places=places), students


def test_cp_sat_stops_once_it_has_its_proof(monkeypatch):
    from ortools.sat.python import cp_model

    work, solve = [], cp_model.CpSolver.solve

    def counted(solver, *arguments):
        status = solve(solver, *arguments)
        work.append(solver.response_proto.deterministic_time)
        return status

    monkeypatch.setattr(cp_model.CpSolver, "solve", counted)
    market, _ = tied_market(41, places=2)
    assert formulations.solve(market, workers=1).status == "optimal"
    alone = sum(work)
    work.clear()
    assert formulations.solve(market).status == "optimal"
    assert sum(work) <= 0.5 + 4 * alone  # CP-SAT's own count of its work, and not a clock


def test_the_time_limit_does_not_choose_among_the_optima():
    market, students = tied_market(295, places=1)
    rules = [Quota(students[::3], at_most=2), Apart(*students[:3]), Apart(*students[5:8])]
    found = set()
    for limit in (60, 30, 2, 1):
        solution = fairmatch.solve(
            market, "balanced", rules=rules, stability="none", seed=3, time_limit=limit
        )
        if solution.status == "optimal" and not any("clock" in note for note in solution.notes):
            found.add(frozenset(solution.matching.pairs))
    assert len(found) == 1


def test_a_bound_that_arrives_beside_a_solution_is_not_taken_for_a_contradiction():
    market = Market.from_lists(
        {"0": ["0", "1"], "1": [["1", "2"]], "2": [["0", "2", "1"]], "3": ["2"], "4": ["1"]},
        {
            "0": ["2", "0", "4", "1", "3"],
            "1": ["4", "1", "0", "2"],
            "2": ["2", "0", "4", "3", "1"],
        },
        2,
        minimums={"2": 2},
    )
    for _ in range(40):
        solution = fairmatch.solve(market, "sex-equal")
        assert (solution.status, solution.value, solution.bound) == ("optimal", 5, 5)


def test_the_columns_of_a_milp_are_in_one_order_on_every_pulp():
    backend = make_backend("highs")
    backend.minimize(backend.sum([backend.variable(name) for name in ("z", "a", "m")]))
    assert [each.name for each in backend._columns()] == ["a", "m", "one", "z"]


@pytest.mark.parametrize("limit", ["time_limit=60", "time_limit=None"])
def test_text_that_is_printed_while_python_starts(tmp_path, limit):
    (tmp_path / "sitecustomize.py").write_text("print('Loading site settings', flush=True)")
    said = output_of(SOLVE.format(f"solver='highs', {limit}"), PYTHONPATH=str(tmp_path))
    assert said[-1] == "optimal"


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_no_thread_can_start(solver):
    code = (
        "import threading, formulations.backends.cpsat;"
        "threading.stack_size(1 << 47);" + SOLVE.format(f"solver={solver!r}")
    )
    assert output_of(code) == ["optimal"]


@pytest.mark.long
def test_an_empty_file_in_the_cache_of_kernels(tmp_path):
    code = "import twosided; print(twosided.generate(5, seed=1).has_ties)"
    environment = {"NUMBA_CACHE_DIR": str(tmp_path), "FAIRMATCH_COMPILE": "always"}
    assert output_of(code, **environment) == ["False"]
    indexes = list(tmp_path.rglob("*.nbi"))
    assert indexes
    for index in indexes:
        index.write_bytes(b"")
    assert output_of(code, **environment) == ["False"]


def test_a_frozen_application_is_not_started_again(monkeypatch):
    worker._dismiss()
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("it started a process"))
    assert formulations.solve(generate(8, seed=1), solver="highs").status == "optimal"


def test_a_late_worker_is_given_a_deadline_and_not_a_duration(monkeypatch):
    jobs, submit = [], worker.Worker.submit

    def noted(self, job):
        jobs.append(job)
        submit(self, job)

    monkeypatch.setattr(worker.Worker, "submit", noted)
    formulations.solve(generate(8, seed=1), "egalitarian", solver="highs", time_limit=50)
    assert jobs
    assert all(job["deadline"] <= time.monotonic() + 50 for job in jobs)


def test_a_run_that_stops_early_does_not_blame_the_market():
    market = Market.from_lists(**graded(320, 0))
    found = fairmatch.solve(market, time_limit=0.001)
    more = found.size_bound - len(found.matching)
    assert more > 0
    assert f"up to {more} more might be placed, and more time" in " ".join(found.notes)
    assert "capacity" not in " ".join(found.notes)


def test_graded_projects_agree_with_a_model_that_has_no_help():
    market = Market.from_lists(**graded(130, 1))
    found = fairmatch.solve(market, "egalitarian")
    plain = formulations.solve(market, "egalitarian", solver="highs", reduce=False)
    assert (found.status, plain.status) == ("optimal", "optimal")
    assert (len(found.matching), found.value) == (len(plain.matching), plain.value)

"""The method `certificate` catches faults in solvers, in the prover and in the checker."""

import pytest
from commands import run
from samples import EXAMPLE

import combinatorial
import crosscheck
import twosided
from crosscheck import certificate_method, check_certificate
from crosscheck.checking import SCANNED
from fairmatch_engine.certificates import building
from fairmatch_engine.certificates.proof import Proof
from twosided import Market, generate


def faults(report):
    return [(fault.method, fault.kind) for fault in report.faults]


def deferred_acceptance(market, objective):
    return combinatorial.solve(market, "left-optimal").matching


def claiming(patch, optimal):
    """Make the prover say this of every matching."""
    prove = building.prove_by_rotations
    patch.setattr(building, "prove_by_rotations", lambda *task: Proof(prove(*task).data, optimal))


@pytest.mark.parametrize("size", [30, pytest.param(450, marks=pytest.mark.long)])
def test_it_alone_catches_a_wrong_optimum_beyond_brute_force(size):
    assert 30**2 < SCANNED < 450**2
    market = generate(size, seed=1)
    report = crosscheck.check(market, ["nash"], [deferred_acceptance, "certificate"])
    assert faults(report) == [("deferred_acceptance", "wrong optimum")]
    assert crosscheck.check(market, ["nash"], ["combinatorial", "certificate"]).agree


def test_it_alone_catches_a_fault_in_the_solver_that_it_would_ask(monkeypatch):
    monkeypatch.setattr("combinatorial.narrowing.max_product", lambda _, lattice, *__: lattice)
    report = crosscheck.check(generate(30, seed=1), ["nash"], ["combinatorial", "certificate"])
    assert faults(report) == [("certificate", "unproved optimum")]


def test_it_alone_catches_a_false_infeasible():
    report = crosscheck.check(generate(30), ["nash"], [lambda *_: None, "certificate"])
    assert faults(report) == [("<lambda>", "false infeasible")]


@pytest.mark.parametrize(
    ("optimal", "kind"), [(True, "refused certificate"), (False, "unproved optimum")]
)
def test_a_fault_in_the_prover_is_a_finding(optimal, kind, monkeypatch, tmp_path):
    claiming(monkeypatch, optimal)
    monkeypatch.setattr("crosscheck.campaigns.SHRINK_SECONDS", 0.1)
    methods = ["brute-force", "certificate"]
    options = {"largest": 5, "ties": False, "workers": 1, "folder": tmp_path}
    result = crosscheck.campaign(10, objectives=["nash"], methods=methods, **options)
    assert [finding.kind for finding in result.findings] == [kind]


def test_a_checker_that_accepts_a_worse_matching_is_caught(monkeypatch):
    claiming(monkeypatch, True)
    monkeypatch.setattr(check_certificate, "main", lambda arguments: 0)
    report = crosscheck.check(twosided.read(EXAMPLE), ["nash"], ["brute-force", "certificate"])
    assert faults(report) == [("certificate", "wrong optimum")]


def test_a_certificate_without_a_proof_confirms_no_solver(monkeypatch):
    monkeypatch.setattr(building, "prove_by_rotations", lambda *_: Proof({}, False))
    report = crosscheck.check(generate(4, "xor"), ["balanced,nash"], ["cpsat-pairs", "certificate"])
    assert (report.verdict, report.faults) == ("undecided", [])


def test_a_tree_that_ran_out_of_room_is_no_fault(monkeypatch):
    market, methods = generate(20, "opposed", 1), ["combinatorial", "certificate"]
    monkeypatch.setattr("fairmatch_engine.certificates.by_rotations.trees.MAX_DEPTH", 1)
    small_tree = crosscheck.check(market, ["sex-equal", "balanced"], methods)
    assert ("certificate", "unproved optimum") in faults(small_tree)
    monkeypatch.setattr(certificate_method, "MAX_DEPTH", 1)
    assert faults(crosscheck.check(market, ["sex-equal", "balanced"], methods)) == []


def test_it_sits_out_what_has_no_certificate():
    market = Market.from_lists({"a": ["X"]}, {"X": ["a"]})
    methods = ["brute-force", "certificate"]
    unknown = crosscheck.check(market, ["regret-sum"], methods)
    infeasible = crosscheck.check(market, ["nash"], methods, forbid=[("a", "X")])
    assert [result.method for result in unknown.results + infeasible.results] == ["brute-force"] * 2


def test_a_campaign_counts_its_certificates():
    methods = "--method", "brute-force", "--method", "certificate"
    options = "--largest", 5, "--no-ties", "-o", "nash", "-o", "regret", "--workers", 1
    done = run("crosscheck", "--random", 6, *methods, *options)
    assert done.status == 0
    assert "  12 certificates that prove an optimum" in done.out

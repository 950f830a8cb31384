"""`--certificate`, and the command `checker`."""

import json
import shutil
import subprocess
import sys

import pytest
from certified import checked
from commands import run
from samples import ROOT

import fairmatch
from fairmatch_engine.certificates import building
from fairmatch_engine.certificates.proof import Proof
from twosided import Interrupted

FOUR = "four-students.csv", "four-projects.csv"
PROOF = "--certificate", "proof.json"
# From the README: the best matching for Nash, and the students' first choices.
FAIR = [["Ada", "Kelp"], ["Bo", "Moss"], ["Cy", "Tide"], ["Di", "Reed"]]
FIRST_CHOICES = "Ada,Tide\nBo,Moss\nCy,Kelp\nDi,Reed\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr("fairmatch.solving.solver.solve_task", lambda *_: pytest.fail("it solved"))


def accepted(folder):
    text = (folder / "proof.json").read_text(encoding="utf-8")
    assert checked(text)[0] == 0
    return json.loads(text)


def test_a_copy_of_the_checker_accepts_what_solve_writes(folder):
    done = run("solve", *FOUR, *PROOF)
    assert done.status == 0
    assert "proved optimal" in done.out
    assert "everyone's lists" in done.err
    assert accepted(folder)["pairs"] == FAIR
    assert run("checker", "--out", "check.py").status == 0
    command = [sys.executable, "-I", "-S", "check.py", "proof.json"]
    assert (
        "is optimal" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )


@pytest.mark.parametrize("command", [("solve", *FOUR), ("verify", "result.json")])
def test_json_gains_one_key(command):
    run("solve", *FOUR, "--out", "result.json")
    plain = run(*command, "--json").json
    certified = run(*command, "--json", *PROOF).json
    assert set(certified) == {*plain, "certificate"}
    assert certified["certificate"]["optimal"] is True


@pytest.mark.parametrize(
    ("option", "value", "key", "expected"),
    [
        ("--require", "Ada=Tide", "require", [["Ada", "Tide"]]),
        ("--forbid", "Ada=Kelp", "forbid", [["Ada", "Kelp"]]),
        ("--place", "Ada=Reed", "require", [["Ada", "Reed"]]),
        ("--exclude", "Ada=Kelp", "forbid", []),
        ("--rules", "changes.txt", "require", [["Bo", "Kelp"]]),
        ("--costs", "costs.csv", "objective", ["cost"]),
    ],
)
def test_the_question_reaches_the_file(option, value, key, expected, folder, save):
    save("changes.txt", "withdraw: Di\nplace: Bo = Kelp\n")
    save("costs.csv", "Ada,Kelp,2.5\nBo,Moss,-1\n")
    solved = run("solve", *FOUR, option, value, "--out", "result.json", "--json", *PROOF)
    from_solve = accepted(folder)
    assert (from_solve[key], from_solve["optimal"]) == (expected, True)
    assert from_solve["pairs"] == solved.json["pairs"]
    assert ("Di" in from_solve["market"]["left"]) == (option != "--rules")
    (folder / "proof.json").unlink()
    assert run("verify", "result.json", *PROOF).status == 0
    assert accepted(folder) == from_solve


def test_slots(folder, save):
    market = {
        "left": {"a": ["X", "Y"]},
        "places": {"a": 2},
        "slots": {"X": ["am"], "Y": ["am", "pm"]},
    }
    assert run("solve", save("day.json", json.dumps({"format": 4} | market)), *PROOF).status == 0
    assert accepted(folder)["pairs"] == [["a", ["X", "am"]], ["a", ["Y", "pm"]]]


def test_a_worse_matching_gets_only_bounds(folder, save):
    done = run("verify", *FOUR, save("mine.csv", FIRST_CHOICES), *PROOF)
    assert done.status == 0
    assert "only stability and bounds" in done.out
    assert "proved optimal" not in done.out
    assert accepted(folder)["optimal"] is False


def test_an_unstable_matching_gets_none(folder, save):
    done = run("verify", *FOUR, save("mine.csv", "Ada,Tide\n"), *PROOF)
    assert done.status == 1
    assert "does not pass the audit" in done.err
    assert not (folder / "proof.json").exists()


def test_no_matching_gives_none_and_an_old_file_is_disowned(save):
    old = save("proof.json", "old")
    done = run("solve", *FOUR, "--require", "Ada=Tide", "--require", "Bo=Tide", "--json", *PROOF)
    assert (done.status, done.json["certificate"], old.read_text()) == (1, None, "old")
    assert "no matching was found" in done.err
    assert "is not about this run" in done.err


@pytest.mark.parametrize("command", [("solve", *FOUR), ("verify", *FOUR, "mine.csv")])
def test_a_refused_certificate_is_not_left_behind(command, folder, save, monkeypatch):
    save("mine.csv", FIRST_CHOICES)
    before = set(folder.iterdir())
    monkeypatch.setattr(building, "prove_by_rotations", lambda *_: Proof({"rotations": []}, True))
    done = run(*command, *PROOF)
    assert (done.status, set(folder.iterdir())) == (2, before)
    assert "the checker did not accept it" in done.err
    assert "accepts" not in done.out


def test_after_ctrl_c_the_best_so_far_is_certified(folder, monkeypatch):
    solve = fairmatch.solve

    def interrupted(*arguments, **options):
        raise Interrupted(solve(*arguments, **options))

    monkeypatch.setattr(fairmatch, "solve", interrupted)
    assert run("solve", *FOUR, *PROOF).status == 130
    assert accepted(folder)["pairs"] == FAIR


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--keep", "mine.csv", *PROOF), "'unmoved'"),
        (("-o", "regret-sum", *PROOF), "'regret-sum'"),
        (("--extra-seats", "1", *PROOF), "extra seats"),
        (("--stability", "none", *PROOF), "'none'"),
        (("--rules", "quota.txt", *PROOF), "the rule"),
        (("--certificate", FOUR[1]), "which is an input"),
        (("--rules", "quota.txt", "--certificate", "quota.txt"), "which is an input"),
        (("--certificate", "nowhere/proof.json"), "no folder"),
        (("--out", "a.csv", "--html", "proof.json", *PROOF), "proof.json cannot be two"),
    ],
)
def test_refusals_come_before_solving(words, message, save, no_solving):
    save("mine.csv", FIRST_CHOICES)
    save("quota.txt", "at most 1 of Ada, Bo in any project\n")
    done = run("solve", *FOUR, *words)
    assert done.status == 2
    assert message in done.err


def test_verify_does_not_write_over_the_matching(save, no_solving):
    mine = save("mine.csv", FIRST_CHOICES)
    assert run("verify", *FOUR, mine, "--certificate", mine).status == 2
    assert mine.read_text() == FIRST_CHOICES

"""A result remembers how it was made, late changes are told truly, and so is all else."""

import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from commands import run
from samples import allocation_markets, tied

import crosscheck
import fairmatch
import twosided
from twosided import Market

STUDENTS = {
    "Ada": "Algae,Bridges,Comets",
    "Bo": "Algae,Comets,Bridges",
    "Cy": "Algae,Bridges,Comets",
    "Di": "Bridges,Comets,Algae",
    "Ed": "Comets,Bridges,Algae",
}
FILES = "students.csv", "projects.csv"


def students(lists):
    rows = (f"{name},{name.lower()}@example.org,{row}\n" for name, row in lists.items())
    Path("students.csv").write_text(
        "Name,E-mail,1st choice,2nd choice,3rd choice\n" + "".join(rows)
    )


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    students(STUDENTS)
    Path("projects.csv").write_text("Project,Places\nAlgae,2\nBridges,2\nComets,2\nDunes,1\n")
    Path("rules.txt").write_text("apart: Ada, Ed\n")


def places(*words):
    done = run("solve", *FILES, *words, "--json")
    assert done.status == 0, done.err
    return dict(done.json["pairs"]), done


def test_an_organiser_from_end_to_end(tmp_path, monkeypatch):
    options = "--rules", "rules.txt", "--exclude", "Ada=Algae", "-o", "left-generous"
    first, _ = places(*options, "--out", "1.xlsx", "--publish", "all.csv")
    assert first == {
        "Ada": "Bridges",
        "Bo": "Algae",
        "Cy": "Algae",
        "Di": "Bridges",
        "Ed": "Comets",
    }
    assert dict(list(csv.reader(Path("all.csv").read_text().splitlines()))[1:]) == first

    staying = {name: row for name, row in STUDENTS.items() if name != "Cy"}
    students(staying)
    second, done = places("--keep", "1.xlsx", "--out", "2.xlsx")
    assert second["Ada"] == "Bridges" and done.json["moves"] == []
    assert "--exclude Ada=Algae" in done.err and "students.csv has changed" in done.err

    students(staying | {"Flo": "Bridges,,"})  # only by moving someone down could she be placed
    assert places("--keep", "2.xlsx")[1].json["worse_off"] == ["Di"]
    third, done = places("--keep", "2.xlsx", "--nobody-down", "--out", "3.xlsx")
    assert (third, done.json["worse_off"]) == (second, [])

    fourth, done = places("--keep", "3.xlsx", "--place", "Flo=Dunes", "--out", "4.xlsx")
    assert fourth == second | {"Flo": "Dunes"} and done.json["move_choices"] == [[None, 0]]

    (desk := tmp_path / "colleague").mkdir()
    for name in (*FILES, "4.xlsx"):
        shutil.move(name, desk)
    monkeypatch.chdir(desk)
    done = run("verify", *FILES, "4.xlsx")
    assert done.status == 0 and done.out.startswith("stable") and "left-generous = " in done.out
    assert "its 1 rule" in done.err and "changed" not in done.err
    assert "excluded" in run("explain", "Ada", *FILES, "--matching", "4.xlsx").out


@pytest.mark.parametrize("result", ["r.xlsx", "r.json"])
def test_forgotten_supervisors_are_taken_and_the_command_line_wins(result):
    Path("staff.csv").write_text("Supervisor,Capacity,Projects\nOru,2,Algae;Bridges\n")
    first, _ = places("--supervisors", "staff.csv", "--exclude", "Bo=Comets", "--out", result)
    assert len(first) == 4 and places("--keep", result)[0] == first
    assert len(places("--keep", result, "--no-record")[0]) == 5
    done = places("--keep", result, "--exclude", "Cy=Comets")[1]
    assert "replaces the recorded --exclude Bo=Comets" in done.err
    Path("staff.csv").unlink()
    done = run("verify", *FILES, result)
    assert done.status == 2 and "--supervisors staff.csv, which is not beside it" in done.err


def test_no_record_and_an_exclusion_of_someone_who_left():
    places("--out", "r.csv")
    assert "has no record" in run("verify", *FILES, "r.csv").err
    places("--exclude", "Ed=Comets", "--out", "r.json")
    students({name: row for name, row in STUDENTS.items() if name != "Ed"})
    assert "left out the recorded Ed=Comets" in places("--keep", "r.json")[1].err


def test_a_record_is_data(tmp_path):
    places("--out", "r.json")
    data = json.loads(Path("r.json").read_text())
    data["run"]["settings"] = {"out": "x.csv", "html": "x.html", "solver": "os:abort"}
    Path("r.json").write_text(json.dumps(data))
    places("--keep", "r.json")
    assert not list(tmp_path.glob("x.*"))
    (tmp_path / "away").mkdir()
    Path("away/seats.csv").write_text("Project,Places\nAlgae,9\n")
    data["run"]["inputs"].append(
        {"file": "x", "path": str(tmp_path / "away/seats.csv"), "sha256": ""}
    )
    data["run"]["settings"] = {"capacities": {"input": 2}}
    Path("r.json").write_text(json.dumps(data))
    assert "not beside it" in run("verify", *FILES, "r.json").err
    data["run"]["settings"] = {"capacities": str(tmp_path / "away/seats.csv")}
    Path("r.json").write_text(json.dumps(data))
    assert "not beside it" in run("verify", *FILES, "r.json").err


def test_a_move_has_its_choices():
    places("--exclude", "Ada=Algae", "--rules", "rules.txt", "--out", "r.xlsx")
    students(STUDENTS | {"Flo": "Bridges,,"})
    said = run("solve", *FILES, "--keep", "r.xlsx").out
    assert "Worse off: 1." in said and "Di: Bridges -> Comets (1st to 2nd)" in said
    assert "unmoved = 4, then nash" in said


def test_placing_by_hand_agrees_with_brute_force():
    for market in allocation_markets(25, projects=True):
        placed = market.with_placed([(0, 1)])
        found = fairmatch.solve(placed, workers=1)
        assert found.matching is None or found.matching[0] == 1
        assert not crosscheck.check(placed, ["nash"], ["auto", "brute-force"]).faults
    assert "--place" in run("solve", *FILES, "--require", "Ada=Dunes").err


def test_an_edit_to_either_sheet_counts():
    def edit(title, column, old, new):
        book = openpyxl.load_workbook("r.xlsx")
        cells = next(r for r in book[title].iter_rows() if old in [cell.value for cell in r])
        cells[column].value = new
        book.save("r.xlsx")

    places("--sides", "student,project", "--out", "r.xlsx")
    edit("by project", 0, "Ed", "Algae")
    done = run("verify", *FILES, "r.xlsx")
    assert done.status == 1 and "'by project' was edited" in done.err
    edit("allocation", 1, "Ed", "Bridges")
    assert "both were edited" in run("verify", *FILES, "r.xlsx").err


def test_compare_calls_no_lottery_the_best():
    for seed in range(6):
        found = fairmatch.compare(tied(), ["left-optimal"], seed=seed).solutions["left-optimal"]
        assert (found.status, len(found.matching)) == ("optimal", 2)


def test_a_project_that_was_kept_closed_is_not_short_of_numbers():
    lists = {name: ["Kelp", "Moss"] for name in "ABC"}
    market = Market.from_lists(lists, None, 3, minimums={"Kelp": 3})
    found = fairmatch.solve(market, keep=dict.fromkeys(lists, "Moss"))
    said = str(found) + fairmatch.solution_html(market, found)
    assert found.closed == ("Kelp",) and "lack of numbers" not in said
    assert "3 could join it" in said


@pytest.mark.parametrize(
    ("rival", "rules", "words"),
    [
        (["X", "Y"], {}, "B from X to Y, 1st to 2nd): the seeded draw decided between equals"),
        (["X"], {}, "would place 1 fewer"),
        (["X", "Z", "Y"], {}, "would cost others"),
        (["X", "Y"], {"forbid": [("A", "X")]}, "A rule forbids it"),
        (["X", "Y"], {"require": [("B", "X")]}, "require 'B' with 'X'"),
    ],
)
def test_explain_says_what_a_seat_would_cost(rival, rules, words):
    market = Market.from_lists({"A": ["X", "Y"], "B": rival}, None, {"Z": 0})
    assert words in str(fairmatch.explain(market, {"A": "Y", "B": "X"}, "A", **rules))
    said = str(fairmatch.explain(market, {"A": "Y", "B": "X"}, "X"))
    assert said.startswith("X has no preferences, and holds B.\n  A: would rather be here")


def test_choices_count_as_they_were_written():
    market = Market.from_lists({"A": ["X", "Y"]}).without([("A", "X")])
    page = fairmatch.solution_html(market, fairmatch.solve(market))
    assert "below first choice: left agents</th><td><span>1<" in page
    tiers = "Project,Places,1st choice,2nd choice\nAlgae,5,Ada;Bo;Cy,Di;Ed\n"
    Path("projects.csv").write_text(tiers + "Bridges,0,Ada,\nComets,0,Bo,\n")
    assert run("solve", *FILES).out.splitlines()[5].split() == ["Ed", "Algae", "3rd", "2nd"]


@pytest.mark.parametrize("name", ["all.csv", "all.xlsx", "all.html"])
def test_what_is_published_holds_only_who_is_where(name):
    places("--exclude", "Ada=Algae", "--publish", name)
    text = Path(name).read_text() if name != "all.xlsx" else ""
    for sheet in openpyxl.load_workbook(name) if not text else ():
        text += str(list(sheet.values))
    assert "Ada" in text and not any(word in text for word in ("example.org", "exclu", "1st"))


def test_an_output_is_tried_first_and_a_late_failure_loses_nothing(monkeypatch, tmp_path):
    def locked(draft, target, replace=Path.replace):
        if target.name == "r.xlsx":
            raise PermissionError(13, "It is open in another program")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    done = run("solve", *FILES, "--out", "r.xlsx")
    (kept,) = tmp_path.glob("r-*.xlsx")
    assert done.status == 2 and f"it is kept as {kept.name}" in done.err
    assert len(twosided.read_pairs(twosided.read(*FILES), kept)) == 5
    monkeypatch.delattr("fairmatch.solving.solver.solve")
    probe = "twosided.files.output.atomic.probe_folder"
    monkeypatch.setattr(probe, lambda folder: locked(None, Path("r.xlsx")))
    assert "cannot write r.csv" in run("solve", *FILES, "--out", "r.csv").err

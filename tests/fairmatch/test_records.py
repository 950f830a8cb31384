"""The record of a run is data: no rule is lost or changed between one result and the next."""

import csv
import json
import random
from pathlib import Path

import openpyxl
import pytest
from commands import run

import fairmatch
from twosided.rules.groups import spelled

FILES = "s.csv", "p.csv"
RESULTS = ["1.xlsx", "1.json"]
LISTS = {"Ada": ["Algae", "Kelp"], "Bo": ["Algae", "Kelp"], "Cy": ["Kelp", "Algae"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    students(LISTS)
    put("p.csv", "Project,Places\nAlgae,3\nKelp,3\n")


def put(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    with Path(name).open("w", encoding="utf-8", newline="") as file:
        if isinstance(content, list):
            csv.writer(file).writerows(content)
        else:
            file.write(content if isinstance(content, str) else json.dumps(content))


def students(lists):
    put("s.csv", [["Name", "First choice", "Second choice"], *([a, *b] for a, b in lists.items())])


def solved(*words, files=FILES):
    done = run("solve", *files, *words, "--json")
    assert done.status == 0, done.err
    return dict(done.json["pairs"]), done.err


@pytest.mark.parametrize("result", RESULTS)
def test_switches_are_taken_and_can_be_turned_off(result):
    put("m.json", {"left": {"Ann": ["X"], "Bo": ["X"]}, "right": {"X": ["Bo", "Ann"]}})
    solved("--out", "0.json", files=["m.json"])
    switches = "--hide-ranks", "--nobody-down", "--move-fewest"
    solved("--keep", "0.json", *switches, "--out", result, files=["m.json"])
    _, said = solved("--keep", result, "--out", "2.json", files=["m.json"])
    second = json.loads(Path("2.json").read_text())
    assert all(flag in said and flag in second["run"]["options"] for flag in switches)
    assert not any(row["right_choice"] for row in second["allocation"])
    _, said = solved("--keep", result, "--allow-down", files=["m.json"])
    assert "replaces the recorded --nobody-down" in said


@pytest.mark.parametrize("result", RESULTS)
def test_a_namesake_comes_and_goes(result):
    rows = (
        "Name,Email,First choice,Second choice\nAda Li,a@u.edu,Algae,Kelp\nCy,c@u.edu,Kelp,Algae\n"
    )
    put("s.csv", rows)
    put("rules.txt", "exclude: Cy = Kelp\n")
    solved("--exclude", "Ada Li=Algae", "--rules", "rules.txt", "--out", result)
    put("s.csv", rows + "Cy,c2@u.edu,Kelp,Algae\n")
    second, _ = solved("--keep", result, "--out", "2.xlsx")
    assert second == {"a@u.edu": "Kelp", "c@u.edu": "Algae", "c2@u.edu": "Kelp"}
    assert solved("--keep", "2.xlsx")[0] == second
    put("s.csv", rows)
    assert solved("--keep", "2.xlsx")[0] == {"Ada Li": "Kelp", "Cy": "Algae"}


def test_a_slash_does_not_hide_what_is_dropped():
    students({"Ada": ["AI/ML", "Kelp"], "Bo": ["AI/ML", "Kelp"], "Cy": ["Kelp", "AI/ML"]})
    put("p.csv", "Project,Places\nAI/ML,1\nKelp,2\n")
    put("old.txt", "apart: Ada, Bo\nat most 2 of Ada, Cy\n")
    put("new.txt", "at most 2 of Ada, Cy\n")
    solved("--exclude", "Ada=AI/ML", "--rules", "old.txt", "--out", "1.xlsx")
    _, said = solved("--keep", "1.xlsx", "--exclude", "Bo=AI/ML", "--rules", "new.txt")
    assert "recorded --exclude Ada=AI/ML" in said and "drops: apart: Ada, Bo" in said
    assert "drops: at most" not in said


def test_files_of_pairs_of_one_name_that_change_or_go():
    put("a/x.csv", "Ada,Algae\n")
    put("b/x.csv", "Bo,Algae\n")
    both = "--exclude", "a/x.csv", "--exclude", "b/x.csv"
    first, _ = solved(*both, "--out", "a/1.xlsx")
    assert set(first.values()) == {"Kelp"} and solved("--keep", "a/1.xlsx")[0] == first
    assert run("verify", "a/1.xlsx").status == 0
    Path("b/x.csv").unlink()
    assert solved("--keep", "a/1.xlsx")[0] == first
    students({"Bo": LISTS["Bo"], "Cy": LISTS["Cy"]})
    put("a/x.csv", "Ada,Algae\nCy,Kelp\n")
    assert solved("--keep", "a/1.xlsx")[0] == {"Bo": "Kelp", "Cy": "Algae"}


@pytest.mark.parametrize("result", RESULTS)
def test_a_pair_about_7_does_not_pass_to_007(result):
    put("m.json", {"left": {"7": ["X", "Y"], "007": ["X", "Y"]}, "capacities": {"X": 2}})
    put("rules.txt", "forbid: 7 = X\n")
    solved("--exclude", "7=X", "--rules", "rules.txt", "--out", result, files=["m.json"])
    put("m.json", {"left": {"007": ["X", "Y"]}, "capacities": {"X": 2}})
    found, said = solved("--keep", result, files=["m.json"])
    assert found == {"007": "X"} and "left out the recorded 7=X" in said


@pytest.mark.parametrize("result", RESULTS)
@pytest.mark.parametrize("name", ["\u202bשרה\u202c", "two\nlines", "a  b_x0041_"])
def test_any_name_survives(result, name):
    put("m.json", {"left": {name: ["X", "Y"]}})
    solved("--exclude", f"{name}=X", "--out", result, files=["m.json"])
    assert solved("--keep", result, files=["m.json"])[0] == {name: "Y"}


def test_a_first_row_with_two_slips_is_no_header():
    put("x.csv", "Adda,Algea\nBo,Algae\n")
    done = run("solve", *FILES, "--exclude", "x.csv")
    assert done.status == 2 and "did you mean 'Ada'" in done.err
    put("x.csv", "Wer,Wo\nBo,Algae\n")
    assert "took 'Wer' and 'Wo' for headings" in solved("--exclude", "x.csv")[1]


def test_the_library_records_its_pairs():
    market = fairmatch.read(*FILES).without([("Bo", "Algae")])
    found = fairmatch.solve(market, forbid=[("Ada", "Algae")], stability="none")
    fairmatch.write_result(market, found, "1.xlsx")
    assert set(solved("--keep", "1.xlsx")[0].values()) == {"Kelp"}


def test_one_file_of_decisions():
    lines = ["together: Ada, Bo, Cy", "place: Zed in Kelp", "exclude: Ada = Algae", "withdraw: Cy"]
    put("rules.txt", "\n".join([*lines, "require: Cy = Algae", "forbid: Bo = Algae"]))
    found, said = solved("--rules", "rules.txt", "--stability", "none", "--out", "1.json")
    assert found == dict.fromkeys(["Ada", "Bo", "Zed"], "Kelp") and "filled in no form" in said
    assert json.loads(Path("1.json").read_text())["unmatched"]["left"] == []
    market = fairmatch.read(*FILES)
    solution = fairmatch.solve(market, rules=fairmatch.read_rules(market, "rules.txt"))
    assert solution.status == "infeasible"  # Bo and Algae would block
    Path("rules.txt").unlink()
    assert solved("--keep", "1.json")[0] == found
    for line, words in (("place: Adda = Kelp", "did you mean 'Ada'"), ("withdraw: Eve", "'Eve'")):
        put("rules.txt", line)
        done = run("solve", *FILES, "--rules", "rules.txt")
        assert done.status == 2 and words in done.err and "line 1" in done.err
    put("rules.txt", "place new: Adda = Kelp\nwithdraw: Algae")
    assert solved("--rules", "rules.txt", "--stability", "almost")[0]["Adda"] == "Kelp"


@pytest.mark.parametrize("result", RESULTS)
def test_verify_needs_only_the_result_and_sees_an_edit(result):
    solved("--out", result)
    done = run("verify", result, "--json")
    assert (done.status, done.json["edited"], done.err.count("stable")) == (0, False, 1)
    if result.endswith("json"):
        put(result, Path(result).read_text().replace('"Ada",\n   "Algae"', '"Ada", "Kelp"'))
        data = json.loads(Path(result).read_text())
        del data["allocation"]
        data["run"]["solvers"]["ortools"] = "1.0"
        put(result, data)
        assert "ortools 1.0 (now" in run("verify", result).err
    else:
        book = openpyxl.load_workbook(result)
        book["allocation"]["B2"] = "Kelp"
        book.save(result)
    assert "was edited" in run("verify", result).out


def test_the_verdict_comes_before_the_search(monkeypatch):
    solved("--out", "1.json")
    monkeypatch.setattr("fairmatch.checking.audit.solve_with", lambda *_: exit(7))
    done = run("verify", "1.json")
    assert done.status == 7 and done.out.startswith("stable\n")


@pytest.mark.parametrize("result", RESULTS)
def test_roommates_are_verified_shown_and_published(result):
    students({"A": ["B", "C"], "B": ["A", "D"], "C": ["A", ""], "D": ["B", ""]})
    done = run("roommates", "s.csv", "--out", result, "--html", "r.html", "--publish", "all.html")
    assert done.status == 0 and "2 are alone: --unlisted last" in done.err
    assert "<td>alone" in Path("r.html").read_text() and "<td>B<" in Path("all.html").read_text()
    audit = run("verify", result, "--json", "--html", "v.html").json
    assert (audit["stable"], audit["edited"], audit["gap"]) == (True, False, 0)
    put("other.csv", "A,C\nB,D\n")
    audit = run("verify", "s.csv", "other.csv", "--roommates", "--json").json
    assert (audit["blocking_pairs"], audit["measures"]["size"]) == ([["A", "B"]], 2)


@pytest.mark.parametrize("spoilt", [{"format": 3}, {"pairs": [1]}, {"files": [9]}, {"agents": 0}])
def test_a_spoilt_record_is_refused(spoilt):
    solved("--out", "1.json")
    data = json.loads(Path("1.json").read_text())
    put("1.json", data | {"run": data["run"] | spoilt})
    done = run("verify", "1.json")
    assert done.status == 2 and "1.json" in done.err


PEOPLE = ["7", "007", "=1+1", "a=b", "O'Neil, Zoë", "x in y", "Ann; Bo", "'q", "שרה", "A/B", "#1"]
PLACES = ["AI/ML", "Made in Wales", "1e3", "-x", 'The "one"']


@pytest.mark.parametrize("seed", range(8))
def test_a_chain_of_changes_equals_the_run_with_every_option_given(seed):
    """The other run gets no record, and files from which the withdrawn have been deleted."""
    rng = random.Random(seed)
    lists = {name: rng.sample(PLACES, 3) for name in PEOPLE}
    order = {place: rng.sample(PEOPLE, len(PEOPLE)) for place in PLACES}
    present, withdrawn = set(rng.sample(PEOPLE, 8)), set()
    typed = [(name, lists[name][0]) for name in rng.sample(sorted(present), 3)]
    filed, by_line, apart = [typed.pop()], [], []

    def write_market(path, gone):
        people = [name for name in PEOPLE if name in present - gone]
        places = [place for place in PLACES if place not in gone]
        left = {a: [b for b in lists[a] if b in places] for a in people}
        right = {b: [a for a in order[b] if a in people] for b in places}
        put(path, {"left": left, "right": right, "capacities": dict.fromkeys(places, 2)})
        return {*people, *places}

    write_market("m.json", set())
    put("x.csv", [list(pair) for pair in filed])
    lines = ["size at least 0"]
    put("rules.txt", lines[0])
    options = ["--stability", "none", "--seed", seed, "-o", "egalitarian", "--workers", 1]
    pairs = [word for a, b in typed for word in ("--exclude", f"{a}={b}")]
    earlier = "0" + rng.choice([".xlsx", ".json"])
    first = "--rules", "rules.txt", "--exclude", "x.csv", "--out", earlier
    before, _ = solved(*options, *pairs, *first, files=["m.json"])
    Path("x.csv").unlink()
    for step in range(1, 5):
        present ^= {rng.choice(PEOPLE)}
        one, other = rng.sample(sorted(present - withdrawn), 2)
        change = rng.choice(["exclude", "apart", "withdraw"])
        if change == "exclude":
            by_line.append((one, lists[one][1]))
            lines.append(f"exclude: {one}={lists[one][1]}")
        elif change == "apart":
            apart.append((one, other))
            lines.append(f"apart: {spelled([one, other])}")
        else:
            withdrawn.add(gone := rng.choice([one, rng.choice(PLACES)]))
            lines.append(f"withdraw: {gone}")
        put("rules.txt", "\n".join(lines))
        write_market("m.json", set())
        result = str(step) + rng.choice([".xlsx", ".json"])
        done = run("solve", "m.json", "--keep", earlier, "--workers", 1, "--out", result, "--json")
        assert done.status == 0, done.err

        there = write_market("plain.json", withdrawn)
        struck = [pair for pair in typed + filed + by_line if set(pair) <= there]
        outright = fairmatch.solve(
            fairmatch.read("plain.json").without(struck),
            "egalitarian",
            keep=before,
            rules=[fairmatch.Apart(*pair) for pair in apart if set(pair) <= there],
            stability="none",
            seed=seed,
            workers=1,
        )
        before, earlier = dict(done.json["pairs"]), result
        assert before == dict(outright.matching.pairs)
        assert run("verify", result, "--time-limit", 0).status == 0

"""What is sent out: the workbook, the pages, and the forms for a notebook."""

import hashlib
import os
import subprocess
import sys
from html.parser import HTMLParser

import openpyxl
import pandas as pd
import pytest
from commands import run
from samples import EXAMPLE, ROOT, case, tied, with_minimum

import combinatorial
import fairmatch
import formulations
import twosided
from twosided import Market, MarketError

FORMS = ROOT / "examples/students.csv", ROOT / "examples/projects.csv"
EVIL = "=1+1<script>"


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_the_workbook(save, tmp_path):
    left = save(
        "s.csv",
        "Student,E-mail,Choice 1,Choice 2\nIvo,i@example.org,Kelp,Moss\nWim,w@example.org,Kelp,\n",
    )
    right = save("p.csv", "Project,Places,Choice 1,Choice 2\nKelp,1,Ivo,Wim\nMoss,2,Wim,\n")
    assert run("solve", left, right, "--seed", 7, "--out", tmp_path / "r.xlsx").status == 0
    book = sheets(tmp_path / "r.xlsx")
    assert list(book) == ["allocation", "by project", "unplaced", "run", "record"]
    assert book["allocation"][1] == ("Ivo", "Kelp", "1st", "1st", "i@example.org")
    assert book["by project"][1] == ("Kelp", 1, 1, "Ivo", "1st", "i@example.org")
    assert {("Wim", "w@example.org"), ("Moss", 2)} <= set(book["unplaced"])
    record = dict(book["run"])
    assert (record["seed"], record["fairmatch version"]) == ("7", fairmatch.__version__)
    assert record["SHA-256 of s.csv"] == hashlib.sha256(left.read_bytes()).hexdigest()
    assert str(tmp_path) not in str(book)
    run("solve", left, right, "--hide-ranks", "--out", tmp_path / "r.xlsx")
    assert sheets(tmp_path / "r.xlsx")["allocation"][1] == ("Ivo", "Kelp", "1st", "i@example.org")


@pytest.fixture
def hostile(save):
    """Every name, heading and carried cell would run as a formula or a script."""
    a, b, x, y, boss = (f"{EVIL}{each}" for each in "abxyz")
    save("s.csv", [["n", f"{EVIL}h", "c", "d"], [a, f"{EVIL}c", x, y], [b, f"{EVIL}d", x, y]])
    save("p.csv", [["n", "k", "s"], [x, 2, boss], [y, 1, boss]])
    save("t.csv", [["n", "k"], [boss, 1]])
    layout = f"""sides = ["{EVIL}l", "{EVIL}r"]
        left = {{ file = "s.csv", name = "n", choices = ["c", "d"], carry = ["B"] }}
        right = {{ file = "p.csv", name = "n", capacity = "k", supervisor = "s" }}
        supervisors = {{ file = "t.csv", name = "n", capacity = "k" }}"""
    market = twosided.read(save("layout.toml", layout))
    return market, fairmatch.solve(market, keep={a: y, f"{EVIL}gone": x})


def test_text_stays_text_in_every_sheet(hostile, tmp_path):
    twosided.write_result(*hostile, tmp_path / "r.xlsx", options={EVIL: EVIL})
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert len(book.worksheets) == 7
    for sheet in book:
        kinds = {cell.data_type for row in sheet for cell in row if EVIL in str(cell.value)}
        assert kinds == {"s"}


def test_text_stays_text_in_every_page(hostile, tmp_path):
    market, solution = hostile
    comparison = fairmatch.compare(market, ["nash"])
    for page in (
        fairmatch.solution_html(market, solution, options={EVIL: EVIL}),
        fairmatch.verify(market, [*solution.matching, (EVIL, f"{EVIL}x")]).html(),
        comparison.html(),
        solution._repr_html_(),
    ):
        tags, texts, parser = [], [], HTMLParser()
        parser.handle_starttag = lambda tag, _, tags=tags: tags.append(tag)
        parser.handle_data = texts.append
        parser.feed(page)
        assert "script" not in tags and f"{EVIL}a" in texts
        assert str(tmp_path) not in page


def test_a_name_that_looks_like_an_escape_survives(tmp_path):
    market = Market.from_lists({"_x0041_": ["_x005F_"], "A": []})
    twosided.write_result(market, fairmatch.solve(market), tmp_path / "r.xlsx")
    assert twosided.read_pairs(market, tmp_path / "r.xlsx") == [("_x0041_", "_x005F_")]


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_terminated_run_leaves_no_draft(tmp_path):
    script = (
        "import signal, sys\nfrom twosided.files.output.atomic import writing\n"
        "with writing(sys.argv[1]) as draft: signal.raise_signal(signal.SIGTERM)"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "r.csv"], cwd=ROOT)
    assert (done.returncode, list(tmp_path.iterdir())) == (143, [])


def test_a_choice_is_counted_as_it_was_written(save):
    files = save("s.csv", "Name,Choice 1,Choice 2\nAnn,X,Y\n"), save("p.csv", "Project\nX\nY\n")
    assert "2nd choice: 1." in run("solve", *files, "--exclude", "Ann=X").out
    save("p.csv", "Project\nY\n")
    assert "2nd choice: 1." in run("solve", *files, "--drop-unknown").out


def test_the_page_shows_the_allocation_that_was_given(tmp_path):
    out, page = tmp_path / "r.csv", tmp_path / "r.html"
    run("solve", EXAMPLE, "-o", "left-optimal", "--out", out, "--html", page)
    solved = page.read_text(encoding="utf-8")
    run("verify", EXAMPLE, out, "--html", page)
    for text in (solved, page.read_text(encoding="utf-8")):
        assert "students</th><td><span>4</span>" in text  # its left_cost; that of nash is 12


def test_objectives_that_agree_share_a_column():
    assert "7 aims gave 6 allocations" in fairmatch.compare(twosided.read(EXAMPLE)).html()


def test_in_a_notebook():
    market = tied()
    solution = fairmatch.solve(market, "sex_equal")
    assert solution.to_frame().values.tolist() == [["Ann", "Y", 1, 1], ["Bo", "X", 1, 2]]
    assert (solution.matching["Bo"], dict(solution.matching)) == ("X", {"Ann": "Y", "Bo": "X"})
    assert twosided.is_stable(market, {"Ann": "X", "Bo": None})
    assert pd.DataFrame([solution.measures]).loc[0, "right_cost"] == 1
    assert fairmatch.compare(case("paper-2")).to_frame().loc["egalitarian", "egalitarian"] == 15


@pytest.mark.parametrize(
    "call",
    [
        lambda m: fairmatch.solve({}),
        lambda m: fairmatch.solve(m, 3),
        lambda m: fairmatch.solve(m, require=["Ann"]),
        lambda m: fairmatch.solve(m, require=5),
        lambda m: fairmatch.solve(m, keep=[1]),
        lambda m: fairmatch.solve(m, keep=[("Ann", "X", 1)]),
        lambda m: fairmatch.solve(m, seed="a"),
        lambda m: fairmatch.solve(m, seed=-1),
        lambda m: fairmatch.solve(m, workers=0),
        lambda m: fairmatch.solve(m, time_limit="1"),
        lambda m: fairmatch.solve(m, start=[("Ann",)]),
        lambda m: fairmatch.compare(None),
        lambda m: fairmatch.verify(m, "result.csv"),
        lambda m: fairmatch.explain(None, [], "Ann"),
        lambda m: fairmatch.explain(m, [], "Ann", "up"),
        lambda m: twosided.measure(m, [("Ann", "X", "Y")]),
        lambda m: twosided.measure([], []),
        lambda m: twosided.generate("8"),
        lambda m: twosided.read(3),
        lambda m: twosided.inspect("a.csv", colour=1),
        lambda m: m.without([1]),
        lambda m: combinatorial.break_ties(None),
        lambda m: combinatorial.median(with_minimum()),
        lambda m: formulations.unconstrained_nash(None),
        lambda m: formulations.build(m).minimize("x"),
        lambda m: formulations.solve(m, solver="cbc"),
    ],
)
def test_a_bad_argument_is_a_market_error(call):
    with pytest.raises(MarketError):
        call(tied())

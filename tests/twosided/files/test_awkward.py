"""Files that invite a wrong reading. Each is read rightly, or its message leads to that."""

import json
import shutil

import openpyxl
import pytest
from commands import market_from, run
from samples import AWKWARD, understood

from twosided import Market

CASES = sorted(path.name for path in AWKWARD.iterdir())
LAYOUT = "fairmatch inspect FILES --out layout.toml"


def add(*words):
    return lambda arguments: [*arguments, *words]


def corrected_layout(arguments):
    assert run("inspect", *arguments, "--out", "proposed.toml").status == 0
    with open("proposed.toml", encoding="utf-8") as proposed:
        assert "# CHECK: " in proposed.read()
    return ["layout.toml"]


def renamed_sides(arguments):
    with open(arguments[0]) as old, open("renamed.json", "w") as new:
        json.dump(dict(zip(("left", "right"), json.load(old).values(), strict=True)), new)
    return ["renamed.json"]


def recalculated(arguments):
    """As a spreadsheet program would: each formula's cell gets its value."""
    book = openpyxl.load_workbook(arguments[0])
    book["Students"]["B2"], book["Projects"]["B2"] = "X", 2
    book.save(arguments[0])
    return arguments


# What the message says, and what a user who follows it does.
REMEDIES = {
    "average-footer": ("--values ranks", add("--values", "ranks")),
    "both-sides-one-form": (LAYOUT, corrected_layout),
    "formula-stored-as-zero": ("recalculate", recalculated),
    "json-own-side-names": ("Rename", renamed_sides),
    "long-table-many-number-columns": (LAYOUT, corrected_layout),
    "merit-rank-column": ("--merit-column rank", add("--merit-column", "rank")),
    "one-sided-grid-shared-columns": ("--shape auto,names", add("--shape", "auto,names")),
    "polish-code-page": ("--encoding cp1250 gives 'Łukasz'", add("--encoding", "cp1250")),
    "rank-zero": ("--unacceptable 0", add("--unacceptable", "0")),
    "semicolons-inside-comma-csv": ("--shape choices", add("--shape", "choices,auto")),
    "several-projects-per-row": (LAYOUT, corrected_layout),
    "tier-columns": ("--shape choices", add("--shape", "choices")),
    "turkish-code-page": ("--encoding cp1254 gives", add("--encoding", "cp1254")),
    "two-ranking-questions": (LAYOUT, corrected_layout),
    "uncalculated-array-formula": ("recalculate", recalculated),
    "veto-column": ("--ignore-column 'Will not do'", add("--ignore-column", "Will not do")),
}


@pytest.fixture
def case(name, tmp_path, monkeypatch):
    shutil.copytree(AWKWARD / name, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return json.loads((tmp_path / "case.json").read_bytes())


@pytest.mark.parametrize("name", CASES)
def test_the_stated_response(name, case):
    arguments = case["arguments"]
    if case["response"] == "refuse" or name in REMEDIES:
        assert case["response"] != "read"
        for more in ([], ["--drop-unknown"]):
            done = run("solve", *arguments, *more)
            assert (done.status, done.out) == (2, "")
            assert case.get("says", "") in done.err and "--drop-unknown" not in done.err
        if case["response"] == "refuse":
            return
        words, follow = REMEDIES[name]
        assert words in done.err
        arguments = follow(arguments)
    assert understood(market_from(*arguments)) == understood(Market.from_lists(**case["market"]))

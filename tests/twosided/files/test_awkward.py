"""Files that invite a wrong reading. Each is read rightly, or the right reading is offered."""

import json
import shutil

import openpyxl
import pytest
from commands import market_from, run
from samples import AWKWARD, essence, meant

CASES = sorted(path.name for path in AWKWARD.iterdir())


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


# Where no reading can be offered: what the message says, and what a user who follows it does.
REMEDIES = {
    "formula-stored-as-zero": ("recalculate", recalculated),
    "json-own-side-names": ("Rename", renamed_sides),
    "uncalculated-array-formula": ("recalculate", recalculated),
}


@pytest.fixture
def case(name, tmp_path, monkeypatch):
    shutil.copytree(AWKWARD / name, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return json.loads((tmp_path / "case.json").read_bytes())


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_the_stated_response(name, case):
    arguments = case["arguments"]
    done = run("inspect", *arguments)
    if done.status:
        assert case["response"] != "read"
        for more in ([], ["--drop-unknown"]):
            stopped = run("solve", *arguments, *more)
            assert (stopped.status, stopped.out) == (2, "")
            assert case.get("says", "") in stopped.err
            assert stopped.err.count("error:") == 1 or "--reading" not in stopped.err
            assert "\n4. " not in stopped.err
    if case["response"] == "refuse":
        assert done.status == 2
        return
    ways = [arguments]
    if name in REMEDIES:
        assert REMEDIES[name][0] in done.err
        ways = [REMEDIES[name][1](arguments)]
    elif done.status and not case.get("offer", True):
        ways = [["layout.toml"]]
    elif done.status:
        assert "\n1. " in stopped.err
        ways = ([*arguments, "--reading", str(number)] for number in range(1, 21))
    assert any(essence(market_from(*way)) == essence(meant(case["market"])) for way in ways)


@pytest.mark.parametrize("name", [n for n in CASES if (AWKWARD / n / "layout.toml").exists()])
def test_a_layout_reads_a_rare_shape(name, case):
    assert essence(market_from("layout.toml")) == essence(meant(case["market"]))

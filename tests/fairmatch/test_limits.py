"""Absurd input, a full disk, an unwritable folder, and Ctrl-C before the extra seats."""

import itertools
import os
import subprocess
import sys

import pytest
from commands import run
from samples import EXAMPLE, ROOT

import fairmatch
from fairmatch import Apart, Interrupted, Market, MarketError, Offering, generate
from fairmatch_engine.portfolio.steps import Lottery, SolverStep
from twosided.files.output.atomic import check_output
from twosided.files.output.results import write_result

LISTS = {"Ann": ["X", "Y"], "Bo": ["X"]}
posix_only = pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")


@pytest.mark.parametrize("slots", [range(10_001), range(10**12), itertools.count()])
def test_too_many_slots_for_one_agent_are_refused(slots):
    with pytest.raises(MarketError, match="'X' has too many slots: the limit is 10,000"):
        Market.from_lists(LISTS, places=2, slots={"X": slots})


def test_every_hour_of_a_year_is_not_too_many_slots():
    assert len(Market.from_lists(LISTS, places=2, slots={"X": range(8784)}).slots["X"]) == 8784


def test_too_many_slots_in_all_are_refused():
    names = [f"w{j}" for j in range(26)]
    with pytest.raises(MarketError, match="too many slots: the limit is 250,000"):
        Market.from_lists({"Ann": names}, slots=dict.fromkeys(names, range(10_000)))


def test_offerings_that_are_named_in_the_lists_count_too(monkeypatch):
    monkeypatch.setattr("twosided.runtime.limits.MAX_OFFERINGS", 3)
    with pytest.raises(MarketError, match="too many slots"):
        Market.from_lists({"Ann": [[Offering("X", slot) for slot in range(4)]]})


def test_too_many_slots_in_a_file_are_refused(save):
    pupils = save("pupils.csv", "Name,First choice,Second choice\nAda,Judo,Chess\nBo,Chess,Judo\n")
    slots = ";".join(f"s{k}" for k in range(10_001))
    shops = save("workshops.csv", f"Workshop,Places,Slots\nJudo,2,{slots}\nChess,2,s1\n")
    done = run("solve", pupils, shops)
    assert done.status == 2
    assert "'Judo' has too many slots" in done.err


@pytest.mark.parametrize(
    ("argument", "rule"),
    [("rules", Apart("Ann", "Bo")), ("forbid", ("Ann", "X")), ("require", ("Ann", "X"))],
)
def test_too_many_rules_are_refused(argument, rule):
    for rules in itertools.repeat(rule), [rule] * 1_000_001:
        with pytest.raises(MarketError, match=r"too many rules: .*1,000,000"):
            fairmatch.solve(Market.from_lists(LISTS), **{argument: rules})


def test_too_many_rules_in_a_file_are_refused(save, monkeypatch):
    monkeypatch.setattr("fairmatch.late_changes.rules_file.MAX_RULES", 2)
    market = Market.from_lists(LISTS)
    assert len(fairmatch.read_rules(market, save("two.txt", "# why\napart: Ann, Bo\n" * 2))) == 2
    with pytest.raises(MarketError, match=r"three\.txt has too many rules: the limit is 2"):
        fairmatch.read_rules(market, save("three.txt", "apart: Ann, Bo\n" * 3))


# A limit on the size of files stands in for a full disk. Each command's errors end with a line.
ON_A_FULL_DISK = """
import gc, resource, sys
from fairmatch.cli import app

room, *commands = sys.argv[1:]
resource.setrlimit(resource.RLIMIT_FSIZE, (int(room), int(room)))
for command in commands:
    try:
        app(command.split("|"))
    except SystemExit as done:
        status = done.code
    gc.collect()
    print(f"status {status}", file=sys.stderr)
"""


def errors_on_a_full_disk(room, commands, folder):
    """Run the commands, check that each fails with one line of error, and return those lines."""
    words = ["|".join(map(str, command)) for command in commands]
    environment = {"PYTHONPATH": str(ROOT), "TMPDIR": str(folder), "FAIRMATCH_COMPILE": "never"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", ON_A_FULL_DISK, str(room), *words],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr, done.stderr
    lines = [line for line in done.stderr.splitlines() if line.startswith(("error", "status"))]
    assert lines[1::2] == ["status 2"] * len(commands), done.stderr
    return lines[::2]


@posix_only
@pytest.mark.long
@pytest.mark.parametrize("room", [0, 20])
def test_a_full_disk_gives_one_line_of_error_for_every_output(room, tmp_path):
    result = tmp_path / "result.json"
    assert run("solve", EXAMPLE, "--out", result).status == 0
    commands = [
        *(["solve", EXAMPLE, "--out", f"a.{kind}"] for kind in ("csv", "xlsx", "json")),
        *(["solve", EXAMPLE, "--publish", f"b.{kind}"] for kind in ("csv", "xlsx", "html")),
        *([name, EXAMPLE, "--html", "c.html"] for name in ("solve", "compare", "frontier")),
        ["verify", EXAMPLE, result, "--html", "d.html"],
        *(["explain", "--all", EXAMPLE, result, "--out", f"e.{kind}"] for kind in ("csv", "xlsx")),
        *(["export", EXAMPLE, "--out", f"f.{kind}"] for kind in ("lp", "mps")),
        ["generate", 5, "--out", "g.json"],
        [
            "inspect",
            ROOT / "examples/pupils.csv",
            ROOT / "examples/workshops.csv",
            "--out",
            "h.toml",
        ],
    ]
    for command, line in zip(
        commands, errors_on_a_full_disk(room, commands, tmp_path), strict=True
    ):
        assert line.startswith(f"error: cannot write {command[-1]}: ")
    assert list(tmp_path.iterdir()) == [result]


@posix_only
@pytest.mark.long
@pytest.mark.parametrize("room", [300, 3000])
def test_a_disk_that_fills_during_a_workbook_gives_one_line_of_error(room, tmp_path):
    """The small market fails when its sheet is closed or packed, and the large one in a row."""
    large = tmp_path / "large.json"
    assert run("generate", 150, "--distribution", "sparse", "--out", large).status == 0
    commands = [["solve", market, "--publish", "day.xlsx"] for market in (EXAMPLE, large)]
    for line in errors_on_a_full_disk(room, commands, tmp_path):
        assert line.startswith("error: cannot write day.xlsx: ")
    assert list(tmp_path.iterdir()) == [large]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize("words", [["--help"], ["--version"], ["generate", "5"]])
def test_standard_output_on_a_full_disk_gives_one_line_of_error(words):
    command = [sys.executable, "-m", "fairmatch", *words]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, cwd=ROOT, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: [Errno 28] No space left on device\n")


def test_a_sheet_that_was_silently_cut_short_is_not_written(tmp_path, monkeypatch):
    """With lxml installed, that is what a full temporary folder does to openpyxl."""
    from openpyxl.worksheet._writer import WorksheetWriter

    close = WorksheetWriter.close

    def close_and_lose_the_end(writer):
        close(writer)
        os.truncate(writer.out, os.path.getsize(writer.out) - 20)

    monkeypatch.setattr(WorksheetWriter, "close", close_and_lose_the_end)
    market = Market.from_lists(LISTS)
    with pytest.raises(MarketError, match=r"cannot write .* no room"):
        write_result(market, fairmatch.solve(market), tmp_path / "result.xlsx")
    assert not list(tmp_path.iterdir())


def test_an_unwritable_folder_is_tried_once_and_not_by_tempfile(tmp_path, monkeypatch):
    """On Windows, `tempfile` answers a PermissionError by trying again, almost without end."""
    callers = []

    def deny(path, *_):
        callers.append(sys._getframe(1).f_globals["__name__"])
        raise PermissionError(13, "Permission denied", path)

    with monkeypatch.context() as patch, pytest.raises(MarketError, match="Permission denied"):
        patch.setattr(os, "open", deny)
        check_output(tmp_path / "result.xlsx")
    assert len(callers) == 1 and callers != ["tempfile"]


def test_numba_passes_over_unwritable_folders_without_tempfile(monkeypatch):
    from twosided.runtime.jit import kernel

    callers = []

    def deny(path, *_):
        callers.append(sys._getframe(1).f_globals["__name__"])
        raise PermissionError(13, "Permission denied", path)

    def doubled(number):
        return 2 * number

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        patch.setattr(os, "makedirs", lambda *_, **__: None)
        compiled = kernel(doubled).compiled
    assert callers and "tempfile" not in callers
    assert compiled(21) == 42


def press_ctrl_c(*_):
    raise KeyboardInterrupt


def test_ctrl_c_before_the_extra_seats_claims_no_bound(monkeypatch):
    """Without the seats at most 60 can be placed. With them, 64 can."""
    lists = {f"s{i}": [["X", "Y"]] for i in range(64)}
    ranked = {name: [list(lists)[:32], list(lists)[32:]] for name in "XY"}
    market = Market.from_lists(lists, ranked, 30)
    assert len(fairmatch.solve(market, extra_seats=4).matching) == 64

    draw = Lottery.run
    monkeypatch.setattr(Lottery, "run", lambda *given: press_ctrl_c(draw(*given)))
    with pytest.raises(Interrupted) as stop:
        fairmatch.solve(market, extra_seats=4)
    solution = stop.value.solution
    assert (solution.status, len(solution.matching)) == ("feasible", 60)
    assert (solution.bound, solution.size_bound, solution.seat_gain) == (None, None, None)
    assert solution.notes == ("Ctrl-C stopped the search before any extra seat was tried",)
    assert {(step.bound, step.size_bound) for step in solution.steps} == {(None, None)}
    assert "could be placed" not in str(solution)


def test_ctrl_c_before_any_matching_with_extra_seats_claims_nothing(monkeypatch):
    monkeypatch.setattr(Lottery, "run", press_ctrl_c)
    with pytest.raises(Interrupted) as stop:
        fairmatch.solve(generate(60, "school", right=6, choices=3), extra_seats=5)
    assert (stop.value.solution.status, stop.value.solution.matching) == ("unknown", None)
    assert {step.size_bound for step in stop.value.solution.steps} == {None}


def test_ctrl_c_among_the_extra_seats_keeps_a_true_bound(monkeypatch):
    market = generate(60, "school", right=6, choices=3)
    best = fairmatch.solve(market, extra_seats=2)
    solve = SolverStep.run

    def stop_with_seats(step, state, clock):
        return solve(step, state, clock) if state.task.budget is None else press_ctrl_c()

    monkeypatch.setattr(SolverStep, "run", stop_with_seats)
    with pytest.raises(Interrupted) as stop:
        fairmatch.solve(market, extra_seats=2)
    assert stop.value.solution.status == "feasible"
    assert stop.value.solution.size_bound >= len(best.matching)

"""The reader's questions, as someone at a terminal meets them."""

import json
import os
import re
import select
import shlex
import signal
import subprocess
import sys

import pytest
from commands import run

pty = pytest.importorskip("pty")

PATIENCE = 120  # seconds, after which a command that hangs fails its test
PROMPT = re.compile(rb", or Enter (?:to stop|for [^:]*): ")
CTRL_C, CTRL_D = "\x03", "\x04"
STUDENTS = "Name,Kelp,Reed\nAnn,1,2\nBo,1,2\nCy,2,1\n"


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def at_a_terminal(words, answers):
    """Run a command, and type an answer at each prompt. Return its status and its output."""
    keyboard, terminal = pty.openpty()
    command = [sys.executable, "-m", "fairmatch", *words]
    process = subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal)
    os.close(terminal)
    shown, typed = b"", 0
    try:
        while select.select([keyboard], [], [], PATIENCE)[0]:
            try:
                more = os.read(keyboard, 4096)
            except OSError:  # the command has ended
                break
            if not more:
                break
            shown += more
            if len(PROMPT.findall(shown)) > typed:
                assert typed < len(answers), shown.decode()
                if answers[typed] == CTRL_C:
                    process.send_signal(signal.SIGINT)
                else:
                    os.write(keyboard, f"{answers[typed]}\n".encode())
                typed += 1
        assert typed == len(answers), shown.decode()
        return process.wait(PATIENCE), shown.decode()
    finally:
        process.kill()
        os.close(keyboard)


def advised(shown):
    return shlex.split(shown.split("next time, give: ")[1].splitlines()[0])


def allocation(path):
    return {row["left"]: row["right"] for row in json.loads(path.read_bytes())["allocation"]}


def test_one_question_at_a_time(save, tmp_path):
    files = [save("s.csv", STUDENTS).name, save("p.csv", "Project,Posts\nKelp,2\nReed,3\n").name]
    status, shown = at_a_terminal(["solve", *files, "--out", "first.json"], ["seven", "1", "1"])
    assert status == 0 and "error" not in shown
    assert shown.index("bare numbers") < shown.index("seven") < shown.index("might hold the seats")
    assert allocation(tmp_path / "first.json") == {"Ann": "Kelp", "Bo": "Kelp", "Cy": "Reed"}

    options = advised(shown)
    assert options == ["--values", "ranks,auto", "--capacity-column", "Posts"]
    assert run("solve", *files, *options, "--out", "second.json").status == 0
    first, second = (json.loads((tmp_path / f"{n}.json").read_bytes()) for n in ("first", "second"))
    assert first["run"]["options"] == second["run"]["options"]
    assert run("verify", *files, *options, "first.json").status == 0


def test_the_order_of_words(save, tmp_path):
    rows = ["Name,Mon,Tue,Wed,Thu", "Ann,Fine,Keen,Fine,Never", "Bo,Fine,Never,Never,Never"]
    save("s.csv", "\n".join([*rows, "Cy,Fine,Fine,Keen,Fine", "Di,Never,Fine,Fine,Keen"]))
    status, shown = at_a_terminal(["solve", "s.csv", "--out", "out.json"], ["2 1"])
    assert status == 0, shown
    assert advised(shown) == ["--unacceptable", "Never", "--scale", "Keen,Fine"]
    assert allocation(tmp_path / "out.json") == {
        "Ann": "Tue",
        "Bo": "Mon",
        "Cy": "Wed",
        "Di": "Thu",
    }


def test_an_empty_line_stops(save, tmp_path):
    save("s.csv", STUDENTS)
    status, shown = at_a_terminal(["solve", "s.csv", "--out", "out.json"], [""])
    assert status == 2 and "--values" in shown
    assert not (tmp_path / "out.json").exists()


def test_elsewhere_there_is_one_question_and_no_two_readings_look_alike(save):
    done = run("solve", save("s.csv", STUDENTS), save("p.csv", "Project,Posts\nKelp,2\nReed,3\n"))
    assert (done.status, done.err.count("error:")) == (2, 1)
    readings = done.err.replace("\n   ", " ").splitlines()[2:5]
    assert [line[:2] for line in readings] == ["1.", "2.", "3."]
    assert len({line[2:] for line in readings}) == 3


# Each name of a list stands in brackets, and a remark would clear the screen.
UNREADABLE = "Q1;Q2;Q3\nAnn;[Reed] [Kelp];\x1b[2Jhello\nBo;[Kelp] [Reed];\nCy;[Moss] [Kelp];\n"


def test_from_a_file_that_is_not_guessed_to_a_result_that_replays(save, tmp_path):
    save("s.csv", UNREADABLE)
    save("p.csv", "Project,Seats\nKelp,1\nReed,1\nMoss,1\n")
    assert run("solve", "s.csv", "p.csv").status == 2
    extent = [""] * 6  # what it holds, separator, direction, headings, their row, rows left out
    columns = ["1", "11", "5", "15"]  # the name; the other two differ: a list, and nothing
    students = [*extent, *columns, "", "", "1", ""]  # spaces; ranked; drop []; one place each
    projects = [*extent, "1", "10"]  # name, seats
    answers = ["1", *students, *projects, "", ""]
    words = ["solve", "s.csv", "p.csv", "--out", "out.json"]
    status, shown = at_a_terminal(words, answers)
    assert status == 0, shown
    assert allocation(tmp_path / "out.json") == {"Ann": "Reed", "Bo": "Kelp", "Cy": "Moss"}
    assert "\\x1b[2Jhello" in shown and "\x1b[2J" not in shown
    assert advised(shown) == ["s-layout.toml"]
    assert run("verify", "out.json").status == 0


@pytest.mark.parametrize(("key", "expected"), [(CTRL_D, 2), (CTRL_C, 130)])
def test_inspect_asks_and_may_be_stopped(save, tmp_path, key, expected):
    save("s.csv", STUDENTS)
    status, shown = at_a_terminal(["inspect", "s.csv", "--ask"], ["", "", key])
    assert status == expected and "Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]


def test_inspect_saves_the_answers_where_it_is_told(save):
    save("s.csv", STUDENTS)
    grid = ["", "2", "", ""]  # one place each; scores; no value for "never"; this is right
    answers = [*[""] * 8, *grid, ""]
    words = ["inspect", "s.csv", "--values", "ranks", "--ask", "--out", "mine.toml"]
    status, shown = at_a_terminal(words, answers)
    assert status == 0, shown
    assert "Ann: 1 Reed, 2 Kelp" in shown.split("wrote mine.toml")[1]
    assert "Ann: 1 Reed, 2 Kelp" in run("inspect", "mine.toml").out


def test_inspect_asks_only_at_a_terminal(save):
    done = run("inspect", save("s.csv", STUDENTS), "--ask")
    assert done.status == 2 and "--ask needs a terminal" in done.err

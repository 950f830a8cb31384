import json
import os
import signal

import pytest
from commands import run, start
from samples import CASES, EXAMPLE, INPUTS, hard_tied

import twosided

PAPER = CASES / "paper-2.json"
FORMS = INPUTS / "students-form.csv", INPUTS / "projects-choices.csv"


def test_the_json_object():
    done = run("solve", *FORMS, "--json")
    keys = "objective status value bound method seconds measures pairs unmatched notes steps"
    assert list(done.json) == [*keys.split(), "guesses"]
    expected = json.loads((INPUTS / "expected.json").read_bytes())["nash_pairs"]
    assert sorted(done.json["pairs"]) == sorted(expected)
    assert done.json["unmatched"] == {"left": ["Mei"], "right": []}
    assert "earlier submission" in done.err


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_our_own_result_verifies(suffix, tmp_path):
    out = tmp_path / f"result.{suffix}"
    assert run("solve", *FORMS, "--out", out, "--check").status == 0
    audit = run("verify", *FORMS, "--matching", out, "--json")
    assert (audit.status, audit.json["stable"], audit.json["gap"]) == (0, True, 0)
    assert "Wetlands: did not list Mei" in run("explain", "mei", *FORMS, "--matching", out).out


def test_a_result_edited_by_hand(tmp_path):
    out = tmp_path / "result.csv"
    run("solve", *FORMS, "--out", out)
    out.write_bytes(out.read_bytes().replace(b"Ravi,Optics", b"Ravi,robotics"))
    done = run("verify", *FORMS, out)
    assert done.status == 1
    assert "Robotics holds 3, capacity 2" in done.out
    assert "Zoë and Optics would both rather be together" in done.out


def test_house_rules(save):
    def right_agents(*words):
        return "".join(
            right[1:] for _, right in run("solve", PAPER, "--json", *words).json["pairs"]
        )

    assert right_agents("--require", "m1=w3") == "35421"
    assert right_agents("--forbid", save("pairs.csv", "left,right\nm2,w5\n")) == "21435"
    assert (
        right_agents("--costs", save("costs.csv", "left,right,cost\nm5,w4,-2\nm1,w2,1\n"))
        == "35124"
    )
    assert right_agents("--exclude", "m2=w5", "--exclude", "m2=w1")[1] not in "15"
    done = run("solve", PAPER, "--require", "m1=w1")
    assert (done.status, "infeasible" in done.out, "require 'm1' with 'w1'" in done.err) == (
        1,
        True,
        True,
    )


def test_generate_enumerate_export(tmp_path):
    path = tmp_path / "xor.json"
    assert run("generate", 4, "--distribution", "xor", "--out", path).status == 0
    assert run("generate", 4, "--distribution", "xor").out == path.read_text()
    assert run("enumerate", path, "--count").out == "10\n"
    # Agent 0 keeps its first choice until its own rotation: only the other first one can go before.
    kept, banned = ["--require", "0=0"], ["--forbid", "0=0"]
    for rules, count in (kept, 2), (banned, 8), ([*banned, "--limit", 3], 3), (kept + banned, 0):
        assert run("enumerate", path, "--count", *rules).out == f"{count}\n"
    assert len(run("enumerate", path, "--limit", 3, "--json").out.splitlines()) == 3
    assert run("export", path, "--model", "pairs", "--out", tmp_path / "m.lp").status == 0
    assert "x_0_0" in (tmp_path / "m.lp").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "missing.json"], "cannot read missing.json"),
        (["solve", INPUTS], "cannot read"),
        (["inspect", "missing.csv"], "cannot read missing.csv"),
        (["inspect", *FORMS, "--out", "layout.txt"], "must end in .toml"),
        (["inspect", PAPER, "--out", "layout.toml"], "needs no layout"),
        (["solve", "missing.toml"], "cannot read missing.toml"),
        (["solve", PAPER, "--keep", "missing.xlsx"], "cannot read missing.xlsx"),
        (["solve", PAPER, "--keep", FORMS[0]], "is it the right file?"),
        (["solve", PAPER, "--html", PAPER], "is an input"),
        (["solve", PAPER, "--html", "a.csv", "--out", "a.csv"], "choose two names"),
        (["verify", PAPER, PAPER, "--html", "no/such/folder.html"], "no folder"),
        (["solve", PAPER, "--sides", "one"], "two names"),
        (["solve", PAPER, "--unlisted", "first"], "never, last"),
        (["solve", PAPER, "--unlisted", "last,last,last"], "not 3"),
        (["solve", *FORMS, "--capacity-column", "Capacty"], "did you mean 'Capacity'"),
        (["solve", *FORMS, "--merit-column", "Merit"], "no column 'Merit'"),
        (["solve", *FORMS, "--supervisors", "missing.csv"], "cannot read missing.csv"),
        (["solve", *FORMS, "--supervisors", FORMS[0]], "students-form.csv"),
        (["solve", PAPER, "--left-utilities", "missing.csv"], "cannot read missing.csv"),
        (["solve", PAPER, "--right-utilities", "scores"], "not given as scores"),
        (["solve", PAPER, "-o", "own-nash"], "--left-utilities"),
        (["solve", PAPER, "--method", "flow"], "use the method auto, combinatorial"),
        (["solve", PAPER, "--method", "search"], "it needs ties"),
        (["enumerate", PAPER, "-o", "nahs"], "did you mean 'nash'"),
        (["generate", 8, "--alpha", 10], "swapped"),
        (["generate", 8, "--distribution", "school", "--classes", 0], "classes"),
        (["generate", 8, "--distribution", "projects", "--supervisors", 99], "supervisors"),
        (["generate", 8, "--distribution", "projects", "--minimum", -1], "minimum"),
        (["export", PAPER, "--out", "m.lp", "--model", "cuts"], "did you mean 'cutoffs'"),
        (["crosscheck", "--random", 1, "--scope", "some"], "unknown scope"),
        (["solve", *FORMS, PAPER], "not 3 files"),
        (["solve", PAPER, "-o", "nahs"], "did you mean 'nash'"),
        (["solve", PAPER, "-o", "cost"], "--costs"),
        (["solve", PAPER, "--method", "x"], "unknown method"),
        (["solve", PAPER, "--time-limit", "nan"], "time limit"),
        (["solve", PAPER, "--seed", "-1"], "seed"),
        (["solve", PAPER, "--require", "1"], "LEFT=RIGHT"),
        (["solve", PAPER, "--out", "result.txt"], "must end in"),
        (["solve", PAPER, "--out", PAPER], "is an input"),
        (["compare", PAPER, "--html", "no/such/folder.html"], "no folder"),
        (["verify", PAPER], "--matching"),
        (["explain", "Adda", EXAMPLE], "did you mean 'Ada'"),
        (["enumerate", PAPER, "--limit", "-1"], "limit"),
        (["generate", 10**9], "over the limit"),
        (["export", PAPER, "--out", "model.txt"], "must end in"),
        (["crosscheck"], "--random"),
        (["crosscheck", PAPER, "--solver", "nowhere:solve"], "cannot import"),
        (["study", "--markets", 0], "number of markets"),
        (["study", "--size", "many"], "Invalid value"),
    ],
)
def test_bad_usage(words, message):
    done = run(*words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize("command", [["solve"], ["enumerate"], ["explain", "x"]])
def test_a_name_cannot_drive_the_terminal(command, save):
    name = "\x1b[2J[red]a\rb"
    path = save("m.json", json.dumps({"left": {name: ["x"]}, "right": {"x": [name]}}))
    assert "\\x1b[2J[red]a\\rb" in run(*command, path).out


@pytest.mark.parametrize("command", [["enumerate"], ["enumerate", "-o", "nash"], ["inspect"]])
def test_a_closed_pipe(command, tmp_path):
    twosided.write(twosided.generate(16, "xor"), tmp_path / "xor.json")
    with start(*command, tmp_path / "xor.json") as process:
        process.stdout.close()
        assert "Error" not in process.stderr.read()
    assert process.returncode == 141


def interrupt(words, cue):
    """Press Ctrl-C, which reaches the whole process group, once the cue shows on standard error."""
    process = start(*words, start_new_session=True)
    next(line for line in process.stderr if cue in line)
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert "Traceback" not in err
    return process.returncode, out


@pytest.mark.long
@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c(tmp_path):
    twosided.write(twosided.generate(32, "xor"), tmp_path / "xor.json")
    twosided.write(hard_tied(), tmp_path / "tied.json")
    assert interrupt(["enumerate", tmp_path / "xor.json", "--count"], "JSON") == (130, "")
    assert interrupt(["study"], "markets") == (130, "")
    status, out = interrupt(["solve", tmp_path / "tied.json", "--json"], "placed")
    assert (status, json.loads(out)["status"]) == (0, "feasible")


@pytest.mark.parametrize("shape", [["--supervisors", 2], ["--minimum", 2]])
def test_every_command_takes_supervisors_and_minimums(shape, tmp_path):
    path, out = tmp_path / "m.json", tmp_path / "r.xlsx"
    run("generate", 8, "--distribution", "projects", "--right", 4, *shape, "--out", path)
    for words in (
        ["solve", path, "--check", "--out", out],
        ["verify", path, out],
        ["explain", 0, path, "--side", "left", "--matching", out],
        ["compare", path, "--html", tmp_path / "r.html"],
        ["export", path, "--out", tmp_path / "m.lp"],
        ["export", path, "--out", tmp_path / "m.pb"],
        ["crosscheck", path, "-o", "nash"],
    ):
        assert run(*words).status == 0
    assert "use solve" in run("enumerate", path).err

"""`replay` rebuilds a run from its result file."""

import json
import re
from dataclasses import fields
from pathlib import Path

import pytest
from commands import run

import fairmatch
from fairmatch import MarketError
from fairmatch.cli.options import Gentleness, Publishing, Showing
from fairmatch.cli.reading import ReadingFlags
from fairmatch.cli.rules import Rules
from fairmatch.records.settings import kind_of, reading_options

STUDENTS = "Name,First choice,Second choice\nAda,Algae,Kelp\nBo,Algae,Kelp\nCy,Kelp,Algae\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.csv").write_text(STUDENTS)
    Path("rules.txt").write_text("withdraw: Cy\n")


def solve(out):
    options = "--capacities", "1", "--rules", "rules.txt", "--forbid", "Ada=Algae"
    run("solve", "s.csv", *options, "-o", "regret", "--seed", "7", "--out", out)


@pytest.mark.parametrize("result", ["r.json", "r.xlsx"])
def test_a_replay_can_be_audited_and_solved_again(result):
    solve(result)
    replayed = fairmatch.replay(result)
    assert replayed.market.left.names == ("Ada", "Bo")
    assert replayed.market.capacities.tolist() == [1, 1]
    assert replayed.pairs == [("Ada", "Kelp"), ("Bo", "Algae")]
    assert [objective.name for objective in replayed.objective] == ["regret"]
    assert (replayed.seed, replayed.kept, replayed.edited, replayed.notes) == (7, False, False, ())
    again = fairmatch.solve(replayed.market, replayed.objective, **replayed.keywords)
    assert list(again.matching.pairs) == replayed.pairs
    swapped = {"Ada": "Algae", "Bo": "Kelp"}
    assert fairmatch.verify(replayed.market, swapped, **replayed.keywords).broken_rules


def test_a_replay_names_the_inputs_that_have_changed():
    solve("r.json")
    Path("s.csv").write_text(STUDENTS + "Di,Kelp,Algae\n")
    Path("rules.txt").write_text("withdraw: Di\n")
    notes = fairmatch.replay("r.json").notes
    assert "s.csv has changed since r.json was made" in notes
    assert "rules.txt has changed since r.json was made" in notes


def test_files_that_have_moved_must_be_given():
    solve("r.json")
    moved = Path("s.csv").rename("moved.csv")
    with pytest.raises(MarketError, match="not beside it"):
        fairmatch.replay("r.json")
    assert len(fairmatch.replay("r.json", moved).pairs) == 2


def test_a_result_without_a_usable_record_is_refused():
    solve("r.csv")
    with pytest.raises(MarketError, match="has no record"):
        fairmatch.replay("r.csv")
    solve("r.json")
    result = json.loads(Path("r.json").read_text())
    result["run"]["settings"]["drop_unknown"] = "perhaps"
    Path("r.json").write_text(json.dumps(result))
    with pytest.raises(MarketError, match="records 'perhaps' for drop_unknown"):
        fairmatch.replay("r.json")


def test_the_library_knows_every_option_that_a_command_records():
    flags = {option.name for option in fields(ReadingFlags)}
    assert flags == {*reading_options(), "exclude", "place"}
    for group in ReadingFlags, Rules, Gentleness, Publishing, Showing:
        for option in fields(group):
            declared = re.search(r"\b(list|bool|int|str)\b", str(option.type))[1]
            assert kind_of(option.name).__name__ == declared, option.name

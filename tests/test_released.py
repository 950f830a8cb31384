"""What each release wrote still opens, and what it named is still there."""

import inspect
import json
import pkgutil
import re

import pytest
from commands import run
from samples import ROOT

import fairmatch
import twosided

RELEASES = sorted((ROOT / "tests/data/released").iterdir())
ENUMS = "crosscheck.Verdict", "twosided.Status"  # their signatures are Python's own


@pytest.mark.parametrize("folder", RELEASES, ids=lambda path: path.name)
def test_its_files_open_whole(folder, tmp_path):
    stored, market = (
        json.loads((folder / "market.json").read_bytes()),
        twosided.read(folder / "market.json"),
    )
    assert market.to_lists() == (stored["left"], stored["right"], stored["capacities"])
    assert [market.left.label, market.right.label] == stored["sides"]
    twosided.write(market, tmp_path / "market.json")
    assert json.loads((tmp_path / "market.json").read_bytes()) == stored
    pairs = json.loads((folder / "result.json").read_bytes())["pairs"]
    for suffix in ("csv", "xlsx", "json"):
        assert list(map(list, twosided.read_pairs(market, folder / f"result.{suffix}"))) == pairs


def within(old, new):
    """Whether `new` only adds keys to `old`."""
    if isinstance(old, dict):
        return all(key in new and within(old[key], new[key]) for key in old)
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.mark.parametrize("folder", RELEASES, ids=lambda path: path.name)
def test_results_have_only_gained(folder, tmp_path):
    market, old = (
        twosided.read(folder / "market.json"),
        json.loads((folder / "result.json").read_bytes()),
    )
    for name in ("result.json", "result.csv"):
        twosided.write_result(market, fairmatch.solve(market), tmp_path / name)
    new = json.loads((tmp_path / "result.json").read_bytes())
    assert within(old | {key: new[key] for key in ("method", "seconds", "notes", "bound")}, new)
    lines = [(each / "result.csv").read_text("utf-8").splitlines() for each in (folder, tmp_path)]
    assert lines[0] == lines[1]


@pytest.mark.parametrize("folder", RELEASES, ids=lambda path: path.name)
def test_its_names_parameters_and_flags(folder):
    helps = {}
    for entry in json.loads((folder / "interface.json").read_bytes()):
        if entry.startswith("fairmatch "):
            _, command, flag = entry.split()
            if command not in helps:
                helps[command] = run(command, "--help").out
            assert re.search(rf"(?<![\w-]){flag}(?![\w-])", helps[command]), entry
            continue
        name, parameter, position = re.fullmatch(r"([\w.]+)(?:\((\w+)@?(\d*)\))?", entry).groups()
        found = pkgutil.resolve_name(name)
        if parameter and name not in ENUMS:
            parameters = inspect.signature(found).parameters
            assert parameter in parameters, entry
            if position and parameters[parameter].kind is not inspect.Parameter.VAR_KEYWORD:
                assert list(parameters).index(parameter) == int(position), entry

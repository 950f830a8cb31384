import ast

import pytest
from commands import modules_after
from samples import ROOT

LAYERS = ["twosided", "combinatorial", "formulations", "crosscheck", "fairmatch"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield node.module.split(".")[0]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_down(layer):
    higher, paths = set(LAYERS[LAYERS.index(layer) + 1 :]), list((ROOT / layer).rglob("*.py"))
    assert paths
    assert [path.name for path in paths if higher & set(imported(path))] == []


def test_only_the_rotations_encoding_uses_the_poset():
    users = [p.name for p in (ROOT / "formulations").glob("*.py") if "combinatorial" in imported(p)]
    assert users == ["rotations.py"]


def test_pairs_and_brute_force_run_without_the_combinatorial_path():
    loaded = modules_after(
        "import crosscheck, twosided\n"
        "methods = ['cpsat-pairs', 'milp-pairs', 'brute-force']\n"
        "assert crosscheck.check(twosided.generate(4, 'xor'), methods=methods).agree"
    )
    assert "formulations.encodings.pairs" in loaded
    assert "combinatorial" not in loaded


def test_help_imports_nothing_heavy():
    loaded = modules_after("from fairmatch.cli import app\napp(['--help'], standalone_mode=False)")
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy", "ortools", "pulp", "highspy", "twosided"}

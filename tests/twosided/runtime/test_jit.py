"""Compiled and uncompiled, the kernels give the same answers."""

import os
import subprocess
import sys

import pytest
from samples import EXAMPLE, ROOT

SCRIPT = """
import combinatorial, fairmatch
from twosided import generate
from twosided.objectives.built_in import OBJECTIVES

for market in generate(200, seed=1), generate(32, "swapped"), generate(300, "sparse", right=20):
    for name in OBJECTIVES:
        print(combinatorial.solve(market, name).matching.pairs)
print(combinatorial.solve(generate(40, "opposed"), flow="dynamic-trees").matching.pairs)
print(combinatorial.median(generate(30)).pairs)
for name in "left-optimal", "right-optimal":
    print(combinatorial.solve(generate(80, "projects", supervisors=6), name).matching.pairs)
school = generate(12, "school", 3, right=4, choices=2)
print(fairmatch.solve(school, method="search").matching.pairs)
print(fairmatch.study(6, "uniform", 20, workers=1).cells[0].mean.round(9))
"""


def python(*words, **environment):
    command, env = [sys.executable, *map(str, words)], os.environ | environment
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True, check=True)


@pytest.mark.long
def test_both_modes_agree():
    plain, compiled = (
        python("-c", SCRIPT, FAIRMATCH_COMPILE=m).stdout for m in ("never", "always")
    )
    assert plain == compiled != ""


def test_only_a_large_market_compiles_and_says_so(tmp_path):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path), "FAIRMATCH_COMPILE": "auto"}
    small = python("-m", "fairmatch", "compare", EXAMPLE, **cold)
    assert "compiling" not in small.stderr and not list(tmp_path.rglob("*.nbi"))
    large = python("-m", "fairmatch", "generate", 600, "--out", tmp_path / "m.json", **cold)
    assert "compiling" in large.stderr and list(tmp_path.rglob("*.nbi"))

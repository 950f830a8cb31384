"""Whole commands with an empty cache of compiled code, beside the same with a warm one."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import twosided
from benchmarks.timing import header, race, row, seconds

EXAMPLES = Path(__file__).parents[1] / "examples"


def _command(words: list, **environment: str) -> None:
    command = [sys.executable, "-m", "fairmatch", *map(str, words)]
    subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)


def _cold(words: list) -> None:
    with tempfile.TemporaryDirectory() as empty:
        _command(words, NUMBA_CACHE_DIR=empty)


def run() -> None:
    header("Command", "Empty cache", "Warm", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        short, complete = Path(folder, "short.json"), Path(folder, "complete.json")
        twosided.write(twosided.generate(200, "sparse", right=40, choices=5), short)
        twosided.write(twosided.generate(200), complete)
        twosided.write(twosided.generate(200, "projects"), silent := Path(folder, "silent.json"))
        commands = {
            "The guide's `solve`": ["solve", EXAMPLES / "students.csv", EXAMPLES / "projects.csv"],
            "`make demo`'s `compare`": ["compare", EXAMPLES / "market.json"],
            "`solve`, 200 students with 5 choices": ["solve", short],
            "The same, one-sided": ["solve", silent],
            "`solve`, 200 x 200 complete lists": ["solve", complete],
        }
        for name, words in commands.items():
            _command(words, FAIRMATCH_COMPILE="always")
            cold, warm = race(partial(_cold, words), partial(_command, words), rounds=3)
            row(name, seconds(cold), seconds(warm), f"{cold / warm:.2f}")
    row("`--help`", seconds(*race(partial(_cold, ["--help"]))), "", "")

"""Run the command line: quickly in this process, or as a user would."""

import json
import subprocess
import sys
from typing import NamedTuple
from unittest.mock import patch

from samples import ROOT
from typer.testing import CliRunner

from fairmatch.cli import app


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    return Outcome(result.exit_code, result.stdout, result.stderr)


def market_from(*words):
    """The market that a command reads, given these files and options."""
    with patch("fairmatch.compare", side_effect=SystemExit(0)) as compare:
        done = run("compare", *words)
    assert compare.called, done.err
    return compare.call_args.args[0]


def start(*words, **options):
    command = [sys.executable, "-m", "fairmatch", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=ROOT, **pipes, **options)


def modules_after(code):
    """The modules that a fresh interpreter holds after running the code."""
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())

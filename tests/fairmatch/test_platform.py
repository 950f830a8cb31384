"""Machines that lack a tool, a disk or a modern code page."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import Future
from unittest.mock import MagicMock

import pytest
from commands import run, start
from samples import EXAMPLE, ROOT

from fairmatch.cli import running

KERNEL = """
import numpy as np
from combinatorial.probe import twice
print(twice(np.ones(1, np.int64)))
"""


def test_workers_are_stopped_without_pgrep(tmp_path):
    script = (
        "from twosided.runtime.parallel import *; print(sum(in_order(abs, range(9), workers=2)))"
    )
    env = os.environ | {"PATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, timeout=120)
    assert (done.stdout.strip(), done.stderr) == (b"36", b"")


@pytest.mark.long
def test_compiled_code_follows_every_source_and_survives_a_full_disk(tmp_path):
    def printed(number, first=""):
        (tmp_path / "combinatorial/number.py").write_text(f"NUMBER = {number}")
        env = os.environ | {"FAIRMATCH_COMPILE": "always", "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", first + KERNEL]
        return int(subprocess.check_output(command, cwd=tmp_path, env=env))

    shutil.copytree(ROOT / "twosided", tmp_path / "twosided", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "combinatorial").mkdir()
    (tmp_path / "combinatorial/__init__.py").touch()
    (tmp_path / "combinatorial/probe.py").write_text(
        "from combinatorial.number import NUMBER\nfrom twosided.runtime.jit import kernel\n"
        "@kernel\ndef twice(ones):\n    return 2 * NUMBER * ones[0]\n"
    )
    assert (printed(1), printed(2)) == (2, 4)
    full = "from numba.core.caching import IndexDataCacheFile as I\n"
    assert printed(3, full + "I.save = lambda *given: open('/no/such/folder/file', 'w')") == 6


@pytest.mark.parametrize("fate", [Future.cancel, lambda job: None], ids=["cancelled", "forgotten"])
def test_a_lost_cluster_is_an_error_and_no_disagreement(fate, monkeypatch):
    def submit(*given):
        fate(job := Future())
        return job

    client = MagicMock(status="closed")
    client.get_executor().submit = submit
    monkeypatch.setattr("distributed.Client", lambda *given, **options: client)
    done = run("crosscheck", "--random", 5, "--scheduler", "unused")
    assert done.status == 2 and "lost the Dask cluster" in done.err


def test_redirected_output_spells_every_name(tmp_path):
    (path := tmp_path / "m.json").write_text('{"left": {"\\u0141ukasz": ["X"]}}')
    process = start(
        "solve", path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="utf-8"
    )
    assert "\u0141ukasz" in process.communicate()[0]


def test_windows_expands_no_pattern_and_has_its_own_closed_pipe(monkeypatch):
    def closed(*given, **options):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("fairmatch.cli.terminal.show", closed)
    assert run("solve", EXAMPLE).status == 2
    monkeypatch.setattr(running, "WINDOWS", True)
    assert run("solve", EXAMPLE).status == 141
    script = "from fairmatch.cli.running import run; run(lambda **given: print(given))"
    assert b"'windows_expand_args': False" in subprocess.check_output(
        [sys.executable, "-c", script]
    )

"""Certificates for strict lists: the time to make and to check them, and the size of the proof."""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from typing import Any

import fairmatch
from benchmarks.core import rebuilt
from benchmarks.timing import agree, header, row, seconds, timed
from crosscheck import check_certificate
from twosided import Market, generate
from twosided.markets.generators import CULTURES, DISTRIBUTIONS, OPPOSED_CULTURES

COLUMNS = "Proved", "Certifying", "Writing", "Checking", "Size of `proof`"


def _leaf_count(tree: dict[str, Any]) -> int:
    return _leaf_count(tree["yes"]) + _leaf_count(tree["no"]) if "branch" in tree else 1


def _measured(market: Market, objective: str) -> tuple[list[str], dict[str, Any]]:
    """Certify an optimum of a market that has no poset yet. Return the cells, and the proof."""
    matching = fairmatch.solve(market, objective).matching
    fresh = rebuilt(market)
    certifying, certificate = timed(lambda: fairmatch.certify(fresh, matching, objective))
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        path = Path(folder, "proof.json")
        writing, _ = timed(lambda: certificate.write(path))
        checking, status = timed(lambda: check_certificate.main([str(path)]))
    agree(f"the checker on {objective}", status, 0)
    proof = certificate.to_dict()["proof"]
    times = map(seconds, (certifying, writing, checking))
    size = f"{len(json.dumps(proof)) / 1000:,.0f} kB"
    return ["yes" if certificate.optimal else "no", *times, size], proof


def run() -> None:
    for objective in ("nash", "regret", "sex-equal", "balanced"):  # load the kernels
        _measured(generate(200, "zero-sum"), objective)
    header("Uniform, n = 1,000", *COLUMNS)
    for objective in ("nash", "egalitarian", "regret", "sex-equal", "balanced", "rank-maximal"):
        row(f"`{objective}`", *_measured(generate(1_000), objective)[0])
    header("Culture, n = 300", "Objective", *COLUMNS, "Leaves")
    for culture in (*DISTRIBUTIONS, *CULTURES, "opposed", *OPPOSED_CULTURES, "xor"):
        market = generate(256 if culture == "xor" else 300, culture)
        row(f"`{culture}`", "`nash`", *_measured(market, "nash")[0], "")
        cells, proof = _measured(market, "sex-equal")
        row("", "`sex-equal`", *cells, _leaf_count(proof["evidence"].get("1 sex-equal", {})))

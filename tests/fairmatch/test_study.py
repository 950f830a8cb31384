import csv
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from commands import run

import combinatorial
import fairmatch
from combinatorial.batch import OBJECTIVES, score_batch
from fairmatch.experiment.statistics import MEASURES, METHODS, Cell, a12, area
from twosided import Market
from twosided.markets.generators import draw

PUBLISHED = {  # an independent enumeration of 100,000 markets at n = 25
    "uniform": [15.51, 185.3, 11.50, 20.823],
    "popularity-uniform": [23.20, 269.9, 44.6, 17.601],
    "popularity-triangular": [20.39, 221.0, 30.0, 19.497],
    "popularity-normal": [23.28, 284.9, 43.1, 17.219],
}


def test_a12_by_hand():
    # Of the six pairs, (1, 2), (1, 3) and (2, 3) are wins, and (2, 2) is half of one.
    assert a12(np.array([4, 1, 2]), np.array([2, 3])) == pytest.approx(3.5 / 6)


def test_areas_by_hand():
    assert area(np.array([1, 1, 1, 1])) == pytest.approx(2)
    assert area(np.array([1, 0, 1, 0])) == 0
    assert area(np.array([0.5, 0.2, 1, 0])) == pytest.approx(0.05 + 0.1)


def test_a_cell_by_hand():
    means = np.array([[1, 30, 8, 5], [3, 10, 6, 8], [5, 30, 0, 5], [2, 15, 4, 9.0]])
    cell = Cell.of(5, "uniform", np.stack([means * 0.5, means * 1.5]))
    assert cell.standard_error[0] == pytest.approx(means[0] / 2)
    assert cell.variation[0] == pytest.approx([0.5**0.5] * 4)
    assert cell.scaled[3] == pytest.approx([0.25, 0.25, 0.5, 0])
    assert cell.areas["nash"] == pytest.approx((0.25 * 0.25 + 0.25 * 0.5) / 2)
    assert cell.dominated["regret", "nash"] == {
        "egalitarian": ["nash"],
        "sex-equal": ["regret", "egalitarian", "nash"],
    }
    assert cell.a12[0, 3] == 0.75  # nash's 4.5 and 13.5 against 2.5 and 7.5, higher being better


@pytest.mark.parametrize("n", [1, 6, 25])
def test_a_batch_scores_as_single_solves_do(n):
    rng = np.random.default_rng(n)
    left, right = (draw(rng, "uniform", 150, n, n) for _ in "lr")
    assert OBJECTIVES == METHODS
    for lists, scores in zip(zip(left, right, strict=True), score_batch(left, right), strict=True):
        found = [combinatorial.solve(Market.from_arrays(*lists), each).measures for each in METHODS]
        assert scores == pytest.approx(np.array([[getattr(m, x) for x in MEASURES] for m in found]))


def test_the_means_to_expect():
    for cell in fairmatch.study(25, markets=3000, workers=1).cells:
        gap = abs(np.diag(cell.mean) - PUBLISHED[cell.distribution])
        assert (gap < 4 * np.diag(cell.standard_error)).all()


@pytest.mark.long
def test_the_result_is_the_same_on_any_workers():
    from distributed import LocalCluster

    expected = fairmatch.study(8, "uniform", 4500, 1, workers=1).to_dict()
    assert fairmatch.study(8, "uniform", 4500, 1, workers=2).to_dict() == expected
    assert fairmatch.study(8, "uniform", 4500, 2, workers=1).to_dict()["cells"] != expected["cells"]
    with ThreadPoolExecutor(3) as pool:
        assert fairmatch.study(8, "uniform", 4500, 1, executor=pool).to_dict() == expected
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=False, **local) as cluster:
        options = "--size 8 --distribution uniform --markets 4500 --seed 1 --json"
        done = run("study", *options.split(), "--scheduler", cluster.scheduler_address)
    assert done.json == json.loads(json.dumps(expected))


def test_the_files(tmp_path):
    done = run(
        "study", "--size", 6, "--distribution", "uniform", "--markets", 50, "--out", tmp_path
    )
    assert "A12" in done.out and "Pareto" in done.out
    (cell,) = json.loads((tmp_path / "study.json").read_text())["cells"]
    for row in csv.DictReader((tmp_path / "study.csv").read_text().splitlines()):
        assert float(row["mean"]) == cell["mean"][row["method"]][row["measure"]]
    for name in ("circular-6", "pairwise-6-uniform"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")

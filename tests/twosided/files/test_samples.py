"""One market as organisers save it, and as other programs save it again."""

import csv
import json

import openpyxl
import pandas as pd
import pytest
from samples import INPUTS, as_csv

import combinatorial
from twosided import MarketError, read

EXPECTED = json.loads((INPUTS / "expected.json").read_bytes())
MARKET = read(INPUTS / "market.json")
SHAPES = "choices headerless form form-grid one-cell long columns scores-excel-de numbers".split()  # noqa: SIM905
PROJECTS = INPUTS / "projects-choices.csv"
BY_STUDENT = INPUTS / "projects-scores-by-student.csv", INPUTS / "capacities.csv"


def rows_of(name):
    german = "-de" in name
    with (INPUTS / f"{name}.csv").open(
        encoding="cp1252" if german else "utf-8-sig", newline=""
    ) as file:
        return list(csv.reader(file, delimiter=";" if german else ","))


def options(shape):
    return {"values": "ranks"} if shape == "numbers" else {}


@pytest.mark.parametrize("projects", [(PROJECTS,), BY_STUDENT])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_combination(shape, projects):
    market = read(INPUTS / f"students-{shape}.csv", *projects, **options(shape))
    nash = combinatorial.solve(market)
    assert market.to_lists() == MARKET.to_lists()
    assert set(nash.matching.pairs) == set(map(tuple, EXPECTED["nash_pairs"]))
    assert nash.measures.nash_product == EXPECTED["nash_product"]
    assert combinatorial.RotationPoset(market).count() == EXPECTED["stable_matchings"]
    for objective in ("egalitarian", "regret", "sex-equal"):
        assert combinatorial.solve(market, objective).value == EXPECTED[objective]


def test_the_two_traps():
    with pytest.raises(MarketError, match=r"students-numbers\.csv.*--values"):
        read(INPUTS / "students-numbers.csv", PROJECTS)
    with pytest.raises(MarketError, match=r"students-typo\.csv, row 5.*'Robotcs'.*'Robotics'"):
        read(INPUTS / "students-typo.csv", PROJECTS)


RESAVED = {
    "utf-16 tabs": lambda rows: as_csv(rows, delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: as_csv(rows).encode("utf-16-le"),
    "cp1252 semicolons": lambda rows: as_csv(rows, delimiter=";").encode("cp1252"),
    "quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "old mac": lambda rows: as_csv(rows, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "declared": lambda rows: "sep=|\r\n" + as_csv(rows, delimiter="|"),
    "fenced": lambda rows: f"```csv\n{as_csv(rows)}```\n",
    "title": lambda rows: [["Choices for the autumn, final"], [], *rows],
    "two titles": lambda rows: [["Allocation 2026"], ["Exported", "Monday"], [], *rows],
    "empty rows": lambda rows: [each for row in rows for each in (["", ""], row)],
    "margin": lambda rows: [["", *(f" {cell} " for cell in row), ""] for row in rows],
}


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("shape", SHAPES)
def test_saved_again(shape, way, save):
    names = f"students-{shape}", "projects-scores-by-student", "capacities"
    paths = [save(f"{name}.csv", RESAVED[way](rows_of(name))) for name in names]
    assert read(*paths, **options(shape)).to_lists() == MARKET.to_lists()


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for title, name in sheets.items():
            pd.DataFrame(map(pd.Series, rows_of(name))).to_excel(
                book, sheet_name=title, header=False, index=False
            )
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
@pytest.mark.parametrize("shape", SHAPES)
def test_one_workbook_with_a_sheet_per_side(shape, suffix, tmp_path):
    sheets = {
        "S": f"students-{shape}",
        "P": "projects-scores-by-student",
        "Capacities": "capacities",
    }
    market = read(workbook(tmp_path / f"book.{suffix}", **sheets), **options(shape))
    assert market.to_lists() == MARKET.to_lists()


def test_choosing_sheets(tmp_path):
    path = workbook(
        tmp_path / "b.xlsx", Old="students-typo", P="projects-choices", New="students-long"
    )
    with pytest.raises(MarketError, match="'Old', 'P', 'New'.*--sheet"):  # noqa: RUF043
        read(path)
    assert read(path, sheet=("new", "P")) == read(path, PROJECTS, sheet="New") == MARKET


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("B2", "#N/A", "B2 holds an error"),
        ("B2", "=A1", "B2 holds a formula"),
        ("XFD1048576", "x", "span too many cells"),
    ],
)
def test_cells_that_cannot_be_read(cell, value, message, tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "b.xlsx", S="students-choices"))
    book.active[cell] = value
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(MarketError, match=message):
        read(tmp_path / "b.xlsx", PROJECTS)


@pytest.mark.parametrize("index", [None, 0])
@pytest.mark.parametrize("shape", ["choices", "long", "numbers", "form"])
def test_data_frames(shape, index):
    paths = INPUTS / f"students-{shape}.csv", *BY_STUDENT
    frames = (pd.read_csv(path, index_col=index) for path in paths)
    assert read(*frames, **options(shape)).to_lists() == MARKET.to_lists()

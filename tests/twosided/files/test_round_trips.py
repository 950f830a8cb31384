import json
import tempfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from samples import INPUTS, as_csv, tied

import combinatorial
import twosided
from crosscheck.definitions import Definitions
from crosscheck.strategies import markets
from twosided import Market, MarketError, read
from twosided.runtime.errors import ordinal


def choices(lists, others):
    return [["Name", *(f"Choice {k + 1}" for k in range(len(others)))], *headerless(lists, others)]


def headerless(lists, others):
    return [[name, *ranks] for name, ranks in lists.items()]


def columns(lists, others):
    rows = [row + [""] * (len(others) + 1 - len(row)) for row in headerless(lists, others)]
    return list(zip(*rows, strict=True))


def one_cell(lists, others):
    return [["Name", "Ranking"], *([name, ";".join(ranks)] for name, ranks in lists.items())]


def long(lists, others):
    rows = [[a, b, rank + 1] for a, ranks in lists.items() for b, rank in ranks.items()]
    return [["Name", "Chosen", "Rank"], *([name, "", ""] for name in lists), *reversed(rows)]


def grid(lists, others, cell=lambda rank: 9.5 - rank):
    cells = (
        [a, *(cell(ranks[b]) if b in ranks else "" for b in others)] for a, ranks in lists.items()
    )
    return [["Name", *others], *cells]


def form_grid(lists, others):
    return [
        ["Name", *(f"Rank these [{name}]" for name in others)],
        *grid(lists, others, ordinal)[1:],
    ]


def grid_by_column(lists, others):
    return list(zip(*grid(lists, others), strict=True))


WITH_TIES = [long, grid, form_grid, grid_by_column]


@pytest.mark.long
@pytest.mark.parametrize("shape", [choices, headerless, columns, one_cell, *WITH_TIES])
@given(data=st.data())
def test_a_random_market_in_each_shape(shape, data):
    market = data.draw(markets(capacities=False, ties=shape in WITH_TIES))
    plain = Definitions(market)
    assume(any(map(plain.acceptable, plain.left)))
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "left.csv"), Path(folder, "right.csv")
        paths[0].write_text(as_csv(shape(plain.left, list(plain.right))))
        paths[1].write_text(
            as_csv(
                choices(plain.right, plain.left)
                if not market.has_ties
                else grid(plain.right, list(plain.left))
            )
        )
        told = ("grid-by-column", None) if shape is grid_by_column else None
        assert read(*paths, shape=told) == market


@given(markets(ties=True), st.text(min_size=1))
def test_json_keeps_any_name(market, prefix):
    left, right, seats = json.loads(
        json.dumps(market.to_lists()).replace('"l', json.dumps(prefix)[:-1] + "l")
    )
    market = Market.from_lists(left, right, seats, sides=("a", "b"))
    with tempfile.TemporaryDirectory() as folder:
        twosided.write(market, Path(folder, "m.json"))
        again = read(Path(folder, "m.json"))
    assert (again, again.left.label) == (market, "a")


@pytest.mark.parametrize("format", ["colon", "algmatch", "algmatch-hospitals"])
@given(data=st.data())
def test_a_random_market_in_each_research_format(format, data):
    market = data.draw(markets(capacities="hospitals" in format, ties=True))
    ids = {f"{side}{k}": str(k + 1) for side in "lr" for k in range(9)}
    *sides, seats = market.to_lists()
    lines = [f"{len(market.left)} {len(market.right)}"]
    for name, row in [*sides[0].items(), *sides[1].items()]:
        items = (f"({' '.join(map(ids.get, i))})" if isinstance(i, list) else ids[i] for i in row)
        capacity = [str(seats[name])] if "hospitals" in format and name in seats else []
        lines.append(" ".join([ids[name] + ":" * (format == "colon"), *capacity, *items]))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.txt").write_text("\n".join([*lines, "", "made by a generator"]))
        again = read(Path(folder, "m.txt"), format=format)
    assert list(again.capacities) == list(market.capacities)
    for mine, theirs in ((again.left, market.left), (again.right, market.right)):
        assert [mine.ranking(a) for a in range(len(mine))] == [
            theirs.ranking(a) for a in range(len(theirs))
        ]


SAMPLES = [path.read_bytes() for path in sorted(INPUTS.iterdir())]
SAMPLES += [b"2 2\n1 (1 2)\n2 2 1\n1 2 1 2\n2 1 2 1\n", b"1\n1: 1\n1: 1\n"]
NOISE = st.binary(max_size=3) | st.sampled_from([c.encode() for c in ',;\n"[]{}()\t 0-.'])


@pytest.mark.long
@pytest.mark.parametrize("role", range(5))
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 300), NOISE), max_size=4),
)
def test_a_mangled_file_gives_a_market_or_a_market_error(role, data, edits):
    for where, cut, noise in edits:
        at = int(where * len(data))
        data = data[:at] + noise + data[at + cut :]
    students, projects = INPUTS / "students-choices.csv", INPUTS / "projects-choices.csv"
    with tempfile.TemporaryDirectory() as folder, suppress(MarketError):
        path = Path(folder, "mangled")
        path.write_bytes(data)
        if role == 4:
            assert all(
                len(pair) == 2 for pair in twosided.read_pairs(read(students, projects), path)
            )
        else:
            files = [[path], [path, projects], [students, path], [students, projects, path]][role]
            assert read(*files).notes


def test_a_damaged_workbook(tmp_path):
    path = tmp_path / "book.xlsx"
    twosided.write_result(tied(), combinatorial.solve(tied()), path)
    data = path.read_bytes()
    for damaged in (data[:500], data[:1500] + bytes(1500) + data[3000:]):
        path.write_bytes(damaged)
        with pytest.raises(MarketError, match="damaged"):
            read(path)


NAMES = ["=1+1", "'=x", "@a", "-1", "Zoë", "007", "None"]
FORMULAS = Market.from_lists(
    {**{name: ["+b"] for name in NAMES}, "out": []}, {"+b": NAMES, "idle": []}, 9
)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_result_reads_back(suffix, tmp_path):
    solution, path = combinatorial.solve(FORMULAS), tmp_path / f"result.{suffix}"
    twosided.write_result(FORMULAS, solution, path)
    assert twosided.read_pairs(FORMULAS, path) == solution.matching.pairs
    assert list(tmp_path.iterdir()) == [path]


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    for name in ("r.csv", "r.xlsx"):
        twosided.write_result(FORMULAS, combinatorial.solve(FORMULAS), tmp_path / name)
    lines = (tmp_path / "r.csv").read_text(encoding="utf-8").splitlines()
    assert lines[0].startswith("\ufeff")
    assert [lines[1], *lines[-2:]] == ["'=1+1,'+b,1st,1st", "out,,,", ",idle,,"]
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.json"
    path.write_text("old")
    with pytest.raises(MarketError, match="same name"):
        twosided.write(Market.from_lists({1: [], "1": []}, {}), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]

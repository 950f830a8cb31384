"""What a run echoes, the readings that it offers, and the options that name a part outright."""

import openpyxl
import pandas as pd
import pytest
from commands import market_from, run

import twosided
from twosided import Market, MarketError, Utilities, inspect, read

STUDENTS = "Name,Year,Choice 1,Choice 2\nAda,2,Kelp,Algae\nBo,3,Kelp,Dunes\nCy,1,Algae,Kelp\n"
LISTS = {"Ada": ["Kelp", "Algae"], "Bo": ["Kelp", "Dunes"], "Cy": ["Algae", "Kelp"]}
DESKS = "Project,Desks\nKelp,2\nAlgae,1\nDunes,3\n"


@pytest.fixture
def files(save):
    return save("s.csv", STUDENTS), save("p.csv", DESKS)


def test_a_run_echoes_a_row_the_counts_the_seats_and_what_went_unused(files):
    err = run("solve", *files, "--capacity-column", "Desks", "--log").err
    for words in ("Ada: 1 Kelp, 2 Algae", "with 6 seats (from column B ('Desks')", "'Year'"):
        assert words in err


def test_readings_are_numbered_and_each_can_be_taken_or_saved(files, tmp_path):
    stopped = run("solve", *files)
    assert stopped.status == 2
    assert "1. 3 people and 3 projects, with 6 seats" in stopped.err
    assert "2. 3 people and 3 projects, with 3 seats" in stopped.err
    found = inspect(*files).readings
    assert [list(each.market.capacities) for each in found[:2]] == [[2, 1, 3], [1, 1, 1]]
    for number, each in enumerate(found, 1):
        assert each.summary.splitlines()[0] in stopped.err or number > 5
        assert read(*files, reading=number) == each.market
        run("inspect", *files, "--reading", str(number), "--out", tmp_path / "layout.toml")
        assert read(tmp_path / "layout.toml") == each.market
    for number, message in ((99, "there is no reading 99"), (0, "from 1")):
        with pytest.raises(MarketError, match=message):
            read(*files, reading=number)


def test_a_question_lapses_if_every_answer_gives_one_market(save):
    market = read(save("s.csv", "Name,Kelp,Algae\nAda,4,\nBo,,7\n"))  # ranks, or scores
    assert market.to_lists()[0] == {"Ada": ["Kelp"], "Bo": ["Algae"]}


def test_an_address_says_who_is_who(save):
    rows = ["Timestamp,E-mail,Name,Choice 1"]
    rows += (
        f"2026-09-0{day} 10:00,{mail}@example.org,{name},{choice}"
        for day, (mail, name, choice) in enumerate(
            [("a", "Jo Li", "X"), ("b", "Jo Li", "Y"), ("c", "Cy Marr", "X"), ("c", "Cy Mar", "Y")],
            1,
        )
    )
    lists = read(save("s.csv", "\n".join(rows))).to_lists()[0]
    assert lists == {"a@example.org": ["X"], "b@example.org": ["Y"], "c@example.org": ["Y"]}


def test_one_address_under_two_names_is_a_question(save):
    text = "Timestamp,E-mail,Name,Choice 1\n" + "".join(
        f"2026-09-0{day} 10:00,{mail}@example.org,{name},Kelp\n"
        for day, mail, name in ((1, "a", "Ada Lund"), (2, "a", "Bo Lund"), (3, "c", "Cy Marr"))
    )
    with pytest.raises(MarketError, match="one person or two"):
        read(save("s.csv", text))


def test_the_same_seats_everywhere_or_even_groups(save):
    assert list(market_from(save("s.csv", STUDENTS), "--capacities", "20").capacities) == [20] * 3
    seven = "Name,Choice 1,Choice 2,Choice 3\n" + "".join(
        f"S{k},Kelp,Moss,Reed\n" for k in range(7)
    )
    assert list(market_from(save("s.csv", seven), "--capacities", "even").capacities) == [3, 2, 2]


@pytest.mark.parametrize("columns", [["Love,Like"], ["D,B"], ["Love", "Like"]])
def test_the_choice_columns_can_be_named(columns, save):
    path = save("s.csv", "Name,Like,Had,Love\nAda,Algae,Dunes,Kelp\nBo,Dunes,Algae,Kelp\n")
    words = [word for each in columns for word in ("--choice-columns", each)]
    assert market_from(path, *words).to_lists()[0] == {k: LISTS[k] for k in ("Ada", "Bo")}


def test_a_veto_holds_beside_ranks_and_against_unlisted_last(save):
    projects = save("p.csv", "Project\nKelp\nAlgae\nDunes\n")
    by_column = save("a.csv", "Name,Choice 1,Hmm\nAda,Kelp,Dunes\nBo,Algae,\n")
    in_grid = save("b.csv", "Name,Kelp,Algae,Dunes\nAda,1st,,nope\nBo,,1st,\n")
    for path, option in (
        (by_column, ["--veto-column", "Hmm"]),
        (in_grid, ["--unacceptable", "nope"]),
    ):
        market = market_from(path, projects, *option, "--unlisted", "last")
        assert market.to_lists()[0] == {
            "Ada": ["Kelp", "Algae"],
            "Bo": ["Algae", ["Kelp", "Dunes"]],
        }


SIDE_TABLES = {
    "capacities": [["Thema", "Bis", "Ab", "Wer"], ["Kelp", 2, 2, "Oru"], ["Algae", 3, 0, "Oru"]],
    "supervisors": [["Wer", "Nimmt"], ["Oru", 2]],
    "merit": [["Elev", "Poeng"], ["Cy", 80], ["Ada", 55], ["Bo", 70], ["Di", 99]],
}
SIDE_OPTIONS = {"capacity_column": "Bis", "minimum_column": "Ab", "supervisor_column": "Wer"}
STAFF = {"Oru": {"projects": ["Kelp", "Algae"], "capacity": 2, "list": ["Cy", "Bo", "Ada"]}}


def test_seats_minimums_supervisors_and_merit_from_other_files_under_any_heading(save):
    apart = {role: save(f"{role}.csv", rows) for role, rows in SIDE_TABLES.items()}
    students = save("s.csv", STUDENTS)
    with pytest.raises(MarketError, match="--merit-order"):
        read(students, **apart, **SIDE_OPTIONS, drop_unknown=True)
    market = read(students, **apart, **SIDE_OPTIONS, merit_order="high-first", drop_unknown=True)
    assert market.supervisors == STAFF
    assert (list(market.capacities), list(market.minimums)) == ([2, 3], [2, 0])


def test_and_from_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Answers": [row.split(",") for row in STUDENTS.splitlines()],
        "Projects": [["Project", "Tutor"], ["Kelp", "Oru"], ["Algae", "Oru"], ["Dunes", None]],
        "Rooms": [["Project", "Desks"], ["Kelp", 2], ["Algae", 3], ["Dunes", 1]],
        "Staff": [["Name", "Takes"], ["Oru", 2]],
        "Class": [["Name", "Rank"], ["Cy", 1], ["Bo", 2], ["Ada", 3]],
    }
    for title, rows in sheets.items():
        list(map(book.create_sheet(title).append, rows))
    book.save(tmp_path / "book.xlsx")
    market = read(tmp_path / "book.xlsx")
    assert (market.supervisors, list(market.capacities)) == (STAFF, [2, 3, 1])


def test_frames_go_by_their_labels(save):
    path = save("scores.csv", "id,X,Y\n102,0.5,2.5\n101,3.5,1.5\n")
    frame, lists = pd.read_csv(path, index_col=0), {"101": ["X", "Y"], "102": ["Y", "X"]}
    assert read(frame.rename_axis(None)).to_lists()[0] == lists
    market = Market.from_scores(frame, frame.T, pd.Series({"Y": 2, "X": 1}))
    assert list(market.capacities) == [1, 2]
    long = pd.DataFrame({"who": list("aabb"), "what": list("XYXY"), "rank": [1, 2, 2, 1]})
    pivoted = read(long.pivot(index="who", columns="what"), values="ranks")
    assert pivoted.to_lists()[0] == {"a": ["X", "Y"], "b": ["Y", "X"]}


def test_utilities_go_by_label_where_the_market_has_text(save):
    import fairmatch

    market = Market.from_lists({"101": [["X", "Y"]], "102": [["X", "Y"]]})
    frame = pd.read_csv(save("u.csv", "id,X,Y\n102,9,1\n101,1,9\n"), index_col=0)
    found = fairmatch.solve(market, Utilities(frame))
    assert dict(found.matching.pairs) == {"101": "Y", "102": "X"}


def test_an_id_keeps_the_zeros_that_the_workbook_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Student ID", "Choice 1"], [123, "Kelp"], [4567, "Moss"]):
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "0000000"
    book.save(tmp_path / "book.xlsx")
    assert twosided.read(tmp_path / "book.xlsx").left.names == ("0000123", "0004567")


def test_faults_beyond_the_sample_are_not_missed(save):
    rows = "".join(f"S{k},1,2,{0 if k == 2500 else 3}\n" for k in range(5000))
    with pytest.raises(MarketError, match="--unacceptable 0"):
        read(save("s.csv", "Name,Kelp,Moss,Reed\n" + rows), values="ranks")

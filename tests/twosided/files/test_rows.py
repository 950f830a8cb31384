"""Each row becomes an agent, or is reported with its reason and its number."""

import io

import pytest

import twosided
from twosided import MarketError
from twosided.files.cells import headings
from twosided.files.tables.accounts import Fate, RowAccount
from twosided.runtime import Remark


def shown(market):
    """Return the notes that every run shows, as one text."""
    return "\n".join(note for note in market.notes if not isinstance(note, Remark)) + "\n"


def under_layout(save, table, keys):
    save("a.csv", table)
    return twosided.read(save("layout.toml", f'[left]\nfile = "a.csv"\n{keys}'))


def test_each_side_accounts_for_its_rows(save):
    left = (
        "Our survey\nTimestamp,Student,Choice 1,Choice 2,Comments\n2026-01-01 09:00,Ann,X,Y,\n"
        "2026-01-01 09:10,Bo,X,Y,\n\n,,,,call Di\n2026-01-01 09:20,Cy,Y,X,\n"
        "2026-01-01 09:30,Ann,Y,X,\n"
    )
    right = "Project,Places\nX,2\nY,1\nTotal,3\n"
    notes = shown(twosided.read(save("a.csv", left), save("b.csv", right)))
    assert "a.csv: 6 rows: 3 students, 1 earlier answer, " in notes
    assert "b.csv: 3 rows: 2 projects, 1 skipped\n" in notes
    assert ", 1 empty\n" in notes
    assert "by 'Ann' (row 3)" in notes
    assert "row 6" in notes
    assert "'Total' (row 4)" in notes


def test_a_long_table_adds_up(save):
    table = "student,project,rank\nAnn,X,1\nBo,Y,1\nAnn,Y,2\nBo,X,2\nCy,X,1\n"
    notes = shown(twosided.read(save("a.csv", table)))
    assert "5 rows: 3 students, 2 that add to one of them\n" in notes


def test_a_turned_table_counts_its_columns(save):
    table = "Student,Ann,,Bo,Total\nChoice 1,X,,Y,2\n"
    keys = 'turned = true\nname = "Student"\nchoices = ["Choice 1"]\nskip = ["Total"]'
    notes = shown(under_layout(save, table, keys))
    assert "4 columns: 2 students, 1 skipped, 1 empty\n" in notes
    assert "'Total' (column E)" in notes


def test_rows_that_a_layout_cuts_off_are_reported(save):
    table = "Student,Year,Pick\nAnn,1,X\nBo,1,X\nCy,2,X\nDi,2,Y\nEd,1,Y\n,1,\nFay,1,X\n"
    keys = 'name = "Student"\nchoices = ["Pick"]\nfirst_row = 3\nlast_row = 7\nwhere = {Year = "1"}'
    notes = shown(under_layout(save, table, keys))
    assert "7 rows: 2 students, 2 skipped, 2 left out by 'where', 1 with no name or" in notes
    for words in ("'Ann' (row 2)", "'Fay' (row 8)", "rows 4-5, without '1'", "skipped row 7"):
        assert words in notes


def test_counts_that_do_not_add_up_are_an_internal_error():
    with pytest.raises(RuntimeError, match="has 5 rows, but the reader accounts for 4"):
        RowAccount("a.csv", "row", 5, 3, {Fate.EMPTY: 1})


def two_answers(save, first, second):
    table = f"Timestamp,Name,Choice 1\n{first},Ann,X\n{first},Bo,X\n{first},Cy,Y\n{second},Ann,Y\n"
    return twosided.read(save("a.csv", table)).to_lists()[0]["Ann"]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("Wed 30/09/2026 10:15", "Thu 01/10/2026 09:00"),
        ("10:15 30/09/2026", "09:00 01/10/2026"),
        ("10:15 30.09.2026", "09:00 01.10.2026"),
        ("30/09 10:15", "01/10 09:00"),
        ("2026/09/14 9:15:30 SA GMT+7", "2026/09/14 3:15:30 CH GMT+7"),
    ],
)
def test_the_later_answer_counts_wherever_the_date_stands(earlier, later, save):
    assert two_answers(save, earlier, later) == ["Y"]
    assert two_answers(save, later, earlier) == ["X"]


@pytest.mark.parametrize(
    "stamps",
    [
        ("10:15 02/09/2026", "09:00 01/10/2026"),
        ("2026/09/14 9:15:30 DE GMT+2", "2026/09/14 3:15:30 DU GMT+2"),
    ],
)
def test_a_doubtful_order_of_answers_is_refused(stamps, save):
    with pytest.raises(MarketError, match="do not show which is later"):
        two_answers(save, *stamps)


def test_a_blank_row_of_a_frame_is_nobody_even_in_the_index():
    pandas = pytest.importorskip("pandas")
    text = "student,choice 1,choice 2\nAnn,X,Y\n,,\nBo,Y,X\nCy,X,Z\n,,\n"
    market = twosided.read(pandas.read_csv(io.StringIO(text), index_col=0))
    assert list(market.left.names) == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize(
    ("heading", "role"),
    [("Mentor", "mentor"), ("Mentors", "mentor"), ("MentorID", "mentor"), ("Man", "man")],
)
def test_a_role_is_a_whole_word(heading, role):
    assert headings.role(heading) == role

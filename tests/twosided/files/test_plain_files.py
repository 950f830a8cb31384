"""Ordinary files that are easy to misread, and the keys of a layout that settle odd ones."""

import pytest

from fairmatch import read_rules
from twosided import MarketError, read
from twosided.files.tables.timestamps import latest


def left_lists(market):
    return market.to_lists()[0]


def test_a_cell_is_split_at_every_separator_only_if_the_layout_says_so(save):
    save("a.csv", [["Name", "List"], ["Ann", "Kelp, Moss; Reed"], ["Bo", "Moss, Kelp"]])
    layout = '[left]\nfile = "a.csv"\nname = "Name"\nlist = "List"\nlist_separator = [";", ","]\n'
    assert left_lists(read(save("a.toml", layout)))["Ann"] == ["Kelp, Moss", "Reed"]
    market = read(save("b.toml", layout + "every_separator = true\n"))
    assert left_lists(market) == {"Ann": ["Kelp", "Moss", "Reed"], "Bo": ["Moss", "Kelp"]}


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("28 februari 2026 09:10", "1 maart 2026 09:10"),
        ("Montag, 30. März 2026, 09:10", "1. Mai 2026 um 08:00"),
        ("30 juin 2026 à 09:10", "1 juil. 2026 09:10"),
        ("31 de diciembre de 2025 9:10", "1 de enero de 2026 9:10"),
        ("11 March 2026 9:10 AM", "11 March 2026 1:10 PM"),
    ],
)
def test_months_in_words(earlier, later):
    assert latest([earlier, later], [False]) == 1
    assert latest([later, earlier], [True]) == 0


def test_a_word_that_starts_two_months_settles_nothing():
    assert latest(["1 jui 2026 09:10", "2 jui 2026 09:10"], [True]) is None


def test_a_later_attempt_with_a_bracketed_list(save):
    rows = "Wie;Begonnen;Lijst\nIlka;14 maart 2026 09:10;[Kelp] [Moss]\n"
    save("a.csv", rows + "Ilka;11 maart 2026 09:11;[Moss] [Kelp]\n")
    layout = '[left]\nfile = "a.csv"\nname = "Wie"\ntimestamp = "Begonnen"\nlist = "Lijst"\n'
    market = read(save("a.toml", layout + 'list_separator = " "\nstrip = "[]"\n'))
    assert left_lists(market) == {"Ilka": ["Kelp", "Moss"]}


def test_places_in_digits_are_a_number_unless_they_head_a_spare_column(save):
    grid = save("a.csv", "Runner,1,2,3\nAnn,10,20,30\nBo,30,10,20\n")
    options = {"values": "scores", "shape": "grid", "name_column": "Runner"}
    market = read(grid, places="2", **options)
    assert left_lists(market) == {"Ann": ["3", "2", "1"], "Bo": ["1", "3", "2"]}
    assert market == read(grid, places=2, **options)
    choices = save("c.csv", "Name,2026,Choice 1,Choice 2\nAnn,2,Kelp,Moss\nBo,1,Moss,Kelp\n")
    assert read(choices, places="2026") == read(choices, places={"Ann": 2, "Bo": 1})


def test_an_option_that_cannot_amend_a_layout_points_to_the_questions(save):
    layout = save("a.toml", '[left]\nfile = "a.csv"\nchoices = ["B:C"]\n')
    with pytest.raises(MarketError, match="inspect LAYOUT --ask"):
        read(layout, shape="grid")


STUDENTS = "Student number,Choice 1,Choice 2\n1001,Kelp,Moss\n1002,Moss,Fern\n1003,Fern,Kelp\n"


def test_a_cell_that_is_no_tick_is_refused(save):
    save("a.csv", "Name,Kelp,Moss,Fern\nAnn,x,no,Fern\nBo,maybe,1,\n")
    layout = '[left]\nfile = "a.csv"\nname = "Name"\ngrid = "B:D"\nvalues = "ticks"\n'
    with pytest.raises(MarketError, match=r"row 3, column B.*'maybe' is no tick"):
        read(save("a.toml", layout))
    market = read(save("b.toml", layout + 'blanks = "maybe"\n'))
    assert left_lists(market) == {"Ann": [["Kelp", "Fern"]], "Bo": ["Moss"]}


@pytest.mark.parametrize("right_is_a_grid", [False, True])
def test_numbered_choices_of_numbered_projects(save, right_is_a_grid):
    lists = {"Ann": list("251643"), "Bo": list("465132"), "Cy": list("145362")}
    rows = [[name, *choices] for name, choices in lists.items()]
    left = save("a.csv", [["Name", *(f"Choice {n}" for n in "123456")], *rows])
    if right_is_a_grid:
        right = [["Project", *lists], *([n, *("312" if n in "25" else "123")] for n in "123456")]
        market = read(left, save("b.csv", right), values="ranks")
    else:
        market = read(left, save("b.csv", [["Project", "Places"], *([n, "2"] for n in "123456")]))
    assert left_lists(market) == lists


@pytest.mark.parametrize("empty", [["Choice 1", "Choice 2"], ["Ranking"], ["Slots"]])
def test_empty_columns_of_the_right_table_change_nothing(save, empty):
    left = save("a.csv", STUDENTS)
    seats = [["Kelp", "1"], ["Moss", "2"], ["Fern", "1"]]
    plain = save("b.csv", [["Project", "Places"], *seats])
    rows = [[*row, *[""] * len(empty)] for row in seats]
    assert read(left, save("c.csv", [["Project", "Places", *empty], *rows])) == read(left, plain)


@pytest.mark.parametrize("heading", ["Ranking", "Preferences"])
@pytest.mark.parametrize("mark", ["; ", ";", ", ", ","])
def test_a_ranking_of_two_student_numbers(save, heading, mark):
    lists = {"Kelp": ["1003", "1001"], "Moss": ["1002", "1001"], "Fern": ["1003", "1002"]}
    rows = [[name, "1", mark.join(ranking)] for name, ranking in lists.items()]
    market = read(save("a.csv", STUDENTS), save("b.csv", [["Project", "Places", heading], *rows]))
    assert market.to_lists()[1] == lists


def test_a_ranking_of_two_project_numbers(save):
    left = save("a.csv", "Name,Ranking\nAnn,1001; 1003\nBo,1002; 1001\nCy,1003; 1002\n")
    right = save("b.csv", "Project,Places\n1001,1\n1002,1\n1003,2\n")
    lists = {"Ann": ["1001", "1003"], "Bo": ["1002", "1001"], "Cy": ["1003", "1002"]}
    assert left_lists(read(left, right)) == left_lists(read(left)) == lists


def test_an_id_says_who_supervises_a_project(save):
    projects = "Project,Places,Supervisor,Supervisor ID\nKelp,1,Oru,S1\nMoss,1,Oru,S2\n"
    projects += "Fern,1,Pell,\n"
    staff = "Supervisor,Supervisor ID,Capacity\nOru,S1,1\nB. Oru,S2,1\nPell,S3,1\n"
    left, staff = save("a.csv", STUDENTS), save("c.csv", staff)
    market = read(left, save("b.csv", projects), supervisors=staff)
    owned = {name: list(owner["projects"]) for name, owner in market.supervisors.items()}
    assert owned == {"Oru": ["Kelp"], "B. Oru": ["Moss"], "Pell": ["Fern"]}
    assert any("'Oru' was taken to be 'B. Oru'" in note for note in market.notes)
    with pytest.raises(MarketError, match="'Oru' has the id 'S9' here"):
        read(left, save("d.csv", projects.replace("S2", "S9")), supervisors=staff)


def test_an_id_says_who_is_in_a_couple(save):
    doctors = "Name,Email,Choice 1,Choice 2\nAda,a@x.org,Abbey,Bridge\nBo,b@x.org,Bridge,Abbey\n"
    left = save("a.csv", doctors + "Bo,c@x.org,Abbey,Bridge\n")
    joint = "Doctor A,Email A,Doctor B,Email B,Hospital A,Hospital B\n"
    market = read(left, couples=save("b.csv", joint + "Ada,a@x.org,Bo,c@x.org,Abbey,Bridge\n"))
    assert list(map(tuple, market.couples)) == [("a@x.org", "c@x.org")]


def test_the_notes_on_rules_are_logged(save, caplog):
    market = read(save("a.csv", "Name,Year,Choice 1,Choice 2\nAl,9,Kelp,Moss\nDi,Y9,Moss,Kelp\n"))
    rules = save("rules.txt", "only with Year = 9 in Kelp\n")
    read_rules(market, rules)
    assert "9 / Y9" in caplog.text
    assert not any("9 / Y9" in note for note in market.notes)

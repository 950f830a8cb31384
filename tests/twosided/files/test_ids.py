"""An id decides who is who, in every table that has it, and only if it is the person's own."""

import pytest

import twosided
from twosided import MarketError

TWINS = (
    "Timestamp,Email Address,Pupil name,1st choice,{}\n"
    "2026-06-01 10:00,p1@school.example,Oliver Thompson,Art,thompson@home.example\n"
    "2026-06-01 10:05,p2@school.example,Olivia Thompson,Chess,thompson@home.example\n"
    "2026-06-01 10:06,p3@school.example,Cy Moss,Chess,moss@home.example\n"
)
STUDENTS = (
    "Name,Student number,1st choice,2nd choice\n"
    "Ann Reed,2201,Kelp,Moss\nBo Tide,2202,Kelp,Moss\nCy Fern,2203,Kelp,Moss\n"
)
MARKS = "Student number,Name,Mark\n2202,Bo Tide,61\n2203,Cy Fern,43\n"


def notes(market):
    return "\n".join(market.notes)


def under_layout(save, table, keys):
    save("a.csv", table)
    return twosided.read(save("layout.toml", f'[left]\nfile = "a.csv"\n{keys}'))


@pytest.mark.parametrize("heading", ["Parent email", "Guardian's e-mail", "Contact email"])
def test_twins_with_one_home_address_are_two_pupils(heading, save):
    market = twosided.read(save("a.csv", TWINS.format(heading)))
    assert list(market.left.names) == ["Oliver Thompson", "Olivia Thompson", "Cy Moss"]
    assert market.origin.carried[0][heading][1] == "thompson@home.example"


def test_a_parents_address_is_no_id_under_a_layout(save):
    keys = 'name = "Pupil name"\nchoices = ["1st choice"]\ntimestamp = "Timestamp"\nid = ["E"]'
    market = under_layout(save, TWINS.format("Parent email"), keys)
    assert len(market.left) == 3
    assert "does not say who is who" in notes(market)


def test_names_that_an_id_joins_are_both_reported(save):
    table = TWINS.format("Parent email").replace("p2@", "p1@")
    market = twosided.read(save("a.csv", table))
    assert "'Oliver Thompson', 'Olivia Thompson' share an id" in notes(market)
    assert "one person (rows 2-3)" in notes(market)


def with_marks(save, marks, students=STUDENTS):
    files = save("s.csv", students), save("p.csv", "Project,Places\nKelp,1\nMoss,1\n")
    merit = save("g.csv", marks)
    return twosided.read(*files, merit=merit, merit_column="Mark", merit_order="high-first")


def test_marks_are_joined_by_number(save):
    market = with_marks(save, MARKS + "2999,Ann Reed,20\n2201,Annabel Reed,82\n")
    assert market.to_lists()[1]["Kelp"] == ["Ann Reed", "Bo Tide", "Cy Fern"]
    assert "row 5: 'Annabel Reed' was taken to be 'Ann Reed'" in notes(market)
    assert "row 4: 'Ann Reed' has the id '2999' here, but '2201'" in notes(market)
    assert "skipped row 4, about nobody who takes part" in notes(market)


def test_namesakes_get_their_own_marks(save):
    students = STUDENTS.replace("Cy Fern", "Ann Reed")
    market = with_marks(save, MARKS.replace("Cy Fern", "Ann Reed") + "2201,Ann Reed,82\n", students)
    assert market.to_lists()[1]["Kelp"] == ["2201", "2202", "2203"]


def test_a_mark_under_another_number_is_refused(save):
    with pytest.raises(MarketError, match="'Ann Reed' has the id '2999' here, but '2201'"):
        with_marks(save, MARKS + "2999,Ann Reed,20\n")


def test_a_mark_without_a_number_goes_by_name(save):
    market = with_marks(save, MARKS + ",Ann Reed,50\n")
    assert market.to_lists()[1]["Kelp"] == ["Bo Tide", "Ann Reed", "Cy Fern"]


def test_places_are_joined_by_number(save):
    places = "Student number,Name,Places wanted\n2201,A. Reed,2\n2202,Bo Tide,1\n2203,Cy Fern,1\n"
    market = twosided.read(save("s.csv", STUDENTS), places=save("n.csv", places))
    assert market.places.tolist() == [2, 1, 1]


def test_capacities_are_joined_by_code(save):
    projects = save("p.csv", "Project,Project code\nKelp,K1\nMoss,M1\n")
    seats = save("c.csv", "Project,Project code,Places\nMoss,M1,2\nKelp beds,K1,3\n")
    assert twosided.read(save("s.csv", STUDENTS), projects, seats).capacities.tolist() == [3, 2]


PAIRS = (
    "{},judge name,entry,rank\n11,Ann,X,1\n11,Ann,Y,2\n12,Bo,Y,1\n12,Bo,X,2\n13,Cy,X,1\n"
    "14,Ann,Z,1\n"
)


def test_a_number_beside_the_names_tells_namesakes_apart(save):
    table = save("a.csv", PAIRS.format("judge #").replace("entry", "project"))
    market = twosided.read(table, save("b.csv", "Project,Places\nX,1\nY,1\nZ,1\n"))
    assert list(market.left.names) == ["11", "12", "13", "14"]


def test_namesakes_that_a_spare_column_tells_apart_are_reported(save):
    keys = 'name = "judge name"\npartner = ["entry"]\nvalue = "rank"\nvalues = "ranks"'
    market = under_layout(save, PAIRS.format("badge"), keys)
    assert "rows 2-3, 7 are all called 'Ann', but have '11', '14' in column A" in notes(market)


def families(heading):
    people = [(family, given) for family in ("Oru", "Pell") for given in "Al Bo Cy Di Ed".split()]  # noqa: SIM905
    rows = (f"2026-05-01 09:0{at},{a},{b},Kelp\n" for at, (a, b) in enumerate(people))
    return f"Date,Nom,{heading},Choix 1\n" + "".join(rows)


def test_given_and_family_names_are_joined_without_accents_too(save):
    assert len(twosided.read(save("a.csv", families("Prenom"))).left) == 10


@pytest.mark.parametrize(("heading", "last_row"), [("Prenom", 3), ("Imie", 11)])
def test_a_layout_may_not_merge_a_family(heading, last_row, save):
    keys = f'name = "Nom"\ntimestamp = "Date"\nchoices = ["Choix 1"]\nlast_row = {last_row}'
    with pytest.raises(MarketError, match="are all called 'Oru', but have 'Al', 'Bo'"):
        under_layout(save, families(heading), keys)


def test_headings_that_become_people_are_reported(save):
    table = "KidNo,D1,D2\n71,Kelp,Moss\n72,Moss,Kelp\n"
    market = under_layout(save, table, 'turned = true\nname = "KidNo"\nchoices = ["2:3"]')
    assert "took each column, not each row, to be an agent: 'D1', 'D2'" in notes(market)

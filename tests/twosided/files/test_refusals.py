"""A refusal gives the true cause, and a way out that works."""

import pytest

from twosided import MarketError, read

STUDENTS = "Student,1st choice,2nd choice\n"
STUDENTS += "Ada,Algae,Bridges\nBruno,Bridges,Comets\nChen,Comets,Algae\nDara,Algae,Comets\n"
PROJECTS = "Project,Places,Supervisor\nAlgae,2,Dr X\nBridges,2,Dr X\nComets,2,Dr Y\n"
SIDE_TABLES = {
    "places": "Student,{}\nAda,2\nBruno,2\nChen,1\nDara,2\n",
    "capacities": "Project,{}\nAlgae,3\nBridges,1\nComets,2\n",
    "supervisors": "Supervisor,{}\nDr X,3\nDr Y,1\n",
    "merit": "Student,{}\nAda,5\nBruno,5\nChen,5\nDara,5\n",
}


@pytest.fixture
def with_side_table(save):
    def load(role, heading):
        table = save("side.csv", SIDE_TABLES[role].format(heading))
        return read(save("l.csv", STUDENTS), save("r.csv", PROJECTS), **{role: table})

    return load


@pytest.mark.parametrize(
    ("role", "heading", "advised"),
    [
        ("places", "Credits", "Places"),
        ("capacities", "Room", "Seats"),
        ("supervisors", "Room", "Limit"),
        ("supervisors", "Minimum", "Limit"),
    ],
)
def test_numbers_that_are_headed_as_something_else(role, heading, advised, with_side_table):
    with pytest.raises(
        MarketError, match=rf"heading of column B .'{heading}'.*Head it '{advised}'"
    ):
        with_side_table(role, heading)
    assert len(with_side_table(role, advised).left) == 4


def test_a_merit_that_is_the_same_for_everyone(with_side_table):
    with pytest.raises(MarketError, match="has the same number for everyone"):
        with_side_table("merit", "Rank")


def test_people_who_choose_each_other_are_sent_to_roommates(save):
    people = "Name,Choice 1,Choice 2\nAnn,Bo,Cy\nBo,Cy,Ann\nCy,Ann,Bo\n"
    with pytest.raises(MarketError, match=r"both chooses and is chosen.*`fairmatch roommates`"):
        read(save("people.csv", people))

"""Every side table is found below titles, above footers, and with its columns in any order."""

from itertools import permutations

import pytest

import twosided
from twosided.files.results.seat_limits import read_limits

LISTS = "Name,First choice,Second choice\nAnn,Kelp,Moss\nBo,Moss,Kelp\nCy,Kelp,Moss\n"
SEATS = "Project,Places\nKelp,2\nMoss,2\n"


def forms(text):
    """The table in every order of its columns, bare and between a title and a footer."""
    rows = [line.split(",") for line in text.splitlines()]
    for order in permutations(range(len(rows[0]))):
        table = "".join(",".join(row[at] for at in order) + "\n" for row in rows)
        yield table
        yield f"Spring term\n\n{table}\nExported on 1 May\n"


@pytest.fixture
def files(save):
    return save("students.csv", LISTS), save("projects.csv", SEATS)


@pytest.mark.parametrize(
    "table",
    ["Project,Seats,Limit\nKelp,2,4\nMoss,2,3", "Kelp,4\nMoss,3", "Was,Wie\nKelp,4\nMoss,3"],
)
def test_seat_limits(save, files, table):
    market = twosided.read(*files)
    for text in forms(table):
        assert read_limits(market, str(save("limits.csv", text))) == {"Kelp": 4, "Moss": 3}, text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Klep,4\nMoss,3\n", "row 1: 'Klep' is not among"),
        ("Kelp,4\nMoss,3\nReed,3\n", "row 3: 'Reed' is not among"),
        ("Project,May,June\nKelp,4,5\n", "one column of seat limits"),
    ],
)
def test_bad_seat_limits(save, files, table, message):
    with pytest.raises(twosided.MarketError, match=message):
        read_limits(twosided.read(*files), str(save("limits.csv", table)))


def test_costs(save, files):
    market = twosided.read(*files)
    for text in forms("Student,Project,Cost,Year\nAnn,Kelp,5,1\nBo,Moss,7,2"):
        costs = twosided.read_costs(market, save("costs.csv", text))
        assert costs.given == {("Ann", "Kelp"): 5, ("Bo", "Moss"): 7}, text


def test_capacities(save, files):
    for text in forms("Project,Places\nKelp,3\nMoss,1"):
        market = twosided.read(files[0], capacities=save("seats.csv", text))
        assert dict(zip(market.right.names, market.capacities, strict=True)) == {
            "Kelp": 3,
            "Moss": 1,
        }, text


@pytest.mark.parametrize(
    "table",
    [
        "Doctor A,Doctor B,Hospital A,Hospital B\nAnn,Bo,Kelp,Moss\nAnn,Bo,Moss,Moss",
        "One,Other,Choice 1,Choice 2\nAnn,Bo,Kelp + Moss,Moss + Moss",
    ],
)
def test_joint_lists(save, files, table):
    as_written = {("Ann", "Bo"): (("Kelp", "Moss"), ("Moss", "Moss"))}
    from_bo = {("Bo", "Ann"): (("Moss", "Kelp"), ("Moss", "Moss"))}
    for text in forms(table):
        if "Other" in text and text.index("Other") < text.index("One"):
            continue  # "X + Y" follows the order of the members
        market = twosided.read(*files, couples=save("joint.csv", text))
        assert market.couples in (as_written, from_bo), text
        assert ("Spring term" in text) == any("Spring term" in note for note in market.notes)


def test_a_members_column_is_not_given_to_the_other(save, files):
    table = save("joint.csv", "Doctor A,Doctor B,Hospital B\nAnn,Bo,Kelp\n")
    with pytest.raises(twosided.MarketError, match="the first member's column is missing"):
        twosided.read(*files, couples=table)

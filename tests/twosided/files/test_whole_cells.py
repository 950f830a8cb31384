"""A cell is understood whole or refused."""

import pytest

import fairmatch
from twosided import MarketError, Utilities, read
from twosided.files.cells import meetings, values

PUPILS = "Name,Choice 1,Choice 2,Choice 3\nAnn,Kelp,Moss,Reed\nBo,Reed,Kelp,Moss\n"
SEATS = "Workshop,Seats\nKelp,2\nMoss,2\nReed,2\n"


def clashes(save, *cells):
    right = [["Course", "Meets"], *zip(("Kelp", "Moss", "Reed"), cells, strict=True)]
    market = read(save("p.csv", PUPILS), save("c.csv", right), places=3)
    return [sorted(clash) for clash in market.clashes]


@pytest.mark.parametrize("joiner", [" and ", ", and ", " & ", " + ", ". ", " and at "])
def test_every_span_of_a_day_counts(joiner):
    spans = meetings.parse(f"Mon 9:00-10:00{joiner}14:00-15:00", True)
    assert [(span.start, span.end) for span in spans] == [(540, 600), (840, 900)]


@pytest.mark.parametrize(
    "cell",
    [
        "Mon 9-10 or 14-15",
        "Mon..Wed 9-10",
        "9-10 Mon 2-3",
        "Mon 9-10 (odd weeks)",
        "Mon 12:30-1:45",
    ],
)
def test_a_meeting_that_is_half_understood(cell, save):
    with pytest.raises(MarketError, match="row 3: cannot read the time"):
        clashes(save, "Mon 14:00-15:00", cell, "Tue 9-10")


def test_a_range_of_dates_is_not_two_dates():
    with pytest.raises(MarketError):
        meetings.parse("2026-09-01 \u2013 2026-09-05 9:00-10:00", True)


def test_a_leading_zero_speaks_for_its_own_span(save):
    assert clashes(save, "Mon 09:00-10:00", "Mon 12:30-1:45", "Mon 4pm-5pm") == []
    assert clashes(save, "Mon 04:00-05:00", "Mon 4:00-5:00", "Mon 4pm-5pm") == [["Moss", "Reed"]]


@pytest.mark.parametrize(
    "cell",
    ["2nd", "Second choice", "Rank 2", "My 2nd choice", "2. Wahl", "2nd choice (least preferred)"],
)
def test_an_ordinal(cell):
    assert values.number(cell) == 2


@pytest.mark.parametrize(
    "cell",
    [
        "2nd or 3rd",
        "2nd/3rd",
        "2nd or 3rd choice",
        "not 1st choice",
        "Rank 2.5",
        "Rank 2-3",
        "3rd+",
    ],
)
def test_more_than_an_ordinal(cell):
    assert values.number(cell) == values.BAD


@pytest.mark.parametrize("cell", ["2nd", "200%"])
def test_a_count_is_a_plain_number(cell, save):
    with pytest.raises(MarketError, match=cell):
        read(save("p.csv", PUPILS), save("w.csv", SEATS.replace("Moss,2", f"Moss,{cell}")))


def tiers(save, cell):
    save("p.csv", [["Name", "Tier 1", "Tier 2"], ["Ann", cell, "Reed"]])
    save("w.csv", SEATS)
    layout = (
        'format = 1\ndrop_unknown = true\n[left]\nfile = "p.csv"\nname = "A"\nchoices = ["B:C"]\n'
        '[right]\nfile = "w.csv"\nname = "A"\ncapacity = "B"\n'
    )
    return read(save("layout.toml", layout)).to_lists()[0]["Ann"]


@pytest.mark.parametrize("cell", ["Kelp, Gone, Moss", "Kelp; Gone, Moss"])
def test_an_unknown_name_leaves_a_tie_alone(cell, save):
    tie, last = tiers(save, cell)
    assert (sorted(tie), last) == (["Kelp", "Moss"], "Reed")


def test_known_names_are_not_dropped_as_one_unknown(save):
    with pytest.raises(MarketError, match="would drop 'Kelp', 'Moss' too"):
        tiers(save, "Kelp or Moss")


def test_places_wanted_are_no_unknown_agent(save):
    grid = "Student,Places wanted,Kelp,Moss,Reed\nAl,2,7,3,5\nBo,3,2,8,4\nCy,2,5,5,3\n"
    market = read(save("a.csv", grid), save("b.csv", SEATS), values="scores", keep_unknown=True)
    assert list(market.right.names) == ["Kelp", "Moss", "Reed"]
    assert market.places.tolist() == [2, 3, 2]


def test_a_score_of_zero_is_no_utility(save):
    scores = save("a.csv", "Name,Kelp,Moss,Reed\nAl,90,0,35\nBo,20,70,55\nCy,65,40,100\n")
    slots = save("b.csv", "Workshop,Seats,Slots\nKelp,2,am\nMoss,2,am\nReed,3,pm\n")
    with pytest.raises(MarketError, match=r"'Moss \(am\)' to 'Al'.*--unacceptable 0"):
        fairmatch.solve(read(scores, slots, values="scores"), Utilities("scores"))

"""Ordinary files that are easy to misread, and the keys of a layout that settle odd ones."""

import pytest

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

"""An option or a key of a layout takes effect, or a note says that it had none."""

import pytest

from twosided import read
from twosided.files.choosing import effects
from twosided.files.choosing.options import Arguments
from twosided.files.layout.toml_file import KEYS

PUPILS = "Name,Choice 1,Choice 2\nAnn,Kelp,Moss\nBo,Reed,Kelp\nCy,Moss,Reed\n"
SCORES = "Name,Kelp,Moss,Reed\nAnn,90,0,35\nBo,20,70,55\nCy,65,40,100\n"
SEATS = "Workshop,Room,Seats\nKelp,Hall,2\nMoss,Gym,2\nReed,Lab,2\n"


def idle(market):
    return [note for note in market.notes if "had no effect" in note]


@pytest.mark.parametrize(
    "options",
    [
        {"values": "scores"},
        {"unacceptable": 0},
        {"merit_order": "high-first"},
        {"town_column": "Room"},
        {"sheet": "Choices"},
        {"format": "algmatch"},
        {"drop_unknown": True},
        {"keep_unknown": True},
        {"capacity_column": "Seats", "capacities": 3},
    ],
)
def test_an_idle_option(options, save):
    (note,) = idle(read(save("p.csv", PUPILS), save("w.csv", SEATS), **options))
    assert note.startswith(next(iter(options)))


def test_options_that_take_effect(save):
    files = save("p.csv", SCORES), save("w.csv", SEATS.replace("Reed,Lab,2\n", ""))
    options = {"capacity_column": "Seats", "separator": ",", "encoding": "utf-8", "reading": 1}
    assert not idle(read(*files, values="scores", unacceptable=0, drop_unknown=True, **options))


@pytest.mark.parametrize(
    "line",
    ['values = "ranks"', 'scale = ["Keen"]', 'skip = ["Total"]', 'blanks = ["None yet"]'],
)
def test_an_idle_key(line, save):
    save("p.csv", PUPILS)
    layout = 'format = 1\n[left]\nfile = "p.csv"\nname = "A"\nchoices = ["B:C"]\n'
    assert not idle(read(save("plain.toml", layout)))
    (note,) = idle(read(save("layout.toml", layout + line)))
    assert f"[left]: the key {line.split()[0]!r}" in note


def test_the_table_names_real_options_and_keys():
    assert {row.option for row in effects.SETTINGS} <= {None, *Arguments("").by_name()}
    assert {row.key for row in effects.SETTINGS} <= {None, *KEYS["left"], *KEYS["right"]}


def test_no_note_on_one_seat_each_if_seats_are_given(save):
    pupils = save("p.csv", PUPILS)
    assert any("1 seat each" in note for note in read(pupils).notes)
    assert not any("1 seat each" in note for note in read(pupils, capacities=4).notes)

"""Each row of the table of optional columns reaches every place that must know of it."""

import inspect
from dataclasses import fields

import pytest
from samples import ROOT

import twosided
from fairmatch.cli.reading import ReadingFlags
from twosided import MarketError, read
from twosided.files.layout import toml_file
from twosided.files.optional_columns import OPTIONAL_COLUMNS

every_row = pytest.mark.parametrize("optional", OPTIONAL_COLUMNS, ids=lambda row: row.key)

PEOPLE = "Name,Choice 1,Choice 2\nAnn,Kelp,Moss\nBo,Moss,Kelp\nCy,Moss,Kelp\n"
PROJECTS = "Project,Seats\nKelp,4\nMoss,3\n"


def with_column(table, heading, *cells):
    lines = zip(table.splitlines(), [heading, *cells], strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@every_row
def test_it_has_an_argument_a_flag_and_a_place_in_the_docs(optional):
    assert optional.option in inspect.signature(read).parameters
    assert optional.option in {flag.name for flag in fields(ReadingFlags)}
    assert f"`--{optional.key}-column`" in (ROOT / "docs/input-files.md").read_text("utf-8")
    assert f"`{optional.key}`" in (ROOT / "docs/layouts.md").read_text("utf-8")


@every_row
def test_its_option_is_saved_as_its_key(optional, save, tmp_path):
    cells = ["", ""] if optional.key == "meets" else ["1", "1"]
    tables = {"left": PEOPLE, "right": PROJECTS}
    cells += [""] if optional.side == "left" else []
    tables[optional.side] = with_column(tables[optional.side], "Extra", *cells)
    files = [save(f"{side}.csv", table) for side, table in tables.items()]
    layout = tmp_path / "layout.toml"
    twosided.inspect(*files, **{optional.option: "Extra"}).write(layout)
    text = layout.read_text("utf-8")
    assert f'\n{optional.key} = "Extra"\n' in text
    (section,) = getattr(toml_file.parse(str(layout), text), optional.side)
    assert section.optional == {optional.key: "Extra"}


@every_row
def test_its_option_must_name_a_column_of_its_side(optional, save):
    files = save("p.csv", PEOPLE), save("w.csv", PROJECTS)
    with pytest.raises(MarketError, match="there is no column 'Missing'"):
        read(*files, **{optional.option: "Missing"})
    of_the_other_side = "Seats" if optional.side == "left" else "Choice 2"
    notes = read(*files, **{optional.option: of_the_other_side}).notes
    assert any(note.startswith(optional.option) and "had no effect" in note for note in notes)


def test_an_option_amends_one_key_of_a_layout_and_leaves_the_others(save):
    save("p.csv", PEOPLE)
    save("w.csv", "Project,Seats,Few,Fewer,Place\nKelp,4,3,2,Ely\nMoss,3,3,2,Rye\n")
    layout = save(
        "layout.toml",
        '[left]\nfile = "p.csv"\nname = "A"\nchoices = ["B:C"]\n'
        '[right]\nfile = "w.csv"\nname = "A"\ncapacity = "B"\nminimum = "Few"\ntown = "Place"\n',
    )
    market = read(layout, minimum_column="Fewer")
    assert market.minimums.tolist() == [2, 2]
    assert any("town in column E" in note for note in market.notes)


@pytest.mark.parametrize(
    "projects",
    [PROJECTS, "Project,Seats,Town,Minimum\nKelp,4,Ely,2\nMoss,3,Ely,2\n"],
    ids=["no towns", "minimums"],
)
def test_couples_that_are_set_aside_are_a_guess(projects, save, tmp_path):
    files = save("p.csv", with_column(PEOPLE, "Couple", "X", "X", "")), save("w.csv", projects)
    reading = twosided.inspect(*files)
    assert not reading.market.couples
    (guess,) = reading.guesses
    assert "column D ('Couple') can be left out" in guess
    reading.write(tmp_path / "layout.toml")
    assert not twosided.inspect(tmp_path / "layout.toml").sure
    with pytest.raises(MarketError, match="the reading is a guess"):
        read(*files, sure_only=True)
    assert twosided.inspect(*files, ignore_columns=["Couple"]).sure


@pytest.mark.parametrize("cells", [("X", "X", ""), ("single", "", "")])
def test_couples_that_count_and_singles_are_sure(cells, save):
    people = save("p.csv", with_column(PEOPLE, "Couple", *cells))
    assert twosided.inspect(people, save("w.csv", with_column(PROJECTS, "Town", "Ely", "Ely"))).sure

"""A column of sizes counts only if an option or a layout names it."""

import pytest
from commands import run

import twosided
from twosided import Market, MarketError, read

LISTS = {"Ann": ["Kelp", "Moss"], "Bo": ["Moss", "Kelp"], "Cy": ["Moss", "Kelp"]}
PROJECTS = "Project,Seats\nKelp,4\nMoss,3\n"
SHAPES = {
    "choices": "Name,Size,Choice 1,Choice 2\nAnn,3,Kelp,Moss\nBo,,Moss,Kelp\nCy,0.5,Moss,Kelp\n",
    "commas": "Name;Choice 1;Choice 2;Size\nAnn;Kelp;Moss;3\nBo;Moss;Kelp;-\nCy;Moss;Kelp;0,50\n",
    "grid": "Name,Kelp,Size,Moss\nAnn,1,3,2\nBo,2,1,1\nCy,2,0.5,1\n",
    "first": "Size,Name,Choice 1,Choice 2\n3,Ann,Kelp,Moss\n1,Bo,Moss,Kelp\n.5,Cy,Moss,Kelp\n",
    "pairs": "Name,Project,Rank,Size\nAnn,Kelp,1,3\nAnn,Moss,2,3\nBo,Moss,1,\nBo,Kelp,2,\n"
    "Cy,Moss,1,0.5\nCy,Kelp,2,\n",
}


def market(**sizes):
    return Market.from_lists(LISTS, None, {"Kelp": 4, "Moss": 3}, sizes=sizes or None)


def hints(market):
    return [note for note in market.notes if "size_column" in note]


@pytest.fixture
def load(save):
    return lambda people, **options: read(save("p.csv", people), save("w.csv", PROJECTS), **options)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_option_gives_the_sizes(shape, load):
    sized = load(SHAPES[shape], size_column="Size", values="ranks")
    assert sized == market(Ann=3, Cy=0.5) != market()
    assert not hints(sized)


def test_a_heading_that_usually_means_places(load):
    people = SHAPES["choices"].replace("Size", "Seats needed").replace("0.5", "2")
    assert load(people, size_column="B", sure_only=True) == market(Ann=3, Cy=2)


def test_a_heading_alone_brings_only_a_note(load):
    unsized = load(SHAPES["choices"])
    assert unsized == market()
    (note,) = hints(unsized)
    assert "column B ('Size') plays no part" in note
    assert not hints(load(SHAPES["choices"], ignore_columns=["Size"]))
    assert not hints(load(SHAPES["choices"].replace("3", "XL").replace("0.5", "S")))


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ("0", "above 0"),
        ("-2", "above 0"),
        ("20000", "up to 10,000"),
        ("0.125", "two decimals"),
        ('"1,000"', "two decimals"),
        ("50%", "a number"),
        ("2nd", "a number"),
        ("3 or 4", "a number"),
    ],
)
def test_a_bad_size_names_its_cell(cell, fault, load):
    with pytest.raises(MarketError, match=f"p.csv, row 4, column B: the size of 'Cy' .*{fault}"):
        load(SHAPES["choices"].replace("0.5", cell), size_column="Size")


def test_one_persons_rows_must_agree(load):
    with pytest.raises(MarketError, match="row 3, column D: the size of 'Ann' is 2 here, but 3"):
        load(SHAPES["pairs"].replace("Moss,2,3", "Moss,2,2"), size_column="Size")


def test_the_flag_and_the_key(save, tmp_path):
    files = save("p.csv", SHAPES["choices"]), save("w.csv", PROJECTS)
    layout = tmp_path / "layout.toml"
    assert run("inspect", *files, "--size-column", "Size", "--out", layout).status == 0
    assert read(layout) == market(Ann=3, Cy=0.5)

    twosided.inspect(*files).write(layout)
    (note,) = hints(read(layout))
    assert "the key 'size'" in note
    assert read(layout, size_column="Size") == market(Ann=3, Cy=0.5)

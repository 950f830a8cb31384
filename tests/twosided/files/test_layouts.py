import pytest
from commands import run
from samples import INPUTS

from twosided import MarketError, read

ANSWERS = """\
Autumn round
I am a,Given name,Family name,E-mail,Grade,Love,Like
Student,Ivo,Lund,ivo@example.org,71,Kelp,Moss;Reed
Visitor,Al,Bo,,,Kelp,
Student,Wim,Lund,wim@example.org,90,Kelp,
"""
PROJECTS = "Project,How many?,Fewest,Led by\nKelp,2,2,Oru\nMoss,1,,Oru\nReed,1,,\n"
LAYOUT = """\
format = 1
[left]
file = "answers.csv"
header_row = 2
where = { "I am a" = "Student" }
name = ["Given name", "Family name"]
choices = ["Love", "Like"]
carry = ["E-mail"]
merit = "Grade"
merit_order = "high-first"
[right]
file = "projects.csv"
name = "Project"
capacity = "How many?"
minimum = "C"
supervisor = "Led by"
[supervisors]
file = "staff.csv"
name = "Name"
capacity = "Limit"
"""


@pytest.fixture
def layout(save):
    (
        save("answers.csv", ANSWERS),
        save("projects.csv", PROJECTS),
        save("staff.csv", "Name,Limit\nOru,2\n"),
    )
    return lambda old="", new="": save("layout.toml", LAYOUT.replace(old, new, 1))


def test_every_part(layout):
    market = read(layout())
    assert market.to_lists() == (
        {"Ivo Lund": ["Kelp", ["Moss", "Reed"]], "Wim Lund": ["Kelp"]},
        {"Kelp": [], "Moss": [], "Reed": ["Ivo Lund"]},  # the first two go by their supervisor
        {"Kelp": 2, "Moss": 1, "Reed": 1},
    )
    assert market.minimums.tolist() == [2, 0, 0]
    assert market.supervisors == {
        "Oru": {"projects": ["Kelp", "Moss"], "capacity": 2, "list": ["Wim Lund", "Ivo Lund"]}
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Like"', '"Lyke"', r"\[left\]: choices: .*did you mean 'Like'"),
        ('"How many?"', '"Seats"', r"\[right\]: capacity: .*did you mean"),
        ("carry", "cary", r"\[left\]: unknown key 'cary' \(did you mean 'carry'"),
        ('"Student"', '"Studnet"', "where: .*did you mean 'Student'"),
        ("header_row = 2", 'header_row = "2"', "header_row must be a row's number"),
        ("high-first", "best", "merit_order.*low-first, high-first"),
        ('merit = "Grade"', 'merit = "Love"', "is both"),
        ('merit = "Grade"', 'merit = "Grade"\nlist = "Love"', "exactly one of"),
        ("format = 1", "format = 2", "upgrade"),
        ("[left]", "[left", "not valid TOML.*line 2"),
        ("staff.csv", "stuff.csv", "cannot read .*stuff.csv"),
    ],
)
def test_a_wrong_layout(old, new, message, layout):
    with pytest.raises(MarketError, match=message):
        read(layout(old, new))


def test_no_output_goes_over_a_file_that_the_layout_names(layout):
    done = run("solve", layout(), "--out", layout().with_name("staff.csv"))
    assert (done.status, "is an input" in done.err) == (2, True)


def test_inspect_shows_the_parts_and_saves_them(tmp_path):
    files = INPUTS / "students-form.csv", INPUTS / "projects-choices.csv"
    done = run("inspect", *files, "--out", tmp_path / "layout.toml")
    assert ["A", "Timestamp", "timestamp"] in map(str.split, done.out.splitlines())
    assert read(tmp_path / "layout.toml").to_lists() == read(INPUTS / "market.json").to_lists()

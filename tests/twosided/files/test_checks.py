"""The table in paragraph check's docstring trips that check."""

import inspect
from contextlib import suppress

import pytest

from twosided import MarketError, read
from twosided.files.guessing import checks, frames, search
from twosided.files.guessing.checks import agents, lists, seats, unused_columns

LISTED = (*checks.DOUBTING, *checks.REJECTING, seats.files_might_be_swapped)
CHECKS = {check.__name__: check for check in LISTED}


@pytest.fixture
def tripped(monkeypatch, save):
    """Read tables, and return the checks that any candidate failed."""
    names = set()

    def recording(check):
        def recorded(*arguments):
            for words in check(*arguments):
                names.add(check.__name__)
                yield words

        return recorded

    monkeypatch.setattr(checks, "DOUBTING", tuple(map(recording, checks.DOUBTING)))
    monkeypatch.setattr(checks, "REJECTING", tuple(map(recording, checks.REJECTING)))
    monkeypatch.setattr(search, "files_might_be_swapped", recording(seats.files_might_be_swapped))

    def reading(*tables):
        with suppress(MarketError):
            read(*(save(f"{at}.csv", table) for at, table in enumerate(tables)))
        return names

    return reading


def tables_of(name):
    paragraphs = inspect.getdoc(CHECKS[name]).split("\n\n")
    return [paragraph for paragraph in paragraphs if "\n" in paragraph]


@pytest.mark.parametrize("name", CHECKS)
def test_the_table_in_its_docstring_trips_the_check(name, tripped, monkeypatch):
    if name == "too_wide_to_judge":
        monkeypatch.setattr(frames, "MOST_COLUMNS", 3)
        monkeypatch.setattr(frames, "SAMPLED_AT_THE_END", 1)
    assert name in tripped(*tables_of(name))


def test_every_check_is_listed():
    modules = (agents, lists, seats, unused_columns)
    written = [inspect.getmembers(module, inspect.isgeneratorfunction) for module in modules]
    assert {name for members in written for name, _ in members} == set(CHECKS)


def test_a_rejected_reading_is_not_offered(save):
    with pytest.raises(MarketError, match="no reading passes every check") as stopped:
        read(save("left.csv", tables_of("names_hold_choices")[0]))
    assert "'Ann: Moss' would hold a choice" in str(stopped.value)
    assert "--ask" in str(stopped.value)
    assert "Ann: Moss: 1" not in str(stopped.value)

"""Ask how to read a grid or a table of pairs: whom the headings name, and what the cells mean."""

import math
import re
from dataclasses import replace
from os.path import commonprefix

from twosided.files.cells import scales, values
from twosided.files.cells.names import key
from twosided.files.choosing.questions import Person
from twosided.files.containers.table import Table
from twosided.files.interview.prompts import pick, shortened, side_by_side, typed
from twosided.files.layout.sections import Section
from twosided.files.shapes.grid import Grid
from twosided.runtime import MarketError

MOST_WORDS = 30  # that a person is asked to put in order
SHOWN_NAMES = 3
SHOWN_CELLS = 8


def ask_grid_names(
    person: Person, table: Table, columns: list[int], proposal: Section
) -> str | None:
    """Ask which part of a grid's headings is the name, if there is more than one way to see it."""
    default = proposal.grid_names or "heading"
    headings = [table.heading(column) for column in columns]
    ways_by_names: dict[tuple[str, ...], str] = {}
    for way in (default, "heading", "brackets", "after-dash", _shared_wording(headings)):
        agents = Grid(table, 0, columns, way).agents
        names = tuple(agents[column] for column in columns)
        if all(names):
            ways_by_names.setdefault(names, way)
    if not ways_by_names:
        return None
    labels = {way: side_by_side(names, SHOWN_NAMES) for names, way in ways_by_names.items()}
    way = pick(person, "Which names do the grid's headings give?", labels, default)
    return None if way == "heading" else way


def _shared_wording(headings: list[str]) -> str:
    """Return the words that all headings share, with a * for the name, as in "Rank: *"."""
    if len(headings) < 2:
        return "heading"
    before = re.sub(r"[^\W_]+$", "", commonprefix(headings))  # noqa: RUF071, as these are no paths
    reversed_ends = [heading[len(before) :][::-1] for heading in headings]
    after = re.sub(r"^[^\W_]+", "", commonprefix(reversed_ends)[::-1])  # noqa: RUF071
    return f"{before}*{after}"


def ask_meaning(person: Person, cells: list[str], section: Section, proposal: Section) -> Section:
    """Return the section with what these cells mean: ranks, scores, ticks or words."""
    part = _ask_part(person, cells, proposal)
    if part:
        cells = list(dict.fromkeys(values.part(cell, part) for cell in cells))
    section = replace(section, part=part, blanks=())
    words = _different_words([cell for cell in cells if key(cell) not in values.BLANKS])
    labels = {
        "ranks": "Ranks or letter grades: the lowest number, or A, is the best",
        "scores": "Scores: the highest number is the best",
        "ticks": "Ticks: all that are ticked are equally good",
    }
    if 0 < len(words) <= MOST_WORDS:
        labels["words"] = "Words, whose order I will give"
    grades = scales.ranks_of_words(words, ())
    default = "words" if proposal.scale else proposal.values
    if default is None and grades:
        default = "ranks"
    if default is None and all(values.number(word) == values.BAD for word in words):
        default = "words"
    question = f"What do these cells mean: {side_by_side(cells, SHOWN_CELLS)}?"
    meaning = pick(person, question, labels, default)
    if meaning == "ticks":
        return replace(section, values="ticks")
    if meaning == "words":
        scale = _ask_scale(person, words, proposal)
        left_out = [word for word in words if word not in scale]
        return _ask_other_words(person, left_out, replace(section, scale=scale), proposal)
    section = replace(section, values=meaning)
    unrated = [word for word in words if word not in grades and values.number(word) == values.BAD]
    section = _ask_other_words(person, unrated[:MOST_WORDS], section, proposal)
    if section.unacceptable is None:
        section = replace(section, unacceptable=_ask_never(person, proposal))
    return section


def _different_words(cells: list[str]) -> list[str]:
    """Keep one spelling of cells that differ only in case or spacing."""
    spellings: dict[str, str] = {}
    for cell in cells:
        spellings.setdefault(key(cell), cell)
    return list(spellings.values())


def _ask_part(person: Person, cells: list[str], proposal: Section) -> int | None:
    """Ask which number counts, if most cells hold two, such as "1,3"."""
    pairs = [cell for cell in cells if values.part(cell, 1) != cell]
    if 2 * len(pairs) <= len(cells):
        return None
    labels = {
        0: "It is one number with a decimal comma",
        1: "It is two numbers, and the first is this side's",
        2: "It is two numbers, and the second is this side's",
    }
    return pick(person, f"How is {pairs[0]!r} to be read?", labels, proposal.part or 0) or None


def _ask_scale(person: Person, words: list[str], proposal: Section) -> tuple[str, ...]:
    by_number = {str(number): word for number, word in enumerate(words, 1)}
    number_of = {key(word): number for number, word in by_number.items()}
    default = " ".join(number_of[key(word)] for word in proposal.scale if key(word) in number_of)

    def parse(text: str) -> tuple[str, ...]:
        numbers = text.replace(",", " ").split()
        if not numbers or len(set(numbers) & set(by_number)) < len(numbers):
            raise MarketError(f"Type numbers from 1 to {len(words)}, each at most once.")
        return tuple(by_number[number] for number in numbers)

    person.show([f"  {number}. {shortened(word, 60)}" for number, word in by_number.items()])
    question = "Type their numbers, best first. Leave out any that mean 'never' or 'no answer'"
    return typed(person, question, default, parse)


def _ask_other_words(
    person: Person, words: list[str], section: Section, proposal: Section
) -> Section:
    """Ask what the words mean that are no rating. A layout has room for one word for "never"."""
    for word in words:
        labels = {"blank": "The same as an empty cell", "error": "It is a mistake in the file"}
        if section.unacceptable is None:
            labels = {"never": "Never", **labels}
        default = None
        if word in proposal.blanks:
            default = "blank"
        elif key(word) == key(str(proposal.unacceptable)):
            default = "never"
        meaning = pick(person, f"What does {shortened(word, 60)!r} mean?", labels, default)
        if meaning == "never":
            section = replace(section, unacceptable=word)
        elif meaning == "blank":
            section = replace(section, blanks=(*section.blanks, word))
    return section


def _ask_never(person: Person, proposal: Section) -> float | str | None:
    def parse(text: str) -> float | str | None:
        if text.casefold() == "none":
            return None
        number = values.number(text)
        return number if math.isfinite(number) else text

    never = proposal.unacceptable
    default = "none" if never is None else str(never).removesuffix(".0")
    return typed(person, "Which value, if any, means 'never'?", default, parse)

"""The kinds of question that an interview asks. Each returns a valid answer, or raises Stopped."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from twosided.files.choosing.questions import Person
from twosided.runtime import MarketError

Value = TypeVar("Value")
CELL_WIDTH = 28  # characters of a sample cell


class Stopped(MarketError):
    """The person would rather not go on."""

    def __init__(self, message: str = "the questions were stopped, and nothing was saved") -> None:
        super().__init__(message)


def pick(
    person: Person, question: str, labels: Mapping[Value, str], default: object = None
) -> Value:
    """Ask for one of the labels, and return its key. A default that is no key is not offered."""
    keys = list(labels)
    if len(keys) == 1:
        return keys[0]
    default_index = next((index for index, key in enumerate(keys) if key == default), None)
    index = person.choose(question, list(labels.values()), default_index)
    if index is None:
        raise Stopped
    return keys[index]


def confirm(person: Person, question: str, default: bool) -> bool:
    """Ask for a yes or a no."""
    return pick(person, question, {True: "Yes", False: "No"}, default)


def typed(person: Person, question: str, default: str, parse: Callable[[str], Value]) -> Value:
    """Ask for text until `parse` accepts it. It refuses by raising a MarketError that says why."""
    while True:
        text = person.write(question, default)
        if text is None:
            raise Stopped
        try:
            return parse(text)
        except MarketError as error:
            person.show(str(error).split("\n"))


def whole_number(person: Person, question: str, default: int, allowed: range) -> int:
    """Ask for a whole number in a range."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 10 and int(text) in allowed):
            raise MarketError(f"Type a whole number from {allowed[0]} to {allowed[-1]}.")
        return int(text)

    return typed(person, question, str(default), parse)


def shortened(cell: str, width: int = CELL_WIDTH) -> str:
    """Return the start of a cell's text, on one line."""
    line = " ".join(cell.split())
    return line if len(line) <= width else f"{line[: width - 3]}..."


def side_by_side(cells: Sequence[str], most: int) -> str:
    """Show the first few of some cells on one line."""
    shown = [shortened(cell) for cell in cells[:most]]
    if len(cells) > most:
        shown.append("...")
    return " | ".join(shown)

"""What the reader may have to ask, as values. Messages and prompts are worded from them."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from twosided.runtime import FileOption, MarketError, Option
from twosided.runtime.errors import some

SHOWN_WORDS = 12


class Person(Protocol):
    """Whoever answers. A method that asks returns None if they would rather stop."""

    def show(self, lines: Sequence[str]) -> None:
        """Take in some lines that need no answer."""

    def choose(
        self, question: str, choices: Sequence[str], default: int | None = None
    ) -> int | None:
        """Return the index of one of the choices. `default` is the one that is proposed."""

    def order(self, question: str, words: Sequence[str]) -> list[int] | None:
        """Return the indices of the words, best first. One may be left out, to mean "never"."""

    def write(self, question: str, default: str) -> str | None:
        """Return a line of text. `default` is the one that is proposed, unless it is empty."""


class Question(NamedTuple):
    """Something that a file leaves open. It lapses if all its answers give the same market."""

    source: str  # the file, and the sheet
    text: str
    advice: str = ""  # the options that would settle it, in words

    def __str__(self) -> str:
        if not self.advice:
            return f"{self.source}: {self.text}"
        return f"{self.source}: {self.text}: {self.advice}"


class Answer(NamedTuple):
    """How one reading answers a question. Without a label, only the market can show that."""

    question: Question
    label: str = ""
    options: tuple[Option, ...] = ()  # those that give this answer, if any do
    side: int | None = None  # if each side has a table: 0 for the left one, 1 for the right


class Doubt(NamedTuple):
    """A check that a reading fails. Such a reading is never taken unasked."""

    text: str
    rejects: bool = False  # it is absurd, and so is not offered either


class UnclearFiles(MarketError):
    """The files could mean several markets. The first line asks, and the rest is for choosing."""


class MissingScale(MarketError):
    """A table gives preferences in words, and nothing says which word is the best."""

    def __init__(self, where: str, words: Sequence[str] = ()) -> None:
        example = FileOption("scale", "BEST,NEXT,WORST")
        super().__init__(
            f"{where} holds the words {some(words, SHOWN_WORDS)}, and nothing says their order. "
            f"Give them best first, as {example}, and a word for 'never' with "
            f"{FileOption('unacceptable')}"
        )
        self.where = where
        self.words = list(words)

    def __reduce__(self) -> tuple[object, ...]:
        return MissingScale, (self.where, self.words)


def ignoring(heading: str) -> FileOption:
    """Return the option that leaves a column out."""
    return FileOption("ignore_column", heading, "ignore_columns=")


def vetoing(column: str) -> FileOption:
    """Return the option that takes a column for vetoes."""
    return FileOption("veto_column", column, "veto_columns=")

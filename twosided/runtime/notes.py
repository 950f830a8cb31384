"""Notes are plain strings. These classes mark those that are shown in a way of their own."""

from collections.abc import Iterable


class Remark(str):
    """A note that only tells what was done. The command line shows it if the log is asked for."""


class GuessNote(str):
    """A note on something that was guessed in reading the files."""


def guesses_in(notes: Iterable[str]) -> list[str]:
    """Return the notes that are guesses."""
    return [note for note in notes if isinstance(note, GuessNote)]

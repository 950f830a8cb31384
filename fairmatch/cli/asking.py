"""Put the reader's questions to whoever sits at the terminal."""

import re
import sys
from collections.abc import Sequence

from fairmatch.cli import terminal


def someone_is_there() -> bool:
    """Say whether both the questions and the answers go through a terminal."""
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


class AtTheTerminal:
    """Asks on standard error, and reads the answers from standard input.

    An empty line takes the default. It stops if there is none, and so does the end of input.
    """

    def show(self, lines: Sequence[str]) -> None:
        """Print lines, with any control characters spelled out."""
        terminal.stop_status()
        for line in lines:
            terminal.tell(line)

    def choose(
        self, question: str, choices: Sequence[str], default: int | None = None
    ) -> int | None:
        """Return the index of the choice that is typed."""
        _show(question, choices, default)
        on_enter = "to stop" if default is None else f"for {default + 1}"
        prompt = f"Which is right? Type 1 to {len(choices)}, or Enter {on_enter}: "
        while line := _line(prompt):
            typed = _numbers(line)
            if len(typed) == 1 and 1 <= typed[0] <= len(choices):
                return typed[0] - 1
        return None if line is None else default

    def write(self, question: str, default: str) -> str | None:
        """Return the text that is typed."""
        self.show([question if question.endswith("?") else f"{question}."])
        on_enter = f"for {default}" if default else "to stop"
        line = _line(f"Type it, or Enter {on_enter}: ")
        if line is None:
            return None
        return line or default or None

    def order(self, question: str, words: Sequence[str]) -> list[int] | None:
        """Return the indices of the words in the order that is typed."""
        _show(question, words)
        terminal.tell("Leave one out if it means 'never'.")
        while line := _line("Type their numbers, best first, or Enter to stop: "):
            typed = _numbers(line)
            are_known = set(typed) <= set(range(1, len(words) + 1))
            if are_known and len(set(typed)) == len(typed) and len(typed) >= len(words) - 1:
                return [number - 1 for number in typed]
        return None


def _show(question: str, choices: Sequence[str], default: int | None = None) -> None:
    terminal.stop_status()
    terminal.tell(question if question.endswith(("?", ".")) else f"{question}.")
    for number, choice in enumerate(choices, 1):
        first, *more = choice.split("\n")
        pointer = ">" if number - 1 == default else " "
        terminal.tell(f"{pointer} {number}. {first}")
        for line in more:
            terminal.tell(f"     {line}")


def _line(prompt: str) -> str | None:
    """Read one line, without its outer spaces. Return None at the end of input."""
    from twosided.runtime import inert

    print(inert(prompt), end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    if not line:
        print(file=sys.stderr)
        return None
    return line.strip()


def _numbers(line: str) -> list[int]:
    """Return the numbers in a line, or [0] if it holds other text."""
    words = re.findall(r"[^\s,]+", line)
    if not all(re.fullmatch(r"[0-9]{1,4}", word) for word in words):
        return [0]
    return list(map(int, words))

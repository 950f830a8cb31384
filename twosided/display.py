"""Text for a terminal."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def inert(text: object) -> str:
    """Spell out the characters that would move the cursor, recolour or reorder a line."""
    return CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def columns(rows: Iterable[Sequence[object]], align: str) -> str:
    """Line rows up. `align` has a < or a > for each column."""
    cells = [[inert(cell) for cell in row] for row in rows]
    widths = [min(60, max(map(_width, column))) for column in zip(*cells, strict=True)]

    def padded(cell: str, side: str, width: int) -> str:
        gap = " " * (width - _width(cell))
        return cell + gap if side == "<" else gap + cell

    return "\n".join("  ".join(map(padded, row, align, widths)).rstrip() for row in cells)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    shown = (char for char in text if not unicodedata.combining(char))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in shown)


def number(value: float | None) -> str:
    """A measure, spelled for people."""
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.4f}"

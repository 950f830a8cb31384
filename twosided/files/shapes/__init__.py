"""The ways in which a table can hold one side's lists.

To add one, write a `Shape` in a file of its own, list it here, give `Section` its keys, and let
`guessing` propose it.
"""

from twosided.files.shapes.base import Shape
from twosided.files.shapes.choices import Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.long import Long
from twosided.files.shapes.one_cell import OneCell
from twosided.files.shapes.silent import Silent

SHAPES: tuple[type[Shape], ...] = (Choices, Grid, OneCell, Long, Silent)
NAMES = ("choices", "headerless", "columns", "one-cell", "long", "grid", "grid-by-column", "names")

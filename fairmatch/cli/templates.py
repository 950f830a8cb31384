"""The command that writes a workbook to fill in."""

from typing import Annotated

from typer import Argument

from fairmatch.cli import terminal
from fairmatch.cli.options import text

KINDS = "projects, activity-day, couples or roommates."
AGENTS = "A table of the projects, workshops or hospitals; for roommates, of the people."


def template(
    kind: Annotated[str, Argument(metavar="KIND", help=KINDS)],
    file: Annotated[str | None, Argument(metavar="[FILE]", help=AGENTS)] = None,
    *,
    out: Annotated[str, text("FILE", "The .xlsx file to write.")],
) -> None:
    """Write a workbook to fill in, with example rows and drop-down lists."""
    from twosided import write_template

    write_template(kind, out, file)
    terminal.tell(f"wrote {out}: its sheet 'Read me' says how to fill it in")

"""`read`: from files to a market. `plan` proposes how, and a `Reader` carries that out."""

import logging
from collections.abc import Iterable
from typing import Any

from twosided.files.findings import Findings
from twosided.files.guessing.options import PerSide
from twosided.files.guessing.planning import Plan, plan
from twosided.files.resolving import resolve
from twosided.files.tables.reader import (
    add_seats_and_staff,
    open_blocks,
    replace_capacities,
    side_drafts,
)
from twosided.markets import Market
from twosided.runtime import MarketError

log = logging.getLogger("fairmatch")


def read(
    left: Any,
    right: Any = None,
    capacities: Any = None,
    *,
    unacceptable: float | None = None,
    values: PerSide = None,
    shape: PerSide = None,
    name_column: PerSide = None,
    ignore_columns: Iterable[str] = (),
    sheet: PerSide = None,
    encoding: PerSide = None,
    separator: str | None = None,
    format: str | None = None,
    drop_unknown: bool = False,
    keep_unknown: bool = False,
    unlisted: PerSide = None,
    capacity_column: str | None = None,
    merit_column: str | None = None,
    supervisors: Any = None,
    sides: tuple[str, str] | None = None,
) -> Market:
    """Read a market from a layout file, from one file, or from a file or DataFrame for each side.

    `capacities` is a file, a DataFrame, a mapping or one number, and `supervisors` a file or a
    DataFrame. The other options override what is otherwise worked out; a pair sets the two sides
    apart. `market.notes` says how each file was read and what was left out. docs/input-files.md
    shows every shape and option.
    """
    found = plan(**locals())
    if found.proposal.doubts:
        raise MarketError("\n".join(found.proposal.doubts))
    return Reader(found).market()


class Reader:
    """It never guesses. `blocks` shows how the tables are cut up, even if they give no market."""

    def __init__(self, plan: Plan) -> None:
        log.debug("reading the lists")
        self.plan, self.findings = plan, Findings(list(plan.proposal.notes))
        self.blocks = open_blocks(plan.proposal.layout, plan.shelf, self.findings)

    def market(self) -> Market:
        plan, layout, findings = self.plan, self.plan.proposal.layout, self.findings
        drafts = plan.whole or side_drafts(layout, self.blocks, findings)
        add_seats_and_staff(drafts, self.blocks, findings)
        if plan.named_seats is not None:
            replace_capacities(drafts, plan.named_seats, findings)
        drafts.labels = layout.sides
        log.debug("matching the names")
        unknown = layout.drop_unknown, layout.keep_unknown
        return resolve(drafts, plan.capacities, *unknown, plan.shelf.checksums, findings)

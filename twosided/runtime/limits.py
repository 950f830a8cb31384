"""Sizes past which input is refused. docs/input-files.md lists them."""

from collections.abc import Iterable
from itertools import islice
from typing import TypeVar

from twosided.runtime.errors import MarketError

T = TypeVar("T")

MAX_AGENTS = 10_000_000  # on one side
MAX_ENTRIES = 250_000_000  # in one side's lists, or cells in one table
MAX_CAPACITY = 1_000_000_000
MAX_SLOTS = 10_000  # of one right agent
MAX_OFFERINGS = 250_000  # the slots of all right agents, added up
MAX_RULES = 1_000_000  # with the pairs that are required or forbidden
MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 500_000_000  # of a workbook
MAX_SHEET_CELLS = 20_000_000  # in the rectangle that a sheet's filled cells span
MAX_JSON_DEPTH = 20


def refuse_above(limit: int, amount: int, what: str) -> None:
    """Raise a MarketError about `what` if the amount is over the limit."""
    if amount > limit:
        raise MarketError(f"{what}: {amount:,} is over the limit of {limit:,}")


def listed_up_to(limit: int, items: Iterable[T], what: str) -> list[T]:
    """List the items, or raise a MarketError about `what` as soon as there are too many."""
    listed = list(islice(items, limit + 1))
    if len(listed) > limit:
        raise MarketError(f"{what}: the limit is {limit:,}")
    return listed


def check_offerings(count: int) -> None:
    """Refuse a market with too many offerings."""
    if count > MAX_OFFERINGS:
        raise MarketError(
            f"too many slots: the limit is {MAX_OFFERINGS:,}, added up over all right agents"
        )


def check_side(agents: int, entries: int, where: str) -> None:
    """Refuse a side with too many agents or list entries."""
    refuse_above(MAX_AGENTS, agents, f"{where}: too many agents")
    refuse_above(MAX_ENTRIES, entries, f"{where}: too many list entries")

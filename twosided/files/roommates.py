"""One table of people who list each other, in any of the usual shapes."""

from typing import Any

from twosided.files.readings import Readings
from twosided.markets import Market
from twosided.markets.origin import Origin
from twosided.matchings.allocation import written_lists
from twosided.runtime.errors import one_of
from twosided.solving.roommates import doubled

OPTIONS: tuple[str, ...] = ("reading", "unacceptable", "values", "shape", "name_column", "sheet")
OPTIONS += ("ignore_columns",)
OPTIONS += "encoding", "separator", "drop_unknown", "unlisted", "choice_columns", "veto_columns"


def read_group(source: Any, **options: Any) -> Market:
    for name in options:
        one_of("option for roommates", name, OPTIONS)
    market = Readings(left=source, group=True, **options).chosen().market
    notes = dict.fromkeys(note for note in market.notes if " left x " not in note)
    group = doubled(tuple(market.left.names), market.left.lists, notes, written_lists(market)[0])
    group.origin = Origin(checksums=market.origin.checksums)
    return group

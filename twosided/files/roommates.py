"""One table of people who list each other, in any of the usual shapes."""

from typing import Any

import numpy as np

from twosided.files.reading import read
from twosided.markets import Market
from twosided.runtime.errors import MarketError, one_of, some
from twosided.solving.roommates import doubled

OPTIONS = "reading", "unacceptable", "values", "shape", "name_column", "ignore_columns", "sheet"
MORE = "encoding", "separator", "drop_unknown", "unlisted", "choice_columns", "veto_columns"


def read_group(source: Any, **options: Any) -> Market:
    """The table is read as both sides: once for its lists, and once for the names alone."""
    for name in options:
        one_of("option for roommates", name, OPTIONS + MORE)
    shape = options.pop("shape", None), "names"
    market = read(source, source, 1, shape=shape, **options)
    names, lists = tuple(market.left.names), market.left.lists
    if odd := sorted(set(names) ^ set(market.right.names), key=str):
        raise MarketError(
            f"it is unclear whether {some(odd)} belong to the group: say which column holds the "
            "names, with --name-column"
        )
    person = np.array(list(map(market.left.index, market.right.names)), np.int64)
    group = doubled(names, lists._replace(choices=person[lists.choices]))
    group.origin = type(market.origin)(checksums=market.origin.checksums)
    group.notes = (*market.notes, *group.notes)
    return group

"""Read a number for each pair: costs, or utilities."""

import math
from typing import Any

from twosided.files.cells import values
from twosided.files.containers.source import Source, load
from twosided.files.results.pair_lists import resolved_pairs
from twosided.markets import Market, NamedPair
from twosided.objectives.own import PairCosts, Utilities
from twosided.runtime.errors import MarketError


def read_costs(
    market: Market, source: Any, *, default: float = 0, encoding: str | None = None
) -> PairCosts:
    """Read a cost for each pair, as an objective.

    Args:
        market: The market whose agents the rows name.
        source: Rows of left name, right name and cost, as a file or a DataFrame.
        default: The cost of a pair that has no row.
        encoding: For text that is not Unicode.

    Raises:
        MarketError: A name is unknown, a cost is no number, or a pair has two costs.
    """
    return PairCosts(_numbers(market, load(source, "costs", encoding), "cost"), default)


def read_utilities(
    market: Market,
    left: Any = None,
    right: Any = None,
    *,
    default: float | None = None,
    encoding: str | None = None,
) -> Utilities:
    """Read utilities for one side or both, as an objective.

    Args:
        market: The market whose agents the rows name.
        left: The left side's, as rows of left name, right name and utility. "scores" takes the
            scores from which the market was read.
        right: The right side's, likewise.
        default: The utility of a pair that has no row.
        encoding: For text that is not Unicode.

    Raises:
        MarketError: A name is unknown, a utility is no number, or neither side is given.
    """

    def one_side(given: Any) -> Any:
        if given is None or (isinstance(given, str) and given == "scores"):
            return given
        return _numbers(market, load(given, "utilities", encoding), "utility")

    return Utilities(one_side(left), one_side(right), default)


def _numbers(market: Market, source: Source, what: str) -> dict[NamedPair, float]:
    number_of: dict[NamedPair, float] = {}
    for where, pair, rest in resolved_pairs(market, source):
        number = values.number(rest[0]) if rest else math.nan
        if not math.isfinite(number) or ("," in rest[0] and values.GROUPED.fullmatch(rest[0])):
            raise MarketError(f"{where}: a plain number, the {what}, must follow the two names")
        if number_of.setdefault(pair, number) != number:
            raise MarketError(f"{where}: a second {what} for {pair[0]!r} with {pair[1]!r}")
    return number_of

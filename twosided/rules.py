"""House rules: pairs that a stable matching must, or must not, contain."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from twosided.market import Market, NamedPair, locate


class Rule(NamedTuple):
    required: bool  # else forbidden
    left: int
    right: int

    def describe(self, market: Market) -> str:
        left, right = market.left.names[self.left], market.right.names[self.right]
        return f"{'require' if self.required else 'forbid'} {left!r} with {right!r}"


def house_rules(
    market: Market, require: Iterable[NamedPair], forbid: Iterable[NamedPair]
) -> tuple[Rule, ...]:
    return (
        *(Rule(True, *locate(market, pair)) for pair in require),
        *(Rule(False, *locate(market, pair)) for pair in forbid),
    )


def blame(
    market: Market, rules: Sequence[Rule], impossible: Callable[[Sequence[Rule]], bool]
) -> str:
    """Name rules that cannot all hold, none of them needlessly, given that all of them cannot.

    Each round finds by bisection the first rule that tips the balance, and keeps it.
    """
    guilty: list[Rule] = []
    while rules and not (guilty and impossible(guilty)):
        tipping = bisect_left(
            range(len(rules) - 1), True, key=lambda last: impossible([*guilty, *rules[: last + 1]])
        )
        guilty.insert(0, rules[tipping])
        rules = rules[:tipping]
    what = "this rule" if len(guilty) == 1 else "these rules together"
    return f"no stable matching meets {what}: " + "; ".join(r.describe(market) for r in guilty)

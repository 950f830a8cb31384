"""House rules: pairs that a stable matching must, or must not, contain."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from twosided.markets import Bools, Links, Pairs
from twosided.markets.market import Market, NamedPair, acceptable_pairs, locate
from twosided.matchings.matching import Matching, is_valid, links, pairs_of
from twosided.matchings.stability import STABILITIES
from twosided.solving.groups import GroupRule

ANYONE = -1  # in place of a left agent: the rule keeps the right agent running, or empty


class Rule(NamedTuple):
    required: bool  # else forbidden
    left: int
    right: int

    def describe(self, market: Market) -> str:
        left = "anyone" if self.left == ANYONE else repr(market.left.names[self.left])
        verb = "require" if self.required else "forbid"
        return f"{verb} {left} with {market.right.names[self.right]!r}"

    def holds(self, market: Market, matched: Links) -> bool:
        whose = matched.right if self.left == ANYONE else matched.of(self.left)
        return bool((whose == self.right).any()) == self.required

    def hindrance(self, market: Market) -> str | None:
        """What rules out the pair, whoever else is matched."""
        right, staff = market.right.names[self.right], market.staff
        owner = staff.owner[self.right] if staff else -1
        pairs = acceptable_pairs(market)
        applicants = pairs.left[pairs.right == self.right]
        if self.left != ANYONE and self.left not in applicants:
            left = market.left.names[self.left]
            if self.right not in dict(market.left.ranking(self.left)):
                return f"{left!r} did not list {right!r}"
            return f"{right!r} did not list {left!r}"
        if self.left != ANYONE and not market.places[self.left]:
            return f"{market.left.names[self.left]!r} takes no place"
        if not market.capacities[self.right]:
            return f"{right!r} has no seats"
        least = max(1, market.minimums[self.right])
        if staff and owner >= 0 and staff.capacities[owner] < least:
            return f"its supervisor {staff.side.names[owner]!r} can take {staff.capacities[owner]}"
        if len(applicants) < least:
            return f"{right!r} needs {least}, and {len(applicants)} could join it"
        return None


def house_rules(market: Market, require: Any, forbid: Any) -> tuple[Rule, ...]:
    """A pair whose left name is None means "anyone", unless an agent is called that."""

    def rule(required: bool, pair: NamedPair) -> Rule:
        if isinstance(pair, tuple | list) and len(pair) == 2 and pair[0] is None:  # noqa: SIM102
            if None not in market.left:
                return Rule(required, ANYONE, market.right.index(pair[1]))
        return Rule(required, *locate(market, pair))

    return (
        *(rule(True, pair) for pair in pairs_of(require)),
        *(rule(False, pair) for pair in pairs_of(forbid)),
    )


def banned(market: Market, pairs: Pairs, rules: Sequence[Rule]) -> Bools:
    """The pairs that the rules keep out of the matching."""
    found = np.zeros(len(pairs.left), np.bool_)
    for rule in rules:
        if rule.left == ANYONE:
            found |= (pairs.right == rule.right) & (not rule.required)
        elif not rule.required or market.places[rule.left] == 1:
            own = slice(*pairs.left.searchsorted([rule.left, rule.left + 1]))
            found[own] |= (pairs.right[own] == rule.right) != rule.required
    return found


R = TypeVar("R", bound=Rule | GroupRule)


def conflict(rules: Sequence[R], impossible: Callable[[Sequence[R]], bool]) -> list[R]:
    """Rules that cannot all hold, none of them needlessly, given that all of them cannot.

    Each round finds by bisection the first rule that tips the balance, and keeps it.
    """
    guilty: list[R] = []
    while rules and not (guilty and impossible(guilty)):
        tipping = bisect_left(
            range(len(rules) - 1), True, key=lambda last: impossible([*guilty, *rules[: last + 1]])
        )
        guilty.insert(0, rules[tipping])
        rules = rules[:tipping]
    return guilty


def blame(
    market: Market, guilty: Sequence[Rule | GroupRule], alone: bool | None, stability: str = "weak"
) -> tuple[str, ...]:
    """Words for a conflict. `alone` says whether it stands without stability, if that is known."""
    kind = "" if stability in ("almost", "none") else f"{STABILITIES[stability]} "
    if not guilty:
        return (f"there is no {kind}matching; a weakly stable one (--stability weak) exists",)
    what = "this rule" if len(guilty) == 1 else "these rules together"
    named = "; ".join(rule.describe(market) for rule in guilty)
    remedy = "--stability almost keeps the rules, with the fewest blocking pairs"
    advice = {
        True: "stability is no part of the conflict: no matching at all meets it, so change a rule",
        False: f"stability is part of the conflict: {remedy}",
        None: f"if stability is part of the conflict, {remedy}",
    }
    asked = [r for r in guilty if isinstance(r, Rule) and r.required and r.left != ANYONE]
    pairs = {(market.left.names[r.left], market.right.names[r.right]) for r in asked}
    by_hand = "; --place puts someone there by hand" * bool(pairs - set(market.origin.placed))
    cause = f"no {kind}matching meets {what}: {named}{_why(market, guilty, alone)}"
    return cause, advice[alone] + by_hand


def no_pairing(stability: str) -> str:
    return (
        f"there is no {STABILITIES[stability]} pairing of these people: --stability almost finds "
        "the one in which the fewest pairs would rather be together"
    )


def _why(market: Market, guilty: Sequence[Rule | GroupRule], alone: bool | None) -> str:
    if len(guilty) != 1 or not isinstance(rule := guilty[0], Rule):
        return ""
    blocked = "" if alone else "whenever it is kept, some pair would rather be together"
    why = (
        (rule.hindrance(market) or blocked)
        if rule.required
        else f"{blocked}: --exclude strikes a pair"
    )
    return f" ({why})" * bool(why)


def clash(market: Market, rules: Sequence[Rule]) -> bool | None:
    """Whether no matching at all meets these rules, on a market without supervisors or minimums."""
    if any(rule.required and rule.left == ANYONE for rule in rules):
        return None
    needed = {(rule.left, rule.right) for rule in rules if rule.required}
    left, right = np.array(list(needed), np.int64).reshape(-1, 2).T
    least = Matching(market, right, left)
    kept = all(rule.holds(market, links(market, least)) for rule in rules)
    return not (kept and is_valid(market, least))

"""Rules about groups of left agents. They choose among matchings, and change nobody's lists."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from twosided.markets import Bools, Ints, Links, Market, Pairs
from twosided.markets.arrays import among
from twosided.runtime import MarketError


def _names(given: Any, what: str) -> tuple[Hashable, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise MarketError(f"{what} must be a list of names, not {given!r}")
    names = tuple(given)
    if not all(isinstance(name, Hashable) for name in names):
        raise MarketError(f"{what} must be a list of names, not {given!r}")
    return tuple(dict.fromkeys(names))


def spelled(names: Iterable[Hashable]) -> str:
    """As a rules file has them."""
    texts = map(str, names)
    return ", ".join('"' + t.replace('"', '""') + '"' if set(t) & set(',"') else t for t in texts)


@dataclass(frozen=True)
class Quota:
    """Limits on how many of a group one right agent holds: each, or `right`, or each of a list.

    A closed right agent owes no `at_least`. `name` is what messages call the rule.
    """

    group: Iterable[Hashable]
    right: Any = None
    _: KW_ONLY
    at_least: int | None = None
    at_most: int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "group", _names(self.group, "a quota's group"))
        limits = [each for each in (self.at_least, self.at_most) if each is not None]
        if not limits:
            raise MarketError("a quota needs at_least or at_most")
        for limit in limits:
            if not isinstance(limit, Integral) or isinstance(limit, bool) or limit < 0:
                raise MarketError(f"a quota's limit must be a whole number from 0, not {limit!r}")
        if limits[0] > limits[-1]:
            raise MarketError(f"a quota's limits cross: at least {limits[0]}, at most {limits[1]}")
        if isinstance(self.right, Iterable) and not isinstance(self.right, str | tuple):
            object.__setattr__(self, "right", list(_names(self.right, "a quota's right agents")))

    def __hash__(self) -> int:
        return hash((self.group, self.at_least, self.at_most))

    def __str__(self) -> str:
        both = ("at least", self.at_least), ("at most", self.at_most)
        limits = " and ".join(f"{words} {limit}" for words, limit in both if limit is not None)
        rights = self.right if isinstance(self.right, list) else [self.right]
        where = "" if self.right is None else f" in {spelled(rights)}"
        return self.name or f"{limits} of {spelled(self.group)}{where}"


@dataclass(frozen=True, init=False)
class _Several:
    group: tuple[Hashable, ...]
    name: str | None

    def __init__(self, *group: Hashable, name: str | None = None) -> None:
        word = type(self).__name__
        object.__setattr__(self, "group", _names(group, f"the arguments of {word}"))
        object.__setattr__(self, "name", name)
        if len(self.group) < 2:
            raise MarketError(f"{word} needs two or more different names, not {group!r}")

    def __str__(self) -> str:
        return self.name or f"{type(self).__name__.lower()}: {spelled(self.group)}"


class Together(_Several):
    """These left agents get the same partners, or all get none."""


class Apart(_Several):
    """No right agent holds two of these left agents."""


AnyRule = Quota | Together | Apart


@dataclass(frozen=True, eq=False)
class GroupRule:
    """One of the above, by the indices of one market. `most` is None for `Together`."""

    given: AnyRule | str
    left: Ints
    right: Ints
    least: int
    most: int | None
    across: bool = False  # `least` is owed by all of `right` together

    def describe(self, market: Market) -> str:
        return str(self.given)

    def holds(self, market: Market, matched: Links) -> bool:
        count = len(market.right)
        own = matched.right[among(matched.left, self.left)]
        held = np.bincount(own, minlength=count)[self.right]
        if self.across:
            return bool(held.sum() >= self.least)
        if self.most is None:
            return bool(((held == 0) | (held == len(self.left))).all())
        short = held < self.least
        if short.any():
            empty = np.bincount(matched.right, minlength=count) == 0
            short &= ~(empty & (market.minimums > 1))[self.right]
        return not (short.any() or (held > self.most).any())

    def moved(self, to_left: Ints, to_right: Ints) -> "GroupRule":
        return replace(self, left=np.sort(to_left[self.left]), right=np.sort(to_right[self.right]))


def group_rules(market: Market, rules: Iterable[AnyRule] | AnyRule) -> tuple[GroupRule, ...]:
    several = isinstance(rules, Iterable) and not isinstance(rules, str)
    given: Any = rules if several else [rules]
    return tuple(_resolved(market, rule) for rule in given)


def _resolved(market: Market, rule: AnyRule) -> GroupRule:
    if not isinstance(rule, AnyRule):
        raise MarketError(f"a rule must be a Quota, a Together or an Apart, not {rule!r}")
    right = np.arange(len(market.right))
    try:
        left = np.array([market.left.index(name) for name in rule.group], np.int64)
        if isinstance(rule, Quota) and rule.right is not None:
            one = not isinstance(rule.right, list | tuple) or (
                isinstance(rule.right, tuple) and rule.right in market.right
            )
            names = [rule.right] if one else rule.right
            right = np.unique(np.array([market.right.index(name) for name in names], np.int64))
    except MarketError as error:
        raise MarketError(f"the rule {str(rule)[:200]!r}: {error}") from None
    if not isinstance(rule, Quota):
        return GroupRule(rule, left, right, 0, 1 if isinstance(rule, Apart) else None)
    most = len(left) if rule.at_most is None else min(rule.at_most, len(left))
    return GroupRule(rule, left, right, min(rule.at_least or 0, len(left) + 1), int(most))


def ruled_out(pairs: Pairs, groups: Iterable[GroupRule]) -> Bools:
    """The pairs at a right agent that a team cannot all join, or that a quota of 0 bars."""
    found = np.zeros(len(pairs.left), np.bool_)
    for group in (each for each in groups if not each.most):
        own = among(pairs.left, group.left)
        rights = pairs.right[own]
        split = np.bincount(rights)[rights] < len(group.left)
        found[own[split if group.most is None else np.isin(rights, group.right)]] = True
    return found

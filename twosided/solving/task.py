"""What a solver was asked, and the one door through which its answer becomes a Solution."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from twosided.markets import PROJECTS, UNEVEN, Feature, Ints, Links
from twosided.markets.market import Market, NamedPair, given_market
from twosided.matchings import Allocation, AnyMatching, Matching, links, ranked_pairs
from twosided.matchings.matching import (
    blocking_pairs,
    closed,
    is_stable,
    is_valid,
    matching_of,
    pairs_of,
)
from twosided.matchings.measures import measure_pairs, squares
from twosided.matchings.stability import LOOSER, STABILITIES, STRICTER, indifferent_blocks
from twosided.objectives.built_in import SIDE_OPTIMA, AnyObjective, Objective, chain, chain_name
from twosided.objectives.own import PairCosts, Utilities
from twosided.runtime.errors import MarketError, SolverError, one_of
from twosided.solving.groups import AnyRule, GroupRule, group_rules
from twosided.solving.rules import Rule, house_rules
from twosided.solving.solution import Solution, Status


class Clock:
    """Counts down a time limit in seconds; None is no limit."""

    def __init__(self, time_limit: float | None) -> None:
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
            raise MarketError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
        self._limit = math.inf if time_limit is None else float(time_limit)
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        return max(0.0, self._limit - self.elapsed)

    def check(self) -> None:
        if not self.left:
            raise TimeoutError


@dataclass(frozen=True)
class Task:
    market: Market
    objectives: tuple[Objective, ...]
    rules: tuple[Rule, ...]
    clock: Clock
    groups: tuple[GroupRule, ...] = ()
    stability: str = "weak"
    # For roommates: each left agent's index as a right agent.
    selves: Ints | None = field(default=None, compare=False)

    @classmethod
    def of(
        cls,
        market: Market,
        objective: AnyObjective,
        require: Iterable[NamedPair] = (),
        forbid: Iterable[NamedPair] = (),
        time_limit: float | None = None,
        rules: Iterable[AnyRule] = (),
        stability: str = "weak",
    ) -> "Task":
        clock, market = Clock(time_limit), given_market(market)
        one_of("stability", stability, STABILITIES)
        if stability in STRICTER and market.features & PROJECTS:
            raise MarketError(f"{stability} stability is not defined with supervisors or minimums")
        if stability != "none" and needs_none(market):
            raise MarketError(
                "with supervisors or minimums, a stable matching with several places need not "
                'exist: give --stability none (stability="none")'
            )
        pairs, groups = (
            house_rules(market, _required(market, require), forbid),
            group_rules(market, rules),
        )
        return cls(market, chain(objective), pairs, clock, groups, stability)

    @cached_property
    def features(self) -> Feature:
        found = self.market.features
        own = {
            Feature.HOUSE_RULES: self.rules,
            Feature.GROUP_RULES: self.groups,
            Feature.STRICTER_STABILITY: self.stability in STRICTER and Feature.TIES in found,
            Feature.LOOSER_STABILITY: self.stability in LOOSER,
            Feature.ROOMMATES: self.selves is not None,
            Feature.OWN_NUMBERS: any(isinstance(o, PairCosts | Utilities) for o in self.objectives),
            Feature.FAIRNESS: chain_name(self.objectives) not in SIDE_OPTIMA,
        }
        return found | Feature(sum(feature.value for feature in own if own[feature]))

    @property
    def described(self) -> tuple[str, ...]:
        """The user's own rules about groups, in words."""
        return tuple(rule.describe(self.market) for rule in self.groups if not rule.across)

    @property
    def all_rules(self) -> tuple[Rule | GroupRule, ...]:
        return *self.rules, *self.groups

    def loss(self, matching: Matching) -> tuple[Any, ...]:
        """Orders matchings exactly, best first: by size and the spread of places, then by each
        objective in turn. For "almost", the number of blocking pairs comes before those.
        """
        market, matched = self.market, ranked_pairs(self.market, matching)
        first = [len(blocking_pairs(market, matching))] if self.stability == "almost" else []
        size = -len(matched.left), squares(matched)
        return *first, size, *(each.loss(market, matched) for each in self.objectives)

    def is_level(self, one: Matching, other: Matching) -> bool:
        """Whether they are equal in all that comes before the objectives."""
        bare = replace(self, objectives=())
        return bare.loss(one) == bare.loss(other)

    def broken(self, matched: Links) -> list[Rule | GroupRule]:
        return [rule for rule in self.all_rules if not rule.holds(self.market, matched)]

    def allows(self, matching: Matching) -> bool:
        """Whether the matching is as stable as was asked, and keeps the rules."""
        matched, selves = links(self.market, matching), self.selves
        if self.broken(matched):
            return False
        if selves is not None and not matched.hold(*mirrored(selves, *matched)).all():
            return False
        if self.stability in LOOSER:
            return is_valid(self.market, matching)
        stable, stricter = is_stable(self.market, matching), Feature.STRICTER_STABILITY
        if not (stable and stricter in self.features):
            return stable
        return not indifferent_blocks(self.market, matching, self.stability)

    def start(self, given: AnyMatching | None) -> Matching | None:
        """The caller's starting matching, which must be stable if the result must."""
        if given is None:
            return None
        matching = matching_of(self.market, links(self.market, given))
        check, word = (is_valid, "valid") if self.stability in LOOSER else (is_stable, "stable")
        if not check(self.market, matching):
            raise MarketError(f"the starting matching is not {word}")
        return matching

    def check(self, matching: Matching, method: str) -> None:
        if not self.allows(matching):
            raise SolverError(f"{method} gave a matching that is unstable or breaks a rule")

    def answer(
        self,
        matching: Matching,
        method: str,
        *,
        proved: bool,
        bound: float | None = None,
        size_bound: int | None = None,
        notes: Sequence[str] = (),
    ) -> Solution:
        """Check the matching and score it from the market's lists."""
        self.check(matching, method)
        matched = ranked_pairs(self.market, matching)
        value, loose = self.objectives[0].value(self.market, matched), self.stability in LOOSER
        return Solution(
            status=Status.OPTIMAL if proved else Status.FEASIBLE,
            objective=chain_name(self.objectives),
            method=method,
            matching=matching,
            measures=measure_pairs(self.market, matched),
            value=value,
            bound=value if proved and bound is None else bound,
            size_bound=size_bound if self.features & UNEVEN else len(matching),
            closed=tuple(closed(self.market, matching)),
            notes=tuple(notes),
            blocking_pairs=blocking_pairs(self.market, matching) if loose else [],
            stability=self.stability,
            rules=self.described,
            seconds=self.clock.elapsed,
            _allocation=Allocation(self.market, matching, matched),
        )

    def no_answer(self, status: Status, method: str, *notes: str) -> Solution:
        name = chain_name(self.objectives)
        solution = Solution(status, name, method, self.clock.elapsed, notes=notes)
        return replace(solution, stability=self.stability, rules=self.described)


def _required(market: Market, require: Any) -> list[NamedPair]:
    given = pairs_of(require)
    return given + [pair for pair in market.origin.placed if pair not in given]


def needs_none(market: Market) -> bool:
    return Feature.PLACES in market.features and bool(market.features & PROJECTS)


def mirrored(selves: Ints, left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The same pairs of roommates, the other way round."""
    return np.argsort(selves)[right], selves[left]


def conditions(
    market: Market, require: Any, forbid: Any, rules: Iterable[AnyRule], stability: str
) -> dict[str, Any]:
    """These arguments of `solve`, in a form that can be passed on more than once."""
    groups: Any = [each.given for each in group_rules(given_market(market), rules)]
    pairs = {"require": _required(market, require), "forbid": pairs_of(forbid)}
    return pairs | {"rules": groups, "stability": stability}

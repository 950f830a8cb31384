"""What a solver was asked, and the one door through which its answer becomes a Solution."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from twosided.markets import UNEVEN, Feature
from twosided.markets.market import Market, NamedPair, given_market
from twosided.matchings import Allocation, AnyMatching, Matching, partners, ranked_pairs
from twosided.matchings.matching import closed, is_stable
from twosided.matchings.measures import measure_pairs
from twosided.objectives.built_in import SIDE_OPTIMA, AnyObjective, Objective, chain, chain_name
from twosided.objectives.own import PairCosts, Utilities
from twosided.runtime.errors import MarketError, SolverError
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

    @classmethod
    def of(
        cls,
        market: Market,
        objective: AnyObjective,
        require: Iterable[NamedPair] = (),
        forbid: Iterable[NamedPair] = (),
        time_limit: float | None = None,
    ) -> "Task":
        clock = Clock(time_limit)
        return cls(
            given_market(market), chain(objective), house_rules(market, require, forbid), clock
        )

    @cached_property
    def features(self) -> Feature:
        own = any(isinstance(each, PairCosts | Utilities) for each in self.objectives)
        found = self.market.features | Feature(Feature.OWN_NUMBERS.value * own)
        found |= Feature(Feature.HOUSE_RULES.value * bool(self.rules))
        return found if chain_name(self.objectives) in SIDE_OPTIMA else found | Feature.FAIRNESS

    def loss(self, matching: Matching) -> tuple[Any, ...]:
        """Orders matchings exactly, best first: by size, then by each objective in turn."""
        matched = ranked_pairs(self.market, matching)
        return -len(matching), *(each.loss(self.market, matched) for each in self.objectives)

    def allows(self, matching: Matching) -> bool:
        """Whether the matching is stable and keeps the house rules."""
        partner = partners(self.market, matching)
        kept = all(rule.holds(partner) for rule in self.rules)
        return kept and is_stable(self.market, matching)

    def start(self, given: AnyMatching | None) -> Matching | None:
        """The caller's starting matching, which must be stable."""
        if given is None:
            return None
        matching = Matching(self.market, partners(self.market, given))
        if not is_stable(self.market, matching):
            raise MarketError("the starting matching is not stable")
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
        value = self.objectives[0].value(self.market, matched)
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
            seconds=self.clock.elapsed,
            _allocation=Allocation(self.market, matching, matched),
        )

    def no_answer(self, status: Status, method: str, *notes: str) -> Solution:
        name = chain_name(self.objectives)
        return Solution(status, name, method, self.clock.elapsed, notes=notes)

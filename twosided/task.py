"""What a solver was asked, and the one door through which its answer becomes a Solution."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from twosided.allocation import Allocation
from twosided.errors import MarketError, SolverError
from twosided.market import Market, NamedPair, given_market
from twosided.matching import AnyMatching, Matching, closed, is_stable, partners, ranked_pairs
from twosided.measures import measure_pairs
from twosided.objectives import AnyObjective, Objective, chain, chain_name
from twosided.rules import Rule, house_rules
from twosided.solution import Solution, Status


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
            size_bound=size_bound if self.market.sizes_differ else len(matching),
            closed=tuple(closed(self.market, matching)),
            notes=tuple(notes),
            seconds=self.clock.elapsed,
            _allocation=Allocation(self.market, matching, matched),
        )

    def no_answer(self, status: Status, method: str, *notes: str) -> Solution:
        name = chain_name(self.objectives)
        return Solution(status, name, method, self.clock.elapsed, notes=notes)

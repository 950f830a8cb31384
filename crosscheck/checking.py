"""Solve one market by every method, and compare the optimal values."""

import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from crosscheck import exhaustive
from crosscheck.definitions import Assignment, Definitions
from crosscheck.judge import Answer, broken_rule, examine, judge
from crosscheck.large import LargeDefinitions
from crosscheck.methods import (
    BRUTE_FORCE,
    METHODS,
    PLAIN,
    Methods,
    Question,
    Solver,
    applies,
    in_reach,
    is_heuristic,
    named,
    run,
)
from crosscheck.report import Report, Verdict
from formulations.encodings.choice import TooLarge
from twosided import Market, MarketError, Solution, is_stable
from twosided.markets import NO_POSET, NamedPair
from twosided.matchings import AnyMatching
from twosided.matchings.stability import LOOSER
from twosided.objectives.built_in import CLASSIC, AnyObjective, Objective, chain
from twosided.runtime import refuse_above
from twosided.solving import Task
from twosided.solving.groups import AnyRule
from twosided.solving.task import conditions

# Entries on one side. The definitions keep a Python object for each, or scan a textbook market's.
MAX_ENTRIES, SCANNED = 10_000_000, 200_000
FEW_ENTRIES = 1_000  # up to here `confirm` can do without the theory of rotations


def check(
    market: Market,
    objectives: Iterable[AnyObjective] | str | Objective | None = None,
    methods: Methods = None,
    time_limit: float | None = 60,
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    start: AnyMatching | None = None,
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
) -> Report:
    """Solve the market for each objective (by default those of `compare`) by each method.

    `methods` holds names from `crosscheck.METHODS` and your own solvers. A solver is called as
    `solver(market, objective)` and returns a Solution, a Matching, or pairs. `time_limit` is for
    each run. Brute force runs on small markets, and each other method where it can take the market.
    `start` is a stable matching for our solvers to start from.
    """
    asked = conditions(market, require, forbid, rules, stability)
    # Bad input is the caller's fault, not a method's.
    begun = Task.of(market, "nash", time_limit=time_limit, **asked).start(start)
    asked |= {name: tuple(map(tuple, asked[name])) for name in ("require", "forbid")}
    asked["rules"] = tuple(asked["rules"])
    checker, solvers = Checker(market, time_limit), named(methods)
    if solvers.keys() >= set(METHODS):
        solvers = {name: own for name, own in solvers.items() if own or in_reach(name, market)}
    first = None if begun is None else tuple(begun.pairs)
    questions = [Question(each, start=first, **asked) for each in chains(objectives)]
    return Report(tuple(r for q in questions for r in judge(q, checker.answers(q, solvers))))


def confirm(
    market: Market,
    solution: Solution,
    objective: AnyObjective | None = None,
    time_limit: float | None = 60,
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
) -> Report:
    """Hold a solution against a path that shares no algorithm with the one that found it."""
    start, asked = None, conditions(market, require, forbid, rules, stability)
    if market.features & NO_POSET or stability in LOOSER:
        other = "milp-pairs" if solution.method.startswith("cpsat") else "cpsat-pairs"
    elif solution.method.endswith("pairs"):
        other = PLAIN if asked["rules"] else "combinatorial"
    else:
        other = "cpsat-pairs" if len(market.left.lists.choices) <= FEW_ENTRIES else PLAIN
        with suppress(MarketError):  # the judge reports a matching that does not fit the market
            stable = solution.matching is not None and is_stable(market, solution.matching)
            start = solution.matching if stable else None

    def given(*_: object, **__: object) -> Solution:
        return solution

    given.__name__ = f"{solution.method} (given)"
    goals = [solution.objective if objective is None else objective]
    return check(market, goals, [given, other, BRUTE_FORCE], time_limit, start=start, **asked)


def chains(
    objectives: Iterable[AnyObjective] | str | Objective | None,
) -> list[tuple[Objective, ...]]:
    if isinstance(objectives, str | Objective):
        objectives = [objectives]
    found = [chain(each) for each in (CLASSIC if objectives is None else objectives)]
    if not found:
        raise MarketError("give at least one objective")
    return found


class Checker:
    def __init__(self, market: Market, time_limit: float | None) -> None:
        longest = max(len(side.lists.choices) for side in (market.left, market.right))
        self.market, self.time_limit = market, time_limit
        scanned = not market.features & NO_POSET and longest > SCANNED
        refuse_above(MAX_ENTRIES, longest * (not scanned), "too many list entries for a crosscheck")
        self.definitions = (LargeDefinitions if scanned else Definitions)(market)
        self._stable: dict[str, list[Assignment]] = {}

    def stable(self, stability: str = "weak") -> list[Assignment]:
        if stability not in self._stable:
            self._stable[stability] = list(exhaustive.stable(self.definitions, stability))
        return self._stable[stability]

    def answers(self, question: Question, solvers: dict[str, Solver | None]) -> list[Answer]:
        return [
            self._answer(question, name, solver)
            for name, solver in solvers.items()
            if solver is not None or applies(name, question.task(self.market))
        ]

    def _answer(self, question: Question, name: str, solver: Solver | None) -> Answer:
        started = time.perf_counter()
        answer = Answer(name, 0)
        try:
            if name == BRUTE_FORCE and solver is None:
                given: Any = self._best(question)
            else:
                given = run(name, solver, self.market, question, self.time_limit)
            answer.seconds = time.perf_counter() - started
            examine(self.definitions, question, given, answer)
        except TooLarge as error:
            answer.status, answer.verdict, answer.detail = "unknown", Verdict.UNDECIDED, str(error)
        except Exception as error:
            answer.status, answer.verdict = "error", Verdict.FAILURE
            answer.detail = f"{type(error).__name__}: {error}"
        if question.rush is not None or is_heuristic(name, question.task(self.market)):
            answer.lottery = answer.status in ("feasible", "unknown")
        return answer

    def _best(self, question: Question) -> Assignment | None:
        market, kind = self.definitions, question.stability
        allowed = (p for p in self.stable(kind) if not broken_rule(market, question, p))
        return min(allowed, key=lambda p: market.loss(question.objectives, p, kind), default=None)

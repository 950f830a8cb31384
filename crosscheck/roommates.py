"""Roommates, from their own definitions: no market with two sides is made here."""

import math
import time
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from crosscheck.definitions import SCORES, Assignment, Definitions, Exact, Score, ranks_of
from crosscheck.evidence import counter_examples, group_source
from crosscheck.judge import MethodAnswer, broken_rule, examine, judge
from crosscheck.markets import roughen
from crosscheck.methods import BRUTE_FORCE, FEW, MarketQuestion
from crosscheck.report import Report
from fairmatch_engine.options import RunOptions
from formulations.backends.base import Settings
from formulations.solver import solve_task
from twosided import PairCosts, Solution
from twosided.markets import Feature, NamedPair
from twosided.matchings import Stability
from twosided.objectives.built_in import Objective, chain
from twosided.solving import Conditions, Task
from twosided.solving.methods import SOLVERS, takes
from twosided.solving.roommates import OBJECTIVES, group_of, paired, task_of

MAX_PEOPLE = 10  # for brute force
MODELS = "cpsat-pairs", "milp-pairs", "cpsat-rotations", "milp-rotations"
Lists = Mapping[Any, Sequence[Any]]


class Group(Definitions):
    """The definitions for one group. `left[a][b]` is the rank that a gives b."""

    def __init__(self, lists: Lists) -> None:
        ties = {a: [t if isinstance(t, list) else [t] for t in row] for a, row in lists.items()}
        self.left = {a: ranks_of([[b for b in t if b != a] for t in ties[a]]) for a in ties}
        people = list(lists)
        self.possible = [
            (a, b)
            for at, a in enumerate(people)
            for b in people[at + 1 :]
            if b in self.left[a] and a in self.left[b]
        ]

    def added_seats(self, pairs: Assignment) -> dict[Hashable, int]:
        return {}

    def why_invalid(self, pairs: Assignment) -> str | None:
        if any(b not in self.left.get(a, ()) or a not in self.left[b] for a, b in pairs):
            return "two are paired who do not both list each other"
        if len({person for pair in pairs for person in pair}) < 2 * len(pairs):
            return "someone is in two pairs"
        return None

    def _gains(self, pairs: Assignment) -> Iterator[tuple[NamedPair, float, float]]:
        """Yield each possible pair that is not made, with the lesser and the greater gain by it."""
        mate = dict([*pairs, *((b, a) for a, b in pairs)])
        has = {a: self.left[a][mate[a]] if a in mate else math.inf for a in self.left}
        for a, b in self.possible:
            if (a, b) not in mate.items():
                least, most = sorted([has[a] - self.left[a][b], has[b] - self.left[b][a]])
                yield (a, b), least, most

    def blocking(self, pairs: Assignment) -> Iterator[NamedPair]:
        return (pair for pair, least, _ in self._gains(pairs) if least > 0)

    def unharmed(self, pairs: Assignment, stability: Stability) -> Iterator[NamedPair]:
        for pair, least, most in self._gains(pairs):
            if least >= 0 and (most > 0 or stability == Stability.SUPER):
                yield pair

    def holds(self, rule: NamedPair, pairs: Assignment) -> bool:
        return any(set(rule) - {None} <= set(pair) for pair in pairs)

    def _ranks(self, pairs: Assignment) -> list[int]:
        return [rank for a, b in pairs for rank in (self.left[a][b], self.left[b][a])]

    def _utilities(self, objective: Objective, pairs: Assignment) -> list[Exact]:
        return [len(self.left) - 1 - rank for rank in self._ranks(pairs)]

    def score(self, objective: Objective, pairs: Assignment) -> Score:
        if isinstance(objective, PairCosts):
            given = objective.given
            costs = (given.get((a, b), given.get((b, a), objective.default)) for a, b in pairs)
            return sum((Fraction(f"{cost:.15g}") for cost in costs), Fraction(0))
        if objective.name == "nash":
            return -math.prod(self._utilities(objective, pairs))
        return SCORES[objective.name](self._ranks(pairs), [])

    def pairings(self, people: list[Hashable]) -> Iterator[list[NamedPair]]:
        """Every way to pair some of these people."""
        if not people:
            yield []
            return
        first, *rest = people
        yield from self.pairings(rest)
        for other in (each for each in rest if (first, each) in self.possible):
            others = [each for each in rest if each != other]
            yield from ([(first, other), *more] for more in self.pairings(others))

    def best(self, question: MarketQuestion) -> Assignment | None:
        """Find the best pairing by trying them all."""
        kind = question.conditions.stability
        valid = (each for each in self.pairings(list(self.left)) if not self.fault(each, kind))
        allowed = (each for each in valid if not broken_rule(self, question, each))
        return min(allowed, key=lambda p: self.loss(question.objectives, p, kind), default=None)


def check_roommates(
    lists: Lists, question: MarketQuestion, time_limit: float | None = 60
) -> Report:
    """Solve by every method that can take the question, and compare the optimal values."""
    definitions = Group(lists)
    group = group_of(lists)

    def fresh_task() -> Task:
        return task_of(group, question.objectives, question.conditions, time_limit)

    task = fresh_task()
    names = ["auto", *(name for name in MODELS if takes(name.split("-")[1], task))]
    if not task.rules and task.stability is Stability.WEAK:
        names.append("combinatorial")
    if len(lists) <= MAX_PEOPLE:
        names.append(BRUTE_FORCE)
    answers = []
    for name in names:
        started = time.perf_counter()
        answer = MethodAnswer(name, 0)
        try:
            if name == BRUTE_FORCE:
                examine(definitions, question, definitions.best(question), answer)
            else:
                examine(definitions, question, _solve(name, fresh_task(), time_limit), answer)
        except Exception as error:
            answer.fail(error)
        answer.seconds = time.perf_counter() - started
        answer.is_heuristic = name == "combinatorial" and answer.status != "infeasible"
        answers.append(answer)
    results = tuple(judge(question, answers))
    examples = counter_examples(results, answers, lambda: group_source(group, lists, question))
    return Report(results, examples)


def _solve(name: str, task: Task, time_limit: float | None) -> Solution:
    """Run one of MODELS, or a method of `fairmatch.roommates`."""
    if name not in MODELS:
        # It loads `combinatorial`, which importing this package must not.
        from fairmatch_engine.roommates import solve_group

        return solve_group(task, RunOptions.of(name, time_limit))
    method, encoding = name.split("-")
    is_small = len(task.market.left) < FEW
    settings = Settings(workers=1 if is_small and method == "cpsat" else None)
    return paired(task.market, solve_task(task, SOLVERS[method], settings, None, encoding))


def draw_group(
    seed: int,
    index: int,
    chains: Sequence[tuple[Objective, ...]] | None,
    largest: int,
    with_ties: bool = True,
) -> tuple[Lists, list[MarketQuestion]]:
    """Draw lists of any length, perhaps tied or naming their owners, and what to ask of them."""
    rng = np.random.default_rng([seed, index])
    n = min(largest, int(rng.integers(11, 41) if rng.random() < 0.15 else rng.integers(1, 9)))
    gaps, ties = rng.choice([0, 0, 0.1, 0.4]), rng.choice([0, 0, 0.2, 0.6]) * (n <= MAX_PEOPLE)
    if not with_ties:
        ties = 0
    distance = rng.random((n, n))
    distance -= distance.T * rng.choice([0, 0.9])  # opposed tastes give several pairings, or none
    rows = np.argsort(distance).tolist()
    lists = {a: [b for b in row if b != a or rng.random() < 0.03] for a, row in enumerate(rows)}
    pairs = [(a, b)[:: rng.choice([-1, 1])] for a in range(n) for b in range(a)]
    costs = {pair: int(rng.integers(-9, 30)) / rng.choice([1, 4]) for pair in pairs[::2]}
    pool = [*(chain(name)[0] for name in OBJECTIVES), PairCosts(costs, int(rng.integers(3)))]

    def question(stability: str, rules: int) -> MarketQuestion:
        goals = tuple(pool[at] for at in rng.permutation(len(pool))[: rng.choice([1, 1, 2])])
        goals = goals if chains is None else chains[int(rng.integers(len(chains)))]
        some: Any = [pairs[at] for at in rng.permutation(len(pairs))[:rules]]
        return MarketQuestion(goals, Conditions.of(some[2:], some[:2], stability=stability))

    kinds = [
        "weak",
        str(rng.choice([*map(str, Stability), "almost"])) if n <= MAX_PEOPLE else "weak",
    ]
    questions = [question("weak", 0), *(question(k, rng.choice([0, 0, 1, 3])) for k in kinds)]
    return {a: roughen(rng, row, gaps, ties) for a, row in lists.items()}, questions


def kinds_of(lists: Lists, reports: Sequence[Report]) -> dict[str, int]:
    """Say which of the kinds that a campaign counts this group is."""
    group = group_of(lists)
    return {
        "with no stable pairing": reports[0].results[0].status == "infeasible",
        "with ties": Feature.TIES in group.features,
        "with incomplete lists": len(group.left.lists.choices) < len(lists) * (len(lists) - 1),
        "with an odd number": len(lists) % 2,
        "small enough for brute force": len(lists) <= MAX_PEOPLE,
        "answers in all": sum(len(report.results) for report in reports),
    }

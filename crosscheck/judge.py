"""Examine each answer by the definitions, then hold the answers against each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from crosscheck.definitions import HIGHEST, PRODUCTS, Assignment, Definitions
from crosscheck.methods import Question
from crosscheck.report import Result, Verdict
from crosscheck.rules import keeps
from formulations import NASH_TOLERANCE
from twosided import Solution, Status
from twosided.matchings.matching import pairs_of

ROUNDING = 1e-11  # between two floating-point computations of one geometric mean
SEATS = "the extra seats"
FIRST_GOALS = "blocking pairs", "size", "the spread of places", SEATS  # in a loss's first item


@dataclass
class Answer:
    """What one method said, and what the definitions make of it."""

    method: str
    seconds: float
    status: str = "error"
    loss: tuple[Any, ...] | None = None  # of a matching that is stable and keeps the rules
    size: int = 0
    value: float | None = None
    values: Sequence[float] = ()  # of each objective
    bound: float | None = None
    size_bound: int | None = None
    is_heuristic: bool = False  # it claims no more than a stable matching
    tolerant: bool = False  # its Nash optimum is one to NASH_TOLERANCE
    verdict: Verdict | None = None
    detail: str = ""

    @property
    def proved(self) -> bool:
        return self.verdict is None and self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    def fail(self, error: Exception) -> None:
        """Record that the method raised this exception."""
        self.status = "error"
        self.verdict = Verdict.FAILURE
        self.detail = f"{type(error).__name__}: {error}"


def examine(market: Definitions, question: Question, given: Any, answer: Answer) -> None:
    """Check and score what a solver returned, and fill in the answer.

    Bare pairs claim to be optimal, and None claims that there is no matching.
    """
    claim = given if isinstance(given, Solution) else None
    if claim is None:
        matching = given
        answer.status = Status.INFEASIBLE if matching is None else Status.OPTIMAL
    else:
        matching = claim.matching
        answer.status = claim.status
        answer.bound = claim.bound
        answer.size_bound = claim.size_bound
        answer.tolerant = claim.method.startswith(("cpsat", "milp", "flow", "search"))
    if matching is not None:
        pairs = [(left, right) for left, right in pairs_of(matching)]
        fault = _fault(market, question, pairs, claim) or _score(
            market, question, pairs, claim, answer
        )
    elif answer.status in (Status.OPTIMAL, Status.FEASIBLE):
        fault = "it gave no matching"
    else:
        fault = None
    if fault is not None:
        answer.verdict = Verdict.DISAGREE
        answer.detail = fault


def _fault(
    market: Definitions, question: Question, pairs: Assignment, claim: Solution | None
) -> str | None:
    """Say why the pairs are no answer to the question, or None if they are one."""
    stability = question.conditions.stability
    if fault := market.fault(pairs, stability) or broken_rule(market, question, pairs):
        return fault
    if claim is not None and claim.added_seats != market.added_seats(pairs):
        return "it does not list the seats that it adds"
    if claim is None or not stability.allows_blocking:
        return None
    if set(claim.blocking_pairs) != set(market.blocking(pairs)):
        return "it does not list the pairs that block"
    return None


def _score(
    market: Definitions,
    question: Question,
    pairs: Assignment,
    claim: Solution | None,
    answer: Answer,
) -> str | None:
    """Enter the pairs' true scores in the answer. Return a fault if another value was claimed."""
    answer.loss = market.loss(question.objectives, pairs, question.conditions.stability)
    answer.size = len(pairs)
    answer.values = [market.value(objective, pairs) for objective in question.objectives]
    answer.value = answer.values[0]
    if claim is None or (claim.value is not None and _same(question, claim.value, answer.value)):
        return None
    return f"it reports the value {claim.value}, but its matching has {answer.value}"


def broken_rule(market: Definitions, question: Question, pairs: Sequence[Any]) -> str | None:
    """Name the first rule that the pairs break, or return None."""
    conditions = question.conditions
    broken: list[object] = [pair for pair in conditions.require if not market.holds(pair, pairs)]
    broken += [pair for pair in conditions.forbid if market.holds(pair, pairs)]
    broken += [str(rule) for rule in conditions.rules if not keeps(rule, market, pairs)]
    return f"it breaks the rule on {broken[0]!r}" if broken else None


def _same(question: Question, one: float, other: float) -> bool:
    rounding = ROUNDING if question.objectives[0].name in PRODUCTS else 0
    return math.isclose(one, other, rel_tol=rounding)


def judge(question: Question, answers: Sequence[Answer]) -> list[Result]:
    """Hold the answers against each other, and give each a verdict.

    Any checked matching is a witness: no proved optimum may be worse, and no bound may exclude it.
    """
    witnesses = [answer for answer in answers if answer.loss is not None]
    best = min(witnesses, key=lambda answer: answer.loss or (), default=None)
    results = []
    for answer in answers:
        verdict, detail = answer.verdict, answer.detail
        if verdict is None:
            verdict, detail = _against(question, answer, best)
        if verdict is Verdict.AGREE and not any(a.proved for a in answers if a is not answer):
            alone = not (answer.proved and any(a.is_heuristic for a in answers))
            verdict, detail = (
                (Verdict.UNDECIDED, "no other method proved a value")
                if alone
                else (verdict, detail)
            )
        size = None if answer.loss is None else answer.size
        figures = size, answer.value, answer.seconds
        results.append(
            Result(question.name, answer.method, str(answer.status), *figures, verdict, detail)
        )
    return results


def _against(question: Question, answer: Answer, best: Answer | None) -> tuple[Verdict, str]:
    """Judge one answer against the best witness. Return the verdict, and its reason."""
    if best is not None and _bound_excludes(question, answer, best):
        return Verdict.DISAGREE, f"its bound excludes the matching of {best.method}"
    if answer.is_heuristic:
        return Verdict.AGREE, "a lottery or a heuristic, which the exact methods must match or beat"
    if not answer.proved:
        return Verdict.UNDECIDED, "stopped before a proof"
    if best is None or answer.loss == best.loss:
        return Verdict.AGREE, ""
    if answer.loss is None or best.loss is None:
        return Verdict.DISAGREE, f"{best.method} found a matching"
    stage = next(at for at, loss in enumerate(answer.loss) if loss != best.loss[at])
    if stage == 0:
        both = zip(FIRST_GOALS, answer.loss[0], best.loss[0], strict=True)
        name = next(goal for goal, its, theirs in both if its != theirs)
    else:
        name = [*(objective.name for objective in question.objectives), SEATS][stage - 1]
    if name in PRODUCTS and answer.tolerant:
        achieved, top = answer.values[stage - 1], best.values[stage - 1]
        if top <= achieved * (1 + NASH_TOLERANCE):
            return Verdict.WITHIN_TOLERANCE, f"its product is just below that of {best.method}"
    return Verdict.DISAGREE, f"{best.method} does better on {name}"


def _bound_excludes(question: Question, answer: Answer, best: Answer) -> bool:
    """Say whether the answer's bound on the size or the value rules out the witness."""
    assert best.loss is not None and best.value is not None
    level = answer.loss is None or answer.loss[0][0] == best.loss[0][0]
    if answer.size_bound is not None and answer.size_bound < best.size and level:
        return True
    if answer.bound is None or answer.loss is None or answer.loss[0] != best.loss[0]:
        return False
    beyond = (
        best.value > answer.bound
        if question.objectives[0].name in HIGHEST
        else best.value < answer.bound
    )
    return beyond and not _same(question, answer.bound, best.value) and not answer.proved

"""Examine each answer by the definitions, then hold the answers against each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from crosscheck.definitions import HIGHEST, PRODUCTS, Definitions
from crosscheck.methods import Question
from crosscheck.report import Result, Verdict
from formulations import NASH_TOLERANCE
from twosided import Matching, Solution, Status
from twosided.matchings.matching import pairs_of
from twosided.matchings.stability import LOOSER

ROUNDING = 1e-11  # between two floating-point computations of one geometric mean


@dataclass
class Answer:
    method: str
    seconds: float
    status: str = "error"
    loss: tuple[Any, ...] | None = None  # of a matching that is stable and keeps the rules
    size: int = 0
    value: float | None = None
    values: Sequence[float] = ()  # of each objective
    bound: float | None = None
    size_bound: int | None = None
    lottery: bool = False  # it claims no more than a stable matching
    tolerant: bool = False  # its Nash optimum is one to NASH_TOLERANCE
    verdict: Verdict | None = None
    detail: str = ""

    @property
    def proved(self) -> bool:
        return self.verdict is None and self.status in (Status.OPTIMAL, Status.INFEASIBLE)


def examine(market: Definitions, question: Question, given: Any, answer: Answer) -> None:
    """Score what a solver returned. Bare pairs claim to be optimal, and None infeasible."""
    claim = given if isinstance(given, Solution) else None
    matching = given if claim is None else claim.matching
    answer.status = Status.INFEASIBLE if matching is None else Status.OPTIMAL
    if claim is not None:
        answer.status, answer.bound, answer.size_bound = claim.status, claim.bound, claim.size_bound
        answer.tolerant = claim.method.startswith(("cpsat", "milp", "flow", "search"))
    if matching is None:
        if answer.status in (Status.OPTIMAL, Status.FEASIBLE):
            answer.verdict, answer.detail = Verdict.DISAGREE, "it gave no matching"
        return
    if isinstance(matching, Matching):
        matching = matching.pairs
    pairs = [(left, right) for left, right in pairs_of(matching)]
    fault = market.fault(pairs, question.stability) or broken_rule(market, question, pairs)
    if fault is None and claim is not None and question.stability in LOOSER:
        same = set(claim.blocking_pairs) == set(market.blocking(pairs))
        fault = None if same else "it does not list the pairs that block"
    if fault is None:
        answer.loss = market.loss(question.objectives, pairs, question.stability)
        answer.size = len(pairs)
        answer.values = [market.value(each, pairs) for each in question.objectives]
        answer.value = answer.values[0]
        if claim is not None and not (
            claim.value is not None and _same(question, claim.value, answer.value)
        ):
            fault = f"it reports the value {claim.value}, but its matching has {answer.value}"
    if fault is not None:
        answer.verdict, answer.detail = Verdict.DISAGREE, fault


def broken_rule(market: Definitions, question: Question, pairs: Sequence[Any]) -> str | None:
    broken: list[object] = [pair for pair in question.require if not market.holds(pair, pairs)]
    broken += [pair for pair in question.forbid if market.holds(pair, pairs)]
    broken += [str(rule) for rule in question.rules if not market.keeps(rule, pairs)]
    return f"it breaks the rule on {broken[0]!r}" if broken else None


def _same(question: Question, one: float, other: float) -> bool:
    rounding = ROUNDING if question.objectives[0].name in PRODUCTS else 0
    return math.isclose(one, other, rel_tol=rounding)


def judge(question: Question, answers: Sequence[Answer]) -> list[Result]:
    """Any checked matching is a witness: no proof may be worse than it, and no bound exclude it."""
    witnesses = [answer for answer in answers if answer.loss is not None]
    best = min(witnesses, key=lambda answer: answer.loss or (), default=None)
    results = []
    for answer in answers:
        verdict, detail = answer.verdict, answer.detail
        if verdict is None:
            verdict, detail = _against(question, answer, best)
        if verdict is Verdict.AGREE and not any(a.proved for a in answers if a is not answer):
            alone = not (answer.proved and any(a.lottery for a in answers))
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
    if best is not None and _bound_excludes(question, answer, best):
        return Verdict.DISAGREE, f"its bound excludes the matching of {best.method}"
    if answer.lottery:
        return Verdict.AGREE, "a lottery or a heuristic, which the exact methods must match or beat"
    if not answer.proved:
        return Verdict.UNDECIDED, "stopped before a proof"
    if best is None or answer.loss == best.loss:
        return Verdict.AGREE, ""
    if answer.loss is None or best.loss is None:
        return Verdict.DISAGREE, f"{best.method} found a matching"
    stage = next(at for at, loss in enumerate(answer.loss) if loss != best.loss[at])
    name = question.objectives[stage - 1].name if stage else "size"
    if not stage and answer.loss[0][1] == best.loss[0][1]:
        name = "blocking pairs" if answer.loss[0][0] != best.loss[0][0] else "the spread of places"
    if name in PRODUCTS and answer.tolerant:
        own, top = answer.values[stage - 1], best.values[stage - 1]
        if top <= own * (1 + NASH_TOLERANCE):
            return Verdict.WITHIN_TOLERANCE, f"its product is just below that of {best.method}"
    return Verdict.DISAGREE, f"{best.method} does better on {name}"


def _bound_excludes(question: Question, answer: Answer, best: Answer) -> bool:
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

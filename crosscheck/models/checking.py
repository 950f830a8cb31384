"""Run a script on both solvers, and hold the answers against brute force in fractions."""

import math
import time
from typing import Any, NamedTuple

from crosscheck.evidence import comment
from crosscheck.judge import ROUNDING, Judgement, disagreement, failure
from crosscheck.models.drawing import ModelCase
from crosscheck.models.expressions import Point
from crosscheck.models.scripts import Interlude, ModelScript
from crosscheck.report import CounterExample, FaultKind, Report, Result, Verdict
from formulations import NASH_TOLERANCE
from twosided import Solution, Status
from twosided.markets import Feature
from twosided.solving import Clock

SOLVERS = "cpsat", "highs"
MAX_LISTED = 6  # optima in a counter-example
FLOAT_ERROR = 1e-14  # between two roundings of one fraction


class ScriptOutcome(NamedTuple):
    """What a script gave: its solution, and what `model.value` says of its variables and goals."""

    solution: Solution
    point: Point | None
    goals: dict[str, float]


def check_script(case: ModelCase, script: ModelScript, time_limit: float | None) -> Report:
    """Give each solver's answer a verdict, and each fault a script that fails while it lasts."""
    optima = script.optima(case.definitions, case.stable)
    name = ",".join(script.link_names)
    results, examples = [], []
    for solver in SOLVERS:
        source = script.source(case.market, solver, time_limit)
        started = time.perf_counter()
        status, point = "error", None
        try:
            outcome = _run(script, source)
        except Exception as error:
            judgement = failure(error)
        else:
            status, point = str(outcome.solution.status), outcome.point
            judgement = _judge(case, script, outcome, optima)
        size = value = None
        if point is not None and judgement.kind is not FaultKind.INVALID_MATCHING:
            size, value = len(point.pairs), script.first_value(case.definitions, point)
        seconds = time.perf_counter() - started
        result = Result(name, solver, status, size, value, seconds, *judgement)
        results.append(result)
        if result.kind is not None:
            lines = [comment(result), *source, *_assertions(case, script, point, optima)]
            examples.append(CounterExample(result.kind, "\n".join(lines)))
    return Report(tuple(results), tuple(examples))


def _run(script: ModelScript, source: list[str]) -> ScriptOutcome:
    """Run the very text that a finding would show. All of it was written by this package."""
    names: dict[str, Any] = {}
    exec("\n".join(source), names)
    model, solution = names["model"], names["solution"]
    if solution.matching is None:
        return ScriptOutcome(solution, None, {})
    values = {variable.name: model.value(names[variable.name]) for variable in script.variables}
    goals = {name: model.value(names[name]) for name in script.goals}
    return ScriptOutcome(solution, Point(sorted(solution.matching.pairs), values), goals)


def _judge(
    case: ModelCase, script: ModelScript, outcome: ScriptOutcome, optima: list[Point]
) -> Judgement:
    status, point = outcome.solution.status, outcome.point
    if point is None:
        if status is Status.UNKNOWN:
            return Judgement(Verdict.UNDECIDED, "stopped before a proof")
        if status is not Status.INFEASIBLE:
            return disagreement(FaultKind.MISREPORTED, "it gave no matching")
        if optima:
            return disagreement(FaultKind.FALSE_INFEASIBLE, "brute-force found a matching")
        return Judgement(Verdict.AGREE)
    if fault := _why_invalid(case, script, point):
        return disagreement(FaultKind.INVALID_MATCHING, fault)
    judgement = Judgement(Verdict.UNDECIDED, "stopped before a proof")
    if status is Status.OPTIMAL:
        judgement = _against_optimum(case, script, point, optima[0])
    if judgement.kind is not None:
        return judgement
    if fault := _misreport(case, script, outcome, point):
        return disagreement(FaultKind.MISREPORTED, fault)
    if _bound_excludes(case, script, outcome.solution.bound, point, optima[0]):
        return disagreement(FaultKind.WRONG_BOUND, "its bound excludes the optimum of brute-force")
    return judgement


def _why_invalid(case: ModelCase, script: ModelScript, point: Point) -> str | None:
    if fault := case.definitions.fault(point.pairs):
        return fault
    for name, low, high in script.variables:
        value = point.variables[name]
        if not (isinstance(value, int) and low <= value <= high):
            return f"{name} is {value!r}, which is no whole number from {low} to {high}"
    broken = (constraint for constraint in script.constraints if not constraint.holds(point))
    return next((f"it breaks {constraint.source}" for constraint in broken), None)


def _against_optimum(case: ModelCase, script: ModelScript, point: Point, best: Point) -> Judgement:
    market = case.definitions
    stages = zip(
        ["size", *script.link_names],
        script.loss(market, point),
        script.loss(market, best),
        strict=True,
    )
    for name, loss, least in stages:
        if loss == least:
            continue
        if name == "nash":  # the loss is minus a product of two utilities for each pair
            ratio = (least / loss) ** (1 / (2 * len(point.pairs)))
            if ratio <= 1 + NASH_TOLERANCE:
                return Judgement(Verdict.WITHIN_TOLERANCE, "its product is just below the best")
        return disagreement(FaultKind.WRONG_OPTIMUM, f"brute-force does better on {name}")
    return Judgement(Verdict.AGREE)


def _misreport(
    case: ModelCase, script: ModelScript, outcome: ScriptOutcome, point: Point
) -> str | None:
    for name, goal in script.goals.items():
        exact = goal.value(point)
        if not math.isclose(outcome.goals[name], exact, rel_tol=FLOAT_ERROR):
            return f"model.value({name}) is {outcome.goals[name]!r}, and should be {exact}"
    reported, true = outcome.solution.value, script.first_value(case.definitions, point)
    if reported is None or not math.isclose(reported, true, rel_tol=_rounding(script)):
        return f"it reports the value {reported}, but its matching has {true}"
    return None


def _rounding(script: ModelScript) -> float:
    return ROUNDING if script.link_names[0] == "nash" else FLOAT_ERROR


def _bound_excludes(
    case: ModelCase, script: ModelScript, bound: float | None, point: Point, best: Point
) -> bool:
    """Say whether the bound rules out the optimum. A bound holds only for its matching's size."""
    if bound is None or (script.size_first and len(point.pairs) != len(best.pairs)):
        return False
    optimum = script.first_value(case.definitions, best)
    if math.isclose(bound, optimum, rel_tol=_rounding(script)):
        return False
    return bound < optimum if script.seeks_highest else bound > optimum


def _assertions(
    case: ModelCase, script: ModelScript, given: Point | None, optima: list[Point]
) -> list[str]:
    """Write what brute force expects of the script, as assertions."""
    lines = [] if given is None else [comment(f"it gave {_literal(given)}")]
    if not optima:
        return [*lines, 'assert solution.status == "infeasible", solution.status']
    best = optima[0]
    values = ", ".join(f"{name!r}: model.value({name})" for name in best.variables)
    lines += [
        'assert solution.status == "optimal", solution.status',
        f"answer = (sorted(solution.matching.pairs), {{{values}}})",
    ]
    listed = [_literal(point) for point in optima]
    if len(listed) <= MAX_LISTED:
        lines += ["optima = [", *(f"    {optimum}," for optimum in listed), "]"]
        lines.append("assert answer in optima, answer")
    else:
        lines.append(comment(f"one of the {len(listed)} optima is {listed[0]}"))
        if given is not None and _literal(given) not in listed:
            lines.append(f"assert answer != {_literal(given)}")
    for name, goal in script.goals.items():
        expected = float(goal.value(best))
        lines.append(f"assert math.isclose(model.value({name}), {expected}, rel_tol={FLOAT_ERROR})")
    value, rounding = script.first_value(case.definitions, best), _rounding(script)
    lines.append(
        f"assert math.isclose(solution.value, {value}, rel_tol={rounding}), solution.value"
    )
    relation = ">=" if script.seeks_highest else "<="
    slack = abs(value) * rounding
    limit = value - slack if script.seeks_highest else value + slack
    lines.append(f"assert solution.bound is None or solution.bound {relation} {limit}")
    return lines


def _literal(point: Point) -> str:
    return repr((sorted(point.pairs), dict(point.variables)))


def shrink_script(
    case: ModelCase, script: ModelScript, kind: FaultKind, time_limit: float | None, seconds: float
) -> Report | None:
    """Report on the simplest script that is found to show this fault, or None if it has gone."""
    clock = Clock(seconds)
    smallest = None
    candidates = iter([script])
    while (candidate := next(candidates, None)) is not None:
        report = check_script(case, candidate, time_limit)
        if any(result.kind is kind for result in report.results):
            smallest = report
            candidates = candidate.simpler()
        if not clock.left:
            break
    return smallest


def kinds_of(case: ModelCase, reports: list[Report]) -> dict[str, int]:
    """Say which of the kinds that a campaign counts this case is."""
    scripts = case.scripts
    results = Report.joined(reports).results
    constraints = [constraint for script in scripts for constraint in script.constraints]
    copies = Interlude.GO_ON_WITH_A_COPY, Interlude.SPOIL_A_COPY
    return {
        "with several stable matchings": len(case.stable) > 1,
        "with stable matchings of several sizes": len(set(map(len, case.stable))) > 1,
        "with ties": Feature.TIES in case.market.features,
        "with capacities": bool((case.market.capacities != 1).any()),
        "with your own variables": any(script.variables for script in scripts),
        "with an implication": any(constraint.condition for constraint in constraints),
        "with a copy of the model": any(script.interlude in copies for script in scripts),
        "with constraints that cannot hold": any(r.status == "infeasible" for r in results),
        "answers in all": len(results),
    }

"""The pairs encoding on both solvers, and beside the textbook model."""

import math

import pulp

import combinatorial
import formulations
from benchmarks.timing import agree, header, race, row, seconds, timed
from twosided import Market, generate, measure
from twosided.objectives.built_in import CLASSIC


def textbook_nash(market: Market) -> list[tuple[int, int]]:
    """The model of a complete market with one long stability row per pair, and no reduction."""
    left, right, _ = market.to_lists()
    problem, n = pulp.LpProblem("textbook", pulp.LpMaximize), len(left)
    x = {(a, b): problem.add_variable(f"x_{a}_{b}", 0, 1, "Integer") for a in left for b in right}
    problem += pulp.lpSum(
        math.log((n - left[a].index(b)) * (n - right[b].index(a))) * x[a, b] for a, b in x
    )
    for agent in range(n):
        problem += pulp.lpSum(x[agent, b] for b in right) <= 1
        problem += pulp.lpSum(x[a, agent] for a in left) <= 1
    for a, b in x:
        better = [x[a, other] for other in left[a][: left[a].index(b)]]
        better += [x[other, b] for other in right[b][: right[b].index(a)]]
        problem += pulp.lpSum([x[a, b], *better]) >= 1
    problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    return [pair for pair, variable in x.items() if variable.varValue > 0.5]


def _proved(market: Market, objective: str, solver: str) -> str:
    found = formulations.solve(market, objective, solver=solver, encoding="pairs", time_limit=300)
    agree(objective, "optimal", found.status)
    agree(objective, found.value, combinatorial.solve(market, objective).value)
    return seconds(found.seconds)


def run() -> None:
    small, medium, large = (generate(n, seed=1) for n in (100, 300, 1000))
    (ours,) = race(lambda: formulations.solve(small, solver="highs", encoding="pairs"), rounds=5)
    theirs, pairs = timed(lambda: textbook_nash(small))
    agree(
        "textbook",
        measure(small, pairs).nash_product,
        combinatorial.solve(small).measures.nash_product,
    )
    print(
        f"\nNash on HiGHS at n = 100: {seconds(ours)}, against {seconds(theirs)} for the "
        f"textbook model: {theirs / ours:.0f} times faster."
    )
    _proved(small, "nash", "cpsat")
    header("Proved on `pairs`", "HiGHS, n = 300", "CP-SAT, n = 300")
    for name in CLASSIC:
        row(name, _proved(medium, name, "highs"), _proved(medium, name, "cpsat"))
    header("n = 1,000", "HiGHS", "CP-SAT")
    for name in ("nash", "egalitarian"):
        row(name, _proved(large, name, "highs"), _proved(large, name, "cpsat"))

"""The formulations path: build a model, solve it, and check the answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from formulations.backend import Settings, check_solver, make_backend
from formulations.encoding import Encoding
from formulations.model import checked_start, choose_encoding, constrain, encode
from formulations.stages import Stages
from twosided import Market, Solution, Status
from twosided.market import NamedPair
from twosided.matching import AnyMatching
from twosided.objectives import AnyObjective, Sums, is_hard
from twosided.rules import Rule, blame
from twosided.task import Task


def solve(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    solver: Any = "cpsat",
    encoding: str = "auto",
    reduce: bool = True,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: AnyMatching | None = None,
    log: bool = False,
) -> Solution:
    """Find the best stable matching with a general solver; with ties, the largest first.

    `solver` is "cpsat", "highs" or a PuLP solver object. `encoding` is "pairs", "rotations", or
    "auto" for rotations unless there are ties. `reduce=False` keeps every acceptable pair, and
    fixes no rotation. The result is never worse than `start`, a stable matching, if that keeps the
    rules. `log` prints the solver's log to standard error.
    """
    task = Task.of(market, objective, require, forbid, time_limit)
    check_solver(solver)
    name, first = choose_encoding(market, encoding), task.objectives[0]
    settings = Settings(workers, seed, log, market.has_ties, name)
    incumbent = checked_start(market, start)
    model: Encoding | None = None
    floor = 0
    if name == "rotations" and reduce and is_hard(first) and not task.rules:
        from formulations.rotations import RotationsEncoding, presolve

        assert isinstance(first, Sums)
        found, floor, fixed = presolve(market, first)
        incumbent = found if incumbent is None else min(found, incumbent, key=task.loss)
        if fixed is None and len(task.objectives) == 1:
            method = f"{'cpsat' if solver == 'cpsat' else 'milp'}-rotations"
            return task.answer(incumbent, method, proved=True, notes=["0 needs no solver's proof"])
        model = RotationsEncoding(market, make_backend(solver), fixed)
    model = model or encode(market, make_backend(solver), name, reduce)
    goals = constrain(task, model)
    if floor:
        model.backend.add(goals[0].expression >= floor)
    stages = Stages(task, model, goals, settings)
    solution = stages.run(incumbent, trusted=incumbent is not None and task.allows(incumbent))
    if solution.status is not Status.INFEASIBLE or not task.rules:
        return solution

    def impossible(rules: Sequence[Rule]) -> bool:
        trial = encode(market, make_backend(solver), name, reduce)
        trial.impose(rules)
        trial.backend.minimize(trial.backend.sum([]))
        outcome = trial.backend.solve(settings, task.clock.left, [], lambda value: None)
        if outcome.interrupted:
            raise KeyboardInterrupt
        return outcome.infeasible

    fault = blame(market, task.rules, impossible)
    return replace(solution, notes=(fault,), seconds=task.clock.elapsed)

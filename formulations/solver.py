"""The formulations path: build a model, solve it, and check the answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from formulations import flows
from formulations.backends.base import Backend, Outcome, Run, Settings
from formulations.backends.choice import backend_name, make_backend
from formulations.encodings.base import Encoding
from formulations.encodings.choice import choose_encoding, encode, pairs_for
from formulations.ledger import Ledger
from formulations.model import concluded
from formulations.stages import Stages
from twosided import Market, Matching, Solution
from twosided.market import NamedPair
from twosided.matching import AnyMatching
from twosided.objectives import AnyObjective, is_hard
from twosided.reordering import in_drawn_order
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
    """Find the best stable matching with a general solver; if sizes differ, the largest first.

    `solver` is "cpsat", "highs" or a PuLP solver object. `encoding` is "rotations", "pairs",
    "cutoffs", or "auto" for the first that can take the market. `reduce=False` keeps every
    acceptable pair, and fixes no rotation. The result is never worse than `start`, a stable
    matching, if that keeps the rules. `log` prints the solver's log to standard error.
    """
    task = Task.of(market, objective, require, forbid, time_limit)
    return solve_task(task, solver, Settings(workers, seed, log), start, encoding, reduce)


def solve_task(
    task: Task,
    solver: Any,
    settings: Settings,
    start: AnyMatching | None = None,
    encoding: str = "auto",
    reduce: bool = True,
) -> Solution:
    name = choose_encoding(task, encoding)
    backend_name(solver)

    def run(task: Task, start: Matching | None) -> Solution:
        return _solve(task, solver, name, reduce, settings, start)

    if task.market.sizes_differ:
        return in_drawn_order(run, task, task.start(start), settings.seed)
    return run(task, task.start(start))


def _solve(
    task: Task, solver: Any, name: str, reduce: bool, settings: Settings, start: Matching | None
) -> Solution:
    ledger, outcome = Ledger(task, pairs_for(task.market, name, reduce)), Outcome()
    ledger.offer(start)
    if task.market.sizes_differ:
        flows.bound_size(ledger)
    try:
        if name == "rotations" and reduce and is_hard(task.objectives[0]) and not task.rules:
            from formulations.encodings.rotations import RotationsEncoding, presolve

            fixed = presolve(ledger)
            if not ledger.finished:
                model: Encoding = RotationsEncoding(task.market, timed_backend(solver, task), fixed)
                stages = Stages(model, ledger.goals)
                model.backend.add(stages.expressed(0).expression >= ledger.floor(0))
                outcome = stages.run(ledger, settings)
        else:
            outcome = build_stages(ledger, solver, name).run(ledger, settings, start)
    except TimeoutError:
        pass
    except KeyboardInterrupt:
        outcome = Outcome(interrupted=True)
    return finish(ledger, solver, name, settings, outcome)


def timed_backend(solver: Any, task: Task) -> Backend:
    backend = make_backend(solver)
    backend.clock = task.clock
    return backend


def build_stages(ledger: Ledger, solver: Any, name: str) -> Stages:
    """The model with the house rules. Raises TimeoutError if the time runs out first."""
    model = encode(ledger.task.market, timed_backend(solver, ledger.task), name, ledger.pairs)
    model.impose(ledger.task.rules)
    return Stages(model, ledger.goals)


def finish(
    ledger: Ledger, solver: Any, name: str, settings: Settings, outcome: Outcome
) -> Solution:
    """Conclude. Only rules can make a market infeasible, so name those that do."""
    task, method = ledger.task, f"{backend_name(solver)}-{name}"
    if not (outcome.infeasible and task.rules):
        if outcome.infeasible:
            ledger.notes.append(doubt := f"{method} called a model infeasible that has a solution")
            outcome = Outcome(doubt=doubt)
        return concluded(ledger, method, outcome)

    def impossible(rules: Sequence[Rule]) -> bool:
        try:
            trial = encode(task.market, timed_backend(solver, task), name, ledger.pairs)
            trial.impose(rules)
        except TimeoutError:
            return False
        trial.backend.minimize(trial.backend.sum([]))
        found = trial.backend.solve(Run(trial.suited(settings, task.market), task.clock.left, []))
        if found.interrupted:
            raise KeyboardInterrupt
        return found.infeasible

    fault = blame(task.market, task.rules, impossible)
    return replace(concluded(ledger, method, outcome), notes=(fault,))

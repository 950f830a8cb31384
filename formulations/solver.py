"""The formulations path: build a model, solve it, and check the answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from formulations.backends.base import Run, Settings
from formulations.backends.choice import backend_name, make_backend
from formulations.encodings.base import Encoding, Form
from formulations.encodings.choice import TooLarge, choose_encoding, form_of
from formulations.encodings.rules import impose
from formulations.goals.plan import plan
from formulations.stages import Stages
from twosided import Market, Matching, Solution
from twosided.markets import UNEVEN, Feature, NamedPair
from twosided.matchings import AnyMatching
from twosided.objectives.built_in import AnyObjective, is_hard
from twosided.solving import End, Ledger, Task
from twosided.solving.groups import AnyRule, GroupRule
from twosided.solving.reordering import in_drawn_order
from twosided.solving.rules import Rule, blame, conflict, no_pairing

Rules = Sequence[Rule | GroupRule]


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
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
) -> Solution:
    """Find the best stable matching with a general solver; if sizes differ, the largest first.

    `solver` is "cpsat", "highs" or a PuLP solver object. `encoding` is "rotations", "pairs",
    "cutoffs", or "auto" for the first that can take the market. `reduce=False` keeps every
    acceptable pair, and looks for no starting matching. The result is never worse than `start`, a
    stable matching, if that keeps the rules. `log` prints the solver's log to standard error.
    `rules` and `stability` are those of `fairmatch.solve`.
    `optimal` is always this solver's own proof.
    """
    task = Task.of(market, objective, require, forbid, time_limit, rules, stability)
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
        form = form_of(task, name, reduce)
        ledger = Ledger(task, form.pairs, plan(task, form.pairs), by_sight=False)
        if ledger.offer(start):
            ledger.method = "start"
        if name == "rotations" and reduce and is_hard(task.objectives[0]):
            from combinatorial.search.start import good_start

            if ledger.offer(good_start(task)):
                ledger.method = "combinatorial"
        return prove(ledger, form, solver, settings, start)

    if task.features & UNEVEN:
        return in_drawn_order(run, task, task.start(start), settings.seed)
    return run(task, task.start(start))


def prove(
    ledger: Ledger, form: Form, solver: Any, settings: Settings, hint: Matching | None = None
) -> Solution:
    """Let the solver work on whatever the ledger has left open."""
    try:
        model = written(ledger.task, form, solver, ledger.task.all_rules)
        end = Stages(model, ledger.goals).run(ledger, settings, hint)
    except TimeoutError:
        end = End.LIMIT
    except KeyboardInterrupt:
        end = End.INTERRUPTED
    return finish(ledger, form, solver, settings, end)


def written(task: Task, form: Form, solver: Any, rules: Rules) -> Encoding:
    """The model with these rules. Raises TimeoutError if the time runs out first."""
    backend = make_backend(solver)
    backend.clock = task.clock
    model = form.write(backend)
    impose(model, task, rules)
    return model


def finish(ledger: Ledger, form: Form, solver: Any, settings: Settings, end: End) -> Solution:
    """Conclude. If nothing fits, name the rules that conflict, and the part of stability."""
    task = ledger.task
    stricter = task.features & (Feature.STRICTER_STABILITY | Feature.ROOMMATES)  # so none may exist
    if end is not End.INFEASIBLE:
        return ledger.conclude(end)
    if not (task.all_rules or stricter):
        ledger.notes.append(f"{ledger.method} called a model infeasible that has a solution")
        return ledger.conclude(End.DONE)

    def impossible(rules: Rules, form: Form = form) -> bool | None:
        try:
            trial = written(task, form, solver, rules)
        except TimeoutError:
            return None
        trial.backend.minimize(trial.backend.sum([]))
        found = trial.backend.solve(Run(trial.suited(settings, task.market), task.clock.left, []))
        if found.end is End.INTERRUPTED:
            raise KeyboardInterrupt
        return True if found.end is End.INFEASIBLE else False if found.found else None

    needless = stricter and (not task.all_rules or impossible([]))
    guilty = [] if needless else conflict(task.all_rules, lambda rules: bool(impossible(rules)))
    alone: bool | None = True
    if guilty and Feature.LOOSER_STABILITY not in task.features:
        try:
            alone = impossible(guilty, form_of(replace(task, stability="none"), "pairs", False))
        except TooLarge:
            alone = None
    notes = blame(task.market, guilty, alone, task.stability)
    if needless and Feature.ROOMMATES in task.features:
        notes = (no_pairing(task.stability),)
    hurried = ("the time ran out, so fewer of these rules may conflict too",) * (
        not task.clock.left
    )
    return replace(ledger.conclude(end), notes=notes + hurried * (len(guilty) > 1))

"""The solvers that a crosscheck can run, all called in one way."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, NamedTuple, TypeAlias

from crosscheck.exhaustive import is_small
from crosscheck.rotations import derive
from formulations.backends.base import Settings
from formulations.encodings.choice import rotations_form
from formulations.goals.plan import plan
from formulations.solver import prove
from formulations.solver import solve_task as solve_model
from twosided import Market, MarketError, Matching, PairCosts, Solution, Utilities
from twosided.markets import NO_POSET, NamedPair, derived
from twosided.objectives.built_in import Objective, chain_name
from twosided.runtime import one_of
from twosided.solving import Ledger, Task
from twosided.solving.groups import AnyRule
from twosided.solving.methods import SOLVERS, promises_proof, takes

BRUTE_FORCE = "brute-force"
STEPS = "large-market-steps"
LARGE = 100_000  # entries in the left side's lists
FEW = 30  # left agents, below which one worker is quickest

Solver: TypeAlias = Callable[..., Any]
Methods: TypeAlias = Iterable[str | Solver] | Mapping[str, Solver] | None


@dataclass(frozen=True)
class Question:
    objectives: tuple[Objective, ...]
    require: tuple[NamedPair, ...] = ()
    forbid: tuple[NamedPair, ...] = ()
    start: tuple[NamedPair, ...] | None = None  # a stable matching, for the methods that take one
    rush: float | None = None  # a time limit so short that no proof is expected
    rules: tuple[AnyRule, ...] = ()
    stability: str = "weak"

    @property
    def name(self) -> str:
        return chain_name(self.objectives)

    @property
    def costs(self) -> list[PairCosts]:
        return [each for each in self.objectives if isinstance(each, PairCosts)]

    @property
    def utilities(self) -> Utilities | None:
        return next((each for each in self.objectives if isinstance(each, Utilities)), None)

    def task(self, market: Market, time_limit: float | None = None) -> Task:
        pairs, groups = (self.require, self.forbid), (self.rules, self.stability)
        return Task.of(market, self.objectives, *pairs, time_limit, *groups)


class Way(NamedTuple):
    """One of our own solvers."""

    method: str  # in `twosided.methods`, which says what it takes and what it proves
    run: Callable[[Task, Matching | None], Solution]


def _combinatorial(task: Task, start: Matching | None) -> Solution:
    from combinatorial.solver import solve_task

    return solve_task(task, seed=0)


def _settings(task: Task) -> Settings:
    """A run against the clock keeps the default, whose workers may race."""
    return Settings(workers=1 if len(task.market.left) < FEW and task.clock.left > 1 else None)


def _on_plain_rotations(task: Task, start: Matching | None) -> Solution:
    form = rotations_form(task.market, derived(task.market, derive))
    ledger = Ledger(task, form.pairs, plan(task, form.pairs), by_sight=False)
    ledger.offer(start)
    return prove(ledger, form, "cpsat", Settings())


def _model(solver: str, encoding: str) -> Way:
    def run(task: Task, start: Matching | None) -> Solution:
        settings = _settings(task) if solver == "cpsat" else Settings()
        return solve_model(task, solver, settings, start, encoding)

    return Way(encoding, run)


def _strategy(name: str, method: str) -> Way:
    def run(task: Task, start: Matching | None) -> Solution:
        # It is built on top of this package, so it is named here as a user's solver would be.
        solve: Callable[..., Solution] = resolve_name("fairmatch.portfolio.runner:solve_hard")
        return solve(task, name, _settings(task), start)

    return Way(method, run)


TEXTBOOK = {
    "combinatorial": Way("combinatorial", _combinatorial),
    "cpsat-pairs": _model("cpsat", "pairs"),
    "cpsat-rotations": _model("cpsat", "rotations"),
    "milp-pairs": _model("highs", "pairs"),
    "milp-rotations": _model("highs", "rotations"),
}
FOR_TIES = {
    "milp-cutoffs": _model("highs", "cutoffs"),
    "flow": _strategy("flow", "flow"),
    "search": _strategy("search", "search"),
    STEPS: _strategy("steps", "pairs"),
    "auto": _strategy("auto", "pairs"),  # it takes and proves what its last resort does
}
PLAIN = "cpsat-plain-rotations"
WAYS = TEXTBOOK | FOR_TIES | {PLAIN: Way("rotations", _on_plain_rotations)}
METHODS = (*TEXTBOOK, BRUTE_FORCE, *FOR_TIES, PLAIN)


def applies(name: str, task: Task) -> bool:
    """The methods that are made for ties are left out where the textbook ones suffice."""
    if name == BRUTE_FORCE:
        return is_small(task.market, task.stability)
    return not (name in FOR_TIES and takes("rotations", task)) and takes(WAYS[name].method, task)


def in_reach(name: str, market: Market) -> bool:
    """Unless they are asked for, the slowest methods sit out a large textbook market."""
    if market.features & NO_POSET or len(market.left.lists.choices) <= LARGE:
        return True
    return name in ("combinatorial", "cpsat-rotations", PLAIN)


def is_heuristic(name: str, task: Task) -> bool:
    """Whether the method promises no proof here. A lottery stays one when it is handed in."""
    way = WAYS.get("combinatorial" if name.startswith("combinatorial") else name)
    return name == STEPS or (way is not None and not promises_proof(way.method, task))


def named(methods: Methods) -> dict[str, Solver | None]:
    """Each method by name; None stands for our own. Solvers given alone run beside all of ours."""
    if isinstance(methods, str) or callable(methods):
        methods = [methods]
    if isinstance(methods, Mapping):
        return dict.fromkeys(name for name in METHODS if name not in methods) | dict(methods)
    given = list(METHODS if methods is None else methods)
    if not given:
        raise MarketError("give at least one method")
    found: dict[str, Solver | None] = dict.fromkeys(METHODS if all(map(callable, given)) else ())
    for method in given:
        if callable(method):
            name = getattr(method, "__name__", type(method).__name__)
            while name in found or name in METHODS:
                name += "'"
            found[name] = method
        elif method in tuple(SOLVERS):
            found |= dict.fromkeys([f"{method}-pairs", f"{method}-rotations"])
        else:
            one_of("method", method, METHODS)
            found[method] = None
    return found


def run(
    name: str, solver: Solver | None, market: Market, question: Question, time_limit: float | None
) -> Any:
    """A user's solver gets the objective by name unless it holds numbers, and rules only if any."""
    if solver is None:
        task = question.task(market, time_limit if question.rush is None else question.rush)
        return WAYS[name].run(task, task.start(question.start))
    rules: dict[str, Any] = {}
    if question.require or question.forbid:
        rules = {"require": question.require, "forbid": question.forbid}
    rules |= {"rules": question.rules} if question.rules else {}
    rules |= {} if question.stability == "weak" else {"stability": question.stability}
    own = question.costs or question.utilities
    return solver(market, question.objectives if own else question.name, **rules)

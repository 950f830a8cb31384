"""The solvers that a crosscheck can run, all called in one way."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from twosided import Market, MarketError, PairCosts, Utilities
from twosided.errors import one_of
from twosided.market import NamedPair
from twosided.methods import takes
from twosided.objectives import Objective, chain_name
from twosided.task import Task

BRUTE_FORCE = "brute-force"
METHODS = (
    "combinatorial",
    "cpsat-pairs",
    "cpsat-rotations",
    "milp-pairs",
    "milp-rotations",
    BRUTE_FORCE,
    "milp-cutoffs",
    "flow",
    "search",
    "auto",
)
FOR_TIES = ("flow", "search", "auto")  # parts of the strategy of `fairmatch.solve`, and all of it

Solver: TypeAlias = Callable[..., Any]
Methods: TypeAlias = Iterable[str | Solver] | Mapping[str, Solver] | None


@dataclass(frozen=True)
class Question:
    objectives: tuple[Objective, ...]
    require: tuple[NamedPair, ...] = ()
    forbid: tuple[NamedPair, ...] = ()

    @property
    def name(self) -> str:
        return chain_name(self.objectives)

    @property
    def costs(self) -> PairCosts | None:
        return next((each for each in self.objectives if isinstance(each, PairCosts)), None)

    @property
    def utilities(self) -> Utilities | None:
        return next((each for each in self.objectives if isinstance(each, Utilities)), None)

    def task(self, market: Market, time_limit: float | None = None) -> Task:
        return Task.of(market, self.objectives, self.require, self.forbid, time_limit)


def applies(name: str, market: Market, question: Question) -> bool:
    """The methods that are made for ties are left out where the textbook ones suffice."""
    if name in (*FOR_TIES, "milp-cutoffs") and market.is_textbook:
        return False
    return name == "auto" or takes(name.rpartition("-")[2], question.task(market))


def is_heuristic(name: str, market: Market, question: Question) -> bool:
    """Whether the method promises no proof here."""
    if name == "flow":
        return bool(question.require or question.forbid or question.costs or question.utilities)
    return name == "search" or (market.has_ties and name.startswith("combinatorial"))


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
        else:
            names = (
                [f"{method}-pairs", f"{method}-rotations"]
                if method in ("cpsat", "milp")
                else [method]
            )
            one_of("method", names[0], METHODS)
            found |= dict.fromkeys(names)
    return found


def run(
    name: str, solver: Solver | None, market: Market, question: Question, time_limit: float | None
) -> Any:
    """A user's solver gets the objective by name unless it holds numbers, and rules only if any."""
    rules: dict[str, Any] = {}
    if question.require or question.forbid:
        rules = {"require": question.require, "forbid": question.forbid}
    if solver is not None:
        own = question.costs or question.utilities
        return solver(market, question.objectives if own else question.name, **rules)
    if name == "combinatorial":
        import combinatorial

        return combinatorial.solve(market, question.objectives, time_limit=time_limit, **rules)
    if name in FOR_TIES:
        from formulations.backends.base import Settings
        from formulations.ties import solve_with_ties

        settings = Settings(1 if len(market.left) < 30 else None)
        return solve_with_ties(question.task(market, time_limit), name, settings, None)
    import formulations

    backend, encoding = name.split("-")
    return formulations.solve(
        market,
        question.objectives,
        solver="cpsat" if backend == "cpsat" else "highs",
        encoding=encoding,
        time_limit=time_limit,
        workers=1 if backend == "cpsat" and len(market.left) < 30 else None,
        **rules,
    )

"""A model of a market's stable matchings that users can extend, solve and export."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from formulations.backend import Backend, Expression, Settings, make_backend
from formulations.encoding import Encoding
from formulations.goals import Goal, make_goal
from formulations.stages import Stages
from twosided import Market, MarketError, Matching, Solution, is_stable
from twosided.errors import one_of
from twosided.files.atomic import writing
from twosided.market import NamedPair, locate
from twosided.matching import AnyMatching, partners
from twosided.objectives import AnyObjective
from twosided.task import Clock, Task

ENCODINGS = ("auto", "pairs", "rotations")
FILE_FORMATS = {".lp": "highs", ".mps": "highs", ".pb": "cpsat", ".pbtxt": "cpsat"}


class Model:
    """Made by `formulations.build`. `native` is the `pulp.LpProblem` or the `CpModel`."""

    def __init__(self, task: Task, encoding: Encoding) -> None:
        self._task, self._encoding = task, encoding
        self._goals = constrain(task, encoding)
        self.native: Any = encoding.backend.native

    def matched(self, left: Hashable, right: Hashable) -> Expression:
        """The solver's linear expression that is 1 if the two are matched, and else 0."""
        return self._encoding.matched(*locate(self._task.market, (left, right)))

    def add(self, constraint: Any) -> None:
        """Add a linear constraint, in the same way on either solver."""
        self._encoding.backend.add(constraint)

    def solve(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        start: AnyMatching | None = None,
        log: bool = False,
    ) -> Solution:
        """Solve with the constraints added so far. `start` is a hint. The model can be reused."""
        task = replace(self._task, clock=Clock(time_limit))
        settings = Settings(workers, seed, log, task.market.has_ties, self._encoding.name)
        stages = Stages(task, self._encoding, self._goals, settings)
        return stages.run(checked_start(task.market, start), trusted=False)

    def write(self, path: str | PathLike[str]) -> None:
        """Write .lp or .mps (MILP), or .pb or .pbtxt (CP-SAT). Variables are named by index.

        With ties, each left agent placed is worth more than the objective's whole range.
        """
        if len(self._task.objectives) > 1:
            raise MarketError("a model file holds one objective, not a chain")
        backend, first, last = self._encoding.backend, self._goals[0], self._goals[-1]
        if first is not last:
            weight = (last.high - last.low + 1) * last.unit
            backend.minimize(weight * first.expression + last.expression)
        try:
            with writing(path) as draft:
                backend.write(draft)
        finally:
            backend.minimize(first.expression)


def build(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    solver: Any = "cpsat",
    encoding: str = "auto",
    reduce: bool = True,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
) -> Model:
    """Build a model that holds every stable matching, so that added constraints are sound.

    The arguments are those of `formulations.solve`.
    """
    task = Task.of(market, objective, require, forbid)
    name = choose_encoding(market, encoding)
    return Model(task, encode(market, make_backend(solver), name, reduce))


def solver_for(path: str | PathLike[str]) -> str:
    """The solver whose models are written in this file's format."""
    suffix = Path(path).suffix.lower()
    if suffix not in FILE_FORMATS:
        raise MarketError(f"cannot write {path}: the name must end in {', '.join(FILE_FORMATS)}")
    return FILE_FORMATS[suffix]


def choose_encoding(market: Market, encoding: str) -> str:
    one_of("encoding", encoding, ENCODINGS)
    if market.has_ties and encoding == "rotations":
        raise MarketError("the rotations encoding cannot model ties: use the pairs encoding")
    return "pairs" if market.has_ties or encoding == "pairs" else "rotations"


def encode(market: Market, backend: Backend, name: str, reduce: bool) -> Encoding:
    """Each encoding is imported only here, so that `pairs` never loads `combinatorial`."""
    if name == "pairs":
        from formulations.pairs import PairsEncoding

        return PairsEncoding(market, backend, reduce=reduce)
    from formulations.rotations import RotationsEncoding

    return RotationsEncoding(market, backend)


def constrain(task: Task, encoding: Encoding) -> list[Goal]:
    """Add the house rules and the goals: with ties the size, and then each objective."""
    encoding.impose(task.rules)
    objectives = [None, *task.objectives] if task.market.has_ties else [*task.objectives]
    goals = [
        make_goal(task.market, encoding, objective, f"z_{stage}", last=stage + 1 == len(objectives))
        for stage, objective in enumerate(objectives)
    ]
    encoding.backend.minimize(goals[0].expression)
    return goals


def checked_start(market: Market, start: AnyMatching | None) -> Matching | None:
    if start is None:
        return None
    matching = Matching(market, partners(market, start))
    if not is_stable(market, matching):
        raise MarketError("the starting matching is not stable")
    return matching

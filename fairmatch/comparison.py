"""Every objective's matching, side by side."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fairmatch.solver import TIES_TIME_LIMIT, solve
from twosided import (
    Market,
    MarketError,
    Matching,
    Measures,
    Solution,
    Status,
    blocking_pairs,
    measure,
)
from twosided.display import columns, number
from twosided.errors import counted
from twosided.market import NamedPair
from twosided.objectives import CLASSIC, AnyObjective, Objective, chain, chain_name
from twosided.task import Clock, Task

EXTREMES = ("left-optimal", "right-optimal")
MEASURES = ("size", "nash", "egalitarian", "regret", "sex_equal", "left_cost", "right_cost")

log = logging.getLogger("fairmatch")


@dataclass(frozen=True)
class Unconstrained:
    """The best Nash welfare over all largest matchings. It is not meant to be stable."""

    matching: Matching
    measures: Measures
    blocking_pairs: int


@dataclass(frozen=True)
class Comparison:
    """`solutions` maps each objective's name to its Solution."""

    market: Market
    solutions: Mapping[str, Solution]
    unconstrained: Unconstrained | None = None
    rules: tuple[str, ...] = ()

    def rows(self) -> Iterator[list[str]]:
        """The table's header and rows."""

        def figures(measures: Measures | None) -> list[str]:
            return [number(getattr(measures, name, None)) for name in MEASURES]

        yield ["objective", *MEASURES, "status"]
        for name, solution in self.solutions.items():
            cost = f", cost {number(solution.value)}" if name.startswith("cost") else ""
            yield [name, *figures(solution.measures), f"{solution.status}{cost}"]
        if free := self.unconstrained:
            blocked = counted(free.blocking_pairs, "blocking pair")
            status = f"NOT STABLE: {blocked}" if free.blocking_pairs else blocked
            yield ["unconstrained nash", *figures(free.measures), status]

    @property
    def notes(self) -> list[str]:
        """The solutions' notes, each once, with the objectives to which it applies."""
        whose: dict[str, list[str]] = {}
        for name, solution in self.solutions.items():
            for note in solution.notes:
                whose.setdefault(note, []).append(name)
        return [f"{', '.join(names)}: {note}" for note, names in whose.items()]

    def __str__(self) -> str:
        return columns(self.rows(), "<>>>>>>><")

    def to_dict(self) -> dict[str, Any]:
        free = self.unconstrained
        return {
            "solutions": [solution.to_dict() for solution in self.solutions.values()],
            "unconstrained": free
            and {
                "measures": free.measures.to_dict(),
                "pairs": free.matching.pairs,
                "blocking_pairs": free.blocking_pairs,
            },
        }

    def html(self) -> str:
        """One self-contained page for a committee."""
        from fairmatch.report.page import page

        return page(self)


def compare(
    market: Market,
    objectives: Iterable[AnyObjective] | None = None,
    *,
    method: str = "auto",
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    unconstrained: bool = False,
) -> Comparison:
    """Solve for each objective (all, by default), within one shared time limit.

    With ties, that limit is 60 s unless given, and the two extremes are deferred acceptance after
    a lottery. `unconstrained` adds the best Nash matching that need not be stable.
    """
    given = [objectives] if isinstance(objectives, str | Objective) else objectives
    chains = {chain_name(c): c for c in map(chain, CLASSIC if given is None else given)}
    if not chains:
        raise MarketError("give at least one objective")
    rules: dict[str, Any] = {"require": list(require), "forbid": list(forbid)}
    tasks = {name: Task.of(market, each, **rules) for name, each in chains.items()}
    clock = Clock(TIES_TIME_LIMIT if time_limit is None and market.has_ties else time_limit)
    lotteries = [name for name in chains if name in EXTREMES and market.has_ties]
    solutions = {
        name: solve(market, name, method="combinatorial", seed=seed, **rules) for name in lotteries
    }
    searched, found = [name for name in chains if name not in lotteries], list[Matching]()
    for done, name in enumerate(searched):
        log.debug("solving %s", name)
        # Without ties only the searches take any time, so each may use what the others left.
        share = clock.left / (
            len(searched) - done if market.has_ties else 1 + (name == "sex-equal")
        )
        start = min(found, key=tasks[name].loss, default=None) if market.has_ties else None
        solution = solutions[name] = solve(
            market,
            chains[name],
            method=method,
            time_limit=share,
            seed=seed,
            workers=workers,
            start=start,
            **rules,
        )
        found += filter(None, [solution.matching])
    for name in searched:
        if solutions[name].status is Status.FEASIBLE and method != "combinatorial":
            from fairmatch.ties import improved

            solutions[name] = improved(tasks[name], solutions[name], found)
    described = tuple(rule.describe(market) for rule in next(iter(tasks.values())).rules)
    free = _unconstrained(market) if unconstrained else None
    return Comparison(market, {name: solutions[name] for name in chains}, free, described)


def _unconstrained(market: Market) -> Unconstrained:
    from formulations import unconstrained_nash

    matching = unconstrained_nash(market)
    return Unconstrained(matching, measure(market, matching), len(blocking_pairs(market, matching)))

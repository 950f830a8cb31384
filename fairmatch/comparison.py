"""Every objective's matching, side by side."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fairmatch.report.comparison import comparison_page
from fairmatch.solver import limit_for, solve
from twosided import Market, MarketError, Matching, Measures, Solution, Status
from twosided.markets import NO_POSET, NamedPair
from twosided.matchings.allocation import data_frame
from twosided.matchings.measures import meaningful
from twosided.matchings.stability import LOOSER
from twosided.objectives.built_in import CLASSIC, AnyObjective, chain, chain_name
from twosided.runtime import counted
from twosided.runtime.display import columns, html_table, number
from twosided.solving import Clock, Task
from twosided.solving.groups import AnyRule
from twosided.solving.task import conditions
from twosided.solving.vacancies import with_vacancy_note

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
        shown = meaningful(MEASURES, self.market.one_sided)

        def figures(measures: Measures | None) -> list[str]:
            return [number(getattr(measures, name, None)) for name in shown]

        yield ["objective", *shown, "status"]
        for name, solution in self.solutions.items():
            first = name.partition(",")[0]
            cost = f", {first} {number(solution.value)}" * (first in ("cost", "own-nash"))
            cost += f", {solution.standing()}" * bool(solution.blocking_pairs)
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
        rows = list(self.rows())
        return columns(rows, f"<{'>' * (len(rows[0]) - 2)}<")

    def _repr_html_(self) -> str:
        return html_table(self.rows())

    def to_frame(self) -> Any:
        """A DataFrame with a row for each objective: its measures, status, value and bound."""
        rows = [
            {"objective": name}
            | {each: getattr(solution.measures, each, None) for each in MEASURES}
            | {"status": str(solution.status), "value": solution.value, "bound": solution.bound}
            for name, solution in self.solutions.items()
        ]
        if free := self.unconstrained:
            status = "not stable" if free.blocking_pairs else "stable"
            rows.append(
                {"objective": "unconstrained nash", **free.measures.to_dict(), "status": status}
            )
        return data_frame(rows).set_index("objective")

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

    def html(self, *, hide_ranks: bool = False) -> str:
        """One self-contained page for a committee."""
        free = self.unconstrained
        beside = None if free is None else (free.measures, free.blocking_pairs)
        notes = [*self.rules, *self.notes]
        return comparison_page(self.market, self.solutions, beside, notes, hide_ranks)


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
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
) -> Comparison:
    """Solve for each objective (the seven classic ones, by default), within one shared time limit.

    With ties, that limit is 60 s unless given. `unconstrained` adds the best Nash matching that
    need not be stable.
    """
    single = isinstance(objectives, str) or not isinstance(objectives, Iterable | None)
    given: Any = [objectives] if single else objectives
    chains = {chain_name(c): c for c in map(chain, CLASSIC if given is None else given)}
    if not chains:
        raise MarketError("give at least one objective")
    asked = conditions(market, require, forbid, rules, stability)
    tasks = {name: Task.of(market, each, **asked) for name, each in chains.items()}
    clock = Clock(limit_for(next(iter(tasks.values())), time_limit))
    textbook = not market.features & NO_POSET and stability not in LOOSER
    solutions, found = dict[str, Solution](), list[Matching]()
    options: dict[str, Any] = {"method": method, "seed": seed, "workers": workers, **asked}
    for done, name in enumerate(chains):
        log.debug("solving %s", name)
        # In a textbook market only the searches take any time, so each may use what is left.
        share = clock.left / (1 + (name == "sex-equal") if textbook else len(chains) - done)
        start = None if textbook else min(found, key=tasks[name].loss, default=None)
        solutions[name] = solve(market, chains[name], time_limit=share, start=start, **options)
        found += filter(None, [solutions[name].matching])
    for name in chains if method != "combinatorial" else ():
        solutions[name] = _improved(tasks[name], solutions[name], found)
    described = tuple(rule.describe(market) for rule in next(iter(tasks.values())).all_rules)
    free = _unconstrained(market) if unconstrained else None
    return Comparison(market, solutions, free, described)


def _improved(task: Task, solution: Solution, others: Sequence[Matching]) -> Solution:
    """An unproved solution, with the best of these stable matchings if that beats its own."""
    own = solution.matching
    if own is None or solution.status is Status.OPTIMAL:
        return solution
    best = min([own, *others], key=task.loss)
    if best is own:
        return solution
    note = "not proved: this is the best that was found for any of the objectives"
    bound = solution.bound if task.is_level(best, own) else None  # a bound holds for one size only
    better = task.answer(
        best,
        solution.method,
        proved=False,
        bound=bound,
        size_bound=solution.size_bound,
        notes=[note],
    )
    return with_vacancy_note(
        task.market, replace(better, seconds=solution.seconds, seed=solution.seed)
    )


def _unconstrained(market: Market) -> Unconstrained:
    from formulations import unconstrained_nash
    from twosided import blocking_pairs, measure

    matching = unconstrained_nash(market)
    return Unconstrained(matching, measure(market, matching), len(blocking_pairs(market, matching)))

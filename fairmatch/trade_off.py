"""`frontier`: what one objective gains for what another loses."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fairmatch.comparison import Comparison
from fairmatch.report.frontier import frontier_page
from fairmatch.solver import limit_for, solve
from twosided import Market, MarketError, Solution, Status
from twosided.markets import NamedPair
from twosided.matchings import ranked_pairs
from twosided.matchings.allocation import data_frame
from twosided.objectives.built_in import AnyObjective, Objective, Profile, chain
from twosided.runtime.display import columns, number
from twosided.solving import Clock, Task
from twosided.solving.groups import AnyRule
from twosided.solving.task import conditions

MARKED = "nash", "egalitarian", "sex-equal"
MARKS_SHARE = 0.2  # of the time limit
Point = tuple[float, float]


@dataclass(frozen=True)
class Frontier(Comparison):
    """`points` has the two values of each of the solutions, and `marks` those of the fair ones."""

    names: tuple[str, ...] = ()
    points: tuple[Point, ...] = ()
    marks: Mapping[str, Point] = field(default_factory=dict)
    complete: bool = True  # it is proved that none is missing
    remarks: tuple[str, ...] = ()

    def rows(self) -> Iterator[list[str]]:
        yield ["point", *self.names, "size", "status", "also"]
        for (name, solution), point in zip(self.solutions.items(), self.points, strict=True):
            also = ", ".join(mark for mark, own in self.marks.items() if own == point)
            size = number(len(solution.matching or ()))
            status = solution.status + ", NOT STABLE" * bool(solution.blocking_pairs)
            yield [name, *map(number, point), size, status, also]

    @property
    def notes(self) -> list[str]:
        return list(self.remarks)

    def __str__(self) -> str:
        return columns(self.rows(), "<>>><<")

    def to_frame(self) -> Any:
        """A DataFrame with a row for each point: its two values, and its status."""
        both = zip(self.solutions.values(), self.points, strict=True)
        rows = [dict(zip(self.names, p, strict=True)) | {"status": str(s.status)} for s, p in both]
        return data_frame(rows)

    def to_dict(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("points", "marks", "complete", "notes")}
        return {"objectives": self.names, **own, **super().to_dict()}

    def html(self, *, hide_ranks: bool = False) -> str:
        """One self-contained page, with the plot and the table."""
        notes = [*self.rules, *self.notes]
        return frontier_page(self.names, self.points, self.marks, list(self.rows()), notes)


def frontier(
    market: Market,
    first: AnyObjective = "left-optimal",
    second: AnyObjective = "right-optimal",
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Frontier:
    """One matching for each undominated pair of values, at the largest size, from the best for
    `first` to the best for `second`. CP-SAT proves each. The time limit is for the whole.
    """
    from formulations.backends.base import Settings
    from formulations.frontier import undominated

    asked = conditions(market, require, forbid, rules, stability)
    task = Task.of(market, [_single(first), _single(second)], **asked)
    task = replace(task, clock=Clock(limit_for(task, time_limit)))
    share = task.clock.left * MARKS_SHARE / len(MARKED)
    fair = {
        n: solve(market, n, time_limit=share, seed=seed, workers=workers, **asked) for n in MARKED
    }
    found = list(undominated(task, Settings(workers, seed)))
    complete = found[-1].status in (Status.OPTIMAL, Status.INFEASIBLE)
    remarks = found[-1].notes * (found[-1].status is not Status.OPTIMAL)
    remarks += ("the frontier is not proved whole: there may be more points",) * (not complete)
    losses = {at: task.loss(s.matching) for at, s in enumerate(found) if s.matching is not None}
    kept: list[int] = []  # logarithms may round equal products apart, and the last may be unproved
    for at in sorted(losses, key=losses.__getitem__):
        last = losses[kept[-1]] if kept else None
        kept += [at] * (
            last is None or (losses[at][:-2] == last[:-2] and losses[at][-1] < last[-1])
        )

    def point(solution: Solution) -> Point:
        matched = ranked_pairs(market, solution.matching or ())
        return task.objectives[0].value(market, matched), task.objectives[1].value(market, matched)

    return Frontier(
        market,
        {str(place): found[at] for place, at in enumerate(kept, 1)},
        rules=tuple(rule.describe(market) for rule in task.all_rules),
        names=tuple(NAMES.get(each.name, each.name) for each in task.objectives),
        points=tuple(point(found[at]) for at in kept),
        marks={name: point(each) for name, each in fair.items() if each.status is Status.OPTIMAL},
        complete=complete,
        remarks=remarks,
    )


NAMES = {"left-optimal": "left_cost", "right-optimal": "right_cost"}


def _single(objective: AnyObjective) -> Objective:
    costs = {name.replace("_", sign): own for own, name in NAMES.items() for sign in "_-"}
    own, *more = chain(costs.get(objective, objective) if isinstance(objective, str) else objective)
    if more or isinstance(own, Profile):
        raise MarketError("a frontier needs objectives with one value each: no chain, no profile")
    return own

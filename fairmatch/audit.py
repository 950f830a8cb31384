"""`verify`: audit a matching that was made elsewhere, or edited by hand."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from fairmatch.faults import WORDS, Load, fault_lines, faults, sift
from fairmatch.report.allocation import allocation_page
from fairmatch.solver import solve
from twosided import Market, Measures, Solution, Status, measure
from twosided.markets import NamedPair
from twosided.matchings import Allocation, ranked_pairs
from twosided.matchings.matching import AnyMatching, links
from twosided.matchings.measures import measures_line, squares
from twosided.matchings.stability import LOOSER, STRICTER, indifferent_blocks
from twosided.objectives.built_in import AnyObjective
from twosided.runtime import counted, inert, number
from twosided.solving import Task
from twosided.solving.groups import AnyRule
from twosided.solving.task import conditions


@dataclass(frozen=True)
class Audit:
    """Unknown names, unacceptable pairs and an agent's second partner count for nothing else."""

    blocking_pairs: list[NamedPair]
    over_capacity: list[Load]  # the right agent, its load, its capacity
    unacceptable: list[NamedPair]
    matched_twice: list[Hashable]
    broken_rules: list[str]
    measures: Measures
    value: float
    best: Solution  # the best stable matching that was found, to measure the distance from
    unknown: list[Hashable] = field(default_factory=list)
    under_minimum: list[Load] = field(default_factory=list)
    overfull_supervisors: list[Load] = field(default_factory=list)
    _highest: bool = field(default=False, repr=False)  # a higher value is better
    _subject: tuple[Market, Allocation] | None = field(default=None, repr=False, compare=False)

    _spread_alike: bool = field(default=True, repr=False)

    @property
    def stable(self) -> bool:
        return not any(getattr(self, kind) for kind in WORDS if kind != "broken_rules")

    @property
    def passes(self) -> bool:
        """Whether it keeps the rules, and is as stable as was asked."""
        excused = "blocking_pairs" * (self.best.stability in LOOSER)
        return not any(getattr(self, kind) for kind in WORDS if kind != excused)

    @property
    def gap(self) -> float | None:
        """How much better the best value is; None if they differ in size or in its spread."""
        best = self.best
        if best.measures is None or best.value is None or best.measures.size != self.measures.size:
            return None
        if not self._spread_alike:
            return None
        highest = self._highest or best.objective.startswith("nash")
        return best.value - self.value if highest else self.value - best.value

    def __str__(self) -> str:
        return "\n".join(map(inert, self._lines()))

    def _lines(self) -> Iterator[str]:
        yield "stable" if self.stable else "NOT STABLE"
        yield from fault_lines(vars(self))
        yield from self._subject[1].summary() if self._subject else ()
        yield measures_line(self.measures, bool(self._subject and self._subject[0].one_sided))
        yield self._distance()

    def _distance(self) -> str:
        best = self.best
        if best.measures is None:
            return f"no optimum to compare with: {best.status}"
        what = "the optimum" if best.status is Status.OPTIMAL else "the best found (not proved)"
        line = f"{best.objective} = {number(self.value)}; {what} is {number(best.value)}"
        if best.stability == "almost" and len(best.blocking_pairs) != len(self.blocking_pairs):
            fewest, here = (len(each.blocking_pairs) for each in (best, self))
            return f"{line}, with {counted(fewest, 'blocking pair')} against {here:,} here"
        if best.measures.size == self.measures.size and not self._spread_alike:
            return f"{line}, with the places spread differently, which counts first"
        if self.gap is None:
            return f"{line}, and places {best.measures.size:,} against {self.measures.size:,} here"
        if self.gap < 0 and not self.stable and best.stability not in LOOSER:
            return f"{line} among stable matchings"
        return f"{line}: a gap of {number(self.gap)}"

    def to_dict(self) -> dict[str, Any]:
        first = "blocking_pairs", "over_capacity", "unacceptable", "matched_twice", "broken_rules"
        return {
            "stable": self.stable,
            **{kind: getattr(self, kind) for kind in first},
            "measures": self.measures.to_dict(),
            "value": self.value,
            "gap": self.gap,
            "best": self.best.to_dict(),
            **{kind: getattr(self, kind) for kind in WORDS if kind not in first},
        }

    def html(self, *, hide_ranks: bool = False) -> str:
        """One self-contained page that shows the audited allocation, and what is wrong with it."""
        assert self._subject, "only `verify` makes an audit that can be shown"
        return allocation_page(
            *self._subject,
            self.best,
            verdict=[f"Against the best that was found: {self._distance()}."],
            faults=[] if self.passes else list(fault_lines(vars(self))),
            blocking=self.blocking_pairs * self.passes,
            hide_ranks=hide_ranks,
        )


def verify(
    market: Market,
    matching: AnyMatching,
    objective: AnyObjective = "nash",
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
    **options: Any,
) -> Audit:
    """Check any pairs, and measure their distance from the optimum. `options` go to `solve`."""
    asked = conditions(market, require, forbid, rules, stability)
    task = Task.of(market, objective, **asked)
    first, sifted = task.objectives[0], sift(market, matching)
    valid, allocation = sifted.valid, Allocation(market, sifted.valid)
    given = links(market, sifted.first)
    start = valid if task.allows(valid) else None
    broken = [rule.describe(market) for rule in task.broken(given)]
    for left, right in (
        indifferent_blocks(market, valid, stability) if stability in STRICTER else ()
    ):
        broken.append(f"{stability} stability: {left} and {right} would lose nothing by meeting")
    best = solve(market, objective, start=start, **asked, **options)
    spreads = {squares(ranked_pairs(market, each)) for each in (valid, best.matching or valid)}
    return Audit(
        **faults(market, sifted),
        broken_rules=broken,
        measures=measure(market, valid),
        value=first.value(market, allocation.matched),
        best=best,
        _spread_alike=len(spreads) == 1,
        _highest=first.highest,
        _subject=(market, allocation),
    )

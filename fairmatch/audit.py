"""`verify`: audit a matching that was made elsewhere, or edited by hand."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from fairmatch.faults import WORDS, Clash, Load, fault_lines, faults, sift
from fairmatch.report.allocation import allocation_page
from fairmatch.solver import solve
from twosided import Market, Measures, Solution, Status, measure
from twosided.markets import NamedPair
from twosided.matchings import Allocation, ranked_pairs
from twosided.matchings.matching import AnyMatching, links
from twosided.matchings.measures import measures_line, squares
from twosided.matchings.stability import Stability, indifferent_blocks
from twosided.objectives.built_in import AnyObjective
from twosided.rules import AnyRule
from twosided.rules.amendments import why_barred
from twosided.runtime import counted, inert, number
from twosided.solving import Conditions, Task


@dataclass(frozen=True)
class Audit:
    """What `verify` found in a matching.

    Unknown names, unacceptable pairs and an agent's surplus partners count for nothing else.

    Attributes:
        blocking_pairs: The pairs that would both rather be together.
        over_capacity: (right agent, load, capacity) for each that holds too many.
        unacceptable: The matched pairs that do not both list each other.
        matched_twice: The left agents that have more partners than places.
        broken_rules: The rules that do not hold, in words.
        measures: The measures of the pairs that count.
        value: Their value for the objective.
        best: The best stable matching that was found, from which `gap` is measured.
        unknown: The names that are not in the market.
        under_minimum: (right agent, load, minimum) for each that is open with too few.
        overfull_supervisors: (supervisor, load, capacity) for each that holds too many.
        clashes: (left agent, partner, partner) for each two partners that nobody may both hold.
        split_couples: (couple, places) for each couple whose places are no entry of its list.
    """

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
    clashes: list[Clash] = field(default_factory=list)
    split_couples: list[NamedPair] = field(default_factory=list)

    @property
    def _may_block(self) -> bool:
        return Stability(self.best.stability).allows_blocking

    @property
    def stable(self) -> bool:
        """Whether it is a valid matching that no pair blocks. The rules play no part."""
        return not any(getattr(self, kind) for kind in WORDS if kind != "broken_rules")

    @property
    def passes(self) -> bool:
        """Whether it keeps the rules, and is as stable as was asked."""
        excused = "blocking_pairs" if self._may_block else None
        return not any(getattr(self, kind) for kind in WORDS if kind != excused)

    @property
    def gap(self) -> float | None:
        """How much better the best value is; None if they differ in size or in its spread."""
        best = self.best
        if best.measures is None or best.value is None or best.measures.size != self.measures.size:
            return None
        if not self._spread_alike:
            return None
        return best.value - self.value if self._highest else self.value - best.value

    def __str__(self) -> str:
        return "\n".join(map(inert, self._lines()))

    def _lines(self) -> Iterator[str]:
        yield "stable" if self.stable else "NOT STABLE"
        yield from fault_lines(vars(self))
        one_sided = False
        if self._subject is not None:
            market, allocation = self._subject
            one_sided = market.one_sided
            yield from allocation.summary()
        yield measures_line(self.measures, one_sided)
        yield self._distance()

    def _distance(self) -> str:
        """Say how the matching compares with the best that was found."""
        best = self.best
        if best.measures is None:
            return f"no optimum to compare with: {best.status}"
        what = "the optimum" if best.status is Status.OPTIMAL else "the best found (not proved)"
        line = f"{best.objective} = {number(self.value)}; {what} is {number(best.value)}"
        fewest, here = len(best.blocking_pairs), len(self.blocking_pairs)
        if best.stability == Stability.ALMOST and fewest != here:
            return f"{line}, with {counted(fewest, 'blocking pair')} against {here:,} here"
        if best.measures.size == self.measures.size and not self._spread_alike:
            return f"{line}, with the places spread differently, which counts first"
        if self.gap is None:
            return f"{line}, and places {best.measures.size:,} against {self.measures.size:,} here"
        if self.gap < 0 and not self.stable and not self._may_block:
            return f"{line} among stable matchings"
        return f"{line}: a gap of {number(self.gap)}"

    def to_dict(self) -> dict[str, Any]:
        """Return the audit as plain data, which is what the command line prints as JSON."""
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
            blocking=self.blocking_pairs if self.passes else [],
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
    """Check a matching that was made elsewhere, and measure its distance from the optimum.

    Args:
        market: The market.
        matching: Any pairs. They may name strangers, or break every limit.
        objective: What the optimum is for.
        require: Pairs that the matching should contain.
        forbid: Pairs that it should not contain.
        rules: The rules about groups that it should keep.
        stability: The kind of stability that it should have.
        **options: Further arguments of `solve`, such as `time_limit`.

    Raises:
        MarketError: An argument is wrong. Faults of the matching are reported, and not raised.

    >>> market = Market.from_lists({"Ann": ["X"], "Bo": ["X"]}, {"X": ["Ann", "Bo"]})
    >>> verify(market, {"Bo": "X"}).blocking_pairs
    [('Ann', 'X')]
    """
    conditions = Conditions.of(require, forbid, rules, stability)
    task = Task.of(market, objective, conditions)
    market = task.market
    sifted = sift(market, matching)
    valid = sifted.valid
    broken = [str(rule) for rule in task.broken_rules(links(market, sifted.first))]
    for left, right in sifted.unacceptable:
        if line := why_barred(market, left, right):
            broken.append(f"{line}: {left} is not eligible for {right}")
    if task.stability.is_stricter:
        for left, right in indifferent_blocks(market, valid, task.stability):
            broken.append(
                f"{stability} stability: {left} and {right} would lose nothing by meeting"
            )
    start = valid if task.allows(valid) else None
    best = solve(market, objective, start=start, **conditions.as_keywords(), **options)
    spreads = {squares(ranked_pairs(market, each)) for each in (valid, best.matching or valid)}
    allocation = Allocation(market, valid)
    return Audit(
        **faults(market, sifted),
        broken_rules=broken,
        measures=measure(market, valid),
        value=task.objectives[0].value(market, allocation.matched),
        best=best,
        _spread_alike=len(spreads) == 1,
        _highest=task.objectives[0].highest,
        _subject=(market, allocation),
    )

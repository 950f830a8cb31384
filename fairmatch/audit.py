"""`verify`: audit a matching that was made elsewhere, or edited by hand."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from fairmatch.solver import solve
from twosided import Market, Matching, Measures, Solution, Status, blocking_pairs, measure
from twosided.display import inert, number
from twosided.errors import counted
from twosided.market import NamedPair, locate
from twosided.matching import AnyMatching, ranked_pairs, unacceptable_pairs
from twosided.objectives import AnyObjective
from twosided.task import Task

SHOWN = 20  # faults of one kind that the text lists


@dataclass(frozen=True)
class Audit:
    """Pairs that are not acceptable, and an agent's second partner, count for nothing else."""

    blocking_pairs: list[NamedPair]
    over_capacity: list[tuple[Hashable, int, int]]  # the right agent, its load, its capacity
    unacceptable: list[NamedPair]
    matched_twice: list[Hashable]
    broken_rules: list[str]
    measures: Measures
    value: float
    best: Solution  # the best stable matching that was found, to measure the distance from

    @property
    def stable(self) -> bool:
        return not (
            self.blocking_pairs or self.over_capacity or self.unacceptable or self.matched_twice
        )

    @property
    def gap(self) -> float | None:
        """How much better the best value is; None if the two differ in size."""
        best = self.best
        if best.measures is None or best.value is None or best.measures.size != self.measures.size:
            return None
        return (
            best.value - self.value
            if best.objective.startswith("nash")
            else self.value - best.value
        )

    def __str__(self) -> str:
        return "\n".join(map(inert, self._lines()))

    def _lines(self) -> Iterator[str]:
        yield "stable" if self.stable else "NOT STABLE"
        faults = {
            "blocking pair": [
                f"{a} and {b} would both rather be together" for a, b in self.blocking_pairs
            ],
            "exceeded capacity": [
                f"{name} holds {load}, capacity {seats}" for name, load, seats in self.over_capacity
            ],
            "unacceptable pair": [
                f"{a} and {b} do not both list each other" for a, b in self.unacceptable
            ],
            "double booking": [f"{name} has more than one partner" for name in self.matched_twice],
            "broken rule": self.broken_rules,
        }
        for kind, lines in faults.items():
            if lines:
                yield counted(len(lines), kind, kind.replace("city", "citie") + "s") + ":"
                yield from (f"  {line}" for line in lines[:SHOWN])
                yield from [f"  and {len(lines) - SHOWN:,} more"] * (len(lines) > SHOWN)
        yield str(self.measures)
        best = self.best
        if best.measures is None:
            yield f"no optimum to compare with: {best.status}"
            return
        what = "the optimum" if best.status is Status.OPTIMAL else "the best found (not proved)"
        line = f"{best.objective} = {number(self.value)}; {what} is {number(best.value)}"
        if self.gap is None:
            yield f"{line}, and places {best.measures.size:,} against {self.measures.size:,} here"
        else:
            yield f"{line}: a gap of {number(self.gap)}"

    def to_dict(self) -> dict[str, Any]:
        faults = "blocking_pairs", "over_capacity", "unacceptable", "matched_twice", "broken_rules"
        return {
            "stable": self.stable,
            **{name: getattr(self, name) for name in faults},
            "measures": self.measures.to_dict(),
            "value": self.value,
            "gap": self.gap,
            "best": self.best.to_dict(),
        }


def verify(
    market: Market,
    matching: AnyMatching,
    objective: AnyObjective = "nash",
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    **options: Any,
) -> Audit:
    """Check any pairs, and measure their distance from the optimum. `options` go to `solve`."""
    rules: dict[str, Any] = {"require": list(require), "forbid": list(forbid)}
    task = Task.of(market, objective, **rules)
    given = matching.pairs if isinstance(matching, Matching) else list(matching)
    located = dict.fromkeys(locate(market, pair) for pair in given)
    pairs = [(market.left.names[left], market.right.names[right]) for left, right in located]
    first = Matching.from_pairs(market, dict(reversed(pairs)).items())
    unacceptable = unacceptable_pairs(market, first)
    valid = Matching.from_pairs(market, set(first.pairs) - set(unacceptable))
    seats = dict(zip(market.right.names, market.capacities.tolist(), strict=True))
    loads, partners = Counter(right for _, right in pairs), Counter(left for left, _ in pairs)
    return Audit(
        blocking_pairs=blocking_pairs(market, valid),
        over_capacity=[
            (name, load, seats[name]) for name, load in loads.items() if load > seats[name]
        ],
        unacceptable=unacceptable,
        matched_twice=[name for name, count in partners.items() if count > 1],
        broken_rules=[
            r.describe(market) for r in task.rules if ((r.left, r.right) in located) != r.required
        ],
        measures=measure(market, valid),
        value=task.objectives[0].value(market, ranked_pairs(market, valid)),
        best=solve(
            market, objective, start=valid if task.allows(valid) else None, **rules, **options
        ),
    )

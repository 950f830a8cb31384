"""Stability and the measures, straight from their definitions, in plain Python.

Nothing here is shared with a solver, or with the compiled check in `twosided`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any

from twosided import Apart, Market, PairCosts, Together, Utilities
from twosided.markets import NamedPair
from twosided.objectives.built_in import Objective
from twosided.solving.groups import AnyRule

Assignment = dict[Hashable, Hashable]  # each matched left agent's partner
Holders = dict[Hashable, list[Hashable]]
Exact = int | Fraction
Score = Exact | tuple[int, ...]


def _counts(ranks: list[int]) -> list[int]:
    counts = Counter(ranks)
    return [counts[rank] for rank in range(max(ranks, default=0) + 1)]


def _most_first(ranks: list[int]) -> tuple[int, ...]:
    return tuple(-count for count in _counts(ranks))


def _fewest_last(ranks: list[int]) -> tuple[int, ...]:
    """The ranks from the worst down: the first difference decides."""
    return tuple(sorted(ranks, reverse=True)) or (0,)


# From the ranks that each side gives its partners. Lower is better.
SCORES: dict[str, Callable[[list[int], list[int]], Score]] = {
    "egalitarian": lambda left, right: sum(left) + sum(right),
    "regret": lambda left, right: max([0, *left, *right]),
    "sex-equal": lambda left, right: abs(sum(left) - sum(right)),
    "balanced": lambda left, right: max(sum(left), sum(right)),
    "left-optimal": lambda left, right: sum(left),
    "regret-equal": lambda left, right: abs(max([0, *left]) - max([0, *right])),
    "regret-sum": lambda left, right: max([0, *left]) + max([0, *right]),
    "rank-maximal": lambda left, right: _most_first(left + right),
    "left-rank-maximal": lambda left, right: _most_first(left),
    "generous": lambda left, right: _fewest_last(left + right),
    "left-generous": lambda left, right: _fewest_last(left),
}
PRODUCTS = ("nash", "own-nash")
HIGHEST = (*PRODUCTS, "rank-maximal", "left-rank-maximal", "unmoved")  # a higher value is better


class Definitions:
    """`left[a][b]` is the rank that left agent a gives b, and `right[b][a]` the other way."""

    def __init__(self, market: Market) -> None:
        left, right, self.capacity = market.to_lists()
        self.market, self.supervisors = market, market.supervisors
        self.minimum = dict(zip(right, market.minimums.tolist(), strict=True))
        self.owner = {each: name for name, s in self.supervisors.items() for each in s["projects"]}
        self.staff = {
            name: _ranks(s["list"]) for name, s in self.supervisors.items() if "list" in s
        }
        self.left = {name: _ranks(row) for name, row in left.items()}
        self.right = {name: _ranks(row) for name, row in right.items()}
        for project, owner in self.owner.items():
            if owner in self.staff:  # it ranks its own applicants in its supervisor's order
                ties = groupby(self.staff[owner], self.staff[owner].__getitem__)
                row = [[each for each in tie if project in self.left[each]] for _, tie in ties]
                self.right[project] = _ranks(row)

    def acceptable(self, left: Hashable) -> list[Hashable]:
        return [right for right in self.left[left] if left in self.right[right]]

    def fault(self, pairs: Iterable[NamedPair], stability: str = "weak") -> str | None:
        """Why these pairs are not a matching with this stability, or None if they are one."""
        partner: Assignment = {}
        held: Holders = defaultdict(list)
        supervised: Holders = defaultdict(list)
        for left, right in pairs:
            if right not in self.left.get(left, ()) or left not in self.right[right]:
                return f"{left!r} and {right!r} are matched but do not both list each other"
            if left in partner:
                return f"{left!r} is matched twice"
            partner[left] = right
            held[right].append(left)
            if right in self.owner:
                supervised[self.owner[right]].append(left)
        for right, holders in held.items():
            if len(holders) > self.capacity[right]:
                return f"{right!r} is over its capacity"
            if len(holders) < self.minimum[right]:
                return f"{right!r} is below its minimum"
        for name, holders in supervised.items():
            if len(holders) > self.supervisors[name]["capacity"]:
                return f"supervisor {name!r} is over its capacity"
        if stability in ("almost", "none"):
            return None
        found = (
            self.blocking(partner) if stability == "weak" else self._unharmed(partner, stability)
        )
        return next((f"{left!r} and {right!r} block" for left, right in found), None)

    def blocking(self, partner: Assignment) -> Iterator[NamedPair]:
        """The pairs that block weakly."""
        held: Holders = defaultdict(list)
        supervised: Holders = defaultdict(list)
        for left, right in partner.items():
            held[right].append(left)
            supervised[self.owner.get(right, self)].append(left)
        tempted = self.tempted(partner, held)
        return (pair for pair in tempted if self._blocks(*pair, partner, held, supervised))

    def _unharmed(self, partner: Assignment, stability: str) -> Iterator[NamedPair]:
        """The unmatched pairs in which neither would lose; for "strong", one must also gain."""
        for left, ranks in self.left.items():
            for right in self.acceptable(left):
                held = [self.right[right][a] for a, b in partner.items() if b == right]
                worst = math.inf if len(held) < self.capacity[right] else max(held, default=-1)
                has = ranks[partner[left]] if left in partner else math.inf
                gains = has - ranks[right], worst - self.right[right][left]
                gained = stability == "super" or max(gains) > 0
                if partner.get(left, self) != right and min(gains) >= 0 and gained:
                    yield left, right

    def keeps(self, rule: AnyRule, partner: Assignment) -> bool:
        places = [partner.get(name, self) for name in rule.group]  # `self` stands for nowhere
        if isinstance(rule, Together):
            return len(set(places)) == 1
        if isinstance(rule, Apart):
            return all(places.count(right) < 2 for right in self.right)
        one = isinstance(rule.right, Hashable) and rule.right in self.right
        for right in self.right if rule.right is None else [rule.right] if one else rule.right:
            closed = self.minimum[right] >= 2 and right not in partner.values()
            if rule.at_least is not None and places.count(right) < rule.at_least and not closed:
                return False
            if rule.at_most is not None and places.count(right) > rule.at_most:
                return False
        return True

    def tempted(self, partner: Assignment, held: Holders) -> Iterator[NamedPair]:
        """The pairs whose left agent would rather be in them."""
        return ((left, right) for left in self.left for right in self.better(left, partner))

    def _blocks(
        self,
        left: Hashable,
        right: Hashable,
        partner: Assignment,
        held: Holders,
        supervised: Holders,
    ) -> bool:
        """Given that `left` would rather be with `right`."""
        if self.minimum[right] >= 2 and not held[right]:
            return False
        if any(self.right[right][left] < self.right[right][other] for other in held[right]):
            return True
        if len(held[right]) >= self.capacity[right]:
            return False
        if left in partner:
            own = partner[left]
            if self.minimum[own] >= 2 and len(held[own]) - 1 < self.minimum[own]:
                return False
        if right not in self.owner:
            return True
        name = self.owner[right]
        if len(supervised[name]) < self.supervisors[name]["capacity"]:
            return True
        return name in self.staff and any(
            other == left or self.staff[name][left] < self.staff[name][other]
            for other in supervised[name]
        )

    def better(self, left: Hashable, partner: Assignment) -> list[Hashable]:
        """The acceptable agents that `left` strictly prefers to what it has."""
        ranks = self.left[left]
        bar = ranks[partner[left]] if left in partner else math.inf
        return [right for right, rank in ranks.items() if rank < bar and left in self.right[right]]

    def score(self, objective: Objective, partner: Assignment) -> Score:
        """Exact, and lower is better."""
        if isinstance(objective, PairCosts):
            costs = (objective.given.get(pair, objective.default) for pair in partner.items())
            return sum((Fraction(f"{cost:.15g}") for cost in costs), Fraction(0))
        if objective.name in PRODUCTS:
            return -math.prod(self._utilities(objective, partner))
        if objective.name == "right-optimal":  # a supervisor with a list speaks for its projects
            return sum(
                self.staff.get(self.owner.get(b, self), self.right[b])[a]
                for a, b in partner.items()
            )
        left = [self.left[a][b] for a, b in partner.items()]
        return SCORES[objective.name](left, [self.right[b][a] for a, b in partner.items()])

    def _utilities(self, objective: Objective, partner: Assignment) -> list[Exact]:
        if isinstance(objective, Utilities):
            tables = objective.by_name(self.market)
            given = (
                table.get(pair, objective.default)
                for table in tables
                if table is not None
                for pair in partner.items()
            )
            return [Fraction(repr(float(utility or 0))) for utility in given]
        left = [len(self.right) - self.left[a][b] for a, b in partner.items()]
        return [*left, *(len(self.left) - self.right[b][a] for a, b in partner.items())]

    def value(self, objective: Objective, partner: Assignment) -> float:
        """The objective's measure, as a solution should report it."""
        if objective.name in PRODUCTS:
            logarithms = list(map(math.log, self._utilities(objective, partner)))
            return math.exp(math.fsum(logarithms) / len(logarithms)) if partner else 0.0
        score = self.score(objective, partner)
        if isinstance(score, tuple):
            return abs(score[0])
        score = -score if objective.name in HIGHEST else score
        return int(score) if score.denominator == 1 else float(score)

    def loss(
        self, objectives: Iterable[Objective], partner: Assignment, stability: str = "weak"
    ) -> tuple[Any, ...]:
        """Lower is better: the size counts first, then each objective in turn. For "almost", one
        blocking pair outweighs any size.
        """
        blocked = len(list(self.blocking(partner))) if stability == "almost" else 0
        first = blocked * (len(self.left) + 1) - len(partner)
        return first, *(self.score(objective, partner) for objective in objectives)


def _ranks(row: list[Any]) -> Mapping[Hashable, int]:
    """An entry's rank is the number of entries that are strictly preferred to it."""
    ranks: dict[Hashable, int] = {}
    for item in row:
        ranks.update(dict.fromkeys(item if isinstance(item, list) else [item], len(ranks)))
    return ranks

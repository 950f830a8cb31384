"""A user's script for a `Model`, as a value: its source, and what it means."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import product
from typing import Any, NamedTuple

from crosscheck.definitions import HIGHEST, Assignment, Definitions
from crosscheck.evidence import market_source
from crosscheck.models.expressions import Formula, Point, UserVariable
from twosided import Market
from twosided.objectives.built_in import Objective

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
IMPORTS = (
    "import math",
    "from decimal import Decimal",
    "from fractions import Fraction",
    "import numpy as np",
    "import formulations",
    "from twosided import Market",
)


class UserConstraint(NamedTuple):
    """A comparison of two formulas. With a condition, it counts only where that is 1."""

    left: Formula
    relation: str
    right: Formula
    condition: Formula | None = None

    @property
    def source(self) -> str:
        comparison = f"{self.left.source} {self.relation} {self.right.source}"
        if self.condition is None:
            return f"model.add({comparison})"
        return f"model.implies({self.condition.source}, {comparison})"

    def holds(self, point: Point) -> bool:
        if self.condition is not None and self.condition.value(point) == 0:
            return True
        return bool(RELATIONS[self.relation](self.left.value(point), self.right.value(point)))


class Interlude(Enum):
    """What a script does halfway through its constraints. None of these may change the answer."""

    NOTHING = auto()
    SOLVE = auto()
    GO_ON_WITH_A_COPY = auto()
    SPOIL_A_COPY = auto()


INTERLUDES = {
    Interlude.NOTHING: [],
    Interlude.SOLVE: ["model.solve(workers=1, time_limit=time_limit)"],
    Interlude.GO_ON_WITH_A_COPY: [
        "original, model = model, model.copy()",
        "original.add(original.size <= -1)",
    ],
    Interlude.SPOIL_A_COPY: ["spare = model.copy()", "spare.add(spare.size <= -1)"],
}


@dataclass(frozen=True)
class ModelScript:
    """What a user adds to a model before solving it.

    Attributes:
        encoding: As for `formulations.build`.
        variables: The user's variables.
        constraints: The user's constraints.
        chain: Named objectives and expressions, in order of priority.
        maximizes: The expressions of the chain are maximised.
        size_first: As for `Model.minimize`.
        interlude: What happens between the first half of the constraints and the second.
    """

    encoding: str
    variables: tuple[UserVariable, ...]
    constraints: tuple[UserConstraint, ...]
    chain: tuple[Objective | Formula, ...]
    maximizes: bool
    size_first: bool
    interlude: Interlude

    @property
    def link_names(self) -> list[str]:
        """The name of each link of the chain. An expression has that of its Python variable."""
        return [
            link.name if isinstance(link, Objective) else f"goal_{at}"
            for at, link in enumerate(self.chain)
        ]

    @property
    def goals(self) -> dict[str, Formula]:
        """The expressions of the chain, by the names of their Python variables."""
        links = zip(self.link_names, self.chain, strict=True)
        return {name: link for name, link in links if isinstance(link, Formula)}

    @property
    def seeks_highest(self) -> bool:
        """Whether a higher value of the chain's first link is better."""
        link = self.chain[0]
        return self.maximizes if isinstance(link, Formula) else link.name in HIGHEST

    def source(self, market: Market, solver: str, time_limit: float | None) -> list[str]:
        """Write the lines that build `model`, and solve it as `solution`."""
        unlimited = time_limit is None or math.isinf(time_limit)
        half = len(self.constraints) // 2
        links = [name if name in self.goals else repr(name) for name in self.link_names]
        method = "maximize" if self.maximizes else "minimize"
        option = "" if self.size_first else ", size_first=False"
        return [
            *IMPORTS,
            *market_source(market),
            f"time_limit = {None if unlimited else float(time_limit or 0)}",
            f"model = formulations.build(market, solver={solver!r}, encoding={self.encoding!r})",
            *(variable.source for variable in self.variables),
            *(constraint.source for constraint in self.constraints[:half]),
            *(f"{name} = {goal.source}" for name, goal in self.goals.items()),
            f"model.{method}([{', '.join(links)}]{option})",
            *INTERLUDES[self.interlude],
            *(constraint.source for constraint in self.constraints[half:]),
            "solution = model.solve(workers=1, time_limit=time_limit)",
        ]

    def loss(self, market: Definitions, point: Point) -> tuple[Any, ...]:
        """Return a key that orders points, best first: the size if it counts, then each link."""
        sign = -1 if self.maximizes else 1
        scores = (
            sign * link.value(point)
            if isinstance(link, Formula)
            else market.score(link, point.pairs)
            for link in self.chain
        )
        return -len(point.pairs) if self.size_first else 0, *scores

    def first_value(self, market: Definitions, point: Point) -> float:
        """Return the value of the chain's first link, which a solution should report."""
        link = self.chain[0]
        if isinstance(link, Formula):
            return float(link.value(point))
        return market.value(link, point.pairs)

    def optima(self, market: Definitions, stable: Sequence[Assignment]) -> list[Point]:
        """Find all the best points that meet the constraints, by trying every point."""
        allowed = [
            point
            for point in all_points(stable, self.variables)
            if all(constraint.holds(point) for constraint in self.constraints)
        ]
        losses = [self.loss(market, point) for point in allowed]
        least = min(losses, default=None)
        return [point for point, loss in zip(allowed, losses, strict=True) if loss == least]

    def simpler(self) -> Iterator["ModelScript"]:
        """Yield the script without its interlude, a constraint, a condition or its last link."""
        if self.interlude is not Interlude.NOTHING:
            yield replace(self, interlude=Interlude.NOTHING)
        for at, constraint in enumerate(self.constraints):
            before, after = self.constraints[:at], self.constraints[at + 1 :]
            yield replace(self, constraints=(*before, *after))
            if constraint.condition is not None:
                always = constraint._replace(condition=None)
                yield replace(self, constraints=(*before, always, *after))
        if len(self.chain) > 1:
            yield replace(self, chain=self.chain[:-1])


def all_points(stable: Sequence[Assignment], variables: Sequence[UserVariable]) -> list[Point]:
    """List every stable matching with every choice of values for the variables."""
    names = [variable.name for variable in variables]
    ranges = [range(variable.low, variable.high + 1) for variable in variables]
    choices = [dict(zip(names, values, strict=True)) for values in product(*ranges)]
    return [Point(pairs, choice) for pairs in stable for choice in choices]

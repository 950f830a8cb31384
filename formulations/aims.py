"""What a model optimises: the goals that come first, and then a chain of objectives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from formulations.backends.base import Backend, Expression, Terms
from formulations.encodings.base import Encoding
from formulations.encodings.measures import sums_of
from formulations.goals.plan import Blocking, Growth, goals_of, leading_goals, trailing_goals
from formulations.links import GoalLink, Link, OwnLink, TolerantLink, own_link
from formulations.stages import Stages
from twosided import MarketError
from twosided.markets import UNEVEN
from twosided.objectives.built_in import Objective, Product, chain
from twosided.solving import Task

Part = Objective | OwnLink


class Aim:
    """A chain of objectives and of the user's expressions, on one model.

    Attributes:
        task: The model's task, with those parts of the chain that are objectives.
        stages: The goals that come before the chain, and then those of its objectives.
        leading: How many goals come before the chain.
        trailing: The stages of the goals that come after it.
        is_plain: It is what `formulations.solve` could be asked, so that a ledger can judge it.
    """

    def __init__(
        self, task: Task, encoding: Encoding, parts: Sequence[Part], size_first: bool = True
    ) -> None:
        self.parts = parts
        objectives = tuple(part for part in parts if isinstance(part, Objective))
        self.task = replace(task, objectives=objectives or task.objectives)
        size_is_free = not size_first and bool(task.features & UNEVEN)
        self.is_plain = len(objectives) == len(parts) and not size_is_free
        if any(isinstance(part, TolerantLink) for part in parts[:-1]):
            raise MarketError(
                "only the last expression of a chain may have variables that are continuous or "
                "unbounded, or coefficients with more than 12 digits"
            )
        goals = leading_goals(task)
        trailing = trailing_goals(task)
        if size_is_free:
            _refuse_nash_of_any_size(encoding, parts)
            trailing += [goal for goal in goals if isinstance(goal, Growth)]
            goals = [goal for goal in goals if isinstance(goal, Blocking)]
        if isinstance(parts[-1], TolerantLink):  # its value cannot be held exactly
            trailing = []
        self.leading = len(goals)
        self._goals_of_parts: list[range] = []
        for part in parts:
            first = len(goals)
            if isinstance(part, Objective):
                goals += goals_of(part, task.market, encoding.pairs)
            self._goals_of_parts.append(range(first, len(goals)))
        self.trailing = range(len(goals), len(goals) + len(trailing))
        self.stages = Stages(encoding, goals + trailing)

    @property
    def name(self) -> str:
        """The chain's name, in which an expression is "own"."""
        return ",".join(part.name if isinstance(part, Objective) else "own" for part in self.parts)

    @property
    def own_first(self) -> OwnLink | None:
        """The user's expression, if the chain begins with one."""
        return self.parts[0] if isinstance(self.parts[0], OwnLink) else None

    def first_expression(self) -> Expression:
        """Return the objective that the model holds between solves."""
        if self.own_first is not None:
            return self.own_first.expression
        return self.stages.descent(0).goal.expression

    def links(self) -> list[Link]:
        """Return all that is minimised, in order."""
        links: list[Link] = [GoalLink(self.stages, stage) for stage in range(self.leading)]
        for part, stages in zip(self.parts, self._goals_of_parts, strict=True):
            if isinstance(part, OwnLink):
                links.append(part)
            links += [GoalLink(self.stages, stage) for stage in stages]
        return links + [GoalLink(self.stages, stage) for stage in self.trailing]


def parts_of(backend: Backend, given: Sequence[Any], sign: int) -> list[Part]:
    """Read a chain of names, objectives and expressions. `sign` is -1 to maximise expressions."""
    parts: list[Part] = []
    for item in given:
        if isinstance(item, str | Objective):
            parts += chain(item)
            continue
        terms = backend.own_terms(item)
        if not all(map(math.isfinite, [*terms.weights, terms.constant])):
            raise MarketError(f"expected a linear expression with finite numbers, not {item!r}")
        parts.append(own_link(backend, terms, sign))
    if not parts:
        raise MarketError("give at least one objective")
    return parts


def _refuse_nash_of_any_size(encoding: Encoding, parts: Sequence[Part]) -> None:
    """Refuse a product before the size is fixed: a sum of logarithms ranks one size only."""
    (size,) = sums_of(encoding, "size")
    for part in parts:
        if isinstance(part, Product):
            raise MarketError(
                f"{part.name} compares matchings of one size: leave size_first on, or put "
                "model.size before it in the chain"
            )
        if isinstance(part, OwnLink) and _is_multiple(encoding.backend, part.terms, size):
            return


def _is_multiple(backend: Backend, terms: Terms, plain_sum: Terms) -> bool:
    """Say whether the terms give one weight to all the variables of a sum, and have no others."""
    keys, wanted = (set(map(backend.key, each.variables)) for each in (terms, plain_sum))
    return keys == wanted and len(set(terms.weights)) <= 1

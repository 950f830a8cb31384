"""Goals, which are whole numbers to minimise, and the candidates that they score."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from twosided.markets import Market, Pairs
from twosided.matchings import Matching
from twosided.objectives.built_in import Objective
from twosided.solving.status import GoalStanding


@dataclass(eq=False)
class ScoredMatching:
    """A matching, with the values of a user's variables if it comes from a `Model`."""

    matching: Matching
    matched: Pairs
    values: Mapping[int, int | Fraction]  # by the variable's key
    # What each goal makes of it, worked out when that is first needed.
    costs: dict["Goal", int] = field(default_factory=dict)
    losses: dict["Goal", int | Fraction] = field(default_factory=dict)

    def cost(self, goal: "Goal") -> int:
        """Return its cost at one goal."""
        if goal not in self.costs:
            self.costs[goal] = goal.cost_of(self)
        return self.costs[goal]

    def loss(self, goal: "Goal", market: Market) -> int | Fraction:
        """Return the number by which one goal ranks it among candidates."""
        if goal not in self.losses:
            self.losses[goal] = goal.exact_loss(market, self)
        return self.losses[goal]


@dataclass(frozen=True, eq=False)
class Goal(ABC):
    """A whole number to minimise. A task is a list of goals, which are solved in turn."""

    objective: Objective | None  # None for the size
    tolerance = 0.0  # the share by which a proved value may miss the best
    cost_is_value = True  # the cost alone gives the value that users see

    @property
    def name(self) -> str:
        """What notes call the goal."""
        return "size" if self.objective is None else self.objective.name

    @property
    def meaning(self) -> str:
        """What a model file's comment calls the cost, if the goal comes before the objectives."""
        return f"-{self.name}"

    @property
    def tolerance_note(self) -> str:
        """What `optimal` means for a goal that has a tolerance."""
        return f"{self.name} is optimal to a relative tolerance of {self.tolerance:g}"

    @property
    def is_additive(self) -> bool:
        """Whether a gain on some of the pairs is known to be a gain on the whole matching."""
        return False

    @property
    def is_absolute_difference(self) -> bool:
        """Whether it is the absolute difference of two sums."""
        return self.objective is not None and self.objective.is_absolute_difference

    @abstractmethod
    def cost(self, matched: Pairs) -> int:
        """Return the number to minimise, for these matched pairs."""

    def cost_of(self, candidate: ScoredMatching) -> int:
        """Return the number to minimise, for a candidate."""
        return self.cost(candidate.matched)

    def exact_loss(self, market: Market, candidate: ScoredMatching) -> int | Fraction:
        """Return what ranks candidates. It is the cost, unless that is rounded."""
        return candidate.cost(self)

    @abstractmethod
    def span(self, market: Market, pairs: Pairs) -> tuple[int, int]:
        """Return a lower and an upper limit on the cost of any matching of these pairs."""

    def evident_bound(self, market: Market, pairs: Pairs, matched: Pairs) -> int | None:
        """Bound the cost from below with no search, if that can be done.

        The bound holds for the matchings that equal `matched` at the earlier goals.
        """
        return self.span(market, pairs)[0]

    def leeway(self, matched: Pairs) -> int:
        """Return by how much an equally good matching may cost more than these pairs."""
        return 0

    def standing(
        self, market: Market, candidate: ScoredMatching, lower_bound: int | None
    ) -> GoalStanding:
        """Set a candidate's cost beside a lower bound, with the tolerances of this goal."""
        return GoalStanding(self.name, candidate.cost(self), lower_bound)

    def value(self, market: Market, candidate: ScoredMatching) -> float:
        """Return a candidate's cost in the units that users see."""
        return self._in_units(candidate.cost(self))

    def bound(self, market: Market, candidate: ScoredMatching, lower_bound: int) -> float:
        """Return a lower bound on the cost in the units that users see."""
        return self._in_units(lower_bound)

    def _in_units(self, cost: int) -> float:
        return -cost if self.objective is None else self.objective.in_units(cost)

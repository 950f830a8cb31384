"""The steps of the portfolio, a class for each. The policy picks them, and the runner runs them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice
from typing import ClassVar

from combinatorial.ties.start import is_drawn_by_moves, lottery
from fairmatch_engine.portfolio import flows, starts
from fairmatch_engine.portfolio.mending import mended
from fairmatch_engine.portfolio.state import State
from formulations.backends.base import Settings
from twosided import Matching, blocking_pairs
from twosided.markets.market import with_capacities
from twosided.solving import Clock, End

HEAD_START = 2.0  # seconds that a solver runs before its companion starts
# Seconds that a solver may go on once its companion has the answer. The solver's answer repeats.
GRACE = 2.0
IDLE_WAIT = 0.002  # seconds between two looks at a solver that works alone


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    """One piece of work on one goal."""

    title: ClassVar[str]
    needs_a_matching: ClassVar[bool] = False

    stage: int = 0  # of the goal
    share: float = 1  # of the time that is left when it starts
    reason: str = ""

    def name(self, state: State) -> str:
        """Return what a solution calls this step."""
        return f"{self.title} for {state.ledger.goals[self.stage].name}"

    def is_due(self, state: State) -> bool:
        """Say whether there is time for the step, and it can start, and it could still help."""
        if not state.task.clock.left:
            return False
        if state.ledger.best is None and (self.needs_a_matching or self.stage > 0):
            return False
        return not self.has_nothing_to_gain(state)

    def has_nothing_to_gain(self, state: State) -> bool:
        """Say whether what the step works for is already known."""
        return state.ledger.settled(self.stage)

    @abstractmethod
    def run(self, state: State, clock: Clock) -> End:
        """Do the work within the clock's time, and enter the results in the ledger."""


class SizeBound(Step):
    """Bound the size by a maximum flow. It runs whatever the time."""

    title = "maximum flow"

    def is_due(self, state: State) -> bool:
        return True

    def run(self, state: State, clock: Clock) -> End:
        state.ledger.method = "flow"
        state.size_bound = flows.bound_size(state.ledger)
        return End.DONE


class FlowBound(Step):
    """Bound the goals after the size by minimum-cost flows, and offer the flow's matching."""

    title = "minimum-cost flow"

    def name(self, state: State) -> str:
        return self.title

    def has_nothing_to_gain(self, state: State) -> bool:
        return self._size(state) in state.sizes_bounded

    def run(self, state: State, clock: Clock) -> End:
        state.bound_by_flows(self._size(state))
        return End.DONE

    def _size(self, state: State) -> int:
        return state.size_bound if self.stage == 0 else len(state.ledger.best or ())


class EverySeatHelps(Step):
    """Prove that the optimum for the left side cannot be had with fewer seats.

    Suppose that an equally good matching left a seat over. If anyone wanted another place there,
    that seat would start a chain of moves up, and beat the optimum. So everyone would have a best
    choice. If that is not so in the best matching, it is not so in an equally good one.
    """

    title = "every seat helps"

    def name(self, state: State) -> str:
        return self.title

    def is_due(self, state: State) -> bool:
        ledger = state.ledger
        return all(map(ledger.proved, range(self.stage))) and not ledger.settled(self.stage)

    def run(self, state: State, clock: Clock) -> End:
        ledger, market, budget = state.ledger, state.task.market, state.task.budget
        assert budget is not None and ledger.best is not None
        if blocking_pairs(with_capacities(market, budget.most + 1), ledger.best):
            ledger.prove(self.stage, budget.total, ledger.costs(self.stage))
        return End.DONE


class Lottery(Step):
    """Find some stable matching by drawing the ties. It runs whatever the time."""

    title = "lottery"

    def name(self, state: State) -> str:
        return self.title

    def is_due(self, state: State) -> bool:
        return not state.ledger.finished

    def run(self, state: State, clock: Clock) -> End:
        ledger, task, seed = state.ledger, state.task, state.settings.seed
        if state.lottery is None:
            state.lottery = lottery(replace(task, rules=(), clock=clock), seed)
            has_time_for_another = clock.left > clock.elapsed  # a second draw takes as long
            if has_time_for_another or not is_drawn_by_moves(task.market):
                state.spare = lottery(replace(state.given, clock=clock), seed)
        ledger.offer(state.lottery)
        if state.lottery is not None and task.rules and task.stability.allows_blocking:
            ledger.offer(mended(task, state.lottery, seed))
        if ledger.method == "none":
            ledger.method = "combinatorial"
        return End.DONE


@dataclass(frozen=True, kw_only=True)
class Heuristic(Step):
    """A step that works in rounds, and proves nothing."""

    method: ClassVar[str]  # what a solution is said to come from, unless a solver has run

    rounds: int | None = None  # None goes on until the time is up

    @abstractmethod
    def work(self, state: State) -> Iterator[object]:
        """Do one round of work for each item."""

    def run(self, state: State, clock: Clock) -> End:
        if not state.solver_has_run:
            state.ledger.method = self.method
        for _ in islice(self.work(state), self.rounds):
            if self.has_nothing_to_gain(state):
                break
            if not clock.left:
                return End.LIMIT
        return End.DONE


class GuidedLotteries(Heuristic):
    """Draw lotteries whose ties lean towards a largest matching."""

    title = "guided lotteries"
    method = "flow"

    def work(self, state: State) -> Iterator[object]:
        found = starts.guided(state.task, state.ledger.pairs, state.settings.seed)
        return map(state.ledger.offer, found)


class ChooseWhoOpens(Heuristic):
    """Choose which right agents with a minimum open, and solve the rest as a flow."""

    title = "choosing who opens"
    method = "flow"

    def has_nothing_to_gain(self, state: State) -> bool:
        return state.ledger.finished  # its flows improve the objective too

    def work(self, state: State) -> Iterator[object]:
        return map(state.ledger.offer, starts.opened(state.task, state.ledger.pairs))


class RuleKeepingFlows(Heuristic):
    """Solve flows again and again, each time without the pairs that broke a rule."""

    title = "flows that keep the rules"
    method = "flow"

    def work(self, state: State) -> Iterator[object]:
        return map(state.ledger.offer, starts.ruled(state.task, state.ledger.pairs))


class GreedySeats(Heuristic):
    """Add the seats one at a time, each where it starts the best chain of moves."""

    title = "greedy extra seats"
    method = "combinatorial"

    def name(self, state: State) -> str:
        return self.title

    def has_nothing_to_gain(self, state: State) -> bool:
        return state.lottery is None or state.ledger.finished

    def work(self, state: State) -> Iterator[object]:
        assert state.lottery is not None
        task, ledger = state.task, state.ledger
        clock = task.clock.part(self.share)
        found = starts.with_extra_seats(
            task, ledger.pairs, state.lottery, state.settings.seed, clock
        )
        return map(ledger.offer, found)


class CutOffSearch(Heuristic):
    """Anneal over the right agents' cut-offs."""

    title = "cut-off search"
    method = "search"

    def work(self, state: State) -> Iterator[object]:
        return state.search(self.stage)


class NeighbourhoodSearch(Heuristic):
    """Solve the exact model on a few right agents at a time."""

    title = "neighbourhood search"
    method = "cpsat-neighbourhoods"
    needs_a_matching = True

    def work(self, state: State) -> Iterator[object]:
        state.ledger.clock_took_part = True  # neighbourhoods are sized by the clock
        return state.neighbourhoods(self.stage)


class Companion(Enum):
    """The heuristic that goes on beside a solver."""

    SEARCH = auto()
    NEIGHBOURHOODS = auto()


@dataclass(frozen=True, kw_only=True)
class SolverStep(Step):
    """A step that gives a solver the model of the whole market."""

    solver: str
    workers: int | None = None  # unless the user gave a number
    companion: Companion | None = None
    only_branches: bool = False  # the solver's own heuristics and cuts do not pay
    trusts_start: bool = False  # nor do they once a matching is known, which is likely the best
    lp_is_tight: bool = False

    def settings(self, state: State) -> Settings:
        """Return the solver's settings for this step."""
        has_start = state.ledger.best is not None
        return replace(
            state.settings,
            workers=state.settings.workers or self.workers,
            only_branch=self.only_branches or (self.trusts_start and has_start),
            lp_is_tight=self.lp_is_tight,
        )

    def run(self, state: State, clock: Clock) -> End:
        ledger = state.ledger
        model = state.model(self.solver)
        beside = _Beside(state, self.stage, self.companion)
        state.solver_has_run = True
        end = model.solve(ledger, self.stage, self.settings(state), clock.left, None, beside.work)
        if ledger.best is not None and (beside.leads or not ledger.settled(self.stage)):
            ledger.clock_took_part = True
        return end


class ExactSolve(SolverStep):
    """Let a solver prove the goal."""

    title = "exact solve"


class SolveAtBounds(SolverStep):
    """Solve an objective on the bet that the bounds on the earlier goals can all be met."""

    title = "exact solve at the flows' bounds"

    def is_due(self, state: State) -> bool:
        ledger = state.ledger
        if not state.task.clock.left or ledger.best_case(self.stage) is None:
            return False
        return not all(ledger.settled(stage) for stage in range(self.stage + 1))

    def caps(self, state: State) -> list[int] | None:
        """Return the costs at which the earlier goals are held."""
        return state.ledger.best_case(self.stage)

    def run(self, state: State, clock: Clock) -> End:
        caps = self.caps(state)
        assert caps is not None
        model = state.model(self.solver)
        state.solver_has_run = True
        end = model.solve_within(state.ledger, caps, self.settings(state), clock.left)
        if end is End.LIMIT:
            state.ledger.clock_took_part = True
        return end


class SolveForOneMore(SolveAtBounds):
    """Solve the objective among the matchings that are larger than the best, if there are any."""

    title = "exact solve among larger matchings"

    def is_due(self, state: State) -> bool:
        ledger = state.ledger
        return bool(state.task.clock.left) and ledger.best is not None and not ledger.settled(0)

    def caps(self, state: State) -> list[int] | None:
        return [state.ledger.cost(0) - 1]


class PropagationSolve(SolverStep):
    """Let CP-SAT search on one worker, with no LP."""

    title = "exact solve without an LP"

    def settings(self, state: State) -> Settings:
        return replace(super().settings(state), only_propagate=True)


class LpBound(SolverStep):
    """Bound the goal by the model's LP."""

    title = "LP bound"
    needs_a_matching = True

    def settings(self, state: State) -> Settings:
        return replace(super().settings(state), only_bound=True)


class Rescue(SolverStep):
    """Build the whole model, however large, if nothing else has given a matching."""

    title = "exact solve"

    def has_nothing_to_gain(self, state: State) -> bool:
        return state.ledger.best is not None


class _Beside:
    """Runs a companion in the waiting thread, once the solver has had its head start."""

    def __init__(self, state: State, stage: int, companion: Companion | None) -> None:
        self.state = state
        self.stage = stage
        self.companion = companion
        self.head_start = Clock(HEAD_START)
        self.found: Matching | None = None  # the companion's latest improvement
        self.grace: Clock | None = None  # it starts when the companion has settled the goal

    @property
    def leads(self) -> bool:
        """Whether the best matching is the companion's."""
        return self.found is not None and self.state.ledger.best is self.found

    def work(self) -> bool:
        """Do one round, or wait a moment. Return True if the solver is no longer needed."""
        ledger = self.state.ledger
        before = ledger.best
        if self.grace is not None or not self._one_round():
            time.sleep(IDLE_WAIT)
        if ledger.best is not before:
            self.found = ledger.best
        if self.grace is None and self.leads and ledger.settled(self.stage):
            self.grace = Clock(GRACE)
        return self.grace is not None and not self.grace.left

    def _one_round(self) -> bool:
        """Let the companion do one round. Return False if it had nothing to do."""
        if self.head_start.left or self.companion is None:
            return False
        if self.companion is Companion.SEARCH:
            rounds = self.state.search(self.stage)
        elif self.state.ledger.best is None:
            return False
        else:
            rounds = self.state.neighbourhoods(self.stage)
        return any(True for _ in islice(rounds, 1))

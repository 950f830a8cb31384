"""A model of a market's stable matchings that users can extend, solve and export."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, ValuesView
from dataclasses import replace
from fractions import Fraction
from itertools import count
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np

from formulations.aims import Aim, parts_of
from formulations.backends.base import Expression, Settings, Terms
from formulations.backends.choice import make_backend
from formulations.backends.whole_numbers import multiples
from formulations.chains import Chain
from formulations.encodings.base import Encoding
from formulations.encodings.choice import choose_encoding, form_of
from formulations.encodings.inequalities import in_common_steps, largest, negated
from formulations.encodings.measures import exactly
from formulations.encodings.rules import impose
from formulations.export import set_single_objective, write_model
from formulations.goals.plan import Count, Logarithms
from formulations.links import Incumbent
from twosided import Interrupted, Market, MarketError, Matching, Solution
from twosided.markets import UNEVEN
from twosided.markets.market import SIDES, NamedPair, right_indices
from twosided.matchings import AnyMatching, ranked_pairs
from twosided.objectives.built_in import AnyObjective
from twosided.rules import AnyRule, Require
from twosided.rules.bounds import PRODUCTS, measure_name, measured
from twosided.runtime import counted, one_of
from twosided.solving import Clock, Conditions, End, Ledger, Task
from twosided.solving.solution import Departure, finishing, print_steps
from twosided.solving.watch import OnProgress, Watch

PLAIN_SUMS = ("size", "left_cost", "right_cost", "egalitarian")  # which need no variable
LARGEST_LIMIT = 10**12  # of a variable that the model makes
ORDER_NOTE = "among equally good allocations, the order of the agents may have decided"


class Model:
    """A model of a market's stable matchings, which you can extend, solve and export.

    Make one with `formulations.build`. The same calls work on every solver.
    """

    def __init__(self, task: Task, encoding: Encoding) -> None:
        self._task, self._encoding, self._backend = task, encoding, encoding.backend
        impose(encoding, task, task.rules)
        self._numbers = count()
        self._aim = Aim(task, encoding, task.objectives)
        self._best: Incumbent | None = None  # of the last solve
        self._measures: dict[str, Terms] = {}
        # How `value` works out a variable that was made after the last solve, by its key.
        self._definitions: dict[int, Callable[[Incumbent], float | Fraction]] = {}
        self._may_be_constrained = False
        self._reset()

    @property
    def native(self) -> Any:
        """The `pulp.LpProblem` or the `CpModel`."""
        self._may_be_constrained = True
        return self._backend.native

    def __repr__(self) -> str:
        market, stability = self._task.market, self._task.stability
        return (
            f"<Model {self._aim.stages.method} for {self._aim.name}: {len(market.left):,} left x "
            f"{len(market.right):,} right, stability {stability}, "
            f"{counted(self.variables, 'variable')}, {counted(self.rows, 'row')}>"
        )

    def matched(self, left: Hashable, right: Hashable) -> Expression:
        """Return the linear expression that is 1 if the two agents are matched, and else 0.

        Raises:
            MarketError: A name is not in the market.
        """
        rule = Require.of(self._task.market, (left, right))
        return self._backend.for_user(self._encoding.count(rule.its_pairs(self._encoding.pairs)))

    @property
    def size(self) -> Expression:
        """The number of matched pairs."""
        return self.measure("size")

    @property
    def left_cost(self) -> Expression:
        """The sum of the ranks that the left agents give their partners."""
        return self.measure("left_cost")

    @property
    def right_cost(self) -> Expression:
        """The sum of the ranks that the right agents give their partners."""
        return self.measure("right_cost")

    def rank(self, name: Hashable, side: str = "left") -> Expression:
        """Return the rank that an agent gives its partner, from 0, as a linear expression.

        It is the sum for an agent with several partners, and 0 for one with none.

        Args:
            name: The agent.
            side: "left" or "right".

        Raises:
            MarketError: The name is not on that side.
        """
        one_of("side", side, SIDES)
        market, pairs = self._task.market, self._encoding.pairs
        if side == "left":
            agents = [market.left.index(name)]
        else:
            agents = right_indices(market, name)
            pairs = pairs.flipped()
        its_pairs = np.flatnonzero(np.isin(pairs.left, agents))
        total = self._encoding.total(pairs.left_rank.astype(np.int64), its_pairs)
        return self._backend.for_user(total)

    def load(self, right: Hashable) -> Expression:
        """Return how many left agents this right agent holds, as a linear expression."""
        its_pairs = np.isin(self._encoding.pairs.right, right_indices(self._task.market, right))
        return self._backend.for_user(self._encoding.count(np.flatnonzero(its_pairs)))

    def measure(self, name: str) -> Expression:
        """Return a linear expression that equals a measure of the matching.

        Args:
            name: Any measure that `AtMost` takes, except "nash" and "nash_product".

        Raises:
            MarketError: The measure is unknown, or is no whole number.
        """
        name = measure_name(name)
        if name in PRODUCTS:
            raise MarketError(
                f"{name} is no linear expression: name 'nash' in a chain, or bound it with "
                "rules=[AtLeast('nash', limit)]"
            )
        if name not in self._measures:
            terms = exactly(self._encoding, name)
            if name == "blocking_pairs":  # as one variable, which `value` can work out
                terms = Terms([largest(self._backend, [terms])], [1])
            if name not in PLAIN_SUMS:
                market = self._task.market
                self._define(terms.variables[0], lambda best: measured(market, best.matched, name))
            self._measures[name] = terms
        return self._expression(self._measures[name])

    def integer(self, low: int, high: int) -> Expression:
        """Add a whole variable from `low` to `high`, and return it as an expression.

        Raises:
            MarketError: The limits are not whole, cross each other, or are beyond 10**12.
        """
        are_whole = isinstance(low, Integral) and isinstance(high, Integral)
        if not (are_whole and -LARGEST_LIMIT <= low <= high <= LARGEST_LIMIT):
            raise MarketError(
                "a variable's limits must be whole numbers within 10**12 of 0, the lower first, "
                f"not {low!r} and {high!r}"
            )
        variable = self._backend.variable(f"v_{next(self._numbers)}", int(low), int(high))
        # PuLP 3 knows only the variables in its rows.
        self._backend.add(self._backend.sum([variable]) <= int(high))
        return self._expression(Terms([variable], [1]))

    def boolean(self) -> Expression:
        """Add a variable that is 0 or 1, and return it as an expression."""
        return self.integer(0, 1)

    def abs(self, expression: Expression) -> Expression:
        """Return a linear expression that equals the absolute value of this one.

        Raises:
            MarketError: As for `max`.
        """
        terms = self._backend.own_terms(expression)
        return self._expression(self._largest([terms, negated(terms)]))

    def max(self, *expressions: Expression) -> Expression:
        """Return a linear expression that equals the largest of these, whichever way it is used.

        Args:
            *expressions: Expressions and numbers, or lists of them.

        Raises:
            MarketError: One is not this model's, has a continuous or unbounded variable, or has
                coefficients that are neither decimals of up to 12 digits nor simple fractions.
        """
        sums = [self._backend.own_terms(each) for each in _flattened(expressions)]
        return self._expression(self._largest(sums))

    def min(self, *expressions: Expression) -> Expression:
        """Return a linear expression that equals the smallest of these. It is like `max`."""
        sums = [negated(self._backend.own_terms(each)) for each in _flattened(expressions)]
        return self._expression(negated(self._largest(sums)))

    def _largest(self, sums: list[Terms]) -> Terms:
        whole_sums, step = in_common_steps(self._backend, sums)
        variable = largest(self._backend, whole_sums)
        self._define(variable, lambda best: max(self._total(each, best) for each in whole_sums))
        return Terms([variable], [int(step) if step.denominator == 1 else float(step)])

    def _expression(self, terms: Terms) -> Expression:
        return self._backend.for_user(self._backend.linear(*terms))

    def _define(self, variable: Any, definition: Callable[[Incumbent], float | Fraction]) -> None:
        self._definitions[self._backend.key(variable)] = definition

    def value(self, expression: Expression) -> float:
        """Return the value of an expression in the last solve's solution. A whole one is an int.

        Raises:
            MarketError: There is no solution, or the expression has a variable that is newer.
        """
        terms = self._backend.own_terms(expression)
        if self._best is None:
            raise MarketError("there is no solution to read: solve the model, and check the status")
        steps = multiples([*terms.weights, terms.constant])
        if steps is None:
            return float(self._total(terms, self._best))
        whole = Terms(terms.variables, steps.counts[:-1], steps.counts[-1])
        total = self._total(whole, self._best) * steps.step
        return int(total) if total.denominator == 1 else float(total)

    def _total(self, terms: Terms, best: Incumbent) -> Fraction:
        total = Fraction(terms.constant)
        for variable, weight in zip(terms.variables, terms.weights, strict=True):
            key = self._backend.key(variable)
            if key in best.values:
                total += Fraction(weight) * Fraction(best.values[key])
            elif key in self._definitions:
                total += Fraction(weight) * Fraction(self._definitions[key](best))
            else:
                raise MarketError("this expression has a variable that the last solve did not have")
        return total

    @property
    def variables(self) -> int:
        """The number of variables that the model has now. A solve may add a few."""
        return self._backend.dimensions()[0]

    @property
    def rows(self) -> int:
        """The number of constraints that the model has now."""
        return self._backend.dimensions()[1]

    def lp_bound(self) -> float | None:
        """Return the linear relaxation's bound on the first goal, or None if it has no solution.

        That goal is your own objective if you set one. Otherwise it is the blocking pairs for
        "almost", the size where sizes differ, or the objective. The bound is in that goal's units.

        Raises:
            SolverError: The LP solver failed.
        """
        self._refuse_native_objective()
        bound, aim, market = self._backend.relaxed(), self._aim, self._task.market
        if bound is None:
            return None
        if aim.own_first is not None:
            return bound and aim.own_first.sign * bound  # no negative zero
        goal = aim.stages.goals[0]
        bound /= aim.stages.descent(0).goal.unit
        if isinstance(goal, Logarithms):  # all matchings have one size, which any one shows
            from combinatorial.deferred_acceptance import deferred_acceptance

            matched = ranked_pairs(market, deferred_acceptance(market, left_proposes=True))
            return goal.verdict(market, matched, goal.cost(matched), math.floor(bound))[1]
        if goal.objective is None or isinstance(goal, Count):
            return abs(bound)
        return goal.objective.in_units(1) * bound

    def add(self, constraint: Any, *more: Any) -> None:
        """Add linear constraints, or lists of them, in the same way on either solver.

        Raises:
            MarketError: One is no linear constraint of this model, and then none is added. PuLP
                turns `!=` into plain True, so a MILP refuses that.
        """
        constraints = list(_flattened([constraint, *more]))
        for each in constraints:
            self._backend.check_own(each)
        for each in constraints:
            self._may_be_constrained = True
            self._backend.add_own(each)

    def minimize(self, expression: Any, *more: Any, size_first: bool = True) -> None:
        """Replace the objective by your own linear expression, or by a chain.

        Args:
            expression: An expression, an objective or its name, or a list of these. A named
                objective is always made as good as it can be.
            *more: Further links of the chain.
            size_first: Where sizes differ, the size and the spread of places come before the chain.

        Raises:
            MarketError: A link is no objective and no linear expression of this model.
        """
        self._set_aim([expression, *more], 1, size_first)

    def maximize(self, expression: Any, *more: Any, size_first: bool = True) -> None:
        """Do as `minimize` does, but seek the highest value of each expression."""
        self._set_aim([expression, *more], -1, size_first)

    def _set_aim(self, given: list[Any], sign: int, size_first: bool) -> None:
        parts = parts_of(self._backend, list(_flattened(given)), sign)
        self._aim = Aim(self._task, self._encoding, parts, size_first)
        self._reset()

    def _reset(self) -> None:
        self._backend.minimize(self._aim.first_expression())
        self._objective_state = self._backend.objective_state()

    def _refuse_native_objective(self) -> None:
        if self._backend.objective_state() != self._objective_state:
            raise MarketError(
                "the objective was set on model.native, where the stages would replace it: "
                "give it to model.minimize or model.maximize"
            )

    def solve(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        start: AnyMatching | None = None,
        log: bool = False,
        gap: float = 0,
        on_progress: OnProgress | None = None,
    ) -> Solution:
        """Solve with the constraints added so far. The model can be changed and solved again.

        Args:
            time_limit: Seconds. There is none by default.
            workers: The solver's threads.
            seed: The solver's seed.
            start: A stable matching, as a hint.
            log: Print the solver's log and the steps to standard error.
            gap: Stop, with the status "feasible", once the size is proved and the bound is within
                this share of the value.
            on_progress: Is called with a `Progress` for each new value or bound.

        Raises:
            MarketError: An objective was set on `native`.
            SolverError: The solver failed.
            Interrupted: Ctrl-C stopped the solver.
        """
        self._refuse_native_objective()
        task = replace(self._aim.task, clock=Clock(time_limit), watch=Watch(gap, on_progress))
        settings, hint = Settings(workers, seed, log), task.start(start)
        notes = [ORDER_NOTE] if task.features & UNEVEN else []
        solve = self._solve_plain if self._aim.is_plain else self._solve_chain

        def finish(solution: Solution) -> Solution:
            solution = replace(solution, objective=self._aim.name, _departure=self._departure())
            task.watch.report_last(solution)
            return print_steps(solution) if log else solution

        self._best = None
        self._backend.clock_took_part = False
        try:
            return finishing(lambda: solve(task, settings, hint, notes), finish)
        finally:
            self._reset()

    def _departure(self) -> Departure | None:
        if not self._aim.is_plain:
            return Departure.OBJECTIVE
        return Departure.CONSTRAINTS if self._may_be_constrained else None

    def _solve_plain(
        self, task: Task, settings: Settings, hint: Matching | None, notes: list[str]
    ) -> Solution:
        stages = self._aim.stages
        ledger = Ledger(task, self._encoding.pairs, stages.goals, trusts_evident_bounds=False)
        ledger.notes += notes

        def remember() -> None:
            assert ledger.best is not None
            self._best = Incumbent(ledger.best, ledger.matched, self._backend.snapshot())

        stages.on_taken = remember
        try:
            end = stages.run(ledger, settings, hint)
        except Interrupted:
            raise
        except KeyboardInterrupt:
            end = End.INTERRUPTED
        return ledger.conclude(end)

    def _solve_chain(
        self, task: Task, settings: Settings, hint: Matching | None, notes: list[str]
    ) -> Solution:
        chain = Chain(task, self._aim.stages, self._aim.links(), self._aim.leading)
        try:
            return chain.solve(settings, hint, notes)
        finally:
            self._best = chain.best

    def write(self, path: str | PathLike[str]) -> None:
        """Write the model as .lp or .mps (MILP), or as .pb or .pbtxt (CP-SAT).

        Variables are named by index. Where sizes differ, each left agent placed is worth more than
        the objective's whole range. A comment gives that weight, and the conversion for Nash.

        Raises:
            MarketError: The suffix does not suit the solver, or no file would have this optimum.
        """
        if self._backend.objective_state() != self._objective_state:  # it was set on `native`
            return write_model(self._backend, path, [])
        try:
            return write_model(self._backend, path, set_single_objective(self._aim))
        finally:
            self._reset()


def _flattened(items: Iterable[Any]) -> Iterator[Any]:
    """Open up any lists among the items. A solver's own objects may be iterable, and stay whole."""
    for item in items:
        if isinstance(item, list | tuple | set | Iterator | ValuesView | np.ndarray):
            yield from _flattened(item)
        else:
            yield item


def build(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    solver: Any = "cpsat",
    encoding: str = "auto",
    reduce: bool = True,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    rules: Iterable[AnyRule] = (),
    stability: str = "weak",
    extra_seats: int | str | None = None,
    seat_limits: Any = None,
) -> Model:
    """Build a model that holds every stable matching, so that added constraints are sound.

    Args:
        market: Any market.
        objective: A name, a chain, or your own numbers.
        solver: "cpsat", "highs" or a PuLP solver object.
        encoding: "rotations", "pairs", "cutoffs", or "auto" for the first that takes the market.
        reduce: With False, every acceptable pair is kept.
        require: Pairs that the matching must contain.
        forbid: Pairs that it must not contain.
        rules: Rules about groups and bounds, as for `fairmatch.solve`.
        stability: "weak", "strong", "super", "almost" or "none".
        extra_seats: How many seats may be added, or "enough", as for `fairmatch.solve`.
        seat_limits: The most seats that each right agent may have in all.

    Raises:
        MarketError: An argument is wrong, or the encoding cannot take the market.
        SolverError: The solver is missing.

    >>> from twosided import generate
    >>> model = build(generate(4, "xor"), "left-optimal")
    >>> model.add(model.right_cost <= 4)
    >>> model.solve().value
    8
    """
    conditions = Conditions.of(require, forbid, rules, stability, extra_seats, seat_limits)
    task = Task.of(market, objective, conditions)
    name, backend = choose_encoding(task, encoding), make_backend(solver)
    return Model(task, form_of(task, name, reduce).write(backend))

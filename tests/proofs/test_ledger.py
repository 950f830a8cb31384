"""The ledger, on one agent who may take x, y, z or v, with costs that are read from a table."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import pytest

from twosided import Market, SolverError
from twosided.markets.market import acceptable_pairs
from twosided.matchings.matching import matching_of
from twosided.objectives.built_in import chain
from twosided.solving import Conditions, End, Goal, Ledger, Task
from twosided.solving import ledger as ledger_module
from twosided.solving.ledger import CUT_SHORT, RACED
from twosided.solving.solution import Interrupted
from twosided.solving.status import GoalStanding
from twosided.solving.steps import Effort, Step
from twosided.solving.watch import Watch

MARKET = Market.from_lists({"a": list("xyzvw")}, {name: ["a"] for name in "xyzvw"})
PAIRS = acceptable_pairs(MARKET)
X, Y, Z, V, FORBIDDEN = (matching_of(MARKET, PAIRS.take([pair])) for pair in range(5))
FIRST, SECOND = chain("egalitarian,regret")
TASK = Task.of(MARKET, [FIRST, SECOND], Conditions.of((), [("a", "w")], (), "none"))


@dataclass(frozen=True, eq=False)
class Tabled(Goal):
    table: tuple
    least: int = 0

    def cost(self, matched):
        return self.table[matched.right[0]]

    def span(self, market, pairs):
        assert market is MARKET
        assert pairs is PAIRS
        return self.least, 99

    def standing(self, market, candidate, lower_bound):
        assert market is MARKET
        return super().standing(market, candidate, lower_bound)

    def exact_loss(self, market, candidate):
        assert market is MARKET
        return super().exact_loss(market, candidate)

    def value(self, market, candidate):
        assert market is MARKET
        return super().value(market, candidate)

    def bound(self, market, candidate, lower_bound):
        assert market is MARKET
        assert candidate.matching is not None
        return super().bound(market, candidate, lower_bound)


SIZE = Tabled(None, (-1,) * 5, -2)
ONE = Tabled(FIRST, (20, 10, 10, 10, 0))
TWO = Tabled(SECOND, (1, 8, 6, 6, 0))


@pytest.fixture(autouse=True)
def interruptions_are_plain_errors(monkeypatch, request):
    """Let a stray `Interrupted` fail its test. As a KeyboardInterrupt, it would end the run."""
    if "ctrl_c" not in request.node.name:
        monkeypatch.setattr(ledger_module, "Interrupted", AssertionError)


def ledger_of(*offers, goals=(ONE, TWO), task=TASK, **options):
    ledger = Ledger(task, PAIRS, goals, **options)
    for matching in offers:
        ledger.offer(matching)
    return ledger


def with_gap(gap, **changes):
    return replace(TASK, watch=Watch(gap), **changes)


def test_a_goal_describes_itself():
    assert (SIZE.name, ONE.name) == ("size", "egalitarian")
    assert (SIZE.is_gap, ONE.is_gap, ONE.is_additive, ONE.leeway(PAIRS)) == (False, False, False, 0)
    assert Tabled(chain("sex-equal")[0], ()).is_gap


def test_only_a_better_matching_that_is_allowed_is_taken():
    ledger = ledger_of()
    assert ledger.best is None
    taken = [ledger.offer(matching) for matching in (None, X, FORBIDDEN, Y, X, Z, V, Y)]
    assert taken == [False, True, False, True, False, True, False, False]
    assert (ledger.best, ledger.costs(1), ledger.costs(2), ledger.cost(1)) == (Z, [10], [10, 6], 6)
    assert not ledger.offer(Y, on_a_par=True)
    assert ledger.candidate.values == {}
    assert ledger.offer(V, on_a_par=True, values={3: 4})
    assert (ledger.best, ledger.candidate.values) == (V, {3: 4})


def test_a_preferred_matching_must_be_level_so_far():
    ledger = ledger_of(Z)
    for matchings, stage in (([], 0), ([X], 0), ([Y], 1)):
        ledger.prefer(matchings, stage)
        assert ledger.best is Z
    ledger.prefer([V, Y], 0)  # the task itself ranks by the list
    assert ledger.best is Y
    ledger.offer(Z)
    ledger.prefer([V], 1)
    assert ledger.best is V
    ledger.offer(V, on_a_par=True, values={3: 4})
    ledger.prefer([V], 1)
    assert ledger.candidate.values == {3: 4}


@pytest.mark.parametrize(
    ("given", "options", "bound"),
    [
        (9, {}, 0),
        (10, {}, 5),
        (11, {}, 0),
        (9, {"or_less": True}, 0),
        (10, {"or_less": True}, 5),
        (11, {"or_less": True}, 5),
    ],
)
def test_a_proof_holds_only_for_the_earlier_costs_that_it_names(given, options, bound):
    ledger = ledger_of(Z)
    ledger.prove(1, 5, [given], **options)
    assert ledger.lower_bound(1) == bound


def test_a_proof_under_a_ceiling_says_nothing_of_a_matching_above_it():
    ledger = ledger_of(Z)
    ledger.prove(0, 10, [])
    ledger.prove(1, 6, [9], or_less=True)
    assert ledger.conclude(End.LIMIT).status == "feasible"


def test_the_highest_bound_counts():
    ledger = ledger_of(Z, goals=[replace(ONE, least=4)])
    for entered, best in ((3, 4), (7, 7), (5, 7)):
        ledger.prove(0, entered, [])
        assert ledger.standing(0) == GoalStanding("egalitarian", 10, best)


def test_an_evident_bound_follows_the_best_matching():
    class Following(Tabled):
        def evident_bound(self, market, pairs, matched):
            return int(matched.right[0])

    ledger = ledger_of(Y, goals=[ONE, Following(SECOND, TWO.table)])
    assert ledger.lower_bound(1) == 1
    ledger.offer(Z)
    assert ledger.lower_bound(1) == 2


def test_evident_bounds_can_be_distrusted_or_absent():
    goals = [replace(ONE, least=10), replace(ONE, least=10), replace(TWO, least=6)]
    assert ledger_of(Z, goals=goals).finished
    assert not ledger_of(goals=goals).proved(0)
    ledger = ledger_of(Z, goals=goals, trusts_evident_bounds=False)
    assert [ledger.proved(stage) for stage in range(3)] == [False, True, False]
    assert ledger.standing(0).bound_counts is False
    ledger.prove(0, 0, [])
    assert ledger.proved(0)
    assert not ledger.finished
    assert not ledger_of(Z, goals=goals[:1], trusts_evident_bounds=False).proved(0)
    assert not ledger_of(Z, goals=goals[1:], trusts_evident_bounds=False).proved(1)
    solution = ledger_of(Z, goals=goals, has_evident_bounds=False).conclude(End.DONE)
    assert (solution.status, solution.bound, solution.size_bound) == ("feasible", None, None)
    assert solution.notes[0] == "the solver ended before it proved egalitarian"


def test_the_best_case_follows_the_proofs_in_turn():
    ledger = ledger_of()
    ledger.prove(0, 7, [])
    ledger.prove(0, 9, [])
    ledger.prove(1, 5, [7])
    assert (ledger.best_case(1), ledger.best_case(2)) == ([9], None)
    ledger.prove(1, 3, [9])
    assert ledger.best_case(2) == [9, 3]


def test_the_proofs_of_a_relaxation_hold_at_the_last_goals():
    relaxation = ledger_of()
    relaxation.prove(0, 9, [])
    relaxation.prove(1, 5, [10])
    ledger = ledger_of(Z, goals=[SIZE, ONE, TWO])
    ledger.take_proofs(relaxation)
    assert [ledger.lower_bound(stage) for stage in range(3)] == [-2, 9, 5]


def test_a_gap_settles_an_objective_once_the_size_is_proved():
    goals = [SIZE, replace(ONE, least=5), replace(TWO, least=2)]
    assert not ledger_of(task=with_gap(1)).settled(0)
    assert not ledger_of(Z, task=with_gap(1), has_evident_bounds=False).settled(0)
    assert not ledger_of(Z, goals=goals, task=with_gap(1)).settled(0)
    ledger = ledger_of(Z, goals=goals, task=with_gap(0.5))
    assert [ledger.settled(stage) for stage in range(3)] == [False, False, False]
    ledger.prove(0, -1, [])
    assert [ledger.settled(stage) for stage in range(3)] == [True, True, False]
    ledger.prove(2, 3, [-1, 10])
    ledger.clock_took_part = True
    solution = ledger.conclude(End.DONE)
    assert solution.status == "feasible"
    assert solution.notes == (
        "the gap of 0.5 stopped the search before it proved egalitarian: the bound is 5",
        "the gap of 0.5 stopped the search before it proved regret: the bound is 3",
    )


def test_a_gap_never_settles_an_objective_that_leads():
    assert not ledger_of(Z, task=with_gap(1, objective_leads=True)).settled(0)


def test_each_new_figure_is_reported():
    reports = []
    task = replace(TASK, watch=Watch(0, reports.append))
    ledger = ledger_of(goals=[SIZE, ONE, TWO], task=task)
    ledger.prove(1, 3, [-1])
    ledger.offer(X)
    ledger.offer(Z)
    ledger.prove(0, -1, [])
    figures = [(report.size, report.value, report.bound, report.size_bound) for report in reports]
    assert figures == [(1, 20, 3, 2), (1, 10, 3, 2), (1, 10, 3, 1)]
    assert all(isinstance(report.seconds, float) for report in reports)


def test_with_strict_lists_the_size_is_its_own_bound():
    ledger = ledger_of(X, task=Task.of(MARKET, [FIRST, SECOND]))
    ledger.record_step("a", "b", 0)
    assert ledger.steps[0].size_bound == 1


def test_a_step_holds_the_figures_at_its_end():
    ledger = ledger_of(goals=[SIZE, ONE, TWO])
    ledger.record_step("a", "why", 1)
    ledger.prove(0, -3, [])
    ledger.prove(0, -2, [])
    ledger.effort = Effort(rows=7)
    ledger.record_step("b", "why", 2)
    ledger.offer(Z)
    ledger.record_step("c", "why", 3)
    assert ledger.conclude(End.DONE).steps == (
        Step("a", "why", 1),
        Step("b", "why", 2, size_bound=2, rows=7),
        Step("c", "why", 3, size=1, value=10, bound=0, size_bound=2),
    )
    ledger = ledger_of()
    ledger.prove(0, 3, [])
    ledger.record_step("a", "why", 1)
    assert ledger.steps == [Step("a", "why", 1)]


def test_a_step_within_a_step_keeps_its_own_time(monkeypatch):
    monkeypatch.setattr(ledger_module, "Clock", lambda limit: SimpleNamespace(elapsed=5))
    ledger = ledger_of()
    with ledger.step("a", "why"):
        ledger.record_step("inner", "why", 6)
    for error in (TimeoutError, KeyboardInterrupt):
        with pytest.raises(error), ledger.step("b", "why"):
            ledger.record_step("inner", "why", 2)
            raise error
    assert ledger.steps[1::2] == [Step("a", "why", 0), Step("b", "why", 3), Step("b", "why", 3)]


def test_every_objective_of_a_chain_must_be_proved():
    ledger = ledger_of(Z, goals=[SIZE, ONE, TWO, TWO])
    ledger.method = "flow"
    ledger.notes += ["a note", "a note"]
    ledger.prove(0, -1, [])
    ledger.prove(1, 10, [-1])
    ledger.prove(2, 5, [-1, 10])
    solution = ledger.conclude(End.LIMIT)
    assert (solution.status, solution.method, solution.matching) == ("feasible", "flow", Z)
    assert (solution.value, solution.bound, solution.size_bound) == (10, 10, 1)
    note = "a limit stopped the flow before it proved regret: the bound is 5"
    assert solution.notes == (note, "a note")
    ledger.clock_took_part = True
    assert ledger.conclude(End.LIMIT).notes == (note, "a note", CUT_SHORT)
    ledger.prove(2, 6, [-1, 10])
    ledger.prove(3, 6, [-1, 10, 6])
    solution = ledger.conclude(End.LIMIT)
    assert (solution.status, solution.notes) == ("optimal", ("a note", RACED))


def test_a_tolerance_is_stated():
    class Tolerant(Tabled):
        tolerance = 0.25

    solution = ledger_of(Z, goals=[Tolerant(FIRST, ONE.table, 10)]).conclude(End.DONE)
    assert solution.notes == ("egalitarian is optimal to a relative tolerance of 0.25",)


@pytest.mark.parametrize(
    ("end", "status", "notes"),
    [
        (End.INFEASIBLE, "infeasible", (End.INFEASIBLE.value,)),
        (End.UNBOUNDED, "unknown", (End.UNBOUNDED.value,)),
        (End.DONE, "unknown", ("the solver ended before it found a matching", "a note")),
    ],
)
def test_an_end_without_a_matching(end, status, notes):
    ledger = ledger_of()
    ledger.notes.append("a note")
    solution = ledger.conclude(end)
    assert (solution.status, solution.method, solution.notes) == (status, "none", notes)


def test_ctrl_c_hands_over_the_best_matching():
    with pytest.raises(Interrupted) as stopped:
        ledger_of(Z).conclude(End.INTERRUPTED)
    assert (stopped.value.solution.status, stopped.value.solution.matching) == ("feasible", Z)


def test_a_proof_that_excludes_the_best_matching_is_an_error():
    ledger = ledger_of(Z)
    with pytest.raises(SolverError, match="infeasible"):
        ledger.conclude(End.INFEASIBLE)
    ledger.prove(0, 11, [])
    with pytest.raises(SolverError, match="excludes"):
        ledger.record_step("a", "why", 0)

"""What a minimizer proves from a solver's answers, which are scripted here."""

import math
from types import SimpleNamespace

import pytest
from enumerator import Enumerator

from formulations import goal_minimizer as minimizer_module
from formulations.backends.base import WIDE, Outcome, Run, Settings, Terms
from formulations.goal_minimizer import SMALL_GAPS, GoalFindings, GoalMinimizer
from formulations.goals.expressions import Expressed
from twosided.solving import End

RUN = Run(Settings(), 1000, ["a hint"])
NOTHING = End.INFEASIBLE, None, None


class Scripted(Enumerator):
    """Answers each call with the next (end, cost, bound), and notes the costs that were allowed."""

    def __init__(self, *script, exact=False):
        super().__init__(exact)
        self.script = list(script)
        self.x = self.variable("x", -20, 20)
        self.asked = []
        self.runs = []

    def minimize(self, expression):
        self.minimised = expression.weights

    def allowed_range(self):
        allowed = self.allowed([self.x])
        return allowed[0][0], allowed[-1][0]

    def solve(self, run):
        self.asked.append(self.allowed_range())
        self.runs.append(run)
        end, self.cost, bound = self.script.pop(0)
        return Outcome(end, self.cost is not None, bound)


def minimizer_of(backend, weights=(1,), **fields):
    sums = [Terms([backend.x], [weight]) for weight in weights]
    return GoalMinimizer(backend, Expressed(backend.x, sums, **fields), "goal")


def descend(backend, run=RUN, findings=None, **fields):
    findings = GoalFindings(lambda: backend.cost, **findings or {})
    outcome = minimizer_of(backend, **fields).run(findings, run)
    assert (backend.script, backend.allowed_range()) == ([], (-20, 20))
    return outcome, findings.cost, findings.lower_bound


def test_findings_keep_the_best_bound():
    seen = []
    findings = GoalFindings(None, on_lower_bound=seen.append)
    assert not findings.suffice()
    for bound in (3, 3, 2, 4):
        findings.prove(bound)
    assert seen == [3, 4]
    assert [GoalFindings(None, cost, 4).suffice() for cost in (4, 5)] == [True, False]
    assert GoalFindings(None, is_good_enough=lambda: True).suffice()


@pytest.mark.parametrize(
    ("exact", "weights", "unit", "scale", "slack"),
    [
        (True, [3 * WIDE], 1, 1, 0),
        (False, [3 * WIDE], 0.5, 1, 0),
        (False, [1], 1, 1, 0.05),
        (False, [3 * WIDE], 1, 0.25, 0.05),
        (False, [2 * WIDE, 1], 1, 1, 0.1),
    ],
)
def test_wide_weights_are_scaled_down_or_get_more_slack(exact, weights, unit, scale, slack):
    backend = Scripted((End.LIMIT, None, None), exact=exact)
    minimizer = minimizer_of(backend, weights, unit=unit)
    assert (minimizer.scale, minimizer.slack, minimizer.unit) == (scale, slack, scale * unit)
    reported = []
    minimizer.run(GoalFindings(None), RUN._replace(report=reported.append))
    (run,) = backend.runs
    run.report(3 * scale * unit)
    assert (backend.minimised, reported, run.step) == ({0: scale}, [3], int(scale * unit == 1))
    assert (run.meanwhile, run.on_solution, run.hint) == (None, None, RUN.hint)


def test_a_bound_is_rounded_up_after_its_errors_are_taken_off():
    for exact in (True, False):
        minimizer = minimizer_of(Scripted(exact=exact))
        assert [minimizer.proved_cost(bound) for bound in (4.9, 5, 5.04, 5.06)] == [5, 5, 5, 6]
    assert minimizer_of(Scripted(exact=True), [2**60]).proved_cost(2**60 + 1) == 2**60 + 1
    assert minimizer_of(Scripted(exact=True), [2**46]).proved_cost(100.0) == 80
    assert minimizer_of(Scripted(exact=True), unit=0.5).proved_cost(5) == 10
    assert minimizer_of(Scripted(), [32 * WIDE]).proved_cost(5) == 159
    minimizer = minimizer_of(Scripted(), [0], unit=0.5)
    assert [minimizer.proved_cost(share * 2.0**-47) for share in (1, 1.5)] == [0, 1]


def test_a_ceiling_is_made_only_when_it_is_needed():
    minimizer = minimizer_of(Scripted())
    assert minimizer.hint == []
    minimizer.cap(7)
    assert [value for _, value in minimizer.hint] == [7]


def test_a_solver_that_proves_its_solution_is_called_once():
    assert descend(Scripted((End.DONE, 9, 9.0))) == (Outcome(End.DONE, True, 9), 9, 9)


def test_no_more_is_asked_after_a_limit_or_without_a_bound():
    assert descend(Scripted((End.LIMIT, 9, 2.0)))[1:] == (9, 2)
    assert descend(Scripted((End.DONE, 9, None)))[1:] == (9, None)
    assert descend(Scripted((End.DONE, 9, 2.0)), is_approximate=True)[1:] == (9, 2)
    assert descend(Scripted((End.DONE, 9, 2.0), (End.LIMIT, 7, 3.0)))[1:] == (7, 3)
    assert descend(Scripted((End.DONE, 9, 2.0), (End.DONE, 7, None)))[1:] == (7, 2)
    assert descend(Scripted(NOTHING)) == (Outcome(End.INFEASIBLE), None, None)


def test_the_gap_is_closed_by_a_step_and_a_halving_in_turn():
    backend = Scripted(
        (End.DONE, 19, 2.0), (End.DONE, 18, 2.0), NOTHING, (End.DONE, 11, 2.0), NOTHING
    )
    assert descend(backend) == (Outcome(End.DONE), 11, 11)
    assert [high for _, high in backend.asked] == [20, 18, 9, 17, 10]
    assert [run.hint for run in backend.runs] == [RUN.hint, [], [], [], []]
    backend = Scripted((End.DONE, 9, 2.0), (End.DONE, 5, 2.0), NOTHING, NOTHING)
    assert descend(backend, findings={"is_good_enough": lambda: False})[1:] == (5, 5)
    assert [high for _, high in backend.asked] == [20, 8, 3, 4]


def test_a_bound_under_a_ceiling_says_nothing_of_what_lies_above():
    assert descend(Scripted((End.DONE, 9, 2.0), (End.LIMIT, None, 15.0)))[1:] == (9, 9)


def test_a_solver_that_ignores_the_ceiling_proves_nothing():
    outcome, cost, bound = descend(Scripted((End.DONE, 9, 2.0), (End.DONE, 9, 2.0)))
    assert outcome == Outcome(End.DONE, doubt="the solver cannot tell these costs apart")
    assert (cost, bound) == (9, 2)


def test_small_gaps_are_asked_for_one_by_one():
    backend = Scripted(NOTHING, NOTHING, NOTHING, (End.DONE, 2, 2), exact=True)
    assert descend(backend, gap=backend.x) == (Outcome(End.DONE, True, 2), 2, 2)
    assert sorted(backend.asked[:3]) == [(-1, -1), (0, 0), (1, 1)]
    assert all(run.hint == [] for run in backend.runs)
    backend = Scripted(NOTHING, exact=True)
    assert descend(backend, findings={"cost": 1}, gap=backend.x) == (Outcome(End.DONE), 1, 1)
    backend = Scripted(NOTHING, (End.LIMIT, None, 15), exact=True)
    assert descend(backend, gap=backend.x)[1:] == (None, 1)
    backend = Scripted(*[NOTHING] * (2 * SMALL_GAPS - 1), (End.LIMIT, 12, None), exact=True)
    assert descend(backend, gap=backend.x)[1:] == (12, SMALL_GAPS)


def test_the_general_search_takes_a_gap_of_0_or_a_floating_point_solver():
    for exact, cost in ((True, 0), (False, 5)):
        backend = Scripted((End.DONE, 0, 0), exact=exact)
        descend(backend, findings={"cost": cost}, gap=backend.x)
        assert backend.asked == [(-20, 20)]


def test_the_solver_gets_the_time_that_is_left(monkeypatch):
    monkeypatch.setattr(minimizer_module, "Clock", lambda limit: SimpleNamespace(left=limit - 1))
    backend = Scripted((End.LIMIT, None, None))
    descend(backend)
    assert math.isclose(backend.runs[0].seconds, 999)


def test_a_watched_solver_hands_over_its_findings_while_it_works():
    backend = Scripted((End.LIMIT, None, None))
    findings = GoalFindings(lambda: 7, should_stop=lambda: findings.lower_bound == 5)
    minimizer_of(backend).run(findings, RUN)
    (run,) = backend.runs
    run.on_solution()
    assert [run.meanwhile(bound) for bound in (None, 4.0, 5.0)] == [False, False, True]
    assert findings.cost == 7


def test_the_callers_own_watch_is_kept():
    backend = Scripted((End.LIMIT, None, None))
    descend(backend, RUN._replace(meanwhile=lambda bound: bound == 4))
    assert [backend.runs[0].meanwhile(bound) for bound in (3.0, 4.0)] == [False, True]

"""A time limit holds on every kind of market. All seconds here are those of `CpuTime`."""

from itertools import pairwise

import pytest
from cpu_clock import clocks_on_cpu_time
from large_markets import KINDS, kept_apart, one_sided, ranked_day, triangles

import fairmatch
from benchmarks.families import doctors
from combinatorial.roth_peranson import roth_peranson
from crosscheck.definitions import Definitions
from twosided import Market
from twosided.matchings.blocking_pair_dynamics import settled_from_nothing
from twosided.solving import Clock

LIMIT = 2.0
MOST_OVERRUN = 1.5  # of the whole solve
LONGEST_STRETCH = 1.5  # between two looks at a clock
# Their first step would not end by itself for a long time.
CIRCLING = "ranked timetable", "couples", "almost stable roommates"


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_no_step_overruns_the_limit_by_much(kind, monkeypatch):
    solve = KINDS[kind]()
    time_left = Clock.left.fget
    with clocks_on_cpu_time() as now:
        looks = [now()]

        def look(clock):
            looks.append(now())
            return time_left(clock)

        monkeypatch.setattr(Clock, "left", property(look))
        solution = solve(time_limit=LIMIT, workers=1)
        looks.append(now())

    steps = [(step.name, round(step.seconds, 2)) for step in solution.steps]
    assert looks[-1] - looks[0] < LIMIT + MOST_OVERRUN, steps
    assert max(later - earlier for earlier, later in pairwise(looks)) < LONGEST_STRETCH, steps
    if kind in CIRCLING:
        draws = [step for step in solution.steps if step.name in ("lottery", "Irving's algorithm")]
        assert sum(step.seconds for step in draws) < 0.85 * LIMIT, steps
    if kind not in ("ranked timetable", "couples"):  # which may have no stable matching
        assert solution.matching is not None, steps


@pytest.mark.parametrize("rounds", [0, 1, 3])
def test_settling_that_is_cut_short_gives_a_valid_matching(rounds):
    market = ranked_day(200)
    answers = iter([False] * rounds + [True])
    matching = settled_from_nothing(market, 0, lambda: next(answers))
    assert next(answers, None) is None
    assert Definitions(market).why_invalid(matching.pairs) is None
    assert len(matching) <= 200 * rounds  # each pupil gains at most one place in a round


def test_couples_stop_applying_when_the_time_is_up():
    market = Market.from_lists(**doctors(100, 10, 0))
    assert len(roth_peranson(market, 0, Clock(0))) == 0 < len(roth_peranson(market, 0, Clock(None)))


def test_roommates_get_a_greedy_pairing_when_the_time_is_up(monkeypatch):
    """Each triangle has one pair, and the third person blocks with one of its members."""
    monkeypatch.setattr("fairmatch_engine.roommates.REPAIR_SECONDS", 0)
    solution = fairmatch.roommates(triangles(30), stability="almost", time_limit=0)
    assert (len(solution.matching), len(solution.blocking_pairs)) == (10, 10)


def test_with_no_time_at_all_a_matching_still_keeps_the_rules():
    market = one_sided(300)
    rules = kept_apart(market, 300)
    matching = fairmatch.solve(market, rules=rules, stability="none", time_limit=0).matching
    assert len(matching) > 200
    for one, other in (rule.group for rule in rules):
        assert not set(matching.partners(one)) & set(matching.partners(other))

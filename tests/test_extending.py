"""What docs/architecture.md promises to whoever adds a rule, an objective or a goal."""

from dataclasses import dataclass

import numpy as np
import pytest
from samples import allocation_markets, seeded_markets

import combinatorial
import crosscheck
import fairmatch
import formulations
from crosscheck.definitions import Definitions
from crosscheck.rules import keeps
from formulations import neighbourhoods
from formulations.backends.base import Settings
from formulations.encodings.choice import usable_pairs
from formulations.encodings.rules import constrain
from formulations.goals.plan import plan
from twosided import MarketError, generate
from twosided.objectives.built_in import Sums
from twosided.rules.base import Rule, Scope
from twosided.solving import Conditions, Goal, SearchState, Task


@dataclass(frozen=True)
class AtMostInAll(Rule):
    """A rule about the whole matching, which tells the heuristics nothing."""

    most: int

    def locate(self, market):
        return Scope(market, np.arange(len(market.left)), np.arange(len(market.right)))

    def holds(self, matched):
        return len(matched.left) <= self.most

    def as_line(self):
        return f"at most {self.most} in all"


@constrain.register
def _rows(rule: AtMostInAll, encoding):
    encoding.backend.add(encoding.count(slice(None)) <= rule.most)


@keeps.register
def _twin(rule: AtMostInAll, market, pairs):
    return len(pairs) <= rule.most


def test_a_new_rule_needs_a_class_its_rows_and_a_twin():
    for market in allocation_markets(8, projects=True):
        report = crosscheck.check(market, "egalitarian", rules=[AtMostInAll(2)], stability="none")
        assert report.agree, report
        assert {result.method for result in report.results} >= {"auto", "large-market-steps"}


def test_neighbourhoods_obey_a_rule_that_says_nothing_about_them(monkeypatch):
    offer, offered = SearchState.offer, []

    def recorded(state, matching, **options):
        offered.append(len(matching))
        return offer(state, matching, **options)

    market = generate(200, "school", right=20, choices=3)
    task = Task.of(market, "nash", Conditions.of(rules=[AtMostInAll(60)], stability="none"))
    pairs = usable_pairs(task, False)
    state = SearchState(task, pairs, plan(task, pairs))
    state.offer(fairmatch.Matching.from_pairs(market, []))
    monkeypatch.setattr(SearchState, "offer", recorded)
    list(zip(range(8), neighbourhoods.improving(state, 0, Settings()), strict=False))
    assert max(offered) == len(state.best) == 60


def test_a_rule_without_rows_is_refused():
    class Unstated(Rule):
        locate, holds, as_line = AtMostInAll.locate, lambda *_: True, lambda _: "anything"

    with pytest.raises(MarketError, match="no model can state"):
        fairmatch.solve(generate(3), rules=[Unstated()])


class Weighted(Sums):
    """The larger of a * left_cost and b * right_cost, each less `rebate` for every pair."""

    name = "weighted"

    def __init__(self, a, b, rebate=0):
        self.a, self.b, self.rebate = a, b, rebate

    def costs(self, market, pairs):
        left, right = pairs.left_rank.astype(np.int64), pairs.right_rank.astype(np.int64)
        return [self.a * left - self.rebate, self.b * right - self.rebate]


@pytest.mark.parametrize("weights", [(2, 3, 0), (1, 1, 50), (100_003, 99_991, 7)])
def test_an_objective_with_two_sums(weights):
    a, b, rebate = weights
    for market in [*seeded_markets(8, ties=False), generate(8, "xor")]:
        plain = Definitions(market)
        least = min(
            max(a * sum(plain.left[x][y] for x, y in m), b * sum(plain.right[y][x] for x, y in m))
            - rebate * len(m)
            for m in crosscheck.brute_force(market)
        )
        for found in (
            combinatorial.solve(market, Weighted(*weights)),
            fairmatch.solve(market, [Weighted(*weights), "nash"]),
            formulations.solve(market, Weighted(*weights), solver="highs"),
        ):
            assert (found.status, found.value) == ("optimal", least)


def test_two_sums_that_run_the_wrong_way_are_refused():
    with pytest.raises(MarketError, match="first sum must never fall"):
        combinatorial.solve(generate(4, "xor"), Weighted(-1, 1))


def test_an_unknown_goal_is_not_taken_to_be_additive():
    class Unknown(Goal):
        cost = span = None

    assert not Unknown(None).is_additive

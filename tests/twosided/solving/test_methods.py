import pytest
from samples import case, supervised, tied, with_minimum

from twosided import PairCosts
from twosided.markets.features import Feature
from twosided.solving import Conditions
from twosided.solving.task import Task


@pytest.mark.parametrize(
    ("market", "named"),
    [
        (case("paper-1"), "priorities"),
        (tied(), "priorities and ties"),
        (supervised(), "priorities and ties and supervisors and ranking supervisors"),
        (with_minimum(), "ties and minimums"),
    ],
)
def test_a_markets_features(market, named):
    assert str(Task.of(market, "left-optimal").features) == named


def test_a_tasks_own_features():
    task = Task.of(tied(), PairCosts({}), Conditions.of(forbid=[("Bo", "X")]))
    assert Feature.HOUSE_RULES | Feature.OWN_NUMBERS | Feature.FAIRNESS in task.features

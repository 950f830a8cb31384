import pytest
from samples import case, supervised, tied, with_minimum

from twosided import PairCosts
from twosided.markets.features import Feature
from twosided.solving.methods import METHODS, takes
from twosided.solving.task import Task


@pytest.mark.parametrize(
    ("market", "named"),
    [
        (case("paper-1"), "priorities"),
        (tied(), "priorities and ties"),
        (supervised(), "priorities and ties and supervisors"),
        (with_minimum(), "ties and minimums"),
    ],
)
def test_a_markets_features(market, named):
    assert str(Task.of(market, "left-optimal").features) == named


def test_a_tasks_own_features():
    task = Task.of(tied(), PairCosts({}), forbid=[("Bo", "X")])
    assert Feature.HOUSE_RULES | Feature.OWN_NUMBERS | Feature.FAIRNESS in task.features


def test_a_feature_that_no_method_names_is_refused_by_all(monkeypatch):
    task = Task.of(tied(), "nash")
    assert takes("pairs", task)
    for name, method in METHODS.items():
        without = [each & ~Feature.TIES for each in method.takes]
        monkeypatch.setitem(METHODS, name, method._replace(takes=without))
    assert not any(takes(name, task) for name in METHODS)

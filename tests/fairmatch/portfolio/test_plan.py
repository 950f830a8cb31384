import pytest
from samples import hard_tied, tied, with_minimum

import fairmatch
from fairmatch.portfolio.plan import plan_for
from formulations.encodings.choice import usable_pairs
from formulations.goals.plan import plan
from twosided.solving.task import Task


def planned(market, method="auto"):
    task = Task.of(market, "nash", time_limit=60)
    pairs = usable_pairs(task, True)
    return plan_for(task, method, pairs, plan(task, pairs))


@pytest.mark.parametrize(
    ("market", "method", "tools"),
    [
        (tied(), "auto", "largest lottery solver flow solver"),
        (with_minimum(), "auto", "largest flow lottery solver flow solver"),
        (hard_tied(), "auto", "largest lottery guided search solver flow search solver"),
        (hard_tied(), "search", "largest lottery search flow search"),
    ],
)
def test_the_steps(market, method, tools):
    assert [step.tool for step in planned(market, method).steps] == tools.split()


def test_the_log_begins_with_the_plan(capfd):
    fairmatch.solve(with_minimum(), log=True)
    assert capfd.readouterr().err.startswith("plan: largest for size")

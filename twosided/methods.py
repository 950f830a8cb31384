"""What each method can take. The choice of a method, its refusals and the docs all read this."""

from collections.abc import Callable
from typing import NamedTuple

from twosided.errors import MarketError
from twosided.objectives import Objective, chain_name
from twosided.own_objectives import PairCosts, Utilities
from twosided.task import Task

SIDE_OPTIMA = ("left-optimal", "right-optimal")


class Method(NamedTuple):
    takes: Callable[[Task], bool]
    markets: str  # `takes`, in words
    proves: str
    is_exact: Callable[[Task], bool] = lambda task: True  # `proves`, as a promise for one task


def _combinatorial(task: Task) -> bool:
    staff = task.market.staff
    if task.market.has_minimums or staff is None:
        return not task.market.has_minimums
    return (
        bool(staff.ranking.all()) and not task.rules and chain_name(task.objectives) in SIDE_OPTIMA
    )


def _is_own(objective: Objective) -> bool:
    return isinstance(objective, PairCosts | Utilities)


METHODS = {
    "combinatorial": Method(
        _combinatorial,
        "no minimums; supervisors only if all have lists, for a side's optimum without house rules",
        "without ties; with ties it draws a lottery",
        lambda task: not task.market.has_ties,
    ),
    "flow": Method(
        lambda task: task.market.is_indifferent and not task.market.has_minimums,
        "an indifferent right side, and no minimums",
        "always, unless house rules, own costs or own utilities pull against the lists",
        lambda task: not (task.rules or any(map(_is_own, task.objectives))),
    ),
    "search": Method(
        lambda task: task.market.has_ties and task.market.is_ordinary,
        "ties, and no supervisors or minimums",
        "only if it meets the flow's bound",
        lambda task: False,
    ),
    "rotations": Method(
        lambda task: task.market.is_textbook,
        "no ties, supervisors or minimums",
        "given time",
    ),
    "pairs": Method(lambda task: True, "any market", "given time"),
    "cutoffs": Method(
        lambda task: task.market.is_ordinary, "no supervisors or minimums", "given time"
    ),
}
ENCODINGS = ("rotations", "pairs", "cutoffs")
SOLVERS = {"cpsat": "cpsat", "milp": "highs"}  # by the name of the method that runs each


def takes(method: str, task: Task) -> bool:
    return METHODS[method].takes(task)


def promises_proof(method: str, task: Task) -> bool:
    return METHODS[method].is_exact(task)


def insist(method: str, task: Task) -> None:
    """Refuse a task that the method cannot take, and say which can."""
    if takes(method, task):
        return
    market = task.market
    found = {"ties": market.has_ties, "supervisors": market.staff, "minimums": market.has_minimums}
    has = " and ".join(name for name, present in found.items() if present) or "this market"
    if method in ENCODINGS:
        what, remedy = f"encoding cannot model {has}", "the pairs encoding"
    else:
        able = [name for name in METHODS if name not in ENCODINGS and takes(name, task)]
        listed = ", ".join([*able, "cpsat"])
        what, remedy = "method cannot take this", f"the method auto, {listed} or milp"
    raise MarketError(f"the {method} {what}: it needs {METHODS[method].markets}; use {remedy}")

"""What each method can take. The choice of a method, its refusals and the docs all read this."""

from collections.abc import Callable
from typing import NamedTuple

from twosided.errors import MarketError
from twosided.objectives import chain_name
from twosided.task import Task

SIDE_OPTIMA = ("left-optimal", "right-optimal")


class Method(NamedTuple):
    takes: Callable[[Task], bool]
    markets: str  # `takes`, in words
    proves: str


def _combinatorial(task: Task) -> bool:
    staff = task.market.staff
    if task.market.has_minimums or staff is None:
        return not task.market.has_minimums
    return (
        bool(staff.ranking.all()) and not task.rules and chain_name(task.objectives) in SIDE_OPTIMA
    )


METHODS = {
    "combinatorial": Method(
        _combinatorial,
        "no minimums; supervisors only if all have lists, for a side's optimum without house rules",
        "without ties; with ties it draws a lottery",
    ),
    "flow": Method(
        lambda task: task.market.is_indifferent and not task.market.has_minimums,
        "an indifferent right side, and no minimums",
        "always, unless house rules, own costs or own utilities pull against the lists",
    ),
    "search": Method(
        lambda task: task.market.has_ties and task.market.is_ordinary,
        "ties, and no supervisors or minimums",
        "only if it meets the flow's bound",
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


def takes(method: str, task: Task) -> bool:
    return METHODS[method].takes(task)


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
        what, remedy = (
            "method cannot take this",
            f"the method auto, {', '.join([*able, 'cpsat'])} or milp",
        )
    raise MarketError(f"the {method} {what}: it needs {METHODS[method].markets}; use {remedy}")

"""What each method can take. The choice of a method, its refusals and the docs all read this."""

from typing import NamedTuple

from twosided.markets import Feature
from twosided.markets.features import MODELLED
from twosided.runtime import MarketError
from twosided.solving.task import Task

TEXTBOOK = Feature.PRIORITIES | Feature.HOUSE_RULES | Feature.OWN_NUMBERS | Feature.FAIRNESS
TEXTBOOK |= Feature.PLACES
TIED = TEXTBOOK | Feature.TIES
STAFFED = Feature.SUPERVISORS | Feature.LISTLESS_SUPERVISORS


class Method(NamedTuple):
    takes: list[Feature]  # a task's features must all be in one of these sets
    markets: str  # `takes`, in words
    proves: str = "given time"
    unsure: Feature = Feature(0)  # with any of these it promises no proof
    needs: Feature = Feature(0)


METHODS = {
    "combinatorial": Method(
        [TIED, Feature.PRIORITIES | Feature.TIES | Feature.SUPERVISORS],
        "no minimums; supervisors only if all have lists, for a side's optimum without house rules",
        "without ties; with ties it draws a lottery",
        unsure=Feature.TIES,
    ),
    "flow": Method(
        [(TIED | STAFFED) & ~Feature.PRIORITIES],
        "an indifferent right side, and no minimums",
        "always, unless house rules, own costs or own utilities pull against the lists",
        unsure=Feature.HOUSE_RULES | Feature.OWN_NUMBERS,
    ),
    "search": Method(
        [TIED & ~Feature.PLACES],
        "ties, one place each, and no supervisors or minimums",
        "only if it meets the flow's bound",
        unsure=Feature.TIES,
        needs=Feature.TIES,
    ),
    "rotations": Method(
        [TEXTBOOK | Feature.GROUP_RULES | Feature.ROOMMATES],
        "no ties, supervisors or minimums, and stable matchings",
    ),
    "pairs": Method([TIED | STAFFED | Feature.MINIMUMS | MODELLED], "any market"),
    "cutoffs": Method([TIED | MODELLED], "no supervisors or minimums"),
}
ENCODINGS = ("rotations", "pairs", "cutoffs")
SOLVERS = {"cpsat": "cpsat", "milp": "highs"}  # by the name of the method that runs each


def takes(method: str, task: Task) -> bool:
    own = METHODS[method]
    return own.needs in task.features and any(task.features in each for each in own.takes)


def promises_proof(method: str, task: Task) -> bool:
    return not task.features & METHODS[method].unsure


def insist(method: str, task: Task) -> None:
    """Refuse a task that the method cannot take, and say which can."""
    if takes(method, task):
        return
    needs = METHODS[method].markets
    if method not in ENCODINGS and task.features & MODELLED:
        needs = "weak stability, and no rules about groups"
    if method in ENCODINGS:
        beyond = task.features & ~METHODS[method].takes[0]
        what, remedy = f"encoding cannot model {beyond}", "the pairs encoding"
    else:
        able = [name for name in METHODS if name not in ENCODINGS and takes(name, task)]
        listed = ", ".join([*able, "cpsat"])
        what, remedy = "method cannot take this", f"the method auto, {listed} or milp"
    raise MarketError(f"the {method} {what}: it needs {needs}; use {remedy}")

"""What to try on a hard market, as a plain value: cheap proofs first.

1. Flows give bounds, and guide the first matchings. If the right side is indifferent, they give
   the answer too.
2. The search over cut-offs gets a fixed amount of work for each goal.
3. A solver takes each goal that is still open. Beside it the search goes on or, where that cannot
   take the task, neighbourhoods are solved. On a large model the LP's bound comes first.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from combinatorial.ties.search import chunk
from formulations.goals.plan import is_additive
from formulations.stages import SHARE
from twosided.markets import UNEVEN, Feature, Pairs
from twosided.markets.levels import are_coarse
from twosided.solving import Goal, Task
from twosided.solving.methods import SOLVERS, takes

FEW = 300  # pairs: CP-SAT is done before the process for HiGHS has started
TINY = 1_500  # pairs: a solver is done before the search would have started up
LARGE = 10_000  # pairs: a solver seldom ends in a minute, unless priorities are coarse
HUGE = 60_000  # pairs: a solver gains nothing in a minute, so `auto` builds no whole model
OPENING = 20_000  # steps of the search for each pair, before a solver starts
GUIDED, RULED = 8, 30  # flows
NEARBY = 3_000  # pairs, from which neighbourhoods find fewer blocking pairs than a solver alone
GAP_SHARE = 0.25  # of the time: a gap of 0 is soonest found with no LP, which other proofs need
SIZE_SHARE = 0.92  # of the time, on coarse priorities: there a proof of the size is within reach


class Step(NamedTuple):
    """It is skipped if its goal is proved by then. A `tool` is a method of the runner."""

    tool: str
    goal: int = 0
    share: float = 1  # of the time that is then left
    chunks: int | None = None  # of its work; counted, so that the seed fixes the result
    solver: str = ""
    workers: int | None = None


class Plan(NamedTuple):
    steps: list[Step]
    solver: str | None  # for the whole model, if one may be needed
    encoding: str
    note: str = ""  # for a result that is not proved
    nearby: bool = False  # neighbourhoods may be solved beside a solver

    def lines(self, goals: Sequence[Goal]) -> list[str]:
        return [
            f"plan: {step.tool}{f' ({step.solver} on {self.encoding})' * bool(step.solver)} for "
            f"{goals[step.goal].name}, in {step.share:.0%} of the time left"
            for step in self.steps
        ]


def plan_for(task: Task, method: str, pairs: Pairs, goals: Sequence[Goal]) -> Plan:
    """The solver and the encoding are those that measure best for the market's shape.

    Besides those of `solve`, the method "steps" runs a little of what large markets get, and
    "nearby" is `auto` without a whole model.
    """
    count, features, timed = len(pairs.left), task.features, task.clock.left < math.inf
    coarse = are_coarse(pairs, len(task.market.right)) and takes("cutoffs", task)
    coarse = coarse and task.market.capacities.max(initial=0) > 1  # else `pairs` has tighter rows
    own = method in ("auto", "nearby", "steps")
    most = HUGE if takes("search", task) else 2 * LARGE if timed else math.inf
    whole = method == "auto" and count <= most
    solver = "highs" if method == "steps" or (method == "auto" and coarse) else SOLVERS.get(method)
    encoding = "cutoffs" if coarse and solver == "highs" else "pairs"
    uneven = bool(features & UNEVEN) and task.stability != "almost"  # the size comes first
    free = Feature.PRIORITIES not in features or task.stability == "none"
    steps = [Step("largest")] * uneven + [Step("flow")] * (uneven and free) + [Step("lottery")]
    if own and uneven and (count > TINY or method == "steps"):
        steps += [Step("opened", share=0.5)] * (free and Feature.MINIMUMS in features)
        steps += [Step("ruled", 0, 0.3, RULED)] * (free and Feature.GROUP_RULES in features)
        searched = takes("search", task) and (coarse or count > HUGE)
        steps += [Step("guided", 0, 0.15, GUIDED)] * (
            Feature.TIES in features and not free and not searched
        )
    if method == "auto" and not whole:
        steps.append(Step("rescue", solver="cpsat"))
    for stage, goal in enumerate(goals):
        early = SIZE_SHARE if not stage and encoding == "cutoffs" and whole | (not own) else SHARE
        share = 1 if stage + 1 == len(goals) else early
        steps += [Step("flow", stage)] * (uneven and stage > 0)
        if method == "steps":
            steps += [Step("nearby", stage, 0.3, 3), Step("relaxation", stage, 0.3, None, "highs")]
            continue
        solving = whole or method in SOLVERS
        whole_lp = stage and count <= LARGE and task.market.capacities.max(initial=0) == 1
        opening = count > TINY and not whole_lp
        if method != "flow" and searches(task, goal) and (not solving or opening):
            endless = not solving and count > TINY and timed
            chunks = None if endless else 1 + OPENING * min(count, 20_000) // chunk(count)
            steps.append(Step("search", stage, share / 2 if solving else share, chunks))
        elif own and not solving:
            steps.append(Step("nearby", stage, share, None if timed else 100))
        if solving:
            given = Step("solver", stage, share, None, solver or "cpsat")
            step = given if solver else _fittest(task, goal, pairs, given)
            if own and goal.name == "sex-equal" and step.solver == "cpsat" and timed and not free:
                steps.append(step._replace(tool="propagation", share=share * GAP_SHARE))
            steps += _around(task, step, count, coarse) if own and timed else [step]
    return Plan(steps, solver or ("cpsat" if method == "auto" else None), encoding, "", own)


def _fittest(task: Task, goal: Goal, pairs: Pairs, step: Step) -> Step:
    """With ties alone the LP is often whole. Supervisors leave much to propagation."""
    count, features = len(pairs.left), task.features
    if not is_additive(goal, pairs):
        return step
    if Feature.MINIMUMS in features or count > LARGE or (count > FEW and takes("search", task)):
        return step._replace(solver="highs")
    return step._replace(workers=1) if Feature.SUPERVISORS in features else step


def _around(task: Task, step: Step, count: int, coarse: bool) -> list[Step]:
    """The solver's step, with what helps where it will hardly end in time."""
    if task.stability == "almost" and not step.goal and count > NEARBY:
        return [Step("nearby", 0, 0.3), step._replace(share=0.55), Step("nearby", 0, 0.7)]
    if count > LARGE and step.solver == "highs" and not coarse:
        first = step._replace(tool="relaxation", share=step.share / 3)
        return [first, step._replace(share=(step.share - first.share) / (1 - first.share))]
    return [step]


def searches(task: Task, goal: Goal) -> bool:
    """The search serves the size and the first objective, if that is no gap between two sums."""
    first = task.objectives[0]
    serves = goal.objective is None or (goal.objective is first and first.name != "sex-equal")
    return takes("search", task) and serves

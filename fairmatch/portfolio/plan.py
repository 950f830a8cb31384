"""What to try on a market with ties, supervisors or minimums, as a plain value: cheap proofs first.

1. Flows give bounds. If the right side is indifferent, they give the answer too.
2. The search over cut-offs gets a fixed amount of work for each goal.
3. A solver takes each goal that is still open, while the search goes on beside it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from combinatorial.ties.search import chunk
from formulations.stages import SHARE
from twosided.markets import PROJECTS, UNEVEN, Feature, Pairs
from twosided.markets.levels import are_coarse
from twosided.solving import Goal, Task
from twosided.solving.methods import SOLVERS, takes

TINY = 1_500  # pairs: a solver is done before the search would have started up
HUGE = 60_000  # pairs: a solver gains nothing in a minute, so `auto` builds no model
OPENING = 20_000  # steps of the search for each pair, before a solver starts
NEARBY = 3_000  # pairs, from which neighbourhoods find fewer blocking pairs than a solver alone
ALMOST = ("nearby", 0.3), ("solver", 0.55), ("nearby", 0.7)  # with their shares of the time left
SIZE_SHARE = 0.92  # of the time, on coarse priorities: there a proof of the size is within reach


class Step(NamedTuple):
    """It is skipped if its goal is proved by then."""

    tool: str  # "largest", "flow", "lottery", "search", "nearby" or "solver"
    goal: int = 0
    share: float = 1  # of the time that is then left
    chunks: int | None = None  # of the search's work; counted, so that the seed fixes the result


class Plan(NamedTuple):
    steps: list[Step]
    solver: str | None
    encoding: str
    note: str = ""  # for a result that is not proved

    def lines(self, goals: Sequence[Goal]) -> list[str]:
        names = {"solver": f"{self.solver} on {self.encoding}"}
        return [
            f"plan: {names.get(tool, tool)} for {goals[goal].name}, in {share:.0%} of the time left"
            for tool, goal, share, _ in self.steps
        ]


def plan_for(task: Task, method: str, pairs: Pairs, goals: Sequence[Goal]) -> Plan:
    """The solver and the encoding are those that measure best for the market's shape."""
    count, solver = len(pairs.left), SOLVERS.get(method)
    coarse = are_coarse(pairs, len(task.market.right)) and takes("cutoffs", task)
    if method == "auto" and (count <= HUGE or not takes("search", task)):
        solver = "highs" if coarse or task.features & PROJECTS else "cpsat"
    encoding = "cutoffs" if coarse and solver == "highs" else "pairs"
    uneven = bool(task.features & UNEVEN) and task.stability != "almost"  # the size comes first
    steps = [Step("largest")] * uneven + [Step("lottery")]
    if uneven and (Feature.PRIORITIES not in task.features or task.stability == "none"):
        steps.insert(1, Step("flow"))
    for stage, goal in enumerate(goals):
        early = SIZE_SHARE if not stage and encoding == "cutoffs" else SHARE
        share = 1 if stage + 1 == len(goals) else early
        steps += [Step("flow", stage)] * (uneven and stage > 0)
        if method != "flow" and searches(task, goal) and (solver is None or count > TINY):
            endless = solver is None and count > TINY and task.clock.left < math.inf
            chunks = None if endless else 1 + OPENING * min(count, 20_000) // chunk(count)
            steps.append(Step("search", stage, share / 2 if solver else share, chunks))
        if method == "auto" and task.stability == "almost" and count > NEARBY and not stage:
            steps += [Step(tool, stage, own) for tool, own in ALMOST]
        else:
            steps += [Step("solver", stage, share)] * bool(solver)
    return Plan(steps, solver, encoding)


def searches(task: Task, goal: Goal) -> bool:
    """The search serves the size and the first objective."""
    return takes("search", task) and goal.objective in (None, task.objectives[0])

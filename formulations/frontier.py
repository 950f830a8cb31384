"""Every undominated pair of values of two objectives, by the epsilon-constraint method."""

from collections.abc import Iterator
from contextlib import nullcontext

from formulations.backends.base import Settings
from formulations.encodings.choice import choose_encoding, form_of
from formulations.goals.plan import plan
from formulations.solver import finish, written
from formulations.stages import Stages
from twosided import Solution, Status
from twosided.solving import End, Ledger, Task


def undominated(task: Task, settings: Settings) -> Iterator[Solution]:
    """The best for the task's two objectives in turn; then again, with the second held below its
    last value. Whatever comes before them, such as the size, stays at its best. If the last
    solution is not optimal, there may be more.
    """
    form = form_of(task, choose_encoding(task, "auto"), reduce=True)
    goals, best = plan(task, form.pairs), list[int]()
    try:
        stages = Stages(written(task, form, "cpsat", task.all_rules), goals)
    except TimeoutError:
        yield Ledger(task, form.pairs, goals).conclude(End.LIMIT)
        return
    while True:
        ledger = Ledger(task, form.pairs, goals, by_sight=False)
        with stages.descent(len(goals) - 1).at_most(best[-1] - 1) if best else nullcontext():
            end = stages.run(ledger, settings)
        if best and end is End.INFEASIBLE:
            return
        solution = finish(ledger, form, "cpsat", settings, end)
        if solution.status is not Status.OPTIMAL:
            yield solution
            return
        if best and ledger.costs(len(goals))[:-2] != best[:-2]:
            return
        best = ledger.costs(len(goals))
        yield solution

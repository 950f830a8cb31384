"""Every undominated pair of values of two objectives, by the epsilon-constraint method."""

from collections.abc import Iterator
from contextlib import ExitStack

from formulations.backends.base import Settings
from formulations.encodings.choice import choose_encoding, form_of
from formulations.goals.plan import plan
from formulations.solver import build_model, finish
from formulations.stages import Stages
from twosided import Solution, Status
from twosided.solving import End, SearchState, Task


def undominated(task: Task, settings: Settings) -> Iterator[Solution]:
    """Yield a solution for each point of the frontier of the task's two objectives.

    Each is the best for the two in turn, with the second held below its last value. Whatever comes
    before them, such as the size, stays at its best. If the last solution is not optimal, there may
    be more.
    """
    form = form_of(task, choose_encoding(task, "auto"), reduce=True)
    goals = plan(task, form.pairs)
    try:
        stages = Stages(build_model(task, form, "cpsat", task.rules), goals)
    except TimeoutError:
        yield SearchState(task, form.pairs, goals).conclude(End.LIMIT)
        return
    last_costs: list[int] = []
    while True:
        state = SearchState(task, form.pairs, goals, trusts_evident_bounds=False)
        with ExitStack() as cap:
            if last_costs:
                cap.enter_context(stages.minimizer(len(goals) - 1).at_most(last_costs[-1] - 1))
            end = stages.run(state, settings)
        if last_costs and end is End.INFEASIBLE:
            return
        solution = finish(state, form, "cpsat", settings, end)
        if solution.status is not Status.OPTIMAL:
            yield solution
            return
        costs = state.costs(len(goals))
        if last_costs and costs[:-2] != last_costs[:-2]:
            return
        last_costs = costs
        yield solution

"""Sex-equal and balanced by default: a short search, and then CP-SAT on what that leaves open."""

import numpy as np

from combinatorial.closure import max_weight_closure
from combinatorial.lattice import IN, OPEN, Lattice, open_edges
from combinatorial.poset import Poset
from combinatorial.search.minimax import Minimax
from combinatorial.search.start import PARTS, opening
from formulations.backends.base import Settings
from formulations.encodings.choice import rotations_form
from formulations.goals.plan import Total, plan
from formulations.solver import prove
from twosided import Matching, Solution
from twosided.markets.arrays import Rotations
from twosided.solving import End, SearchState, Task


def solve_two_sums(task: Task, settings: Settings, start: Matching | None) -> Solution:
    """Solve a textbook task without rules, whose first objective is the larger of two sums."""
    poset = Poset(task.market)
    state = SearchState(task, poset.pairs, plan(task, poset.pairs))
    state.method = "combinatorial"
    state.offer(start)
    end = End.DONE

    def take(search: Minimax) -> bool:
        state.offer(poset.matching(search.best))
        state.prove(0, search.lower_bound, [])
        return state.settled(0)

    with state.step("branch and bound", "A short search on the poset often settles it."):
        search = opening(task)
        assert search is not None
        try:
            search.run(
                task.clock.part(0.5), PARTS, take if task.progress_options.is_active else None
            )
        except KeyboardInterrupt:
            end = End.INTERRUPTED
        take(search)
    if state.finished or end is End.INTERRUPTED:
        return state.conclude(end)
    fixed = search.fixed(task.clock)
    _bound_second_goal(state, poset, fixed, search.score)
    form = rotations_form(task.market, _open(poset.rotations, fixed))
    return prove(state, form, "cpsat", settings)


def _bound_second_goal(state: SearchState, poset: Poset, fixed: Lattice, score: int) -> None:
    """Bound the next goal by a minimum cut, if it is a plain sum.

    `fixed` holds every matching whose first goal costs `score` or less.
    """
    second = state.goals[1] if len(state.goals) > 1 else None
    if isinstance(second, Total) and second.is_additive:
        (costs,) = second.costs(poset.pairs)
        cheapest = max_weight_closure(fixed, poset.weights(-costs), None).state
        state.prove(1, int(costs[poset.matched(cheapest)].sum()), [score], or_less=True)


def _open(rotations: Rotations, lattice: Lattice) -> Rotations:
    """Keep only the rotations that are not decided. The others count as the start, or as never."""
    undecided = lattice.state == OPEN
    total = int(undecided.sum())
    number = np.where(undecided, np.cumsum(undecided) - 1, total + (lattice.state != IN))
    _, later, earlier = open_edges(lattice)
    ends = rotations.made_by, rotations.ended_by, later, earlier
    return Rotations(total, rotations.pairs, *(number[each] for each in ends))

"""Sex-equal and balanced by default: a short search, and then CP-SAT on what that leaves open."""

import numpy as np

from combinatorial.closure import max_weight_closure
from combinatorial.lattice import IN, OPEN, Lattice, open_edges
from combinatorial.poset import Poset
from combinatorial.search.start import PARTS, opening
from formulations.backends.base import Settings
from formulations.encodings.choice import rotations_form
from formulations.goals.plan import Total, plan
from formulations.solver import prove
from twosided import Matching, Solution
from twosided.markets.arrays import Rotations
from twosided.solving import Clock, End, Ledger, Task


def solve_two_sums(task: Task, settings: Settings, start: Matching | None) -> Solution:
    """For a textbook market without rules, whose first objective is the larger of two sums."""
    poset, search = Poset(task.market), opening(task)
    assert search is not None
    ledger = Ledger(task, poset.pairs, plan(task, poset.pairs))
    ledger.method = "combinatorial"
    ledger.offer(start)
    end = End.DONE
    try:
        search.run(Clock(task.clock.left / 2), PARTS)
    except KeyboardInterrupt:
        end = End.INTERRUPTED
    ledger.offer(poset.matching(search.best))
    ledger.prove(0, search.floor, [])
    if ledger.finished or end is End.INTERRUPTED:
        return ledger.conclude(end)
    fixed, later = search.fixed(), ledger.goals[1:2]
    if later and isinstance(later[0], Total) and len(costs := later[0].costs(poset.pairs)) == 1:
        cheapest = max_weight_closure(fixed, poset.weights(-costs[0]), None).state
        ledger.prove(1, int(costs[0][poset.matched(cheapest)].sum()), [search.score], or_less=True)
    return prove(
        ledger, rotations_form(task.market, _open(poset.rotations, fixed)), "cpsat", settings
    )


def _open(rotations: Rotations, lattice: Lattice) -> Rotations:
    """The rotations that are not decided. The others join the start, or never."""
    undecided = lattice.state == OPEN
    total = int(undecided.sum())
    number = np.where(undecided, np.cumsum(undecided) - 1, total + (lattice.state != IN))
    _, later, earlier = open_edges(lattice)
    ends = rotations.made_by, rotations.ended_by, later, earlier
    return Rotations(total, rotations.pairs, *(number[each] for each in ends))

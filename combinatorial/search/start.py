"""A short run of the search for sex-equal or balanced, before a solver takes over."""

from combinatorial.poset import Poset
from combinatorial.search.minimax import Minimax
from twosided import Matching
from twosided.objectives.built_in import Sums
from twosided.solving import Task

PARTS = 200  # that it examines


def opening(task: Task) -> Minimax | None:
    """The search for the first objective, not yet run. None if the rules cannot hold."""
    poset, objective = Poset(task.market), task.objectives[0]
    assert isinstance(objective, Sums)
    lattice = poset.under(task.pair_rules)
    return None if lattice is None else Minimax(poset, lattice, objective)


def good_start(task: Task) -> Matching | None:
    """Search briefly, and return the best matching. What the search has proved is not passed on."""
    if (search := opening(task)) is None:
        return None
    search.run(task.clock.part(0.5), PARTS)
    return Poset(task.market).matching(search.best)

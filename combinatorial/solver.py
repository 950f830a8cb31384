"""The combinatorial path: each objective in turn narrows the lattice of stable matchings."""

from collections.abc import Iterable, Sequence

from combinatorial.deferred_acceptance import deferred_acceptance
from combinatorial.dinic import FLOWS
from combinatorial.lattice import Lattice
from combinatorial.lottery import shuffle_ties
from combinatorial.narrowing import optima
from combinatorial.poset import Poset
from combinatorial.search.after_minimax import Later
from combinatorial.search.minimax import Minimax
from combinatorial.supervised import side_optimum
from twosided import Interrupted, Market, Matching, Solution
from twosided.markets import Feature, Ints, Links, NamedPair
from twosided.matchings import ranked_pairs
from twosided.objectives.built_in import (
    AnyObjective,
    Favoured,
    Sums,
    favoured_side,
)
from twosided.runtime import number, one_of
from twosided.solving import Conditions, Task
from twosided.solving.conflicts import conflict_even_if_unstable, conflict_notes, smallest_conflict
from twosided.solving.methods import insist
from twosided.solving.progress import OnProgress, Progress, ProgressOptions
from twosided.solving.solution import finishing, with_last_step
from twosided.solving.status import GoalStanding

METHOD = "combinatorial"
LOTTERY = "ties were broken by a lottery (seed {}); another draw may do better"


def solve(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    seed: int = 0,
    flow: str = "dinic",
    gap: float = 0,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Find the best stable matching from the rotation poset, exactly.

    Among equally good matchings the left side's best is returned, where there is one.

    Args:
        market: A market without minimums. With supervisors, only a side's optimum can be asked.
        objective: A name such as "nash", a chain such as "regret,nash", or your own numbers.
        require: Pairs that the matching must contain.
        forbid: Pairs that it must not contain.
        time_limit: Seconds. Only sex-equal and balanced search, so only they heed it.
        seed: Ties are broken by a lottery drawn from it, and the result is then `feasible`.
        flow: The routine for minimum cuts, "dinic" or "dynamic-trees".
        gap: A search for the first objective stops, with the status "feasible", once its bound is
            within this share of the value.
        on_progress: Is called with a `Progress` for each new value or bound.

    Returns:
        The solution, which has been checked and scored again.

    Raises:
        MarketError: An argument is wrong, or this path cannot take the market.
        Interrupted: Ctrl-C stopped a search.

    >>> from twosided import generate
    >>> solve(generate(4, "xor"), "sex-equal").value
    0
    """
    one_of("flow routine", flow, FLOWS)
    task = Task.of(
        market,
        objective,
        Conditions.of(require, forbid),
        time_limit,
        ProgressOptions(gap, on_progress),
    )
    return finishing(lambda: solve_task(task, seed, FLOWS[flow]), task.progress_options.report_last)


def solve_task(
    task: Task, seed: int, trees: bool | None = None, favoured: Links | None = None
) -> Solution:
    """Solve within one draw of the ties, in which the `favoured` pairs win their ties."""
    insist(METHOD, task)
    side = None if task.rules else favoured_side(task.objectives)
    if side is None:
        name = "rotation poset"
        reason = "Its closed sets are the stable matchings, and each objective narrows them."
    else:
        name = "deferred acceptance"
        reason = "It gives the proposing side its best stable matching."
    if Feature.TIES in task.features:
        reason += " A lottery broke the ties first."

    def run() -> Solution:
        drawn = shuffle_ties(task.market, seed, favoured)
        if side is None:
            return _on_the_poset(task, Poset(drawn), trees, seed)
        propose = deferred_acceptance if drawn.staff is None else side_optimum
        matching = propose(drawn, left_proposes=side is Favoured.LEFT)
        return _answer(task, matching, seed, [GoalStanding.at_optimum(task.objectives[0].name)])

    return finishing(run, lambda solution: with_last_step(solution, name, reason))


def _on_the_poset(task: Task, poset: Poset, trees: bool | None, seed: int) -> Solution:
    lattice = poset.under(task.pair_rules)
    if lattice is None:
        return _no_answer(task, poset, seed)
    chain = Chain(task, poset, trees)
    try:
        best = poset.matching(chain.best(lattice))
    except (TimeoutError, KeyboardInterrupt) as stop:
        if not chain.searches:
            raise
        if isinstance(stop, KeyboardInterrupt):
            raise Interrupted(chain.so_far("Ctrl-C", seed)) from None
        return chain.so_far(
            task.progress_options.cause if chain.is_within_gap else "the time limit", seed
        )
    return _answer(task, best, seed, chain.standings(best))


def _answer(
    task: Task,
    matching: Matching,
    seed: int,
    standings: Sequence[GoalStanding] = (),
    bound: float | None = None,
    notes: Sequence[str] = (),
) -> Solution:
    """Make the solution. With ties, what holds for one draw is no evidence about the market."""
    if Feature.TIES in task.features:
        return task.answer(matching, METHOD, notes=[LOTTERY.format(seed), *notes])
    return task.answer(matching, METHOD, standings, bound=bound, notes=notes)


def _no_answer(task: Task, poset: Poset, seed: int) -> Solution:
    """Say which of the required and forbidden pairs no stable matching of this draw can keep."""
    conflict = smallest_conflict(task.pair_rules, lambda rules: poset.under(rules) is None)
    even_if_unstable = conflict_even_if_unstable(task.market, conflict)
    notes = conflict_notes(task.market, conflict, even_if_unstable, task.stability)
    if Feature.TIES in task.features:
        return task.no_answer(METHOD, LOTTERY.format(seed), f"in this draw, {notes[0]}")
    return task.no_answer(METHOD, *notes, is_impossible=True)


class Chain:
    """Solves a task's objectives in turn. It remembers its searches, in case it is stopped."""

    def __init__(self, task: Task, poset: Poset, trees: bool | None) -> None:
        self.task, self.poset, self.trees = task, poset, trees
        self.searches: list[tuple[int, Minimax, Later | None]] = []
        self.is_within_gap = False

    def best(self, lattice: Lattice, stage: int = 0) -> Ints:
        """Return the state of the best closed set, for the objectives from this stage on."""
        objectives = self.task.objectives
        if stage == len(objectives):
            return lattice.state
        if objectives[stage].has_two_sums(self.task.market):
            return self._search(lattice, stage)
        lattices = optima(objectives[stage], self.poset, lattice, self.trees)
        best = self.best(next(lattices), stage + 1)
        if stage + 1 == len(objectives):  # all the lattices are equally good
            return best
        for other in lattices:
            rivals = best, self.best(other, stage + 1)
            best = min(rivals, key=lambda state: self.task.loss(self.poset.matching(state)))
        return best

    def _search(self, lattice: Lattice, stage: int) -> Ints:
        """Solve the larger of two sums by branch and bound, and then the objectives after it."""
        objective, clock = self.task.objectives[stage], self.task.clock
        assert isinstance(objective, Sums)
        minimax = Minimax(self.poset, lattice, objective)
        self.searches.append((stage, minimax, None))
        is_watched = stage == 0 and self.task.progress_options.is_active
        minimax.run(clock, is_enough=self._watch if is_watched else None)
        if not minimax.proved:
            raise TimeoutError
        if stage + 1 == len(self.task.objectives):
            return minimax.best

        def relax(part: Lattice) -> Ints:
            return Chain(self.task, self.poset, self.trees).best(part, stage + 1)

        later = Later(self.task, self.poset, stage, minimax, relax)
        self.searches[-1] = stage, minimax, later
        later.run()
        return later.best

    def _watch(self, minimax: Minimax) -> bool:
        """Report how the first objective's search stands, and say whether that is near enough."""
        task, first = self.task, self.task.objectives[0]
        value, bound = first.in_units(minimax.score), first.in_units(minimax.lower_bound)
        size = int(self.poset.matched(minimax.best).sum())
        if Feature.TIES in task.features:  # a bound for one draw of the ties proves nothing
            task.progress_options.report(Progress(task.clock.elapsed, size, value, None, None))
        else:
            task.progress_options.report(Progress(task.clock.elapsed, size, value, bound, size))
        self.is_within_gap = not minimax.proved and task.progress_options.is_close(value, bound)
        return self.is_within_gap

    def standings(self, best: Matching) -> list[GoalStanding]:
        """Return the evidence for the matching of a chain that ran to its end.

        A search for the first objective has a bound, which is set beside the matching's own score.
        """
        objectives = self.task.objectives
        standings = [GoalStanding.at_optimum(objective.name) for objective in objectives]
        if self.searches and self.searches[0][0] == 0:
            minimax = self.searches[0][1]
            score = objectives[0].loss(self.task.market, ranked_pairs(self.task.market, best))
            standings[0] = GoalStanding(objectives[0].name, score, minimax.lower_bound)
        return standings

    def so_far(self, cause: str, seed: int) -> Solution:
        """Return the best that the searches had found when `cause` stopped them."""
        task, matching = self.task, self.poset.matching
        candidates: list[Matching] = [
            matching((later or first).best) for _, first, later in self.searches
        ]
        stage, minimax, later = self.searches[0]
        note, hope = f"{cause} stopped the search", later.hope if later else None
        if hope is not None and len(self.searches) == 1:
            objective = task.objectives[stage + 1]
            bound = objective.value(task.market, ranked_pairs(task.market, hope))
            note += f" before it proved the rest: the bound on {objective.name} is {number(bound)}"
        best = min(candidates, key=task.loss)
        first_bound: float = minimax.lower_bound
        if stage:  # the first objective was solved before any search began
            first_bound = task.objectives[0].value(task.market, ranked_pairs(task.market, best))
        return _answer(task, best, seed, bound=first_bound, notes=[note])

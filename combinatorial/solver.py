"""The combinatorial path: each objective in turn narrows the lattice of stable matchings."""

from collections.abc import Iterable
from dataclasses import replace

from combinatorial.deferred_acceptance import deferred_acceptance
from combinatorial.dinic import FLOWS
from combinatorial.lattice import Lattice
from combinatorial.lottery import shuffle_ties
from combinatorial.narrowing import optima
from combinatorial.poset import Poset
from combinatorial.search.after_minimax import Later
from combinatorial.search.minimax import Minimax
from combinatorial.supervised import side_optimum
from twosided import Interrupted, Market, Matching, Solution, Status
from twosided.markets import Feature, Ints, Links, NamedPair
from twosided.matchings import ranked_pairs
from twosided.objectives.built_in import SIDE_OPTIMA, AnyObjective, Sums, chain_name, is_hard
from twosided.runtime import number, one_of
from twosided.solving import Task
from twosided.solving.methods import insist
from twosided.solving.rules import blame, clash, conflict

METHOD = "combinatorial"


def solve(
    market: Market,
    objective: AnyObjective = "nash",
    *,
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    time_limit: float | None = None,
    seed: int = 0,
    flow: str = "dinic",
) -> Solution:
    """Find the best stable matching from the rotation poset, exactly.

    Among equally good matchings the left side's best is returned, where there is one. Only
    sex-equal and balanced search, so only they heed `time_limit`. Ties are broken by a lottery
    drawn from `seed`, and the result is then `feasible`. `flow` is "dinic" or "dynamic-trees".
    """
    one_of("flow routine", flow, FLOWS)
    return solve_task(Task.of(market, objective, require, forbid, time_limit), seed, FLOWS[flow])


def solve_task(
    task: Task, seed: int, trees: bool | None = None, favoured: Links | None = None
) -> Solution:
    insist(METHOD, task)
    try:
        solution = _solve(task, shuffle_ties(task.market, seed, favoured), trees)
    except Interrupted as stop:
        raise Interrupted(_owning_up(stop.solution, task.market, seed)) from None
    return _owning_up(solution, task.market, seed)


def _solve(task: Task, drawn: Market, trees: bool | None) -> Solution:
    name = chain_name(task.objectives)
    if name in SIDE_OPTIMA and not task.rules:
        propose = side_optimum if drawn.staff else deferred_acceptance
        found = propose(drawn, left_proposes=name == "left-optimal")
        return task.answer(found, METHOD, proved=True)
    poset = Poset(drawn)
    lattice = poset.under(task.rules)
    if lattice is None:
        guilty = conflict(task.rules, lambda rules: poset.under(rules) is None)
        notes = blame(task.market, guilty, clash(task.market, guilty))
        return task.no_answer(Status.INFEASIBLE, METHOD, *notes)
    chain = Chain(task, poset, trees)
    try:
        return task.answer(poset.matching(chain.best(lattice)), METHOD, proved=True)
    except (TimeoutError, KeyboardInterrupt) as stop:
        if not chain.searches:
            raise
        if isinstance(stop, TimeoutError):
            return chain.so_far("the time limit")
        raise Interrupted(chain.so_far("Ctrl-C")) from None


class Chain:
    """Solves a task's objectives in turn. It remembers its searches, in case it is stopped."""

    def __init__(self, task: Task, poset: Poset, trees: bool | None) -> None:
        self.task, self.poset, self.trees = task, poset, trees
        self.searches: list[tuple[int, Minimax, Later | None]] = []

    def best(self, lattice: Lattice, stage: int = 0) -> Ints:
        """The state of the best closed set, for the objectives from this stage on."""
        objectives = self.task.objectives
        if stage == len(objectives):
            return lattice.state
        if is_hard(objectives[stage]):
            return self._search(lattice, stage)
        lattices = optima(objectives[stage], self.poset, lattice, self.trees)
        best = self.best(next(lattices), stage + 1)
        for other in lattices if stage + 1 < len(objectives) else ():
            rivals = best, self.best(other, stage + 1)
            best = min(rivals, key=lambda state: self.task.loss(self.poset.matching(state)))
        return best

    def _search(self, lattice: Lattice, stage: int) -> Ints:
        objective, clock = self.task.objectives[stage], self.task.clock
        assert isinstance(objective, Sums)
        minimax = Minimax(self.poset, lattice, objective)
        self.searches.append((stage, minimax, None))
        minimax.run(clock)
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

    def so_far(self, cause: str) -> Solution:
        task, matching = self.task, self.poset.matching
        found: list[Matching] = [
            matching((later or first).best) for _, first, later in self.searches
        ]
        stage, minimax, later = self.searches[0]
        note, hope = f"{cause} stopped the search", later.hope if later else None
        if hope is not None and len(self.searches) == 1:
            objective = task.objectives[stage + 1]
            bound = objective.value(task.market, ranked_pairs(task.market, hope))
            note += f" before it proved the rest: the bound on {objective.name} is {number(bound)}"
        solution = task.answer(min(found, key=task.loss), METHOD, proved=False, notes=[note])
        return replace(solution, bound=solution.value if stage else minimax.floor)


def _owning_up(solution: Solution, market: Market, seed: int) -> Solution:
    """What is proved within one draw of a lottery is not proved for the market."""
    if Feature.TIES not in market.features:
        return solution
    note = f"ties were broken by a lottery (seed {seed}); another draw may do better"
    if solution.matching is None:
        notes = (note, *(f"in this draw, {each}" for each in solution.notes[:1]))
        return replace(solution, status=Status.UNKNOWN, notes=notes)
    return replace(solution, status=Status.FEASIBLE, bound=None, notes=(note, *solution.notes))

"""Pair one group: Irving's algorithm first, and then the doubled market for the fairest pairing."""

from dataclasses import replace

from combinatorial.irving import nearly_stable, stable_pairing
from fairmatch_engine.options import Method, RunOptions
from fairmatch_engine.routing import solve_task
from twosided import MarketError, Matching, Solution
from twosided.markets import Feature
from twosided.matchings import Stability, ranked_pairs
from twosided.runtime import one_of
from twosided.solving import Task
from twosided.solving.conflicts import no_pairing_note
from twosided.solving.roommates import paired, reporting_pairs_once, with_advice
from twosided.solving.solution import finishing, with_last_step
from twosided.solving.steps import Step

METHODS = (Method.AUTO, Method.COMBINATORIAL, Method.CPSAT, Method.MILP)
IRVING = "Irving's algorithm"
IRVING_REASON = "It finds a stable pairing of strict lists, or shows that there is none."
REPAIR_SHARE = 0.5  # of the time, to strike pairs until a pairing is stable
REPAIR_SECONDS = 0.25  # for that, under any limit


def solve_group(task: Task, options: RunOptions) -> Solution:
    """Solve a task of roommates. The solution has each pair once."""
    one_of("method", options.method.value, METHODS)
    task = options.timed(task)

    def finish(solution: Solution) -> Solution:
        pairing = replace(paired(task.market, solution), seed=options.seed)
        return task.progress_options.report_last(with_advice(task.market, pairing))

    if options.method is Method.COMBINATORIAL:
        return task.progress_options.report_last(_by_irving_alone(task, options.seed))
    doubled = replace(task, progress_options=reporting_pairs_once(task.progress_options))
    return finishing(lambda: _fairest(doubled, options), finish)


def _fairest(task: Task, options: RunOptions) -> Solution:
    """Find the best pairing on the doubled market, starting from Irving's."""
    start = stable_pairing(task.market, options.seed)
    may_choose = options.method is Method.AUTO
    irving_decides = not task.features & (Feature.TIES | Feature.LOOSER_STABILITY)
    if may_choose and irving_decides and start is None:
        return _no_pairing(task)
    solved = task
    if may_choose and task.stability is Stability.ALMOST and start is not None and not task.rules:
        solved = replace(task, stability=Stability.WEAK)  # none need block, so only those compete
    if start is None and task.stability.allows_blocking:
        clock = task.clock.part(REPAIR_SHARE, at_least=REPAIR_SECONDS)
        start = nearly_stable(task.market, options.seed, clock)
    opening = _opening_step(task, start)

    def finish(solution: Solution) -> Solution:
        return replace(solution, stability=task.stability.value, steps=(opening, *solution.steps))

    return finishing(lambda: solve_task(solved, options, start), finish)


def _opening_step(task: Task, start: Matching | None) -> Step:
    step = Step(IRVING, IRVING_REASON, task.clock.elapsed)
    if start is None or not task.allows(start):
        return step
    value = task.objectives[0].value(task.market, ranked_pairs(task.market, start))
    return replace(step, size=len(start), value=value)


def _no_pairing(task: Task) -> Solution:
    note = no_pairing_note(task.stability)
    solution = task.no_answer(Method.COMBINATORIAL.value, note, is_impossible=True)
    return with_last_step(solution, IRVING, IRVING_REASON)


def _by_irving_alone(task: Task, seed: int) -> Solution:
    """Find some stable pairing, which need not be the fairest."""
    if task.rules or task.stability is not Stability.WEAK:
        raise MarketError(
            "the combinatorial method takes no house rules and only weak stability for roommates: "
            "use the method auto, cpsat or milp"
        )
    group, method = task.market, Method.COMBINATORIAL.value
    found = stable_pairing(group, seed)
    if found is not None:
        solution = with_last_step(task.answer(found, method), IRVING, IRVING_REASON)
        note = "Irving's algorithm finds one stable pairing, which need not be the best"
        return replace(paired(group, solution), notes=(*group.notes, note), seed=seed)
    if Feature.TIES not in task.features:
        return paired(group, _no_pairing(task))
    note = f"ties were broken by a lottery (seed {seed}), and that draw has no stable pairing"
    solution = task.no_answer(method, note)
    return paired(group, with_last_step(solution, IRVING, IRVING_REASON))

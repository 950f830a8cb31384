"""What to try on a hard market, as four tables. Cheap proofs come first.

Every row of OPENING whose condition holds adds its steps. Then, for each goal, so does every row of
SHORTCUTS, and after those every row of FOR_EACH_GOAL. A step that needs a solver takes it from the
first row of SOLVERS that holds. The solvers and the thresholds are those that measured best.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from combinatorial.ties.search import chunk
from fairmatch_engine.portfolio.profile import (
    FEW,
    MANY_BLOCKING,
    GoalProfile,
    MarketProfile,
    Strategy,
)
from fairmatch_engine.portfolio.relaxation import RemoveBlockingPairs, WithoutStability
from fairmatch_engine.portfolio.steps import (
    ChooseWhoOpens,
    Companion,
    CutOffSearch,
    EverySeatHelps,
    ExactSolve,
    FlowBound,
    GreedySeats,
    GuidedLotteries,
    Lottery,
    LpBound,
    NeighbourhoodSearch,
    PropagationSolve,
    Rescue,
    RuleKeepingFlows,
    SizeBound,
    SolveAtBounds,
    SolveForOneMore,
    SolverStep,
    Step,
)
from formulations.stages import SHARE
from twosided.solving import SearchState

SEARCH_STEPS_PER_PAIR = 20_000  # where the search's work is counted
MOST_PAIRS_COUNTED = 20_000  # more pairs get no more work
UNTIMED_NEIGHBOURHOODS = 100

# Shares are of the time that is left when a step starts.
LOTTERY_SHARE = 0.4  # at most, where clashes or couples keep a draw from ending
GAP_SHARE = 0.25  # for a gap of 0, which is soonest found with no LP
SIZE_SHARE = 0.92  # for the size on coarse priorities, where a proof of it is within reach

RELAXATION_SHARE = 0.5  # for the task without stability, where its answer may not be stable
BET_SHARE = 0.8  # for the bet that the flows' bounds can be met


class Case(NamedTuple):
    """One goal of one task."""

    market: MarketProfile
    goal: GoalProfile


class Row(NamedTuple):
    """If the condition holds, these steps are taken, for this reason."""

    name: str
    condition: Callable[[Case], bool]
    reason: str
    steps: Callable[[Case], list[Step]]


class SolverChoice(NamedTuple):
    """If the condition holds, this solver is taken, for this reason."""

    name: str
    condition: Callable[[Case], bool]
    reason: str
    solver: str
    workers: int | None = None


@dataclass(frozen=True)
class Plan:
    """The steps, and the model of the whole market, if a solver may need one."""

    steps: list[Step]
    solver: str | None
    encoding: str


def plan_for(state: SearchState, strategy: Strategy) -> Plan:
    """Profile the search state's task and goals, and read the tables for them."""
    goals = list(state.goals)
    market = MarketProfile.of(state.task, strategy, state.pairs)
    return make_plan(market, [GoalProfile.of(state.task, goals, at) for at in range(len(goals))])


def make_plan(market: MarketProfile, goals: Sequence[GoalProfile]) -> Plan:
    """Read the tables for a task."""
    steps = _steps_from(OPENING, Case(market, goals[0]))
    for table in (SHORTCUTS, FOR_EACH_GOAL):
        for goal in goals:
            steps += _steps_from(table, Case(market, goal))
    return Plan(steps, _model_solver(market), _encoding(market))


def _steps_from(table: Sequence[Row], case: Case) -> list[Step]:
    steps = []
    for row in table:
        if row.condition(case):
            for step in row.steps(case):
                reason = f"{row.reason} {step.reason}".strip()
                steps.append(replace(step, stage=case.goal.stage, reason=reason))
    return steps


def choose_solver(case: Case) -> SolverChoice:
    """Return the first row of SOLVERS that holds."""
    return next(choice for choice in SOLVERS if choice.condition(case))


def _model_solver(market: MarketProfile) -> str | None:
    """Return the solver that explains a conflict of rules, or None if no model is built."""
    if market.strategy is Strategy.MILP or market.is_trial:
        return "highs"
    if market.strategy is Strategy.AUTO:
        return "highs" if market.priorities_are_coarse else "cpsat"
    return "cpsat" if market.strategy is Strategy.CPSAT else None


def _encoding(market: MarketProfile) -> str:
    on_highs = _model_solver(market) == "highs"
    return "cutoffs" if on_highs and market.priorities_are_coarse else "pairs"


def _share(case: Case) -> float:
    """Return the share of the remaining time that the goal gets."""
    market, goal = case
    if goal.is_last or (market.every_seat_helps and goal.opens_the_objectives):
        return 1
    if goal.is_first and market.solves_whole_model and _encoding(market) == "cutoffs":
        return SIZE_SHARE
    return SHARE


def _on_solver(kind: type[SolverStep], case: Case, share: float) -> SolverStep:
    """Make a step on the solver that suits the goal, with the heuristic that runs beside it."""
    market, goal = case
    choice = choose_solver(case)
    companion = None
    if goal.suits_search:
        companion = Companion.SEARCH
    elif market.may_mix_methods and not market.is_tiny:
        companion = Companion.NEIGHBOURHOODS
    on_cut_offs = _encoding(market) == "cutoffs"
    return kind(
        share=share,
        reason=choice.reason,
        solver=choice.solver,
        workers=choice.workers,
        companion=companion,
        only_branches=(on_cut_offs and market.blocking_comes_first) or market.has_combs,
        trusts_start=on_cut_offs and goal.is_first and not market.is_tiny,
        lp_is_tight=market.is_plain_timetable,
    )


# The conditions.


def _flows_nearly_decide(case: Case) -> bool:
    market = case.market
    if _stability_comes_nearly_free(case):  # that step runs the flows itself
        return False
    return market.size_comes_first and market.priorities_are_idle


def _flows_give_starts(case: Case) -> bool:
    return case.market.wants_good_starts and case.market.priorities_are_idle


def _ties_need_guidance(case: Case) -> bool:
    market = case.market
    if market.priorities_are_idle or market.search_needs_no_start:
        return False
    return market.wants_good_starts and market.has_ties


def _stability_comes_nearly_free(case: Case) -> bool:
    market = case.market
    return market.has_clashes and market.priorities_are_idle and market.stability_is_asked


def _rules_may_leave_blocking_pairs(case: Case) -> bool:
    market = case.market
    needs_a_start = market.may_mix_methods and (market.is_trial or not market.is_tiny)
    return _stability_comes_nearly_free(case) and needs_a_start and not market.blocks_are_gains


def _bounds_are_likely_met(case: Case) -> bool:
    market, goal = case
    is_solved = market.is_plain_timetable and market.solves_whole_model
    return is_solved and goal.opens_the_objectives and goal.is_additive


def _search_finds_the_size(case: Case) -> bool:
    market = case.market
    return market.is_graded and market.solves_whole_model and not market.is_tiny


def _one_more_is_unlikely(case: Case) -> bool:
    market, goal = case
    is_plain_sum = goal.opens_the_objectives and goal.is_additive
    return _search_finds_the_size(case) and is_plain_sum and not market.is_large


def _heuristics_work_alone(case: Case) -> bool:
    market = case.market
    return not (market.solves_whole_model or market.is_trial or market.strategy is Strategy.FLOW)


def _search_opens_for_solver(case: Case) -> bool:
    market, goal = case
    if not (market.solves_whole_model and goal.suits_search) or market.is_tiny:
        return False
    if goal.is_first and _search_finds_the_size(case):  # it has already run
        return False
    lp_is_often_integral = market.one_seat_each and not goal.is_first and not market.is_large
    return not lp_is_often_integral


def _solver_may_get_help(case: Case) -> bool:
    """Say whether other steps may share a solver's time. Without a limit it always ends."""
    market = case.market
    return market.solves_whole_model and market.may_mix_methods and market.has_time_limit


def _gap_may_be_zero(case: Case) -> bool:
    if not (_solver_may_get_help(case) and case.goal.is_absolute_difference):
        return False
    return choose_solver(case).solver == "cpsat" and not case.market.priorities_are_idle


def _many_pairs_may_block(case: Case) -> bool:
    market, goal = case
    counts_blocking = market.blocking_comes_first and goal.is_first
    return _solver_may_get_help(case) and counts_blocking and market.pair_count > MANY_BLOCKING


def _lp_is_slow(case: Case) -> bool:
    market = case.market
    if not _solver_may_get_help(case) or _many_pairs_may_block(case):
        return False
    on_highs = choose_solver(case).solver == "highs"
    is_light = market.priorities_are_coarse or market.is_plain_timetable
    return on_highs and market.is_large and not is_light


def _solver_works_alone(case: Case) -> bool:
    return case.market.solves_whole_model and not (_many_pairs_may_block(case) or _lp_is_slow(case))


# The steps that take more than a line to make.


def _counted_chunks(market: MarketProfile) -> int:
    """Return the search's work. It is counted and not timed, so that the seed fixes the result."""
    steps = SEARCH_STEPS_PER_PAIR * min(market.pair_count, MOST_PAIRS_COUNTED)
    if market.is_graded:  # it gains most in its first moments, and the solver soon overtakes it
        steps //= 3
    return 1 + steps // chunk(market.pair_count)


def _search_alone(case: Case) -> list[Step]:
    market = case.market
    until_time_is_up = market.has_time_limit and not market.is_tiny
    rounds = None if until_time_is_up else _counted_chunks(market)
    return [CutOffSearch(share=_share(case), rounds=rounds)]


def _neighbourhoods_alone(case: Case) -> list[Step]:
    rounds = None if case.market.has_time_limit else UNTIMED_NEIGHBOURHOODS
    return [NeighbourhoodSearch(share=_share(case), rounds=rounds)]


def _rescue(case: Case) -> list[Step]:
    reason = "CP-SAT is the quickest to find any matching."
    return [replace(_on_solver(Rescue, case, SHARE), solver="cpsat", workers=None, reason=reason)]


def _solver_between_neighbourhoods(case: Case) -> list[Step]:
    solve = _on_solver(ExactSolve, case, 0.55)
    return [NeighbourhoodSearch(share=0.3), solve, NeighbourhoodSearch(share=0.7)]


def _without_stability(case: Case) -> list[Step]:
    def steps_for(relaxed: SearchState) -> list[Step]:
        return plan_for(relaxed, case.market.strategy).steps

    share = 1 if case.market.blocks_are_gains else RELAXATION_SHARE
    return [WithoutStability(share=share, steps_for=steps_for)]


def _lp_then_solver(case: Case) -> list[Step]:
    """Give the LP a third of the goal's time, and the solver the rest of it."""
    share = _share(case)
    for_lp = share / 3
    for_solver = (share - for_lp) / (1 - for_lp)
    return [_on_solver(LpBound, case, for_lp), _on_solver(ExactSolve, case, for_solver)]


OPENING = [
    Row(
        "size bound",
        lambda case: case.market.size_comes_first,
        "The size comes first, and no matching is larger than a maximum flow.",
        lambda case: [SizeBound()],
    ),
    Row(
        "flow first",
        _flows_nearly_decide,
        "The right side's priorities play no part, so the best flow may be the answer.",
        lambda case: [FlowBound()],
    ),
    Row(
        "lottery",
        lambda case: True,
        "A lottery gives a first matching at once, whatever the time limit.",
        lambda case: [Lottery(share=LOTTERY_SHARE)],
    ),
    Row(
        "extra seats",
        lambda case: case.market.has_extra_seats,
        "Each seat starts a chain of moves, and taking the best chain each time is a good start.",
        lambda case: [GreedySeats(share=0.3)],
    ),
    Row(
        "minimums",
        lambda case: _flows_give_starts(case) and case.market.has_minimums,
        "Once it is chosen which right agents open, the rest is a flow.",
        lambda case: [ChooseWhoOpens(share=0.5)],
    ),
    Row(
        "group rules",
        lambda case: _flows_give_starts(case) and case.market.has_group_rules,
        "A flow that avoids the pairs that broke a rule is a good start.",
        lambda case: [RuleKeepingFlows(share=0.3, rounds=30)],
    ),
    Row(
        "ties",
        _ties_need_guidance,
        "Breaking the ties towards a largest matching places more than a plain lottery does.",
        lambda case: [GuidedLotteries(share=0.15, rounds=8)],
    ),
    Row(
        "search for the size",
        _search_finds_the_size,
        "With supervisors who only limit their loads, the search soon finds the largest size.",
        lambda case: [CutOffSearch(share=0.3, rounds=_counted_chunks(case.market))],
    ),
    Row(
        "stability aside",
        _stability_comes_nearly_free,
        "The right side is indifferent, so the best timetable of all is likely to be stable.",
        _without_stability,
    ),
    Row(
        "blocked by rules",
        _rules_may_leave_blocking_pairs,
        "The rules leave some pairs blocking, and small changes remove those sooner than a solver.",
        lambda case: [RemoveBlockingPairs(share=0.6, rounds=UNTIMED_NEIGHBOURHOODS)],
    ),
    Row(
        "rescue",
        lambda case: case.market.strategy is Strategy.AUTO and not case.market.solves_whole_model,
        "The market is too large for a whole model, but nothing else has given a matching.",
        _rescue,
    ),
]

SHORTCUTS = [
    Row(
        "bet on the bounds",
        _bounds_are_likely_met,
        "A timetable can mostly meet the flows' bounds, and then one solve proves several goals.",
        lambda case: [_on_solver(SolveAtBounds, case, BET_SHARE)],
    ),
    Row(
        "one more",
        _one_more_is_unlikely,
        "No larger matching is likely, and an LP with costs shows that sooner than one without.",
        lambda case: [_on_solver(SolveForOneMore, case, 0.4)],
    ),
]

FOR_EACH_GOAL = [
    Row(
        "flow bound",
        lambda case: case.market.size_comes_first and not case.goal.is_first,
        "No stable matching of this size beats the best flow of this size.",
        lambda case: [FlowBound()],
    ),
    Row(
        "every seat helps",
        lambda case: case.market.every_seat_helps and case.goal.is_last,
        "A seat that was left over would move someone up, so the optimum leaves none.",
        lambda case: [EverySeatHelps()],
    ),
    Row(
        "trial",
        lambda case: case.market.is_trial,
        "The steps for large markets are being tested.",
        lambda case: [NeighbourhoodSearch(share=0.3, rounds=3), _on_solver(LpBound, case, 0.3)],
    ),
    Row(
        "search alone",
        lambda case: _heuristics_work_alone(case) and case.goal.suits_search,
        "No solver gets the whole model, and the search over cut-offs can take this goal.",
        _search_alone,
    ),
    Row(
        "neighbourhoods alone",
        lambda case: (
            _heuristics_work_alone(case)
            and case.market.may_mix_methods
            and not case.goal.suits_search
        ),
        "The whole model is too large, so small parts of it are solved one after another.",
        _neighbourhoods_alone,
    ),
    Row(
        "search first",
        _search_opens_for_solver,
        "The search over cut-offs finds a good start sooner than a solver does.",
        lambda case: [CutOffSearch(share=_share(case) / 2, rounds=_counted_chunks(case.market))],
    ),
    Row(
        "gap",
        _gap_may_be_zero,
        "A gap of 0 needs no proof, and is soonest found without an LP.",
        lambda case: [_on_solver(PropagationSolve, case, _share(case) * GAP_SHARE)],
    ),
    Row(
        "many blocking pairs",
        _many_pairs_may_block,
        "At this size, neighbourhoods remove blocking pairs faster than a solver alone.",
        _solver_between_neighbourhoods,
    ),
    Row(
        "slow LP",
        _lp_is_slow,
        "The model is so large that only a first-order method bounds its LP in time.",
        _lp_then_solver,
    ),
    Row(
        "exact solve",
        _solver_works_alone,
        "The goal is still open, and a solver can prove it.",
        lambda case: [_on_solver(ExactSolve, case, _share(case))],
    ),
]

SOLVERS = [
    SolverChoice(
        "CP-SAT asked for",
        lambda case: case.market.strategy is Strategy.CPSAT,
        "CP-SAT was asked for.",
        "cpsat",
    ),
    SolverChoice(
        "MILP asked for",
        lambda case: case.market.strategy is Strategy.MILP or case.market.is_trial,
        "A MILP solver was asked for.",
        "highs",
    ),
    SolverChoice(
        "coarse priorities",
        lambda case: case.market.priorities_are_coarse,
        "HiGHS suits coarse priorities, where it has only a few cut-offs to branch on.",
        "highs",
    ),
    SolverChoice(
        "no plain sum",
        lambda case: not case.goal.is_additive,
        "CP-SAT suits a goal that is no plain sum, because such a goal's LP is weak.",
        "cpsat",
    ),
    SolverChoice(
        "couples",
        lambda case: case.market.has_couples,
        "CP-SAT suits couples, whose LP is weak.",
        "cpsat",
    ),
    SolverChoice(
        "extra seats",
        lambda case: case.market.has_extra_seats and case.market.pair_count > FEW,
        "HiGHS suits extra seats, where the comb inequalities tighten its LP.",
        "highs",
    ),
    SolverChoice(
        "minimums",
        lambda case: case.market.has_minimums,
        "HiGHS suits markets with minimums.",
        "highs",
    ),
    SolverChoice(
        "timetable",
        lambda case: case.market.is_plain_timetable and case.market.pair_count > FEW,
        "HiGHS suits a timetable without stability, whose LP is tight.",
        "highs",
    ),
    SolverChoice(
        "large",
        lambda case: case.market.is_large,
        "HiGHS suits a large model, where the LP's bound matters most.",
        "highs",
    ),
    SolverChoice(
        "ties alone",
        lambda case: (
            case.market.search_can_run
            and case.market.pair_count > FEW
            and not case.market.has_supervisors
        ),
        "HiGHS suits markets whose only complication is ties, because their LP is often integral.",
        "highs",
    ),
    SolverChoice(
        "supervisors",
        lambda case: case.market.has_supervisors,
        "CP-SAT on one worker suits supervisors, where propagation does most of the work.",
        "cpsat",
        workers=1,
    ),
    SolverChoice(
        "any other",
        lambda case: True,
        "CP-SAT takes any other market, and starts sooner than HiGHS.",
        "cpsat",
    ),
]

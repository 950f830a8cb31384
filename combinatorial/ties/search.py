"""Drive the annealing over cut-offs: for the size, or for the objective at that size.

Work is counted in steps and not in seconds, so the same seed and work give the same matching.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from combinatorial.ties import assignment, cutoffs
from combinatorial.ties.assignment import BARRED, WORK
from combinatorial.ties.cutoffs import BEST, Annealing
from twosided import Matching
from twosided.markets.arrays import UNMATCHED, Floats, Ints, Pairs
from twosided.markets.levels import are_coarse, levels
from twosided.markets.parts.supervisors import NOBODY
from twosided.matchings import ranked_pairs
from twosided.matchings.matching import loads
from twosided.rules import ANYONE, ruled_out
from twosided.solving import Task

UNIT = 1 << 20  # the cost of the most expensive pair; for the size, of one agent who is unplaced
BATCH = 256  # moves drawn at a time
RUN, FADING = 60, 0.9  # chunks between two changes of the weights; what is left of a weight then
STRIDE = 16  # a step passes up to this share of a right agent's levels


class AnnealingSchedule(NamedTuple):
    """In UNITs. The values measured best on the school and graded families and the WPI data."""

    outside: float
    claim: float
    vacancy: float
    hot: float
    cold: float


FOR_SIZE = AnnealingSchedule(1, 1, 0.2, 0.3, 0.1)
FOR_SIZE_COARSE = AnnealingSchedule(1, 1, 0, 0.6, 0.15)
FOR_SIZE_SUPERVISED = AnnealingSchedule(1, 1, 0, 0.2, 0.08)
FOR_OBJECTIVE = AnnealingSchedule(8, 2, 0.5, 0.2, 0.02)
FOR_OBJECTIVE_COARSE = AnnealingSchedule(
    16, 16, 16, 0.5, 0.03
)  # a step moves many, so fines must bite


def chunk(pairs: int) -> int:
    """Return the steps between two pauses: enough to pay for checking a matching at each."""
    return 2_000 + 40 * pairs


def search(
    task: Task, pairs: Pairs, start: Matching, seed: int, *, for_size: bool
) -> Iterator[Matching | None]:
    """Without end, yield after each chunk of work: a better stable matching, or None.

    `pairs` must hold every pair of any stable matching. What is yielded may break a house rule.
    """
    coarse, rng = are_coarse(pairs, len(task.market.right)), np.random.default_rng(seed)
    if for_size and task.market.staff is not None:
        return _by_weights(task, pairs, start, FOR_SIZE_SUPERVISED, rng)
    if for_size and not coarse:
        return _by_weights(task, pairs, start, FOR_SIZE, rng)
    costs = np.zeros(len(pairs.left), np.int64) if for_size else guide_costs(task, pairs)
    schedule = FOR_SIZE_COARSE if for_size else FOR_OBJECTIVE_COARSE if coarse else FOR_OBJECTIVE
    return _anneal(task, _annealing(task, pairs, costs, start), schedule, rng)


def _by_weights(
    task: Task, pairs: Pairs, start: Matching, schedule: AnnealingSchedule, rng: Generator
) -> Iterator[Matching | None]:
    """Search for the size in short runs. Whoever stays unplaced weighs more in the next run."""
    weights, length = np.zeros(len(task.market.left)), RUN
    while True:
        state = _annealing(task, pairs, (-UNIT * weights[pairs.left]).astype(np.int64), start)
        for improved in islice(_anneal(task, state, schedule, rng), length):
            start = start if improved is None else improved
            yield improved
        weights = weights * FADING + (loads(task.market, start, 0) == 0)
        length *= 2 if state.terms[BEST] == BARRED else 1


def _anneal(
    task: Task, state: Annealing, schedule: AnnealingSchedule, rng: Generator
) -> Iterator[Matching | None]:
    """Anneal without end, and yield after each chunk. Each round is twice as long as the last."""
    work = chunk(len(state.order))
    if task.market.staff is not None:
        schedule = schedule._replace(vacancy=0)
    *state.terms[:BEST], hot, cold = (round(UNIT * setting) for setting in schedule)
    state.terms[BEST] = BARRED
    cutoffs.set_up(state)
    while not cutoffs.settle(state, work):
        yield None
    reported, pause = BARRED, 0
    length = max(BATCH, 4 * len(state.cutoff))
    while True:
        for done in range(0, length, BATCH):
            moves, tried = _moves(rng, state), 0
            heat = hot * (cold / hot) ** ((done + np.arange(BATCH)) / length)
            allowances = heat * rng.exponential(size=BATCH)
            while tried < BATCH:
                if state.flow.counters[WORK] > pause:
                    better, reported = state.terms[BEST] < reported, state.terms[BEST]
                    yield _matching(task, state) if better else None
                    pause = state.flow.counters[WORK] + work
                tried = cutoffs.anneal(state, moves, allowances, tried, pause)
        length *= 2


def guide_costs(task: Task, pairs: Pairs) -> Ints:
    """The first objective's guide, in whole numbers from 0 to UNIT."""
    guide: Floats = task.objectives[0].guide(task.market, pairs)
    guide = guide - guide.min(initial=math.inf)
    return np.array(np.rint(guide * (UNIT / (guide.max(initial=0) or 1))), np.int64)


def _moves(rng: Generator, state: Annealing) -> Ints:
    """Draw moves as rows of (right agent, step). Steps are longer among many levels."""
    right = rng.integers(len(state.cutoff), size=BATCH)
    longest = 1 + np.diff(state.first_level)[right] / STRIDE
    steps = (longest ** rng.random(BATCH)).astype(np.int64)
    return np.column_stack([right, steps * rng.choice([-1, 1], BATCH)])


def _annealing(task: Task, pairs: Pairs, costs: Ints, start: Matching) -> Annealing:
    """The state with the cut-offs of `start`. Each left agent gets one more pair, to outside."""
    market = task.market
    agents, rights = len(market.left), len(market.right)
    by_right = levels(pairs.right, pairs.right_rank, market.capacities)
    spread = partial(assignment.spread, pairs, agents)
    level, matched = by_right.level - by_right.first[pairs.right], ranked_pairs(market, start)
    worst, cutoff = np.zeros(rights, np.int64), np.zeros(rights, np.int64)
    np.maximum.at(worst, matched.right, matched.right_rank)
    np.maximum.at(cutoff, pairs.right, np.where(pairs.right_rank <= worst[pairs.right], level, 0))
    held = np.bincount(matched.right, minlength=rights)
    full = held == market.capacities
    needed = np.zeros(agents, np.bool_)
    for rule in task.pair_rules:
        if rule.required and rule.left_index != ANYONE:
            needed[rule.left_index] = True
    seats = np.minimum(market.capacities, np.bincount(pairs.right, minlength=rights) + 1)
    parent = np.full(rights, rights)
    if (staff := market.staff) is not None:
        outside = rights + len(staff.side)
        seats = np.r_[seats, staff.capacities]
        parent = np.where(staff.owner == NOBODY, outside, rights + staff.owner)
        parent = np.r_[parent, np.full(len(staff.side), outside)]
        full |= np.append(staff.loads(held) >= staff.capacities, False)[staff.owner]
    flow = assignment.empty(pairs, agents, seats, parent)
    return Annealing(
        flow=flow,
        plain=spread(np.where(ruled_out(pairs, task.pair_rules), BARRED, costs), 0),
        rank=spread(pairs.left_rank, rights),
        level=spread(level, 0),
        order=by_right.order + pairs.left[by_right.order],
        level_starts=by_right.starts,
        first_level=by_right.first,
        cutoff=np.where(full, cutoff, np.diff(by_right.first)),
        needed=needed,
        saved=np.zeros((2, len(flow.price)), np.int64),
        best=flow.chosen.copy(),
        terms=np.zeros(4, np.int64),
    )


def _matching(task: Task, state: Annealing) -> Matching:
    chosen = state.best.copy()
    cutoffs.fill_vacancies(state, chosen)
    partner = state.flow.right[chosen]
    return Matching(task.market, np.where(partner >= len(state.cutoff), UNMATCHED, partner))

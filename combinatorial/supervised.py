"""Student-project allocation (Abraham, Irving and Manlove): each side's best stable matching.

A right agent with no supervisor acts as its own. Ties are taken in the order in which they stand.
Every pointer moves one way along its list, so both algorithms take linear time.
"""

from typing import NamedTuple

import numpy as np

from twosided import Market, Matching
from twosided.markets.arrays import UNMATCHED, Bools, Ints, Lists, look_up, offsets, positions
from twosided.markets.views import acceptable_pairs
from twosided.runtime.jit import as_int64, kernel, step

NONE = -1


class Ranking(NamedTuple):
    """The pairs as the projects, or the supervisors, order them."""

    agent: Ints  # per pair
    place: Ints  # per pair: its index in `order`
    order: Ints
    starts: Ints  # per agent, into `order`
    seats: Ints
    load: Ints
    pointer: Ints  # per agent, into `order`


class SupervisedState(NamedTuple):
    left: Ints  # per pair, in the order of the left agents' lists
    starts: Ints  # per left agent
    held: Ints  # per left agent: its pair, or NONE
    projects: Ranking
    supervisors: Ranking
    listless: Bools  # per supervisor


def side_optimum(market: Market, *, left_proposes: bool) -> Matching:
    """The right side may propose only if every supervisor has a list.

    A supervisor without a list fills up in order of arrival, which is stable but no optimum.
    """
    pairs, staff = acceptable_pairs(market), market.staff
    assert staff is not None

    def position(lists: Lists, owners: Ints) -> Ints:
        entries = lists.owners(), lists.choices, positions(lists.starts)
        return look_up(*entries, owners, pairs.left, 0)

    owner = np.where(staff.owner < 0, len(staff.side) + np.arange(len(market.right)), staff.owner)
    by_staff = position(staff.side.lists, owner[pairs.right])
    rank = np.where(staff.ranked[pairs.right], by_staff, position(market.right.lists, pairs.right))
    state = SupervisedState(
        pairs.left,
        offsets(np.bincount(pairs.left, minlength=len(market.left))),
        np.full(len(market.left), NONE),
        _ranking(pairs.right, rank, market.capacities, left_proposes),
        _ranking(
            owner[pairs.right], rank, np.r_[staff.capacities, market.capacities], left_proposes
        ),
        np.r_[~staff.ranking, np.zeros(len(market.right), np.bool_)],
    )
    (_apply if left_proposes else _offer)(state)
    return Matching(market, np.append(pairs.right, UNMATCHED)[state.held])


def _ranking(agent: Ints, rank: Ints, seats: Ints, from_the_end: bool) -> Ranking:
    order = np.argsort(agent << 32 | rank, kind="stable")  # one agent's pairs stay in its own order
    starts, place = offsets(np.bincount(agent, minlength=len(seats))), np.empty_like(order)
    place[order] = np.arange(len(order))
    pointer = starts[1:] - 1 if from_the_end else starts[:-1].copy()
    return Ranking(
        agent, place, order, starts, seats.copy(), np.zeros(len(seats), np.int64), pointer
    )


@step
def _move(state: SupervisedState, pair: int, change: int) -> None:
    state.held[state.left[pair]] = pair if change > 0 else NONE
    state.projects.load[state.projects.agent[pair]] += change
    state.supervisors.load[state.supervisors.agent[pair]] += change


@step
def _worst(state: SupervisedState, side: Ranking, agent: int) -> int:
    """Delete all after the agent's worst holder, whose pair is returned."""
    while (
        state.held[state.left[side.order[side.pointer[agent]]]] != side.order[side.pointer[agent]]
    ):
        side.pointer[agent] -= 1
    return int(side.order[side.pointer[agent]])


@step
def _is_deleted(state: SupervisedState, side: Ranking, pair: int) -> bool:
    """Whether it lies after the pointer. A left agent's own later pairs count as level with it."""
    last = side.pointer[side.agent[pair]]
    return bool(side.place[pair] > last and state.left[side.order[last]] != state.left[pair])


@kernel
def _apply(state: SupervisedState) -> None:
    """Left agents apply down their lists. Whoever is over a capacity turns out its worst."""
    projects, supervisors, next_pair = state.projects, state.supervisors, state.starts.copy()
    for newcomer in range(len(state.held)):
        agent = newcomer
        while agent != NONE and next_pair[agent] < state.starts[agent + 1]:
            pair = next_pair[agent]
            next_pair[agent] += 1
            project, supervisor = projects.agent[pair], supervisors.agent[pair]
            if _is_deleted(state, projects, pair) or _is_deleted(state, supervisors, pair):
                continue
            supervisors.pointer[supervisor] = max(
                supervisors.pointer[supervisor], supervisors.place[pair]
            )
            _move(state, pair, 1)
            over, out = supervisors.load[supervisor] > supervisors.seats[supervisor], NONE
            if projects.load[project] > projects.seats[project] or (
                over and state.listless[supervisor]
            ):
                out = _worst(state, projects, project)
            elif over:
                out = _worst(state, supervisors, supervisor)
            agent = NONE
            if out != NONE:
                _move(state, out, -1)
                agent = state.left[out]


@step
def _wants(state: SupervisedState, pair: int) -> bool:
    held = state.held[state.left[pair]]
    return bool(held == NONE or pair < held)


@step
def _next_offer(state: SupervisedState, supervisor: int, freed: int) -> int:
    """The supervisor's first pair that is wanted and has a free seat, or NONE.

    Its pointer has passed only pairs that were unwanted, which stay so, or whose project was full.
    So only the project that has just `freed` a seat can have such a pair behind the pointer.
    """
    projects, supervisors = state.projects, state.supervisors
    while freed != NONE and projects.pointer[freed] < projects.starts[freed + 1]:
        pair = projects.order[projects.pointer[freed]]
        if supervisors.place[pair] >= supervisors.pointer[supervisor]:
            break
        if _wants(state, pair):
            return int(pair)
        projects.pointer[freed] += 1
    while supervisors.pointer[supervisor] < supervisors.starts[supervisor + 1]:
        pair = supervisors.order[supervisors.pointer[supervisor]]
        supervisors.pointer[supervisor] += 1
        project = projects.agent[pair]
        if _wants(state, pair) and projects.load[project] < projects.seats[project]:
            return int(pair)
    return NONE


@kernel
def _offer(state: SupervisedState) -> None:
    """Supervisors offer down their lists. A seat that is given up is offered again at once."""
    supervisors = state.supervisors
    for origin in range(len(supervisors.seats)):
        end = supervisors.starts[origin + 1]
        while (
            supervisors.load[origin] < supervisors.seats[origin]
            and supervisors.pointer[origin] < end
        ):
            pair = _next_offer(state, origin, as_int64(NONE))
            while pair != NONE:
                given_up = state.held[state.left[pair]]
                if given_up != NONE:
                    _move(state, given_up, -1)
                _move(state, pair, 1)
                pair = NONE
                if given_up != NONE:
                    pair = _next_offer(
                        state, supervisors.agent[given_up], state.projects.agent[given_up]
                    )

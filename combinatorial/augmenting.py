"""A large weakly stable matching, quickly: deferred acceptance that uses the left side's ties.

A lottery turns an agent away even when a holder could move to a choice that it likes just as much.
Here a newcomer first looks for a chain of such moves that ends at a free seat. Only if there is
none does some right agent on the way turn its worst candidate away. That agent stays full and
never again takes anyone as low, so nobody it refused can block. A heuristic: it proves nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from combinatorial.lottery import shuffle_ties
from twosided import Market, Matching
from twosided.arrays import UNMATCHED, Floats, Ints, View, offsets
from twosided.jit import kernel, step
from twosided.lookup import rank_at, reply
from twosided.market import left_view

EFFORT = 5_000  # holders that one search may try to move


class State(NamedTuple):
    starts: Ints  # right agent r holds holders[starts[r] : starts[r] + taken[r]]
    taken: Ints
    holders: Ints
    cutoff: Ints  # per right agent: it accepts only positions before this
    top: Ints  # per left agent: every entry before this one refuses it
    partner: Ints
    position: Ints  # per left agent: where its partner lists it
    queue: Ints  # the right agents that the search has reached, in order
    visitor: Ints  # per right agent reached: who would move to it; else UNMATCHED
    offer: Ints  # and where it lists that visitor


def large_matchings(market: Market, seed: int) -> Iterator[Matching]:
    """Attempts without end. Those whom one attempt leaves out are protected more in the next."""
    rng, n_left = np.random.default_rng(seed), len(market.left)
    left_out = np.zeros(n_left)
    while True:
        drawn = shuffle_ties(market, int(rng.integers(1 << 62)))
        state = _empty_state(drawn)
        protection = left_out + rng.random(n_left)
        _admit_all(left_view(drawn), market.capacities, state, rng.permutation(n_left), protection)
        left_out += state.partner == UNMATCHED
        yield Matching(market, state.partner)


def _empty_state(market: Market) -> State:
    lengths, n_left = np.diff(market.right.lists.starts), len(market.left)
    starts = offsets(np.minimum(lengths, market.capacities))
    return State(
        starts=starts,
        taken=np.zeros_like(lengths),
        holders=np.zeros(starts[-1], np.int64),
        cutoff=np.where(market.capacities > 0, lengths, 0),
        top=market.left.lists.starts[:-1].copy(),
        partner=np.full(n_left, UNMATCHED),
        position=np.zeros(n_left, np.int64),
        queue=np.zeros_like(lengths),
        visitor=np.full_like(lengths, UNMATCHED),
        offer=np.zeros_like(lengths),
    )


@kernel
def _admit_all(view: View, capacities: Ints, state: State, order: Ints, protection: Floats) -> None:
    for newcomer in order:
        left = newcomer
        while left != UNMATCHED:
            left = _admit(view, capacities, state, left, protection)


@step
def _admit(view: View, capacities: Ints, state: State, left: int, protection: Floats) -> int:
    """Seat an agent, if anyone will still have it. Return whom that displaces.

    Of the worst candidates of the right agents reached, the one with least protection must go.
    """
    reached = _reach(view, state, left, 0)
    done = tried = 0
    end, victim, lowest, least = UNMATCHED, UNMATCHED, 0, np.inf
    while done < reached:
        right = state.queue[done]
        done += 1
        if state.taken[right] < capacities[right]:
            end, victim = right, UNMATCHED
            break
        worst, position = state.visitor[right], state.offer[right]
        for holder in state.holders[state.starts[right] : state.starts[right + 1]]:
            if tried < EFFORT:
                reached = _reach(view, state, holder, reached)
                tried += 1
            if state.position[holder] > position:
                worst, position = holder, state.position[holder]
        if protection[worst] < least:
            end, victim, lowest, least = right, worst, position, protection[worst]
    if end != UNMATCHED:
        if victim != UNMATCHED:
            state.cutoff[end] = lowest
        if victim != UNMATCHED and victim == state.visitor[end]:
            victim = left
        else:
            _shift(state, end, victim)
    for right in state.queue[:reached]:
        state.visitor[right] = UNMATCHED
    return victim


@step
def _reach(view: View, state: State, left: int, reached: int) -> int:
    """Queue the right agents in the best tie that still accepts `left`."""
    own, rank = view.own, -1
    for entry in range(state.top[left], own.starts[left + 1]):
        if 0 <= rank < rank_at(own, left, entry - own.starts[left]):
            break
        right = own.choices[entry]
        position = reply(view.replies, left, entry, right)
        if position >= state.cutoff[right]:
            state.top[left] += rank < 0
            continue
        rank = rank_at(own, left, entry - own.starts[left])
        if state.visitor[right] == UNMATCHED:
            state.visitor[right], state.offer[right], state.queue[reached] = left, position, right
            reached += 1
    return reached


@step
def _shift(state: State, right: int, leaver: int) -> None:
    """Move each visitor on the chain that ends at `right` into the seat of the one who leaves."""
    if leaver != UNMATCHED:
        state.partner[leaver] = UNMATCHED
    while right != UNMATCHED:
        seat = state.starts[right]
        if leaver == UNMATCHED:
            seat += state.taken[right]
            state.taken[right] += 1
        else:
            while state.holders[seat] != leaver:
                seat += 1
        leaver = state.holders[seat] = state.visitor[right]
        state.position[leaver] = state.offer[right]
        state.partner[leaver], right = right, state.partner[leaver]

"""Deferred acceptance with couples, in the manner of Roth and Peranson. It proves nothing.

The single people apply first, and then the couples, one at a time. When one member is displaced,
the other leaves too, and the seat that this frees is offered again. That can go round in circles,
so a couple that keeps losing one entry passes over it, and that entry may then block.
"""

from bisect import bisect_left, insort
from collections import Counter, deque
from typing import NamedTuple

import numpy as np

from twosided import Market, Matching
from twosided.markets.arrays import UNMATCHED, look_up, positions
from twosided.markets.views import acceptable_pairs
from twosided.solving import Clock

# How often an applicant may take one option in the moves that follow from one admission.
COUPLE_TRIES = 2
SINGLE_TRIES = 50  # only so that the process is sure to end
SWEEPS = 3  # times that everyone is asked again at the end


class Seat(NamedTuple):
    """One person at one right agent. Seats of one right agent sort from best to worst."""

    position: int  # of the person in the right agent's list
    right: int
    left: int
    applicant: int


Option = tuple[Seat, ...]  # one seat for a single person, and one or two for a couple


def roth_peranson(market: Market, seed: int, clock: Clock) -> Matching:
    """Find a matching that is usually stable. Ties are taken in the order in which they stand.

    The seed gives the order in which the couples apply. If the time runs out, whoever has not yet
    applied stays unplaced.
    """
    assert market.joint is not None
    people = len(market.left)
    process = _Process(_options(market), market.capacities.tolist(), people)
    couples = people + np.random.default_rng(seed).permutation(len(market.joint.members))
    order = [*range(people), *couples.tolist()]
    for applicant in order * (1 + SWEEPS):
        if clock.is_up():
            break
        process.admit(applicant)
    seats = [seat for held in process.held for seat in held]
    left = np.array([seat.left for seat in seats], np.int64)
    return Matching(market, np.array([seat.right for seat in seats], np.int64), left)


def _options(market: Market) -> list[list[Option]]:
    """List each applicant's options, best first: each left agent's, and then each couple's."""
    joint = market.joint
    assert joint is not None
    pairs, lists = acceptable_pairs(market), market.right.lists
    entries = lists.owners(), lists.choices, positions(lists.starts)
    position = look_up(*entries, pairs.right, pairs.left, -1).tolist()
    options: list[list[Option]] = [[] for _ in range(len(market.left) + len(joint.members))]
    left, right = pairs.left.tolist(), pairs.right.tolist()
    for pair in np.flatnonzero(~joint.is_member[pairs.left]).tolist():
        options[left[pair]].append((Seat(position[pair], right[pair], left[pair], left[pair]),))
    entry_pairs = joint.pair_indices(pairs.links).tolist()
    for couple, both in zip(joint.couple.tolist(), entry_pairs, strict=True):
        applicant = len(market.left) + couple
        seats = (Seat(position[p], right[p], left[p], applicant) for p in both if p != UNMATCHED)
        options[applicant].append(tuple(seats))
    return options


class _Process:
    """The matching so far, and who has yet to apply or to offer a free seat."""

    def __init__(self, options: list[list[Option]], capacities: list[int], people: int) -> None:
        self.options = options
        self.capacities = capacities
        self.choice = [len(listed) for listed in options]  # the index of the option that it holds
        self.most_tries = [
            SINGLE_TRIES if applicant < people else COUPLE_TRIES
            for applicant in range(len(options))
        ]
        self.tries: Counter[tuple[int, int]] = Counter()  # by applicant and option
        self.has_entered = [False] * len(options)
        self.held: list[list[Seat]] = [[] for _ in capacities]
        self.candidates: list[list[Seat]] = [[] for _ in capacities]
        for seat in sorted({seat for listed in options for option in listed for seat in option}):
            self.candidates[seat.right].append(seat)
        self.displaced: deque[int] = deque()
        self.vacancies: deque[int] = deque()

    def admit(self, applicant: int) -> None:
        """Let one applicant apply, and follow all that comes of it."""
        self.has_entered[applicant] = True
        self.tries.clear()
        self.displaced.append(applicant)
        while self.displaced or self.vacancies:
            if self.displaced:
                self._apply(self.displaced.popleft())
            else:
                self._offer(self.vacancies.popleft())

    def _apply(self, applicant: int) -> bool:
        """Move the applicant to the best option that would be granted. Say whether it moved."""
        for choice in range(self.choice[applicant]):
            may_try = self.tries[applicant, choice] < self.most_tries[applicant]
            if may_try and self._would_be_granted(self.options[applicant][choice]):
                self._move(applicant, choice)
                return True
        return False

    def _offer(self, right: int) -> None:
        """Let the right agent's candidates apply again, best first, until one moves."""
        for seat in self.candidates[right]:
            if not self._room(seat):
                return
            if self.has_entered[seat.applicant] and self._apply(seat.applicant):
                self.vacancies.append(right)
                return

    def _room(self, seat: Seat) -> int:
        """Count the right agent's seats that are not taken by someone whom it prefers."""
        return self.capacities[seat.right] - bisect_left(self.held[seat.right], seat)

    def _would_be_granted(self, option: Option) -> bool:
        if len(option) == 1 or option[0].right != option[1].right:
            return all(self._room(seat) >= 1 for seat in option)
        better, worse = sorted(option)
        if better in self.held[better.right]:
            return self._room(worse) >= 1
        return self._room(better) >= 2 and self._room(worse) >= 1

    def _move(self, applicant: int, choice: int) -> None:
        """Give the applicant an option. The worst of the others go where seats run out."""
        self._release(applicant)
        self.choice[applicant] = choice
        self.tries[applicant, choice] += 1
        for seat in self.options[applicant][choice]:
            held = self.held[seat.right]
            insort(held, seat)
            if len(held) > self.capacities[seat.right]:
                loser = next(s.applicant for s in reversed(held) if s.applicant != applicant)
                self._release(loser)
                self.displaced.append(loser)

    def _release(self, applicant: int) -> None:
        """Take from the applicant whatever it holds."""
        options = self.options[applicant]
        if self.choice[applicant] == len(options):
            return
        for seat in options[self.choice[applicant]]:
            held = self.held[seat.right]
            held.remove(seat)
            if len(held) < self.capacities[seat.right]:
                self.vacancies.append(seat.right)
        self.choice[applicant] = len(options)

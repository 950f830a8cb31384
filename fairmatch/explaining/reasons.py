"""Why one agent is not with each choice that it prefers."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from twosided import Market
from twosided.markets import NO_POSET, Links, Pairs, derived
from twosided.markets.schedule import agent_name
from twosided.matchings.allocation import (
    UNLISTED,
    as_written,
    choice,
    counted_seats,
    plain_number,
    why_closed,
    written_lists,
)
from twosided.matchings.obstacles import Obstacle, obstacles
from twosided.rules.amendments import why_barred
from twosided.runtime import counted


@dataclass(frozen=True)
class Reason:
    """Why the agent is not with a choice that it prefers.

    Attributes:
        choice: The agent on the other side. For a member of a couple, an entry of the joint list.
        rank: Its place in the list as that was written, from 0. It is -1 if unlisted.
        cause: "not listed", "no seats", "full", "too large", "closed", "supervisor full",
            "needed", "clash", "couple", "not eligible" or "excluded". In a matching that is not
            stable it may be "blocking" or "rule".
        text: The cause in words.
    """

    choice: Hashable
    rank: int
    cause: str
    text: str


class Viewpoint:
    """One agent's view of a matching.

    Attributes:
        held: Its partners, best first.
        written: The place at which it wrote each entry of its list.
        undecided: The choices that no ranking kept from it. `reasons` fills this in.
    """

    def __init__(self, market: Market, matched: Pairs, name: Hashable, on_right: bool) -> None:
        self.market = market
        self.matched = matched
        self.loads = market.loads(matched.links)
        self.name = name
        self.on_right = on_right
        self.side = market.right if on_right else market.left
        self.other_side = market.left if on_right else market.right
        self.index = self.side.index(name)
        self.ranks = dict(self.side.ranking(self.index))
        places = _as_written(market, on_right, self.index, self.ranks)
        self.written = dict(zip(self.ranks, places, strict=True))
        # In these pairs the agent's own side stands on the left.
        self._seen = matched.flipped() if on_right else matched
        partners = self._seen.right[self._seen.left == self.index].tolist()
        self.held = sorted(partners, key=self.ranks.__getitem__)
        self.undecided: set[Hashable] = set()

    def reasons(self) -> Iterator[Reason]:
        """Account for each choice that the agent would rather have than what it holds."""
        seats = (self.market.capacities if self.on_right else self.market.places)[self.index]
        taken = self.loads[self.index] if self.on_right else len(self.held)
        is_full = bool(self.held) and taken >= seats
        has = {agent_name(self.other_side.names[each]) for each in self.held}
        wanted = [each for each in self.ranks if agent_name(self.other_side.names[each]) not in has]
        if not seats:
            wanted = []
        if is_full:
            wanted = [each for each in wanted if self.ranks[each] < self.ranks[self.held[-1]]]
        replies = {each: dict(self.other_side.ranking(each)).get(self.index) for each in wanted}
        returned = {each: reply for each, reply in replies.items() if reply is not None}
        obstacle = self._obstacles(returned)
        for other in wanted:
            if other in returned:
                cause, text = self._cause(other, returned[other], obstacle[other])
            else:
                cause, text = "not listed", f"did not list {self.name}"
            yield Reason(self.other_side.names[other], self.written[other], cause, text)
        yield from dict.fromkeys(self._struck(self.written[self.held[-1]] if is_full else UNLISTED))

    def wanted_by(self) -> Iterator[Reason]:
        """For a right agent without preferences, say who would rather be here, and why not."""
        for left in self.ranks:
            if left in self.held:
                continue
            name = self.other_side.names[left]
            for reason in Viewpoint(self.market, self.matched, name, on_right=False).reasons():
                if reason.choice == self.name:
                    text = f"would rather be here, as {choice(reason.rank)} choice ({reason.cause})"
                    yield Reason(name, 0, reason.cause, text)

    def stable_partners(self) -> list[Hashable] | None:
        """Return its partners in any stable matching, best first, or None without a poset."""
        if self.market.features & NO_POSET:
            return None
        from combinatorial import RotationPoset

        pairs = RotationPoset(self.market).stable_pairs()
        if self.on_right:
            stable = {left for left, right in pairs if right == self.name}
        else:
            stable = {right for left, right in pairs if left == self.name}
        listed = (self.other_side.names[each] for each in self.ranks)
        return [name for name in listed if name in stable]

    def _obstacles(self, replies: dict[int, int]) -> dict[int, Obstacle]:
        """Find the obstacle to a pair with each of these agents, given their ranks of this one."""
        ranks = [self.ranks[each] for each in replies]
        columns = [self.index] * len(replies), list(replies), ranks, list(replies.values())
        pairs = Pairs(*(np.array(column, np.int64) for column in columns))
        found = obstacles(self.market, pairs.flipped() if self.on_right else pairs, self.matched)
        return dict(zip(replies, map(Obstacle, found.tolist()), strict=True))

    def _struck(self, place_to_beat: int) -> Iterator[Reason]:
        """Account for the entries above this place that were struck from its list."""
        lists = derived(self.market, written_lists)[self.on_right]
        if lists is None:
            return
        entries = slice(lists.starts[self.index], lists.starts[self.index + 1])
        places = lists.all_ranks()[entries].tolist()
        for other, place in zip(lists.choices[entries].tolist(), places, strict=True):
            if place_to_beat != UNLISTED and place >= place_to_beat:
                continue
            if other < 0:
                yield Reason("(dropped)", place, "excluded", "is not in this market")
            elif other not in self.ranks:
                yield self._why_struck(self.other_side.names[other], place)

    def _why_struck(self, name: Hashable, place: int) -> Reason:
        """Account for one struck entry. Offerings that were all struck go by their agent's name."""
        pair = (name, self.name) if self.on_right else (self.name, name)
        if agent_name(name) not in {agent_name(self.other_side.names[each]) for each in self.ranks}:
            name = agent_name(name)
        if line := why_barred(self.market, *pair):
            return Reason(name, place, "not eligible", f"not eligible ({line})")
        return Reason(name, place, "excluded", "the pair was excluded")

    def _clash(self, other: int) -> str:
        """Say which of the left agent's partners stand in the way of this pair."""
        left, right = (other, self.index) if self.on_right else (self.index, other)
        assert self.market.schedule is not None
        rights = np.r_[right, self.matched.links.of(left)]
        clashing = self.market.schedule.clashing(Links(np.full(len(rights), left), rights))
        rivals = [str(self.market.right.names[rights[b]]) for a, b in clashing if a == 0]
        if len(rivals) > 1:
            return f"clashes with both {' and '.join(rivals)}, and nobody gives up two for one"
        name = self.market.left.names[left]
        return f"clashes with {rivals[0]}, which {name} likes at least as much"

    def _cause(self, other: int, reply: int, obstacle: Obstacle) -> tuple[str, str]:
        """Return the cause and its words, given the rank that the other gives this agent."""
        market = self.market
        right = self.index if self.on_right else other
        seats = int((market.places if self.on_right else market.capacities)[other])
        theirs = self._seen.take(self._seen.right == other)
        holders = dict(zip(theirs.left.tolist(), theirs.right_rank.tolist(), strict=True))
        if not seats:
            return "no seats", "has no seats"
        left = other if self.on_right else self.index
        if 0 < market.capacities[right] < market.sizes[left]:
            return "too large", _larger_than_capacity(market, left, right)
        if obstacle is Obstacle.COUPLE:
            return "couple", "is in a couple, and no better entry with this place would be granted"
        if obstacle is Obstacle.CLASH:
            return "clash", self._clash(other)
        if obstacle is Obstacle.CLOSED:
            self.undecided.add(self.other_side.names[other])
            why = why_closed(market, right)
            return "closed", f"{self.name} is {why}" if self.on_right else why
        if obstacle is Obstacle.SUPERVISOR:
            if market.one_sided:
                self.undecided.add(self.other_side.names[other])
            return "supervisor full", _supervisor_is_full(market, right)
        if obstacle is Obstacle.NEEDED:
            return "needed", "a seat is free, but the move would take a group below its minimum"
        if obstacle is Obstacle.NONE:
            why = f"prefers {self.name} to someone it holds"
            has_room = len(holders) < seats
            if not self.on_right:
                has_room = plain_number(self.loads[right] + market.sizes[self.index]) <= seats
            if has_room:
                why = f"has a free seat and lists {self.name}"
            return "blocking", f"{why}, so this matching is NOT STABLE"
        if not self.on_right and self._would_fit_in_place_of_equals(other, reply):
            self.undecided.add(self.other_side.names[other])
        if obstacle is Obstacle.TOO_LARGE:
            return "too large", self._too_large(other, reply)
        return "full", self._is_full(other, seats, holders, reply)

    def _room(self, right: int, rank: int) -> tuple[float, float]:
        """Return a right agent's free seats, and the seats of those whom it ranks below `rank`."""
        matched, market = self.matched, self.market
        is_lower = (matched.right == right) & (matched.right_rank > rank)
        free = max(market.capacities[right] - self.loads[right], 0)
        return plain_number(free), plain_number(market.sizes[matched.left[is_lower]].sum())

    def _would_fit_in_place_of_equals(self, right: int, reply: int) -> bool:
        """Say whether this left agent would fit if nobody of its own rank, or lower, were there."""
        return bool(
            self.market.sizes[self.index] <= plain_number(sum(self._room(right, reply - 1)))
        )

    def _too_large(self, other: int, reply: int) -> str:
        """Compare the seats that the left agent of this pair takes with those that it could get."""
        market = self.market
        left, right = (other, self.index) if self.on_right else (self.index, other)
        free, held_by_lower = self._room(right, self.ranks[other] if self.on_right else reply)
        needs = f"{market.left.names[left]} needs {counted_seats(market.sizes[left])}"
        has = f"{market.right.names[right]} has {free:,} free"
        if held_by_lower:
            return (
                f"{needs}, and {has}, with only {held_by_lower:,} more held by anyone ranked lower"
            )
        if market.one_sided or not self.loads[right]:
            return f"{needs}, and {has}"
        return f"{needs}, and {has}, with nobody ranked lower"

    def _is_full(self, other: int, seats: int, holders: dict[int, int], reply: int) -> str:
        full = f"is full ({counted(seats, 'seat')})"
        if self.market.one_sided and not self.on_right:
            return full
        worst = max(holders, key=holders.__getitem__)
        ranks = {worst: holders[worst], self.index: reply}
        places = _as_written(self.market, not self.on_right, other, ranks)
        compared = f"{choice(places[0])} at worst, where {self.name} is {choice(places[-1])}"
        return f"{full}, with nobody ranked lower: {compared}"


def _as_written(market: Market, on_right: bool, agent: int, ranks: dict[int, int]) -> list[int]:
    """Return the places at which an agent wrote these entries, given their ranks in the market."""
    named = np.array(list(ranks), np.int64)
    given = np.array(list(ranks.values()), np.int64)
    places = as_written(market, int(on_right), np.full(len(named), agent), named, given)
    return [int(place) for place in places]


def _larger_than_capacity(market: Market, left: int, right: int) -> str:
    needs = f"{market.left.names[left]} needs {counted_seats(market.sizes[left])}"
    return f"{needs}, and {market.right.names[right]} has only {market.capacities[right]:,} in all"


def _supervisor_is_full(market: Market, right: int) -> str:
    staff = market.staff
    assert staff is not None
    supervisor = staff.owner[right]
    name, capacity = staff.side.names[supervisor], staff.capacities[supervisor]
    text = f"a seat is free, but the supervisor {name} is full ({capacity})"
    return f"{text}, with nobody ranked lower" if staff.ranking[supervisor] else text

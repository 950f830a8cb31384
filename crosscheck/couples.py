"""Stability with couples, case by case as McDermid and Manlove define it, in plain Python."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

Holders = Mapping[Hashable, list[Hashable]]


@dataclass(frozen=True)
class RightAgents:
    """The right side in one matching."""

    ranks: Mapping[Hashable, Mapping[Hashable, int]]
    capacity: Mapping[Hashable, int]
    members: Holders

    def free_seats(self, right: Hashable) -> int:
        return self.capacity[right] - len(self.members[right])

    def prefers(self, right: Hashable, person: Hashable, holder: Hashable) -> bool:
        return self.ranks[right][person] < self.ranks[right][holder]

    def would_take(self, right: Hashable, person: Hashable) -> bool:
        held = self.members[right]
        return self.free_seats(right) > 0 or any(self.prefers(right, person, h) for h in held)

    def would_take_both(self, right: Hashable, one: Hashable, other: Hashable) -> bool:
        held, free = self.members[right], self.free_seats(right)
        for partner, newcomer in ((one, other), (other, one)):
            if partner in held:
                rivals = [each for each in held if each != partner]
                return free > 0 or any(self.prefers(right, newcomer, each) for each in rivals)
        if free >= 2:
            return True
        if free == 1:
            return any(
                self.prefers(right, each, holder) for each in (one, other) for holder in held
            )
        return any(
            self.prefers(right, one, first) and self.prefers(right, other, second)
            for first, second in permutations(held, 2)
        )


def places_of(couple: Sequence[Hashable], partners: Holders) -> tuple[Hashable | None, ...]:
    """Return each member's partner, or None."""
    return tuple(next(iter(partners[member]), None) for member in couple)


def blocking(
    couple: Sequence[Hashable], entries: Sequence[Any], partners: Holders, agents: RightAgents
) -> Iterator[Any]:
    """Yield the acceptable entries that the couple prefers to its own, and that block."""
    for entry in entries:
        if entry == places_of(couple, partners):
            return
        asked = [(m, right) for m, right in zip(couple, entry, strict=True) if right is not None]
        if not all(member in agents.ranks[right] for member, right in asked):
            continue
        if entry[0] == entry[1]:
            blocks = agents.would_take_both(entry[0], couple[0], couple[1])
        else:
            blocks = all(m in agents.members[r] or agents.would_take(r, m) for m, r in asked)
        if blocks:
            yield entry

"""`explain`: why didn't I get my first choice?"""

from collections.abc import Hashable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from twosided import Market, MarketError
from twosided.display import inert
from twosided.errors import counted, one_of, ordinal
from twosided.files.names import Names
from twosided.market import SIDES
from twosided.matching import AnyMatching, ranked_pairs


@dataclass(frozen=True)
class Reason:
    """Why the agent is not with a choice that it prefers."""

    choice: Hashable
    rank: int
    cause: str  # "not listed", "no seats", "full", or "blocking" in a matching that is not stable
    text: str


@dataclass(frozen=True)
class Explanation:
    name: Hashable
    partners: list[tuple[Hashable, int]]  # with the rank that the agent gives each
    reasons: list[Reason]
    stable_partners: list[Hashable] | None  # in any stable matching, best first; None with ties

    def __str__(self) -> str:
        return "\n".join(map(inert, self._lines()))

    def _lines(self) -> Iterator[str]:
        held = "; ".join(f"{name} ({ordinal(rank)} choice)" for name, rank in self.partners)
        yield f"{self.name} is {'matched with ' + held if held else 'unmatched'}."
        yield from (f"  {ordinal(r.rank)} choice, {r.choice}: {r.text}" for r in self.reasons)
        if not self.reasons:
            yield (
                "  Nobody else on the list is a better choice." if held else "  The list is empty."
            )
        if self.stable_partners is None:
            yield "With ties, the partners in other stable matchings are not worked out."
        elif self.stable_partners:
            yield f"Partners in any stable matching: {'; '.join(map(str, self.stable_partners))}."
        else:
            yield f"{self.name} is unmatched in every stable matching."

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def explain(
    market: Market, matching: AnyMatching, name: Hashable, side: str | None = None
) -> Explanation:
    """Account for each choice that the agent prefers to what it got.

    `side`, "left" or "right", is needed only if both sides have this name.
    """
    name, side = find_agent(market, name, side)
    s = SIDES.index(side)
    own, other = (market.left, market.right)[s], (market.right, market.left)[s]
    agent, matched = own.index(name), ranked_pairs(market, matching)
    agents, ranks = (matched.left, matched.right), (matched.left_rank, matched.right_rank)

    def seats(of_side: int, index: int) -> int:
        return int(market.capacities[index]) if of_side else 1

    mine = dict(
        zip(
            *(column[agents[s] == agent].tolist() for column in (agents[1 - s], ranks[s])),
            strict=True,
        )
    )
    bar = max(mine.values(), default=0) if len(mine) >= seats(s, agent) else len(other)
    reasons = []
    for choice, rank in own.ranking(agent):
        if rank < bar and choice not in mine:
            theirs = ranks[1 - s][agents[1 - s] == choice].tolist()
            given = dict(other.ranking(choice)).get(agent)
            cause = _cause(name, given, theirs, seats(1 - s, choice))
            reasons.append(Reason(other.names[choice], rank, *cause))
    partners = [
        (other.names[choice], mine[choice]) for choice in sorted(mine, key=mine.__getitem__)
    ]
    if market.has_ties:
        return Explanation(name, partners, reasons, None)
    from combinatorial import RotationPoset

    stable = {pair[1 - s] for pair in RotationPoset(market).stable_pairs() if pair[s] == name}
    listed = (other.names[choice] for choice, _ in own.ranking(agent))
    return Explanation(name, partners, reasons, [each for each in listed if each in stable])


def _cause(name: Hashable, given: int | None, held: list[int], seats: int) -> tuple[str, str]:
    """`given` is the rank that the choice gives the agent, and `held` those of its partners."""
    if given is None:
        return "not listed", f"did not list {name}"
    if not seats:
        return "no seats", "has no seats"
    if len(held) < seats:
        return "blocking", f"has a free seat and lists {name}, so this matching is NOT STABLE"
    if max(held) > given:
        return "blocking", f"prefers {name} to someone it holds, so this matching is NOT STABLE"
    ranks = f"{ordinal(max(held))} at worst, where {name} is {ordinal(given)}"
    return "full", f"is full ({counted(seats, 'seat')}), with nobody ranked lower: {ranks}"


def find_agent(market: Market, name: Hashable, side: str | None) -> tuple[Hashable, str]:
    """The agent's own name and its side. Case and spaces may differ, as in files."""
    if side is not None:
        one_of("side", side, SIDES)
    sides = {s: getattr(market, s) for s in SIDES if side in (None, s)}
    alike = {s: Names(each.names).find(str(name)) for s, each in sides.items()}
    found = [(name, s) for s, each in sides.items() if name in each]
    found = found or [(sides[s].names[index], s) for s, index in alike.items() if index >= 0]
    if len(found) == 2:
        raise MarketError(f"both sides have {name!r}: say which, with --side left or --side right")
    if not found:
        known = Names([each for s in sides.values() for each in s.names])
        raise MarketError(
            known.complaint(str(name), f"on the {side} side" if side else "in this market")
        )
    return found[0]

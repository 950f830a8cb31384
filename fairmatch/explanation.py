"""`explain`: why didn't I get my first choice?"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from fairmatch.faults import fault_lines, faults, sift
from fairmatch.what_if import what_if
from twosided import Market, MarketError
from twosided.files.names import Names
from twosided.markets import NO_POSET, Links, NamedPair, Pairs
from twosided.markets.market import SIDES, derived
from twosided.matchings import AnyMatching, Matching, links, ranked_pairs
from twosided.matchings.allocation import UNLISTED, as_written, choice, why_closed, written_lists
from twosided.matchings.obstacles import Obstacle, obstacles
from twosided.objectives.built_in import AnyObjective
from twosided.runtime import counted, inert, one_of
from twosided.solving.groups import AnyRule, GroupRule, group_rules
from twosided.solving.task import conditions, needs_none

TRIED = 5  # choices for which the market is solved again


@dataclass(frozen=True)
class Reason:
    """Why the agent is not with a choice that it prefers.

    The cause is "not listed", "no seats", "full", "closed", "supervisor full", "needed",
    "excluded"; or "blocking" or "rule" in a matching that is not stable.
    """

    choice: Hashable
    rank: int  # as the agent wrote it; -1 if unlisted
    cause: str
    text: str


@dataclass(frozen=True)
class Explanation:
    name: Hashable
    partners: list[tuple[Hashable, int]]  # with the rank that the agent gave each
    reasons: list[Reason]
    stable_partners: list[Hashable] | None  # in any stable matching, best first, if worked out
    faults: list[str] = field(default_factory=list)  # of the matching as a whole
    rules: list[str] = field(default_factory=list)  # those about groups that concern this agent
    ranks: bool = True  # false for a right agent that has no preferences

    def __str__(self) -> str:
        return "\n".join(map(inert, self._lines()))

    def _lines(self) -> Iterator[str]:
        if not self.ranks:
            names = "; ".join(str(name) for name, _ in self.partners)
            yield f"{self.name} has no preferences, and holds {names or 'nobody'}."
            yield from (f"  {r.choice}: {r.text}" for r in self.reasons)
            yield from self._rest()
            return
        held = "; ".join(f"{name} ({choice(rank)} choice)" for name, rank in self.partners)
        yield f"{self.name} is {'matched with ' + held if held else 'unmatched'}."
        yield from (f"  {choice(r.rank)} choice, {r.choice}: {r.text}" for r in self.reasons)
        if not self.reasons:
            yield (
                "  Nobody else on the list is a better choice." if held else "  The list is empty."
            )
        yield from self._rest()

    def _rest(self) -> Iterator[str]:
        yield from (f"Rule: {rule}" for rule in self.rules)
        if self.stable_partners:
            yield f"Partners in any stable matching: {'; '.join(map(str, self.stable_partners))}."
        elif self.stable_partners is not None:
            yield f"{self.name} is unmatched in every stable matching."
        yield from ["This matching is NOT STABLE.", *self.faults] if self.faults else []

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def explain(
    market: Market,
    matching: AnyMatching,
    name: Hashable,
    side: str | None = None,
    *,
    rules: Iterable[AnyRule] = (),
    objective: AnyObjective = "nash",
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    stability: str = "weak",
    kept: bool = False,
) -> Explanation:
    """Account for each choice that the agent prefers to what it got.

    `side`, "left" or "right", is needed only if both sides have this name. Where no ranking
    decided, the market is solved again with the agent in that seat, under the objective and the
    rules that made the matching. `kept` says that it was made to move the fewest people.
    """
    sifted = sift(market, matching)
    if Names(sifted.unknown).find(str(name)) >= 0 and name not in (
        *market.left.names,
        *market.right.names,
    ):
        raise MarketError(
            f"{name!r} is in the allocation, but not in this market: gone, or misspelt"
        )
    name, side = find_agent(market, name, side)
    agent = _Agent(market, ranked_pairs(market, sifted.valid), SIDES.index(side), name)
    partners = [(agent.other.names[each], agent.written[each]) for each in agent.held]
    reasons = sorted(agent.reasons(), key=lambda each: (each.rank == UNLISTED, each.rank))
    asked = conditions(market, require, forbid, rules, "none" if needs_none(market) else stability)
    wrong, groups = list(fault_lines(faults(market, sifted))), group_rules(market, asked["rules"])
    now = links(market, sifted.valid)
    own = [g for g in groups if agent.index in (g.right if agent.s else g.left)]
    words = [str(g.given) + " (BROKEN)" * (not g.holds(market, now)) for g in own]
    reasons = [_by_rule(agent, now, groups, reason) for reason in reasons]
    words += [
        f"placed by hand: {a} in {b}" for a, b in market.origin.placed if (a, b)[agent.s] == name
    ]
    if agent.s and market.one_sided:
        return Explanation(name, partners, list(agent.wanted_by()), None, wrong, words, ranks=False)
    open_ = [at for at, r in enumerate(reasons) if not agent.s and r.choice in agent.undecided]
    for at in open_[:TRIED]:
        said = what_if(market, sifted.valid, (name, reasons[at].choice), objective, asked, kept)
        reasons[at] = replace(reasons[at], text=f"{reasons[at].text}. {said}")
    return Explanation(name, partners, reasons, agent.stable_partners(), wrong, words)


def _by_rule(agent: "_Agent", now: Links, groups: Sequence[GroupRule], reason: Reason) -> Reason:
    """A pair that blocks may be kept apart by a rule."""
    if reason.cause != "blocking":
        return reason
    left, right = (agent.index, agent.other.index(reason.choice))[:: -1 if agent.s else 1]
    own = np.flatnonzero(now.left == left)  # best first
    kept = now.take(np.delete(np.arange(len(now.left)), own[agent.market.places[left] - 1 :]))
    trial = Matching(agent.market, np.append(kept.right, right), np.append(kept.left, left))
    moved = links(agent.market, trial)
    broken = (g for g in groups if g.holds(agent.market, now) > g.holds(agent.market, moved))
    for rule in broken:
        text = f"{reason.text}; but that move alone would break the rule: {rule.given}"
        return replace(reason, cause="rule", text=text)
    return reason


class _Agent:
    """One agent's view of a matching. `s` is 0 on the left side and 1 on the right."""

    def __init__(self, market: Market, matched: Pairs, s: int, name: Hashable) -> None:
        self.market, self.matched, self.s, self.name = market, matched, s, name
        self.own, self.other = (market.left, market.right)[:: -1 if s else 1]
        self.index = self.own.index(name)
        self.ranks = dict(self.own.ranking(self.index))
        self.written = dict(zip(self.ranks, self._written(s, self.index, self.ranks), strict=True))
        held = matched[1 - s][matched[s] == self.index].tolist()
        self.held = sorted(held, key=self.ranks.__getitem__)
        self.undecided: set[Hashable] = set()  # the choices that no ranking kept from it

    def _written(self, s: int, agent: int, ranks: dict[int, int]) -> list[int]:
        named, given = (np.array(list(each), np.int64) for each in (ranks, ranks.values()))
        places: list[int] = as_written(
            self.market, s, np.full(len(named), agent), named, given
        ).tolist()
        return places

    def _seats(self, s: int, agent: int) -> int:
        return int((self.market.capacities if s else self.market.places)[agent])

    def reasons(self) -> Iterator[Reason]:
        full = bool(self.held) and len(self.held) >= self._seats(self.s, self.index)
        bar = self.ranks[self.held[-1]] if full else len(self.other)
        if not self._seats(self.s, self.index):
            bar = 0
        wanted = [each for each, rank in self.ranks.items() if rank < bar and each not in self.held]
        replies = {each: dict(self.other.ranking(each)).get(self.index) for each in wanted}
        back = {each: reply for each, reply in replies.items() if reply is not None}
        ends = [self.index] * len(back), list(back)
        ranks = [self.ranks[each] for each in back], list(back.values())
        way = slice(None, None, -1 if self.s else 1)
        pairs = Pairs(*(np.array(column, np.int64) for column in (*ends[way], *ranks[way])))
        found = dict(zip(back, obstacles(self.market, pairs, self.matched).tolist(), strict=True))
        for each in wanted:
            cause = ("not listed", f"did not list {self.name}")
            if each in back:
                cause = self._cause(each, back[each], Obstacle(found[each]))
            yield Reason(self.other.names[each], self.written[each], *cause)
        yield from self._struck(self.written[self.held[-1]] if full else UNLISTED)

    def wanted_by(self) -> Iterator[Reason]:
        """For a right agent without preferences: who would rather be here, and why they are not."""
        for each in (each for each in self.ranks if each not in self.held):
            other = _Agent(self.market, self.matched, 0, self.other.names[each])
            for own in (reason for reason in other.reasons() if reason.choice == self.name):
                text = f"would rather be here, as {choice(own.rank)} choice ({own.cause})"
                yield Reason(other.name, 0, own.cause, text)

    def _struck(self, bar: int) -> Iterator[Reason]:
        """What it wrote above this place that is not in its list in the market."""
        lists = derived(self.market, written_lists)[self.s]
        if lists is None:
            return
        own = slice(*lists.starts[self.index : self.index + 2])
        for each, place in zip(
            lists.choices[own].tolist(), lists.all_ranks()[own].tolist(), strict=True
        ):
            if each < 0 and (bar == UNLISTED or place < bar):
                yield Reason("(dropped)", place, "excluded", "is not in this market")
            elif each not in self.ranks and (bar == UNLISTED or place < bar):
                yield Reason(self.other.names[each], place, "excluded", "the pair was excluded")

    def _cause(self, other: int, given: int, obstacle: Obstacle) -> tuple[str, str]:
        """`given` is the rank that the other gives this agent."""
        market, name, t = self.market, self.name, 1 - self.s
        right, seats = self.index if self.s else other, self._seats(t, other)
        theirs = self.matched.take(self.matched[t] == other)
        held = dict(zip(theirs[self.s].tolist(), theirs[2 + t].tolist(), strict=True))
        if not seats:
            return "no seats", "has no seats"
        if obstacle is Obstacle.CLOSED:
            self.undecided.add(self.other.names[other])
            return "closed", f"{name} is " * self.s + why_closed(market, right)
        if obstacle is Obstacle.SUPERVISOR:
            assert market.staff
            owner = market.staff.owner[right]
            who, limit = market.staff.side.names[owner], market.staff.capacities[owner]
            self.undecided |= {self.other.names[other]} if market.one_sided else set()
            lower = ", with nobody ranked lower" * bool(market.staff.ranking[owner])
            return (
                "supervisor full",
                f"a seat is free, but the supervisor {who} is full ({limit}){lower}",
            )
        if obstacle is Obstacle.NEEDED:
            return "needed", "a seat is free, but the move would take a group below its minimum"
        if obstacle is Obstacle.NONE:
            why = f"has a free seat and lists {name}"
            why = why if len(held) < seats else f"prefers {name} to someone it holds"
            return "blocking", f"{why}, so this matching is NOT STABLE"
        self.undecided |= {self.other.names[other]} if given == max(held.values()) else set()
        if t and market.one_sided:
            return "full", f"is full ({counted(seats, 'seat')})"
        worst = max(held, key=held.__getitem__)
        places = self._written(t, other, {worst: held[worst], self.index: given})
        ranks = f"{choice(places[0])} at worst, where {name} is {choice(places[-1])}"
        return "full", f"is full ({counted(seats, 'seat')}), with nobody ranked lower: {ranks}"

    def stable_partners(self) -> list[Hashable] | None:
        if self.market.features & NO_POSET:
            return None
        from combinatorial import RotationPoset

        pairs = RotationPoset(self.market).stable_pairs()
        stable = {pair[1 - self.s] for pair in pairs if pair[self.s] == self.name}
        return [name for each in self.ranks if (name := self.other.names[each]) in stable]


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

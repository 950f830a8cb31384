"""`explain`: why didn't I get my first choice?"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from fairmatch.checking.faults import fault_lines, faults, sift
from fairmatch.explaining.couple_reasons import couple_of, couple_reasons, places_of
from fairmatch.explaining.reasons import Reason, Viewpoint
from fairmatch.explaining.what_if import what_if
from twosided import Market, MarketError, Team
from twosided.files.cells.names import Names
from twosided.markets import NamedPair
from twosided.markets.market import SIDES
from twosided.markets.parts.couples import Couple, Entry
from twosided.matchings import AnyMatching, Matching, Stability, links, ranked_pairs
from twosided.matchings.allocation import UNLISTED, choice
from twosided.objectives.built_in import AnyObjective
from twosided.rules import AnyRule, Rule
from twosided.runtime import Option, inert, one_of
from twosided.solving import Conditions
from twosided.solving.task import lacks_stability

TRIED = 5  # choices for which the market is solved again


@dataclass(frozen=True)
class Explanation:
    """Why one agent got what it got. Printing it gives sentences.

    Attributes:
        name: The agent.
        partners: Its partners, each with the rank that the agent gave it.
        reasons: A `Reason` for each choice that it prefers.
        stable_partners: Its partners in any stable matching, best first. It is None in a market
            with ties, supervisors or minimums.
        faults: What is wrong with the matching as a whole.
        rules: The rules that concern this agent.
        ranks: False for a right agent that has no preferences.
        couple: For a member of a couple, the two members and their two places. The reasons are
            then about the entries of their joint list.
    """

    name: Hashable
    partners: list[tuple[Hashable, int]]
    reasons: list[Reason]
    stable_partners: list[Hashable] | None
    faults: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    ranks: bool = True
    couple: tuple[Couple, Entry] | None = None

    def __str__(self) -> str:
        lines = self._choice_lines() if self.ranks else self._member_lines()
        lines += [f"Rule: {rule}" for rule in self.rules]
        if self.stable_partners:
            names = "; ".join(map(str, self.stable_partners))
            lines.append(f"Partners in any stable matching: {names}.")
        elif self.stable_partners is not None:
            lines.append(f"{self.name} is unmatched in every stable matching.")
        if self.faults:
            lines += ["This matching is NOT STABLE.", *self.faults]
        return "\n".join(map(inert, lines))

    def _member_lines(self) -> list[str]:
        names = "; ".join(str(name) for name, _ in self.partners)
        opening = f"{self.name} has no preferences, and holds {names or 'nobody'}."
        return [opening, *(f"  {reason.choice}: {reason.text}" for reason in self.reasons)]

    def _choice_lines(self) -> list[str]:
        held = "; ".join(f"{name} ({choice(rank)} choice)" for name, rank in self.partners)
        lines = [f"{self.name} is matched with {held}." if held else f"{self.name} is unmatched."]
        if self.couple is not None:
            members, places = self.couple
            lines.append(
                f"The couple {members} has {'nothing' if places == (None, None) else places}."
            )
        noun = "choice" if self.couple is None else "entry"
        lines += [f"  {choice(r.rank)} {noun}, {r.choice}: {r.text}" for r in self.reasons]
        if not self.reasons and self.couple is not None:
            lines.append("  No entry of their joint list is better.")
        elif not self.reasons and held:
            lines.append("  Nobody else on the list is a better choice.")
        elif not self.reasons:
            lines.append("  The list is empty.")
        return lines

    def to_dict(self) -> dict[str, Any]:
        """Return the explanation as plain data, which is what the command line prints as JSON."""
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
    """Account for each choice that an agent prefers to what it got.

    Where no ranking decided, the market is solved again with the agent in that seat, to see what
    that would cost. So give the objective and the rules that made the matching.

    Args:
        market: The market.
        matching: The allocation to explain.
        name: An agent of either side.
        side: "left" or "right". It is needed only if both sides have this name.
        rules: The rules about groups under which the matching was made.
        objective: The objective for which it was made.
        require: The pairs that were required.
        forbid: The pairs that were forbidden.
        stability: The kind of stability that was asked for.
        kept: Whether the matching was made to move the fewest people.

    Raises:
        MarketError: The name is on neither side, or on both.

    >>> market = Market.from_lists({"Ann": ["X"], "Bo": ["X"]}, {"X": ["Ann", "Bo"]})
    >>> explain(market, {"Ann": "X"}, "Bo").reasons[0].cause
    'full'
    """
    conditions = Conditions.of(require, forbid, rules, stability)
    market = conditions.amended(market)
    if lacks_stability(market):
        conditions = replace(conditions, stability=Stability.NONE)
    sifted = sift(market, matching)
    in_market = name in (*market.left.names, *market.right.names)
    if not in_market and Names(sifted.unknown).find(str(name)) >= 0:
        raise MarketError(
            f"{name!r} is in the allocation, but not in this market: gone, or misspelt"
        )
    name, side = find_agent(market, name, side)
    group_rules = [rule.on(market) for rule in conditions.rules]
    matched = ranked_pairs(market, sifted.valid)
    agent = Viewpoint(market, matched, name, on_right=side == "right")
    partners = [(agent.other_side.names[each], agent.written[each]) for each in agent.held]
    wrong = list(fault_lines(faults(market, sifted)))
    concerning = _rules_concerning(agent, group_rules)
    if not agent.on_right and (couple := couple_of(market, name)):
        entries = couple_reasons(market, matched, couple)
        places = couple, places_of(market, matched, couple)
        return Explanation(name, partners, entries, None, wrong, concerning, couple=places)
    if agent.on_right and market.one_sided:
        wanting = list(agent.wanted_by())
        return Explanation(name, partners, wanting, None, wrong, concerning, ranks=False)

    reasons = sorted(agent.reasons(), key=lambda reason: (reason.rank == UNLISTED, reason.rank))
    reasons = [_by_rule(agent, group_rules, reason) for reason in reasons]
    if not agent.on_right:
        undecided = [at for at, reason in enumerate(reasons) if reason.choice in agent.undecided]
        for at in undecided[:TRIED]:
            pair = name, reasons[at].choice
            cost = what_if(market, sifted.valid, pair, objective, conditions, kept)
            reasons[at] = replace(reasons[at], text=f"{reasons[at].text}. {cost}")
    return Explanation(name, partners, reasons, agent.stable_partners(), wrong, concerning)


def _rules_concerning(agent: Viewpoint, rules: Sequence[Rule]) -> list[str]:
    """Word the rules and the placings by hand that name the agent."""
    lines = []
    for rule in rules:
        if agent.index in (rule.scope.right if agent.on_right else rule.scope.left):
            lines.append(str(rule) if rule.holds(agent.matched.links) else f"{rule} (BROKEN)")
    for left, right in agent.market.origin.placed:
        if agent.name == (right if agent.on_right else left):
            lines.append(f"placed by hand: {left} in {right}")
    return lines


def _by_rule(agent: Viewpoint, rules: Sequence[Rule], reason: Reason) -> Reason:
    """Name the rule that keeps a blocking pair apart, if there is one."""
    if reason.cause != "blocking":
        return reason
    market, now = agent.market, agent.matched.links
    other = agent.other_side.index(reason.choice)
    left, right = (other, agent.index) if agent.on_right else (agent.index, other)
    best_first = np.flatnonzero(now.left == left)
    given_up = best_first[market.places[left] - 1 :]
    kept = now.take(np.delete(np.arange(len(now.left)), given_up))
    moved = links(
        market, Matching(market, np.append(kept.right, right), np.append(kept.left, left))
    )
    for rule in rules:
        if rule.holds(now) and not rule.holds(moved):
            text = f"{reason.text}; but that move alone would break the rule: {rule}"
            return replace(reason, cause="rule", text=text)
    return reason


def find_agent(market: Market, name: Hashable, side: str | None) -> tuple[Hashable, str]:
    """Return the agent's own name and its side. Case and spaces may differ, as in files."""
    if side is not None:
        one_of("side", side, SIDES)
    sides = {s: getattr(market, s) for s in SIDES if side in (None, s)}
    alike = {s: Names(each.names).find(str(name)) for s, each in sides.items()}
    found = [(name, s) for s, each in sides.items() if name in each]
    found = found or [(sides[s].names[index], s) for s, index in alike.items() if index >= 0]
    if len(found) == 2:
        either = f"{Option('side', 'left')} or {Option('side', 'right')}"
        raise MarketError(f"both sides have {name!r}: say which, with {either}")
    if not found and market.schedule is not None and side != "left":
        found = [(copy, "right") for copy in _only_copy(market, name)]
    if not found:
        known = Names([each for s in sides.values() for each in s.names])
        raise MarketError(
            known.complaint(str(name), f"on the {side} side" if side else "in this market")
        )
    return found[0]


def _only_copy(market: Market, name: Hashable) -> list[Hashable]:
    """Return a right agent's one offering or team, and refuse an agent that has several."""
    assert market.schedule is not None
    agents = list(market.schedule.agents)
    at = Names(agents).find(str(name))
    if at < 0:
        return []
    copies = [market.right.names[right] for right in market.schedule.agents[agents[at]]]
    if len(copies) > 1:
        several = "has several teams" if isinstance(copies[0], Team) else "runs in several slots"
        raise MarketError(f"{agents[at]!r} {several}: name one, as '{copies[0]}'")
    return copies

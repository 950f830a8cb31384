"""Cut a market down for as long as a fault stays in it."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import Any

from crosscheck.definitions import agent_of, covers
from crosscheck.methods import MarketQuestion
from twosided import Market, MarketError, PairCosts, Utilities, is_stable
from twosided.markets.collapsing import has_alike_offerings
from twosided.markets.core import altered
from twosided.markets.parts.couples import without_struck
from twosided.objectives.built_in import Objective
from twosided.rules import Rule
from twosided.solving import Clock

Side = dict[Hashable, list[list[Hashable]]]  # every entry stands in a tie, if only of one
Lists = tuple[Side, Side, dict[Hashable, int]]


def shrink(
    market: Market,
    question: MarketQuestion,
    fails: Callable[[Market, MarketQuestion], bool],
    seconds: float,
) -> tuple[Market, MarketQuestion]:
    """Simplify a market and a question, one change at a time, for as long as `fails` holds."""
    clock, shrunk = Clock(seconds), True
    while shrunk:
        shrunk = False
        for lists, simpler in _simpler(market, question):
            if not clock.left:
                break
            smaller = _rebuilt(lists, market)
            if not has_alike_offerings(smaller):  # a market file could not hold it
                continue
            if fails(smaller, simpler := _restricted(simpler, market, smaller)):
                market, question, shrunk = smaller, simpler, True
                break
    return market, question


def _rebuilt(lists: Lists, market: Market) -> Market:
    """The market of these lists, with what is left of the minimums and the supervisors."""
    left, right, seats = lists
    least = {name: min(market.minimums[market.right.index(name)], seats[name]) for name in right}
    supervisors = market.supervisors
    for entry in supervisors.values():
        entry["projects"] = [project for project in entry["projects"] if project in right]
        if "list" in entry:
            entry["list"] = [[each for each in _tie(tie) if each in left] for tie in entry["list"]]
    places = {name: market.places[market.left.index(name)] for name in left}
    agents = set(map(agent_of, right))
    clashes = [each for names in market.clashes if len(each := agents.intersection(names)) > 1]
    smaller = Market.from_lists(
        *lists, minimums=least, supervisors=supervisors, places=places, clashes=clashes
    )
    couples = {each: row for each, row in market.couples.items() if set(each) <= set(left)}
    return altered(smaller, couples=without_struck(couples, smaller.left, smaller.right))


def _simpler(market: Market, question: MarketQuestion) -> Iterator[tuple[Lists, MarketQuestion]]:
    """Yield each simplification of the market or the question, the boldest first."""
    *plain, seats = market.to_lists()
    left, right = ({a: [_tie(item) for item in row] for a, row in side.items()} for side in plain)
    lists = left, right, seats
    for gone_left, gone_right in _groups(list(left), list(right)):
        kept = {name: count for name, count in seats.items() if name not in gone_right}
        yield (
            (_less(left, gone_left, gone_right), _less(right, gone_right, gone_left), kept),
            question,
        )
    for simpler in _simpler_questions(question):
        yield lists, simpler
    for name, count in seats.items():
        if count > 1:
            yield (left, right, seats | {name: 1}), question
    for name, row in _rows(left):
        yield (left | {name: row}, right, seats), question
    for name, row in _rows(right):
        yield (left, right | {name: row}, seats), question


def _simpler_questions(question: MarketQuestion) -> Iterator[MarketQuestion]:
    """Yield the question without one objective, without its start, or without one rule."""
    if len(question.objectives) > 1:
        for rest in _without_one(question.objectives):
            yield replace(question, objectives=rest)
    if question.start is not None:
        yield replace(question, start=None)
    conditions = question.conditions
    fewer = [replace(conditions, require=rest) for rest in _without_one(conditions.require)]
    fewer += [replace(conditions, forbid=rest) for rest in _without_one(conditions.forbid)]
    fewer += [replace(conditions, rules=rest) for rest in _without_one(conditions.rules)]
    for simpler in fewer:
        yield replace(question, conditions=simpler)


def _groups(left: list[Hashable], right: list[Hashable]) -> Iterator[tuple[set[Any], set[Any]]]:
    """Agents to remove: halves, quarters and so on, then one of each side, which keeps balance."""
    size = max(len(left), len(right))
    while size := size // 2:
        for at in range(0, max(len(left), len(right)), size):
            part = set(left[at : at + size]), set(right[at : at + size])
            yield from (gone for gone in (part, (part[0], set()), (set(), part[1])) if any(gone))
    yield from (({a}, {b}) for a in left for b in right)


def _less(side: Side, gone: set[Any], gone_others: set[Any]) -> Side:
    return {
        name: [[each for each in tie if each not in gone_others] for tie in row]
        for name, row in side.items()
        if name not in gone
    }


def _rows(side: Side) -> Iterator[tuple[Hashable, list[list[Hashable]]]]:
    """Each list without one of its entries."""
    for name, row in side.items():
        for gone in (each for tie in reversed(row) for each in tie):
            yield name, [[each for each in tie if each != gone] for tie in row]


def _restricted(question: MarketQuestion, before: Market, market: Market) -> MarketQuestion:
    """Cut the question down to the agents that are left in the market."""

    def present(pair: Any) -> bool:
        has_right = any(covers(pair[1], right) for right in market.right.names)
        return (pair[0] is None or pair[0] in market.left) and has_right

    def kept(table: dict[Any, float]) -> dict[Any, float]:
        return {pair: number for pair, number in table.items() if present(pair)}

    def restricted(each: Objective) -> Objective:
        if isinstance(each, Utilities):
            left, right = (table and kept(table) for table in each.by_name(before))
            return Utilities(left, right, each.default)
        return PairCosts(kept(each.given), each.default) if isinstance(each, PairCosts) else each

    objectives = tuple(map(restricted, question.objectives))
    conditions = replace(
        question.conditions,
        require=tuple(filter(present, question.conditions.require)),
        forbid=tuple(filter(present, question.conditions.forbid)),
        rules=tuple(rule for rule in question.conditions.rules if _fits(rule, market)),
    )
    seats = conditions.extra_seats
    if seats is not None and seats.limits is not None:
        limits = {name: limit for name, limit in seats.limits.items() if present((None, name))}
        conditions = replace(conditions, extra_seats=replace(seats, limits=limits))
    start = tuple(filter(present, question.start or ()))
    still_stable = question.start is not None and is_stable(market, start)
    return MarketQuestion(objectives, conditions, start if still_stable else None, question.rush)


def _fits(rule: Rule, market: Market) -> bool:
    try:
        rule.locate(market)
    except MarketError:
        return False
    return True


def _tie(item: Any) -> list[Hashable]:
    return item if isinstance(item, list) else [item]


def _without_one(items: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return [items[:at] + items[at + 1 :] for at in range(len(items))]

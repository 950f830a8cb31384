"""Cut a market down for as long as a fault stays in it."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import Any

from crosscheck.methods import Question
from twosided import Market, MarketError, PairCosts, Utilities, is_stable
from twosided.objectives.built_in import Objective
from twosided.solving import Clock
from twosided.solving.groups import AnyRule, group_rules

Side = dict[Hashable, list[list[Hashable]]]  # every entry stands in a tie, if only of one
Lists = tuple[Side, Side, dict[Hashable, int]]


def shrink(
    market: Market, question: Question, fails: Callable[[Market, Question], bool], seconds: float
) -> tuple[Market, Question]:
    """Greedy: apply any one simplification that keeps the fault, until none does."""
    clock, shrunk = Clock(seconds), True
    while shrunk:
        shrunk = False
        for lists, asked in _simpler(market, question):
            if not clock.left:
                break
            smaller = _rebuilt(lists, market)
            if fails(smaller, asked := _restricted(asked, market, smaller)):
                market, question, shrunk = smaller, asked, True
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
    return Market.from_lists(*lists, minimums=least, supervisors=supervisors, places=places)


def _simpler(market: Market, question: Question) -> Iterator[tuple[Lists, Question]]:
    *plain, seats = market.to_lists()
    left, right = ({a: [_tie(item) for item in row] for a, row in side.items()} for side in plain)
    lists = left, right, seats
    for gone_left, gone_right in _groups(list(left), list(right)):
        kept = {name: count for name, count in seats.items() if name not in gone_right}
        yield (
            (_less(left, gone_left, gone_right), _less(right, gone_right, gone_left), kept),
            question,
        )
    for at in range(len(question.objectives) if len(question.objectives) > 1 else 0):
        yield lists, replace(question, objectives=_drop(question.objectives, at))
    if question.start is not None:
        yield lists, replace(question, start=None)
    for at in range(len(question.require)):
        yield lists, replace(question, require=_drop(question.require, at))
    for at in range(len(question.forbid)):
        yield lists, replace(question, forbid=_drop(question.forbid, at))
    for at in range(len(question.rules)):
        yield lists, replace(question, rules=_drop(question.rules, at))
    for name, count in seats.items():
        if count > 1:
            yield (left, right, seats | {name: 1}), question
    for name, row in _rows(left):
        yield (left | {name: row}, right, seats), question
    for name, row in _rows(right):
        yield (left, right | {name: row}, seats), question


def _groups(left: list[Hashable], right: list[Hashable]) -> Iterator[tuple[set[Any], set[Any]]]:
    """Agents to remove: halves, quarters and so on, then one of each side, which keeps balance."""
    size = max(len(left), len(right))
    while size := size // 2:
        for at in range(0, max(len(left), len(right)), size):
            part = set(left[at : at + size]), set(right[at : at + size])
            yield from (gone for gone in (part, (part[0], set()), (set(), part[1])) if any(gone))
    yield from (({a}, {b}) for a in left for b in right)


def _less(side: Side, own: set[Any], others: set[Any]) -> Side:
    return {
        name: [[each for each in tie if each not in others] for tie in row]
        for name, row in side.items()
        if name not in own
    }


def _rows(side: Side) -> Iterator[tuple[Hashable, list[list[Hashable]]]]:
    """Each list without one of its entries."""
    for name, row in side.items():
        for gone in (each for tie in reversed(row) for each in tie):
            yield name, [[each for each in tie if each != gone] for tie in row]


def _restricted(question: Question, before: Market, market: Market) -> Question:
    def present(pair: Any) -> bool:
        return (pair[0] is None or pair[0] in market.left) and pair[1] in market.right

    def kept(table: dict[Any, float]) -> dict[Any, float]:
        return {pair: number for pair, number in table.items() if present(pair)}

    def restricted(each: Objective) -> Objective:
        if isinstance(each, Utilities):
            left, right = (table and kept(table) for table in each.by_name(before))
            return Utilities(left, right, each.default)
        return PairCosts(kept(each.given), each.default) if isinstance(each, PairCosts) else each

    objectives = tuple(map(restricted, question.objectives))
    require, forbid, start = (
        tuple(filter(present, pairs or ()))
        for pairs in (question.require, question.forbid, question.start)
    )
    stable = question.start is not None and is_stable(market, start)
    rules = tuple(rule for rule in question.rules if _fits(rule, market))
    begun = start if stable else None
    return Question(objectives, require, forbid, begun, question.rush, rules, question.stability)


def _fits(rule: AnyRule, market: Market) -> bool:
    try:
        return bool(group_rules(market, [rule]))
    except MarketError:
        return False


def _tie(item: Any) -> list[Hashable]:
    return item if isinstance(item, list) else [item]


def _drop(items: tuple[Any, ...], at: int) -> tuple[Any, ...]:
    return items[:at] + items[at + 1 :]

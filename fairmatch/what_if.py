"""What it would take to give one person one seat: solve again, and see who pays."""

from typing import Any

from fairmatch.keeping import Published
from fairmatch.solver import solve
from twosided import Market, Matching, Solution, Status
from twosided.markets import NamedPair
from twosided.objectives.built_in import AnyObjective, chain
from twosided.solving import Task

SECONDS = 5.0
SHOWN = 5  # moves


def what_if(
    market: Market,
    matching: Matching,
    pair: NamedPair,
    objective: AnyObjective,
    asked: dict[str, Any],
    kept: bool,
) -> str:
    """`asked` holds the rules. Of the best allocations with the pair, the nearest is taken."""
    published, task = Published(market, matching), Task.of(market, objective, **asked)
    if pair in asked["forbid"] or (None, pair[1]) in asked["forbid"]:
        return "A rule forbids it (--forbid)."
    forced: Any = asked | {"require": [*asked["require"], pair]}
    found = solve(market, [*chain(objective), published.objective], time_limit=SECONDS, **forced)
    if found.status is Status.INFEASIBLE:
        return f"It cannot be given: {found.notes[0]}."
    if found.matching is None:
        return f"No allocation that gives it was found in {SECONDS:g} s."
    others = _others(published.with_moves(found), pair)
    with_it, without = task.loss(found.matching), task.loss(matching)
    if with_it == without and kept:
        return f"An equally good allocation gives it{others}, but this one moves fewer people."
    if with_it == without:
        return (
            f"An equally good allocation gives it{others}: the seeded draw decided between equals."
        )
    if with_it < without:
        return f"An allocation that is better for {task.objectives[0].name} gives it{others}."
    lost = len(matching) - len(found.matching)
    cost = f"place {lost:,} fewer" if lost > 0 else "be worse for the group as a whole"
    best = "the best allocation" + " found" * (found.status is not Status.OPTIMAL)
    return f"Giving it would cost others: {best} that does{others} would {cost}."


def _others(found: Solution, pair: NamedPair) -> str:
    rows = [row for row in found._moves_in_words() if row[0] != str(pair[0])]
    moves = [f"{who} from {old} to {new}, {choices}" for who, old, new, choices in rows[:SHOWN]]
    more = [f"and {len(rows) - SHOWN:,} more"] * (len(rows) > SHOWN)
    return f" (it moves {'; '.join(moves + more)})" * bool(rows)

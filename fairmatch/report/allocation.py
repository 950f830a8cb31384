"""The page for one allocation: the outcome first, then who goes where."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fairmatch.report import page, words
from twosided import Market, MarketError, Solution
from twosided.files.output import sheets
from twosided.files.output.record import record_rows, run_record
from twosided.markets import UNEVEN, Feature, NamedPair
from twosided.matchings import Allocation, Stability
from twosided.runtime import counted
from twosided.runtime.display import Markup, plural, tag
from twosided.solving.solution import seat_lines, solved_market


def solution_html(
    market: Market,
    solution: Solution,
    *,
    hide_ranks: bool = False,
    options: Mapping[str, Any] | None = None,
) -> str:
    """Make one self-contained page of an allocation, for a committee.

    Args:
        market: The market that was solved.
        solution: Its solution.
        hide_ranks: Leave out how the right side ranked each person.
        options: What to add to the record of the run, as for `write_result`.

    Raises:
        MarketError: The solution has no matching.
    """
    if solution.matching is None:
        raise MarketError(f"there is no allocation to show: the solution is {solution.status}")
    market = solved_market(market, solution)
    verdict = [_aim(market, solution), f"This one: {words.certainty(solution)}."]
    verdict += seat_lines(solution)
    allocation = Allocation(market, solution.matching)
    return allocation_page(
        market,
        allocation,
        solution,
        verdict=verdict,
        blocking=solution.blocking_pairs,
        notes=solution.notes,
        hide_ranks=hide_ranks,
        options=options,
    )


def _aim(market: Market, solution: Solution) -> str:
    """State the goals of the run, in their order."""
    stability = Stability(solution.stability)
    goals = []
    if stability is Stability.ALMOST:
        goals.append("has the fewest blocking pairs")
    if market.features & UNEVEN or stability.allows_blocking or solution.added_seats:
        if Feature.PLACES in market.features:
            goals += ["fills the most places", "spreads them most evenly"]
        else:
            goals.append("places the most")
    objective = f"gives {words.aim(market, solution.objective)}"
    goals.append(f"and then {objective}" if goals else objective)
    kind = "allocation" if stability.allows_blocking else f"{stability.adjective} allocation"
    return f"The aim was the {kind} that {', '.join(goals)}."


def allocation_page(
    market: Market,
    allocation: Allocation,
    run: Solution,
    *,
    verdict: Sequence[str],
    faults: Sequence[str] = (),
    blocking: Sequence[NamedPair] = (),
    notes: Sequence[str] = (),
    hide_ranks: bool = False,
    options: Mapping[str, Any] | None = None,
) -> str:
    """Make the page. `run` is the solve that made the allocation, or with which it was compared."""
    left, right = plural(market.left.label), plural(market.right.label)
    parts = [tag("p", line, attributes='class="lead"') for line in allocation.summary()]
    if faults:
        lines = (tag("p" if line.startswith(" ") else "h3", line) for line in faults)
        heading = tag("h2", "This allocation cannot stand as it is")
        parts.append(tag("div", heading, *lines, attributes='class="faults"'))
    elif blocking:
        pairs = counted(len(blocking), "pair")
        verdict = [f"The allocation is NOT STABLE: {pairs} would rather be together.", *verdict]
    else:
        verdict = [f"The allocation is stable: {words.stability(market)}.", *verdict]
    parts.append(tag("p", " ".join(verdict)))
    if blocking:
        sides = [market.left.label, market.right.label]
        parts += [tag("h2", "Who would rather be together"), page.table([sides, *blocking])]
    if market.couples:
        parts += [tag("h2", "The couples"), page.table(sheets.couples(allocation))]
    if run.moves is not None:
        parts += _who_moves(market, run)
    free = list(sheets.free_seats(market, allocation))
    parts += [
        *page.choices(market, {"number": allocation}),
        *_who_goes_where(market, allocation, not (hide_ranks or market.one_sided)),
        tag("h2", "Free seats"),
        page.table(free) if len(free) > 1 else tag("p", "No seat is free."),
        *page.figures(market, {"value": allocation.measures(market)}),
        *page.notes(market, notes),
        tag("h2", "Record of the run"),
        page.table([["item", "value"], *record_rows(run_record(market, run, options))], "record"),
    ]
    return page.page(f"Allocation of {left} to {right}", parts)


def _who_moves(market: Market, run: Solution) -> Iterator[Markup]:
    yield tag("h2", "Who moves")
    if run.moves:
        yield page.table(sheets.moves(market, run))
        yield tag("p", f"Worse off than before: {len(run.worse_off):,}.")
    else:
        yield tag("p", "Nobody.")


def _who_goes_where(market: Market, allocation: Allocation, both_ranks: bool) -> Iterator[Markup]:
    names, (header, *about) = market.left.names, sheets.about_right(market, allocation)
    held = ("; ".join(str(names[left]) for left, _ in each) for each in sheets.members(allocation))
    rows = ([*row, who] for row, who in zip(about, held, strict=True) if who)
    if unplaced := allocation.matching.unmatched_left:
        yield tag("h2", "Unplaced")
        yield tag("p", "; ".join(map(str, unplaced)))
    yield tag("h2", f"The {plural(market.right.label)}")
    yield page.table([[*header, plural(market.left.label)], *rows], "members")
    yield tag("h2", f"The {plural(market.left.label)}")
    yield tag("p", page.ranks_legend(market, both_ranks))
    if allocation.slots:
        yield page.table(_timetable(allocation, both_ranks), "timetable")
        return
    placed = allocation.by_left()
    items = (tag("li", tag("b", e[0].left), ": ", page.partners(e, both_ranks)) for e in placed)
    yield tag("ul", *items, attributes='class="roll"')


def _timetable(allocation: Allocation, both_ranks: bool) -> Iterator[list[object]]:
    """Yield the header, and a row for each left agent with a cell for each slot."""
    yield [allocation.labels[0], *allocation.slot_headings.values()]
    for name, day in zip(allocation.names[0], allocation.days(), strict=True):
        yield [name, *(page.partners(rows, both_ranks) if rows else "" for rows in day)]

"""The commands with which an allocation is made and defended."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import fairmatch
from fairmatch.cli import terminal
from fairmatch.cli.options import (
    Files,
    Json,
    Objectives,
    OneObjective,
    Reading,
    Rules,
    Solving,
    check_output,
    text,
)
from fairmatch.cli.running import INTERRUPTED, NEGATIVE

if TYPE_CHECKING:
    from twosided import Market, Solution


def solve(
    files: Files,
    *,
    objective: OneObjective = None,
    out: Annotated[
        str | None, text("FILE", "Write the allocation as .csv, .xlsx or .json.")
    ] = None,
    json: Json = False,
    check: Annotated[bool, Option("--check", help="Confirm the answer by the other path.")] = False,
    log: Annotated[bool, Option("--log", help="Show the solver's log.")] = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Find the best stable matching for an objective."""
    from twosided import Interrupted, write_result
    from twosided.files.results import check_suffix

    check_output(out, files, reading, rules)
    if out is not None:
        check_suffix(out)
    market = reading.market(files)
    chain, house, status = rules.objective(market, objective), rules.of(market), 0
    try:
        solution = fairmatch.solve(market, chain, log=log, **house, **vars(solving))
    except Interrupted as stop:
        if stop.solution.matching is None:
            raise
        # With ties a search seldom ends by itself, so Ctrl-C is an ordinary way to finish.
        solution, check, status = stop.solution, False, 0 if market.has_ties else INTERRUPTED
    terminal.notes(solution.notes)
    if check and not _confirmed(market, solution, chain, house, solving.time_limit):
        status = NEGATIVE
    elif out is not None and solution.matching is not None:
        write_result(market, solution, out)
        terminal.tell(f"wrote {out}")
    _print_solution(market, solution, json, table=out is None)
    if status or solution.matching is None:
        sys.exit(status or NEGATIVE)


def _confirmed(
    market: "Market", solution: "Solution", chain: Any, house: dict[str, Any], limit: float | None
) -> bool:
    """False on a disagreement or a failure. An undecided check is said to be so."""
    from crosscheck import confirm

    report = confirm(market, solution, chain, 60 if limit is None else limit, **house)
    for line in str(report).split("\n"):
        terminal.tell(line)
    return not report.faults


def _print_solution(market: "Market", solution: "Solution", as_json: bool, *, table: bool) -> None:
    from dataclasses import replace

    from twosided.display import columns
    from twosided.files.results import spelled_rows

    if as_json:
        terminal.show(replace(solution, notes=(*market.notes, *solution.notes)), as_json)
        return
    if solution.matching is not None and table:
        rows = spelled_rows(market, solution.matching)
        shown = ([name or "(unmatched)" for name in row[:2]] + row[2:] for row in rows)
        terminal.show(columns(shown, "<<>>") + "\n")
    terminal.show(solution.summary())
    if solution.measures is not None:
        terminal.show(f"stable; {solution.measures}")


def compare(
    files: Files,
    *,
    objective: Objectives = None,
    html: Annotated[str | None, text("FILE", "Write a page for a committee.")] = None,
    unconstrained: Annotated[
        bool, Option("--unconstrained", help="Add the best Nash matching that need not be stable.")
    ] = False,
    json: Json = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Show every objective's matching against every measure."""
    from twosided.files.atomic import writing

    check_output(html, files, reading, rules)
    market = reading.market(files)
    chains, house = rules.objectives(market, objective), rules.of(market)
    comparison = fairmatch.compare(
        market, chains, unconstrained=unconstrained, **house, **vars(solving)
    )
    terminal.notes(comparison.notes)
    if html is not None:
        with writing(html) as draft:
            draft.write_text(comparison.html(), encoding="utf-8", errors="backslashreplace")
        terminal.tell(f"wrote {html}")
    terminal.show(comparison, json)
    if all(solution.matching is None for solution in comparison.solutions.values()):
        sys.exit(NEGATIVE)


def verify(
    files: Files,
    *,
    matching: Annotated[
        str | None, text("FILE", "The matching to audit. [default: the last FILE]")
    ] = None,
    objective: OneObjective = None,
    json: Json = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Audit a matching: stability, capacities, and the distance from the optimum."""
    from twosided import MarketError, read_pairs

    if matching is None:
        if len(files) < 2:
            raise MarketError("give the matching to audit, with --matching FILE")
        *files, matching = files
    market = reading.market(files)
    pairs, chain = read_pairs(market, matching), rules.objective(market, objective)
    audit = fairmatch.verify(market, pairs, chain, **rules.of(market), **vars(solving))
    terminal.notes(audit.best.notes)
    terminal.show(audit, json)
    if not audit.stable or audit.broken_rules:
        sys.exit(NEGATIVE)


def explain(
    name: Annotated[str, Argument(metavar="NAME", help="An agent of either side.")],
    files: Files,
    *,
    matching: Annotated[
        str | None, text("FILE", "The matching to explain. [default: solve anew]")
    ] = None,
    side: Annotated[str | None, text("left|right", "Needed if both sides have the name.")] = None,
    objective: OneObjective = None,
    json: Json = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Say why an agent did not get each choice that it prefers."""
    from fairmatch.explanation import find_agent
    from twosided import read_pairs

    market = reading.market(files)
    agent, side = find_agent(market, name, side)
    if matching is None:
        chain = rules.objective(market, objective)
        solution = fairmatch.solve(market, chain, **rules.of(market), **vars(solving))
        terminal.notes([f"solved anew: {solution.summary()}", *solution.notes])
        if solution.matching is None:
            sys.exit(NEGATIVE)
        if market.has_ties:
            terminal.notes(
                ["with ties runs may differ: explain a published result with --matching"]
            )
        pairs = solution.matching.pairs
    else:
        pairs = read_pairs(market, matching)
    terminal.show(fairmatch.explain(market, pairs, agent, side), json)

"""The commands with which an allocation is made and defended."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

import fairmatch
from fairmatch.cli import terminal
from fairmatch.cli.options import (
    Files,
    Gap,
    Json,
    Objectives,
    OneObjective,
    Solving,
    Text,
    Texts,
    text,
)
from fairmatch.cli.outputs import given_options, guarded_market, saved, write_page
from fairmatch.cli.reading import Reading
from fairmatch.cli.recall import Recall
from fairmatch.cli.rules import Rules
from fairmatch.cli.running import BAD_INPUT, INTERRUPTED, NEGATIVE
from fairmatch.cli.seats import Seats

if TYPE_CHECKING:
    from twosided import Market, Solution
    from twosided.solving import Conditions

Html = Annotated[Text, text("FILE", "Write a page for a committee.")]
HideRanks = Annotated[
    bool, Option("--hide-ranks", help="Leave out how the right side ranked each person.")
]
NoRecord = Annotated[
    bool, Option("--no-record", help="Do not take the options and rules that the result records.")
]


def inspect(
    files: Files,
    *,
    out: Annotated[Text, text("FILE", "Save the layout as .toml, to correct and to read.")] = None,
    reading: Reading,
) -> None:
    """Show how the files are understood: each column's part, the seats and the first lists."""
    import twosided
    from twosided.files.output.atomic import check_output

    if out is not None:
        check_output(out, filter(None, [*files, *reading.paths]))
    found = twosided.inspect(**reading.arguments(files))
    if found.market is not None:
        found.market = reading.finished(found.market)
        terminal.notes(found.market.notes)
    if out is not None:
        found.write(out)
        terminal.tell(f"wrote {out}")
    terminal.show(found)
    for problem in found.problems:
        terminal.tell(f"check: {problem}")
    if found.problems and out is None:
        sys.exit(BAD_INPUT)


def solve(
    context: Context,
    files: Files,
    *,
    objective: OneObjective = None,
    out: Annotated[Text, text("FILE", "Write the allocation as .csv, .xlsx or .json.")] = None,
    html: Html = None,
    hide_ranks: HideRanks = False,
    keep: Annotated[Text, text("FILE", "An earlier result: move the fewest people.")] = None,
    nobody_down: Annotated[
        bool, Option("--nobody-down", help="With --keep: nobody gets less than they had.")
    ] = False,
    no_record: NoRecord = False,
    publish: Annotated[
        Text, text("FILE", "Write only who is where, for everyone: .csv, .xlsx or .html.")
    ] = None,
    json: Json = False,
    check: Annotated[bool, Option("--check", help="Confirm the answer by the other path.")] = False,
    log: Annotated[
        bool, Option("--log", help="Show the solver's log, and each step with its reason.")
    ] = False,
    gap: Gap = 0,
    seats: Seats,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Find the best stable matching for an objective."""
    from fairmatch.keeping import Published
    from twosided import Interrupted, MarketError, read_pairs

    _check_suffixes(out, publish)
    if check and nobody_down:
        raise MarketError("--check cannot take --nobody-down: leave one out")
    recall = Recall(keep, objective, no_record)
    recall.fill(context, files, reading, rules, solving)
    seats.set_column_aside(reading, files)
    inputs = [*rules.paths, seats.seat_limits, keep]
    market = guarded_market(files, reading, inputs, out, html, publish)
    terminal.notes(recall.changes(market.origin.checksums))
    market, conditions = rules.amended(recall.enlarged(market))
    conditions = seats.added_to(conditions, market)
    chain = rules.objective(market, recall.objective)
    earlier = None if keep is None else read_pairs(market, keep, keep_unknown=True)

    terminal.working("solving")
    status = 0
    try:
        solution = fairmatch.solve(
            market,
            chain,
            keep=earlier,
            nobody_down=nobody_down,
            log=log,
            gap=gap,
            **conditions.as_keywords(),
            **vars(solving),
        )
    except Interrupted as stop:
        if stop.solution.matching is None:
            raise
        solution = stop.solution
        check = False
        status = _status_after_ctrl_c(market, conditions)
    terminal.notes(solution.notes)

    if check and earlier is not None:
        chain = Published(market, earlier).objective, *chain
    if check and not _confirmed(market, solution, chain, conditions, solving.time_limit):
        status = NEGATIVE
    elif solution.matching is not None:
        options = given_options(
            seats,
            solving,
            rules,
            reading,
            keep=keep,
            nobody_down=nobody_down,
            hide_ranks=hide_ranks,
            gap=gap,
        )
        if not _write_outputs(market, solution, options, hide_ranks, out, html, publish):
            status = BAD_INPUT
    show_table = out is None or status == BAD_INPUT
    print_solution(market, solution, json, table=show_table, hide_ranks=hide_ranks)
    if status or solution.matching is None:
        sys.exit(status or NEGATIVE)


def _check_suffixes(out: Text, publish: Text) -> None:
    """Refuse an output of an unknown format before any work is done."""
    from twosided.files.output.results import check_suffix

    if out is not None:
        check_suffix(out)
    if publish is not None:
        from fairmatch.publishing import check_public

        check_public(publish)


def _status_after_ctrl_c(market: "Market", conditions: "Conditions") -> int:
    """Return 0 where a search seldom ends by itself, so that Ctrl-C is a usual way to finish."""
    from twosided.markets import NO_POSET

    seldom_ends = market.features & NO_POSET or conditions.stability.allows_blocking
    return 0 if seldom_ends else INTERRUPTED


def _write_outputs(
    market: "Market",
    solution: "Solution",
    options: dict[str, str],
    hide_ranks: bool,
    out: Text,
    html: Text,
    publish: Text,
) -> bool:
    """Write each file that was asked for, and say whether all could be written."""
    from twosided import write_result

    def write(path: str) -> None:
        write_result(market, solution, path, hide_ranks=hide_ranks, options=options)

    written = []
    if out is not None:
        written.append(saved(out, write))
    if html is not None:
        page = fairmatch.solution_html(market, solution, hide_ranks=hide_ranks, options=options)
        written.append(write_page(html, page))
    if publish is not None:
        written.append(saved(publish, lambda path: fairmatch.publish(market, solution, path)))
    return all(written)


def _confirmed(
    market: "Market",
    solution: "Solution",
    chain: Any,
    conditions: "Conditions",
    time_limit: float | None,
) -> bool:
    """Check by another path, and print the report. Only a disagreement or a failure is False."""
    from crosscheck import confirm

    seconds = 60 if time_limit is None else time_limit
    report = confirm(market, solution, chain, seconds, **conditions.as_keywords())
    for line in str(report).split("\n"):
        terminal.tell(line)
    return not report.faults


def print_solution(
    market: "Market", solution: "Solution", as_json: bool, *, table: bool, hide_ranks: bool
) -> None:
    from dataclasses import replace

    from twosided.runtime.display import columns, inert
    from twosided.solving.solution import outcome_lines

    if as_json:
        terminal.show(replace(solution, notes=(*market.notes, *solution.notes)), as_json)
        return
    allocation = solution._allocation
    if allocation and table and allocation.slots:
        rows = allocation.timetable(choices=False, carry=False)
        alignment = "<" * (1 + len(allocation.slot_headings))
        terminal.show(columns(([cell or "-" for cell in row] for row in rows), alignment) + "\n")
        for right, members in allocation.registers().items():
            terminal.show(inert(f"{right}: {'; '.join(map(str, members)) or 'nobody'}"))
        terminal.show("")
    elif allocation and table:
        rows = allocation.rows(hide_ranks=hide_ranks or market.one_sided, carry=False)
        shown = ([name or "(unmatched)" for name in row[:2]] + row[2:] for row in rows)
        terminal.show(columns(shown, "<<>>") + "\n")
    terminal.show("\n".join(outcome_lines(solution)))


def _show(found: Any, as_json: bool, html: Text, **options: bool) -> None:
    written = html is None or write_page(html, found.html(**options))
    terminal.show(found, as_json)
    if not written:
        sys.exit(BAD_INPUT)


def compare(
    files: Files,
    *,
    objective: Objectives = None,
    html: Html = None,
    hide_ranks: HideRanks = False,
    unconstrained: Annotated[
        bool, Option("--unconstrained", help="Add the best Nash matching that need not be stable.")
    ] = False,
    json: Json = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Show every objective's matching against every measure."""
    market = guarded_market(files, reading, rules.paths, html)
    market, conditions = rules.amended(market)
    chains = rules.objectives(market, objective)
    comparison = fairmatch.compare(
        market, chains, unconstrained=unconstrained, **conditions.as_keywords(), **vars(solving)
    )
    terminal.notes(comparison.notes)
    _show(comparison, json, html, hide_ranks=hide_ranks)
    if all(solution.matching is None for solution in comparison.solutions.values()):
        sys.exit(NEGATIVE)


def frontier(
    files: Files,
    *,
    objective: Annotated[
        Texts, text("NAME", "Give it twice. [default: the two sides' costs]", "-o", "--objective")
    ] = None,
    html: Annotated[Text, text("FILE", "Write a page with the plot.")] = None,
    json: Json = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Show every undominated pair of values of two objectives."""
    from twosided import MarketError

    market, options = guarded_market(files, reading, rules.paths, html), dict(vars(solving))
    if options.pop("method") not in ("auto", "cpsat"):
        raise MarketError("a frontier is found by the method cpsat")
    both = rules.objectives(market, objective or ["left-optimal", "right-optimal"])
    if len(both) != 2:
        raise MarketError(f"give -o twice, for the two objectives, not {len(both)} times")
    terminal.working("solving")
    found = fairmatch.frontier(
        market, both[0], both[1], **rules.conditions(market).as_keywords(), **options
    )
    terminal.notes(found.notes)
    _show(found, json, html)
    if not found.solutions:
        sys.exit(NEGATIVE)


def verify(
    context: Context,
    files: Files,
    *,
    matching: Annotated[
        Text, text("FILE", "The matching to audit. [default: the last FILE]")
    ] = None,
    objective: OneObjective = None,
    html: Html = None,
    hide_ranks: HideRanks = False,
    no_record: NoRecord = False,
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
    recall = Recall(matching, objective, no_record)
    recall.fill(context, files, reading, rules, solving)
    market = guarded_market(files, reading, [*rules.paths, matching], html)
    market = recall.enlarged(market)
    terminal.notes(recall.changes(market.origin.checksums))
    pairs = read_pairs(market, matching, keep_unknown=True)
    chain = rules.objective(market, recall.objective)
    terminal.working("solving, to measure the distance from the optimum")
    audit = fairmatch.verify(
        market, pairs, chain, **rules.conditions(market).as_keywords(), **vars(solving)
    )
    terminal.notes(audit.best.notes)
    if recall.kept:
        terminal.notes(["it was made to move the fewest people, which may leave a gap"])
    _show(audit, json, html, hide_ranks=hide_ranks)
    if not audit.passes:
        sys.exit(NEGATIVE)


def explain(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help="An agent of either side.")],
    files: Files,
    *,
    matching: Annotated[
        Text, text("FILE", "The matching to explain. [default: solve anew]")
    ] = None,
    side: Annotated[Text, text("left|right", "Needed if both sides have the name.")] = None,
    no_record: NoRecord = False,
    objective: OneObjective = None,
    json: Json = False,
    solving: Solving,
    rules: Rules,
    reading: Reading,
) -> None:
    """Say why an agent did not get each choice that it prefers."""
    from fairmatch.explanation import find_agent
    from twosided import read_pairs
    from twosided.markets import NO_POSET

    recall = Recall(matching, objective, no_record)
    recall.fill(context, files, reading, rules, solving)
    market = recall.enlarged(guarded_market(files, reading, rules.paths))
    terminal.notes(recall.changes(market.origin.checksums))
    conditions = rules.conditions(market)
    chain = rules.objective(market, recall.objective)
    if matching is None:
        find_agent(market, name, side)  # before a long solve
        solution = fairmatch.solve(market, chain, **conditions.as_keywords(), **vars(solving))
        terminal.notes([f"solved anew: {solution.summary()}", *solution.notes])
        if solution.matching is None:
            sys.exit(NEGATIVE)
        if market.features & NO_POSET:
            terminal.notes(["runs may differ: explain a published result with --matching"])
        pairs = solution.matching.pairs
    else:
        pairs = read_pairs(market, matching, keep_unknown=True)
    terminal.working("trying the better choices")
    explanation = fairmatch.explain(
        market, pairs, name, side, objective=chain, kept=recall.kept, **conditions.as_keywords()
    )
    terminal.show(explanation, json)

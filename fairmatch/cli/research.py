"""The commands that make markets, list their matchings and export their models."""

import json as json_module
import os
import sys
from itertools import islice
from typing import Annotated

from typer import Argument, Option

from fairmatch.cli import terminal
from fairmatch.cli.options import LAWS, Files, OneObjective, Seed, Text, text
from fairmatch.cli.outputs import guarded_market
from fairmatch.cli.reading import ReadingFlags
from fairmatch.cli.rules import Rules
from fairmatch.cli.seats import SeatOptions

CULTURES = "mallows, urn, euclidean, attributes, opposed, zero-sum, opposed-euclidean, latin"


def enumerate_(
    files: Files,
    *,
    objective: Annotated[
        Text, text("NAME", "List the best first, by this objective or chain.", "-o", "--objective")
    ] = None,
    count: Annotated[bool, Option("--count", help="Only count them.")] = False,
    limit: Annotated[int | None, text("N", "Stop after this many.")] = None,
    json: Annotated[bool, Option("--json", help="Print a JSON object to a line.")] = False,
    seed: Seed = 0,
    rules: Rules,
    reading: ReadingFlags,
) -> None:
    """List or count the stable matchings."""
    from combinatorial.listing import Listing
    from twosided import MarketError, measure
    from twosided.matchings import ranked_pairs
    from twosided.matchings.measures import measures_line
    from twosided.runtime import at_least, inert, number

    at_least("the limit", limit or 0, 0)
    if rules.rules or rules.stability not in (None, "weak"):
        raise MarketError("enumerate lists stable matchings, and takes no --rules or --stability")
    market = reading.market(files)
    chain = rules.objective(market, objective) if objective or rules.with_numbers else None
    listing = Listing(market, seed, chain, rules.conditions(market))
    if market.has_ties:
        drawn = f"ties were broken by a lottery (seed {seed})"
        terminal.notes([f"{drawn}: these are the stable matchings of that draw only"])
    if count:
        terminal.working("counting")
        terminal.show(listing.count(limit))
        return
    terminal.stop_status()
    for place, matching in enumerate(islice(listing, limit and min(limit, sys.maxsize)), 1):
        measures = measure(market, matching)
        scored = {"value": chain[0].value(market, ranked_pairs(market, matching))} if chain else {}
        if json:
            line = {"pairs": matching.pairs, "measures": measures.to_dict(), **scored}
            print(json_module.dumps(line))
        else:
            pairs = "; ".join(f"{left} - {right}" for left, right in matching.pairs)
            value = f"{chain[0].name} = {number(scored['value'])}; " if chain else ""
            print(f"{place}: {inert(pairs)} ({value}{measures_line(measures, market.one_sided)})")


def generate(
    n: Annotated[int, Argument(metavar="N", help="The number of left agents.")],
    distribution: Annotated[
        str,
        Option(
            metavar="NAME", help=f"{LAWS}, {CULTURES}, xor, swapped, sparse, school or projects."
        ),
    ] = "uniform",
    right: Annotated[
        int | None,
        text("N", "Right agents. [default: N; sparse: N / 100; school: N / 50; projects: N / 4]"),
    ] = None,
    choices: Annotated[
        int | None, text("N", "A left list's length. [sparse: 12; school: 8; projects: 5]")
    ] = None,
    alpha: Annotated[int | None, text("N", "Swaps per 100 agents. [swapped: 10]")] = None,
    classes: Annotated[int | None, text("N", "Priority classes. [school: 3]")] = None,
    supervisors: Annotated[int | None, text("N", "Supervisors with lists. [projects: 0]")] = None,
    minimum: Annotated[int | None, text("N", "Each project's minimum. [projects: 0]")] = None,
    dispersion: Annotated[
        float | None, text("X", "From 0, all alike, to 1. [mallows: 0.5]")
    ] = None,
    contagion: Annotated[float | None, text("X", "How often lists repeat. [urn: 0.1]")] = None,
    dimensions: Annotated[int | None, text("N", "[euclidean and attributes: 2]")] = None,
    seed: Seed = 0,
    out: Annotated[Text, text("FILE", "[default: standard output]")] = None,
) -> None:
    """Draw a random market, as a JSON market file."""
    import twosided
    from twosided.files.output.atomic import check_output
    from twosided.files.whole.json_market import market_lines
    from twosided.runtime.limits import MAX_FILE_BYTES

    if out is not None:
        check_output(out)
    terminal.working("drawing the market")
    shape = {"alpha": alpha, "classes": classes, "supervisors": supervisors, "minimum": minimum}
    culture = {"dispersion": dispersion, "contagion": contagion, "dimensions": dimensions}
    market = twosided.generate(
        n, distribution, seed, right=right, choices=choices, **shape, **culture
    )
    if out is None:
        terminal.working("writing the market")
        if sys.stdout.isatty():  # the lines are their own sign of life
            terminal.stop_status()
        sys.stdout.writelines(market_lines(market))
    else:
        terminal.working(f"writing {out}")
        twosided.write(market, out)
        terminal.tell(f"wrote {out}")
        if os.path.getsize(out) > MAX_FILE_BYTES:
            terminal.notes([f"{out} is too large to read back: call twosided.generate in Python"])


def export(
    files: Files,
    *,
    out: Annotated[str, text("FILE", ".lp or .mps for a MILP; .pb or .pbtxt for CP-SAT.")],
    objective: OneObjective = None,
    model: Annotated[
        str, Option(metavar="NAME", help="The encoding: auto, rotations, pairs or cutoffs.")
    ] = "auto",
    reduce: Annotated[bool, Option(help="Delete pairs that no stable matching uses.")] = True,
    seats: SeatOptions,
    rules: Rules,
    reading: ReadingFlags,
) -> None:
    """Write the optimisation model, for another solver."""
    import formulations
    from formulations.modelling.export import solver_for
    from twosided.solving.methods import ENCODINGS

    solver = solver_for(out)
    if reading.encoding and reading.encoding[0] in ENCODINGS:  # the library's word for --model
        model = reading.encoding.pop(0)
    seats.set_column_aside(reading, files)
    market = guarded_market(files, reading, [*rules.paths, seats.seat_limits], out)
    chain = rules.objective(market, objective)
    conditions = seats.added_to(rules.conditions(market), market)
    terminal.working("building the model")
    built = formulations.build(
        market, chain, solver=solver, encoding=model, reduce=reduce, **conditions.as_keywords()
    )
    built.write(out)
    terminal.tell(f"wrote {out}")

"""The commands for experiments: make markets, list matchings, export models, test and study."""

import json as json_module
import sys
from importlib import import_module
from itertools import islice
from typing import Annotated, Any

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
    Scheduler,
    Seed,
    Texts,
    Workers,
    check_output,
    text,
)
from fairmatch.cli.running import NEGATIVE

LAWS = "uniform, popularity-uniform, popularity-triangular, popularity-normal"


def enumerate_(
    files: Files,
    *,
    count: Annotated[bool, Option("--count", help="Only count them.")] = False,
    limit: Annotated[int | None, text("N", "Stop after this many.")] = None,
    json: Annotated[bool, Option("--json", help="Print a JSON object to a line.")] = False,
    seed: Seed = 0,
    reading: Reading,
) -> None:
    """List or count the stable matchings."""
    import combinatorial
    from twosided import measure
    from twosided.display import inert
    from twosided.errors import at_least

    at_least("the limit", limit or 0, 0)
    market = reading.market(files)
    drawn = combinatorial.break_ties(market, seed) if market.has_ties else market
    if market.has_ties:
        terminal.notes(
            [
                f"ties were broken by a lottery (seed {seed}): these are the stable "
                "matchings of that draw only"
            ]
        )
    if count:
        terminal.show(combinatorial.RotationPoset(drawn).count(limit))
        return
    matchings = islice(combinatorial.stable_matchings(drawn), limit and min(limit, sys.maxsize))
    for number, matching in enumerate(matchings, 1):
        measures = measure(market, matching)
        if json:
            print(json_module.dumps({"pairs": matching.pairs, "measures": measures.to_dict()}))
        else:
            pairs = "; ".join(f"{left} - {right}" for left, right in matching.pairs)
            print(f"{number}: {inert(pairs)} ({measures})")


def generate(
    n: Annotated[int, Argument(metavar="N", help="The number of left agents.")],
    distribution: Annotated[
        str, Option(metavar="NAME", help=f"{LAWS}, opposed, xor or sparse.")
    ] = "uniform",
    right: Annotated[
        int | None, text("N", "The number of right agents. [default: N; sparse: N / 100]")
    ] = None,
    choices: Annotated[
        int | None, text("N", "The length of a sparse market's left lists. [default: 12]")
    ] = None,
    seed: Seed = 0,
    out: Annotated[str | None, text("FILE", "[default: standard output]")] = None,
) -> None:
    """Draw a random market, as a JSON market file."""
    import twosided
    from twosided.files.json_market import market_lines

    if out is not None:
        check_output(out, [], Reading(), Rules())
    market = twosided.generate(n, distribution, seed, right=right, choices=choices)
    if out is None:
        sys.stdout.writelines(market_lines(market))
    else:
        twosided.write(market, out)
        terminal.tell(f"wrote {out}")


def export(
    files: Files,
    *,
    out: Annotated[str, text("FILE", ".lp or .mps for a MILP; .pb or .pbtxt for CP-SAT.")],
    objective: OneObjective = None,
    model: Annotated[
        str, Option(metavar="NAME", help="The encoding: auto, pairs or rotations.")
    ] = "auto",
    reduce: Annotated[bool, Option(help="Delete pairs that no stable matching uses.")] = True,
    rules: Rules,
    reading: Reading,
) -> None:
    """Write the optimisation model, for another solver."""
    import formulations
    from formulations.model import ENCODINGS, solver_for

    check_output(out, files, reading, rules)
    solver = solver_for(out)
    if reading.encoding and reading.encoding[0] in ENCODINGS:  # the library's word for --model
        model = reading.encoding.pop(0)
    market = reading.market(files)
    chain, house = rules.objective(market, objective), rules.of(market)
    built = formulations.build(market, chain, solver=solver, encoding=model, reduce=reduce, **house)
    built.write(out)
    terminal.tell(f"wrote {out}")


def crosscheck(
    files: Annotated[Texts, Argument(metavar="FILE", help="The market to check.")] = None,
    *,
    random: Annotated[int | None, text("N", "Check this many random markets instead.")] = None,
    objective: Objectives = None,
    method: Annotated[
        Texts,
        text(
            "NAME",
            "combinatorial, brute-force, cpsat or milp; the last two also with -pairs or "
            "-rotations. Repeatable. [default: all]",
        ),
    ] = None,
    solver: Annotated[
        Texts, text("MODULE:FUNCTION", "Check your own solver too. Repeatable.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 60,
    seed: Seed = 0,
    largest: Annotated[int, Option(metavar="N", help="The largest random market.")] = 300,
    out: Annotated[
        str, Option(metavar="FOLDER", help="Where to save random markets that fail.")
    ] = ".",
    workers: Workers = None,
    scheduler: Scheduler = None,
    rules: Rules,
    reading: Reading,
) -> None:
    """Solve by every path, and compare the optimal values."""
    from crosscheck import METHODS, campaign, check
    from twosided import MarketError
    from twosided.parallel import dask_executor

    if bool(files) == (random is not None):
        raise MarketError("give either a market's files or --random N")
    methods = [*(method or METHODS), *map(_imported, solver or ())]
    if random is None:
        market = reading.market(files or [])
        result: Any = check(
            market, rules.objectives(market, objective), methods, time_limit, **rules.of(market)
        )
    elif (rules, reading) != (Rules(), Reading()):
        raise MarketError(
            "--random draws its own markets, rules and costs: leave those options out"
        )
    else:
        with dask_executor(scheduler) as executor:
            result = campaign(
                random,
                seed,
                objectives=objective or None,
                methods=methods,
                time_limit=time_limit,
                largest=largest,
                folder=out,
                workers=workers,
                executor=executor,
                progress=terminal.progress_bar(random),
            )
    terminal.show(result)
    if not result.agree:
        sys.exit(NEGATIVE)


def _imported(path: str) -> Any:
    from twosided import MarketError

    module, _, name = path.partition(":")
    sys.path.append("")
    try:
        found = getattr(import_module(module), name)
    except Exception as error:  # the user's module may raise anything
        raise MarketError(f"cannot import the solver {path!r} (MODULE:FUNCTION): {error}") from None
    if not callable(found):
        raise MarketError(f"the solver {path!r} is not a function")
    return found


def study(
    size: Annotated[list[int] | None, text("N", "Repeatable. [default: 25 and 50]")] = None,
    distribution: Annotated[Texts, text("NAME", f"{LAWS}. Repeatable. [default: all]")] = None,
    markets: Annotated[int, Option(metavar="N", help="For each size and distribution.")] = 100_000,
    seed: Seed = 0,
    out: Annotated[str | None, text("FOLDER", "Write CSV, JSON and the plots here.")] = None,
    json: Json = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the experiment of the Nash welfare paper."""
    from importlib.util import find_spec

    from twosided.files.atomic import make_folder
    from twosided.generators import DISTRIBUTIONS
    from twosided.parallel import dask_executor

    sizes, laws = size or [25, 50], distribution or DISTRIBUTIONS
    plots = out is not None and find_spec("matplotlib") is not None
    if out is not None:
        make_folder(out)
        if not plots:
            terminal.notes(["only tables will be written: for the plots, pip install matplotlib"])
    progress = terminal.progress_bar(len(set(sizes)) * len(set(laws)) * markets)
    with dask_executor(scheduler) as executor:
        result = fairmatch.study(
            sizes, laws, markets, seed, workers=workers, executor=executor, progress=progress
        )
    if out is not None:
        terminal.tell(f"wrote {len(result.write(out, plots=plots))} files in {out}")
    terminal.show(result, json)

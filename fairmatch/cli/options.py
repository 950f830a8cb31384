"""The options that several commands share."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fairmatch.cli import terminal

if TYPE_CHECKING:
    from twosided import Market
    from twosided.market import NamedPair
    from twosided.objectives import Objective

NAMES = "nash, egalitarian, regret, sex-equal, balanced, left-optimal, right-optimal or cost"


def text(metavar: str, help: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=help, show_default=False)


Files = Annotated[
    list[str],
    Argument(metavar="FILE", help="A whole market, or the left side and then the right side."),
]
OneObjective = Annotated[
    str | None,
    text("NAME", f"{NAMES}, or a chain such as regret,nash. [default: nash]", "-o", "--objective"),
]
Objectives = Annotated[
    list[str] | None,
    text("NAME", f"{NAMES}, or a chain. Repeat for more. [default: all]", "-o", "--objective"),
]
Seed = Annotated[int, Option(metavar="N", help="For whatever is random.")]
Workers = Annotated[int | None, text("N", "How many threads or processes to use.")]
Scheduler = Annotated[str | None, text("ADDRESS", "Run on this Dask cluster.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Texts = list[str] | None


@dataclass
class Reading:
    capacities: Annotated[str | None, text("FILE", "The right side's capacities.")] = None
    unacceptable: Annotated[float | None, text("NUMBER", "A score or rank that means 'never'.")] = (
        None
    )
    values: Annotated[
        Texts,
        text(
            "ranks|scores",
            "What bare numbers mean. This option and the next four also take LEFT,RIGHT.",
        ),
    ] = None
    shape: Annotated[
        Texts,
        text("SHAPE", "choices, headerless, columns, one-cell, long, grid or grid-by-column."),
    ] = None
    name_column: Annotated[
        Texts, text("COLUMN", "The heading or letter of the column of names.")
    ] = None
    sheet: Annotated[Texts, text("NAME", "The workbook's sheet.")] = None
    encoding: Annotated[Texts, text("NAME", "For text that is not Unicode, such as cp1250.")] = None
    separator: Annotated[str | None, text("CHAR", "What separates the cells; 'tab' for a tab.")] = (
        None
    )
    ignore_column: Annotated[Texts, text("HEADING", "Leave a column out. Repeatable.")] = None
    format: Annotated[str | None, text("NAME", "colon, algmatch or algmatch-hospitals.")] = None
    drop_unknown: Annotated[
        bool, Option("--drop-unknown", help="Drop entries with unknown names.")
    ] = False
    exclude: Annotated[
        Texts, text("LEFT=RIGHT", "Strike a pair from both lists. Repeatable; or a file of pairs.")
    ] = None

    def market(self, files: list[str]) -> "Market":
        import twosided

        if not 1 <= len(files) <= 2:
            raise twosided.MarketError(
                f"give one file with a whole market, or one for each side, not {len(files)} files"
            )
        sided = "values", "shape", "name_column", "sheet", "encoding"
        market = twosided.read(
            files[0],
            files[1] if len(files) > 1 else None,
            self.capacities,
            unacceptable=self.unacceptable,
            ignore_columns=self.ignore_column or (),
            separator=self.separator,
            format=self.format,
            drop_unknown=self.drop_unknown,
            **{name: _per_side(getattr(self, name)) for name in sided},
        )
        if self.exclude:
            market = market.without(pairs(market, self.exclude))
        terminal.notes(market.notes)
        return market


def _per_side(given: Texts) -> Any:
    """LEFT,RIGHT, or the option twice, which allows a comma in a name."""
    parts = given[0].split(",") if given and len(given) == 1 else given
    return parts[0] if parts and len(parts) == 1 else parts or None


@dataclass
class Rules:
    require: Annotated[
        Texts,
        text("LEFT=RIGHT", "Only stable matchings with this pair. Repeatable; or a file of pairs."),
    ] = None
    forbid: Annotated[
        Texts, text("LEFT=RIGHT", "Only stable matchings without this pair. Likewise.")
    ] = None
    costs: Annotated[
        str | None, text("FILE", "Rows of left, right, cost: the objective 'cost'.")
    ] = None

    def of(self, market: "Market") -> dict[str, Any]:
        return {"require": pairs(market, self.require), "forbid": pairs(market, self.forbid)}

    def objective(self, market: "Market", name: str | None) -> tuple["Objective", ...]:
        return self.objectives(market, [name or ("cost" if self.costs else "nash")])[0]

    def objectives(self, market: "Market", names: Texts) -> list[tuple["Objective", ...]]:
        from twosided import MarketError, read_costs
        from twosided.errors import counted
        from twosided.objectives import OBJECTIVES, chain

        names = names or [*OBJECTIVES, *(["cost"] if self.costs else [])]
        chains = [[part.strip() for part in name.split(",")] for name in names]
        if any("cost" in each for each in chains) != bool(self.costs):
            raise MarketError(
                "--costs FILE and the objective 'cost' go together: give both or neither"
            )
        own = {}
        if self.costs:
            own["cost"] = read_costs(market, self.costs)
            given = counted(len(own["cost"].given), "pair")
            terminal.notes([f"{self.costs}: costs for {given}; any other pair costs 0"])
        return [chain([own.get(part, part) for part in each]) for each in chains]


@dataclass
class Solving:
    method: Annotated[str, Option(metavar="NAME", help="auto, combinatorial, cpsat or milp.")] = (
        "auto"
    )
    time_limit: Annotated[float | None, text("SECONDS", "[default: 60 with ties, else none]")] = (
        None
    )
    seed: Seed = 0
    workers: Workers = None


def pairs(market: "Market", given: Texts) -> list["NamedPair"]:
    from twosided.files.pair_lists import parse_pair, read_pairs

    found = []
    for each in given or ():
        found += read_pairs(market, each) if os.path.isfile(each) else [parse_pair(market, each)]
    return found


def check_output(path: str | None, files: list[str], reading: Reading, rules: Rules) -> None:
    from twosided.files import atomic

    lists = [*(reading.exclude or ()), *(rules.require or ()), *(rules.forbid or ())]
    if path is not None:
        atomic.check_output(path, filter(None, [*files, reading.capacities, rules.costs, *lists]))

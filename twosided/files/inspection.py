"""What `fairmatch inspect` shows: how files are understood, and the layout that says so."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from twosided.files.guessing.planning import Plan, plan
from twosided.files.layout import toml_file
from twosided.files.output.atomic import AnyPath, check_output, write_text
from twosided.files.reading import Reader, read
from twosided.files.tables.block import Block
from twosided.markets import Market, Side
from twosided.runtime import MarketError, counted, one_of
from twosided.runtime.display import columns, inert, plural

SHOWN = 5  # agents of a side
ENTRIES = 8  # of a list
COLUMNS = 30  # of a table, before a run with one part is shortened


class Inspection:
    """`problems` is empty if the files can be read as proposed. `write` saves the layout."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problems = plan, list(plan.proposal.doubts)
        self.market: Market | None = None
        self.blocks: dict[str, list[Block]] = {}
        try:
            reader = Reader(plan)
            self.blocks = reader.blocks
            self.market = reader.market()
        except MarketError as error:
            self.problems = self.problems or str(error).split("\n")

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        for role, blocks in self.blocks.items():
            for block in blocks:
                yield inert(f"{role}: {block.table.source}, {counted(len(block.table), 'row')}")
                yield columns(_parts(block), "<<<<") + "\n"
        if market := self.market:
            yield inert(
                f"{len(market.left):,} {plural(market.left.label)} and {len(market.right):,} "
                f"{plural(market.right.label)}, with "
                f"{counted(int(market.capacities.sum()), 'seat')}"
                + (f" and {counted(len(market.staff.side), 'supervisor')}" if market.staff else "")
            )
            seats = [f" ({counted(count, 'seat')})" for count in market.capacities[:SHOWN].tolist()]
            yield from _lists(market.left, market.right, [""] * SHOWN, False)
            yield from _lists(market.right, market.left, seats, market.one_sided)
        if self.plan.proposal.rules:
            yield "\nOther readings were ruled out because:"
            yield from (f"  {rule}" for rule in self.plan.proposal.rules)

    def write(self, path: AnyPath) -> None:
        plan = self.plan
        if Path(path).suffix.lower() != ".toml":
            raise MarketError(f"cannot write {path}: a layout's name must end in .toml")
        if plan.whole is not None:
            raise MarketError("this format holds a whole market, and needs no layout")
        if plan.named_seats is not None:
            raise MarketError("a layout cannot name capacities in JSON: give those beside it")
        comments = {
            "": [
                "How fairmatch reads these tables. Give this file in their place.",
                *(f"CHECK: {each}" for each in self.problems),
            ]
        }
        for role, blocks in self.blocks.items():
            comments[role] = [
                f"not used: column {letter} {heading}".rstrip()
                for block in blocks
                for _, letter, heading, part in _parts(block)
                if part == "not used"
            ]
        lines = toml_file.lines(plan.proposal.layout, Path(path).parent, comments)
        check_output(path, plan.shelf.checksums)
        write_text(path, "\n".join(lines) + "\n")


def inspect(left: Any, right: Any = None, capacities: Any = None, **options: Any) -> Inspection:
    """Show how `read` would take these arguments, even where it would stop and ask."""
    for name in options:
        one_of("option", name, read.__kwdefaults__ or ())
    return Inspection(plan(left, right, capacities, **options))


def _parts(block: Block) -> Iterator[tuple[str, str, str, str]]:
    table, parts = block.find.table, block.find.parts
    for column in range(table.width):
        part = parts.get(column, "not used")
        inside = table.width > COLUMNS and all(parts.get(column + k) == part for k in (-2, -1, 1))
        if not inside:
            yield "", table.letter(column), table.heading(column)[:60], part
        elif parts.get(column - 3) != part:
            yield "", "...", "", ""


def _lists(side: Side, other: Side, after: list[str], silent: bool) -> Iterator[str]:
    for agent in range(min(len(side), SHOWN)):
        ranking = side.ranking(agent)
        words = [
            ("" if not at else " = " if rank == ranking[at - 1][1] else " > ")
            + str(other.names[choice])
            for at, (choice, rank) in enumerate(ranking[:ENTRIES])
        ]
        shown = "no preferences" if silent else "".join(words) + " ..." * (len(ranking) > ENTRIES)
        yield inert(f"  {side.names[agent]}{after[agent]}: {shown or '(nobody)'}")
    yield from [f"  and {len(side) - SHOWN:,} more"] * (len(side) > SHOWN)

"""Sure files in which one cell, row or heading is spoiled, and what the spoiled files then state.

`python tests/support/one_spoil.py 5000 [FIRST_SEED]` counts the outcomes.

The spoils know nothing of the reader. What a spoiled file states is worked out here, by reading
each cell literally under the part that its column had before.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from clutter import true_lists
from samples import as_csv, understood
from spoiling import MARKS, cells_of_any_type, misspelt, phrase

from twosided import Market, MarketError, inspect
from twosided.runtime.errors import ordinal

SHAPES = "choices", "one-cell", "form-grid", "long"


class Unreadable(Exception):
    """Taken literally, the table states no market."""


class Table:
    """The rows of one side's file, and the part of each column."""

    def __init__(self, shape, who, lists, partners, seats=None):
        self.shape = shape
        self.parts, headings, rows = getattr(self, shape.replace("-", "_"))(lists, partners)
        self.parts.insert(0, "name")
        self.rows = [[who, *headings], *rows]
        if seats:
            self.parts.append("seats")
            for row in self.rows:
                row.append(str(seats.get(row[0], "Places")))

    @staticmethod
    def names(lists, partners):
        return [], [], [[name] for name in lists]

    @staticmethod
    def choices(lists, partners):
        longest = max(map(len, lists.values()))
        headings = [f"{ordinal(k)} choice" for k in range(longest)]
        rows = [[name, *row, *[""] * (longest - len(row))] for name, row in lists.items()]
        return ["choice"] * longest, headings, rows

    @staticmethod
    def one_cell(lists, partners):
        return ["list"], ["Ranking"], [[name, ";".join(row)] for name, row in lists.items()]

    @staticmethod
    def form_grid(lists, partners):
        rows = [
            [name, *(ordinal(row.index(each)) if each in row else "" for each in partners)]
            for name, row in lists.items()
        ]
        return ["ordinal"] * len(partners), [f"Your order [{each}]" for each in partners], rows

    @staticmethod
    def long(lists, partners):
        rows = [[a, b, str(k + 1)] for a, row in lists.items() for k, b in enumerate(row)]
        return ["partner", "rank"], ["Project", "Rank"], rows

    def stated(self):
        """Each agent's partners with their ranks, and each agent's seats."""
        ranks, seats = {}, {}
        for row in self.rows[1:]:
            if not any(row):
                continue
            name = row[0].strip()
            entries = self.entries(row)
            if not name or (name in ranks and self.shape != "long" and ranks[name] != entries):
                raise Unreadable
            known = ranks.setdefault(name, {})
            if any(known.get(partner, rank) != rank for partner, rank in entries.items()):
                raise Unreadable
            known |= entries
            if "seats" in self.parts:
                seats[name] = number(row[-1])
        return ranks, seats

    def entries(self, row):
        pairs = []
        for column, (part, cell) in enumerate(zip(self.parts, row, strict=True)):
            cell = cell.strip()
            if part == "choice" and cell:
                pairs += [(name.strip(), column) for name in names_in(cell)]
            elif part == "list":
                pairs += [(name.strip(), k) for k, name in enumerate(cell.split(";")) if name]
            elif part == "ordinal" and cell:
                partner = self.rows[0][column].partition("[")[2].rpartition("]")[0]
                pairs.append((partner, number(bare(cell).rstrip("stndrh"))))
            elif part == "partner" and cell:
                pairs.append((cell, number(row[column + 1])))
        return dict(reversed(pairs))  # whoever is listed twice has the earlier place


def names_in(cell):
    """The names that tie in one cell. One project has a comma in its name."""
    parts = re.split(r";|,(?! Ethics)", cell)
    return [part for part in parts if part.strip()]


def number(text):
    try:
        return float(text)
    except ValueError:
        raise Unreadable from None


def tiers(ranks):
    return [[name for name in ranks if ranks[name] == rank] for rank in sorted({*ranks.values()})]


def market_of(left, right):
    """The market that the two tables state."""
    left_ranks, _ = left.stated()
    right_ranks, seats = right.stated()
    if any(count % 1 for count in seats.values()):
        raise Unreadable
    lists = [{name: tiers(own) for name, own in side.items()} for side in (left_ranks, right_ranks)]
    capacities = {name: int(count) for name, count in seats.items()}
    try:
        return Market.from_lists(lists[0], None if right.shape == "names" else lists[1], capacities)
    except MarketError:
        raise Unreadable from None


def spoiled_text(rng, text, table):
    """Another text for a cell: a slip, a stray, or what stands elsewhere in the table."""
    elsewhere = rng.choice(rng.choice(table.rows))
    mark = rng.choice(MARKS)
    return rng.choice(
        [
            "",
            misspelt(rng, text or "x"),
            elsewhere,
            rng.choice([" ", ";", ", ", " or ", "/"]).join([text, elsewhere]),
            f"{text} {phrase(rng, 2)}",
            f"{text} ({phrase(rng, 2)})",
            f"not {text}",
            text + mark[-1],
            mark[0] + text,
            text[: len(text) // 2],
            str(cells_of_any_type(rng)(rng.randrange(9))),
        ]
    )


def spoil_cell(rng, table):
    row = rng.choice(table.rows[1:])
    column = rng.randrange(len(row))
    row[column] = spoiled_text(rng, row[column], table)


def spoil_heading(rng, table):
    headings = table.rows[0]
    column = rng.randrange(len(headings))
    headings[column] = spoiled_text(rng, headings[column], table)


def spoil_row(rng, table):
    at = rng.randrange(1, len(table.rows))
    row = table.rows[at]
    blanks = [""] * (len(row) - 1)
    cell = cells_of_any_type(rng)
    table.rows[at : at + 1] = rng.choice(
        [
            [],
            [row, list(row)],
            [row, [row[0], *rng.choice(table.rows[1:])[1:]]],
            [[row[0], *blanks]],
            [[*row[1:], ""]],
            [["", *row[:-1]]],
            [row, [phrase(rng), *blanks]],
            [row, [str(cell(k)) for k in range(len(row))]],
        ]
    )


def draw(rng):
    left, right = true_lists(rng, 5)
    seats = {name: rng.randint(1, 3) for name in right}
    right_shape = rng.choice(["names", "choices", "form-grid"])
    students = Table(rng.choice(SHAPES), "Student", left, list(right))
    return students, Table(right_shape, "Project", right, list(left), seats)


def reading_of(tables, folder):
    paths = [Path(folder, name) for name in ("left.csv", "right.csv")]
    for path, table in zip(paths, tables, strict=True):
        path.write_text(as_csv(table.rows), encoding="utf-8")
    return inspect(*paths)


def bare(name):
    """A name is the same in capitals, with more spaces, and with marks at its ends."""
    return " ".join(name.strip("".join(MARKS)).split()).casefold()


def meaning(market):
    def plain(part):
        if not isinstance(part, dict):
            return part
        return {bare(name): plain(own) for name, own in part.items()}

    return len(market.left), len(market.right), *map(plain, understood(market))


def outcome(seed, folder):
    """One of "same", "error", "guess", "as stated" and "misread"."""
    rng = random.Random(seed)
    tables = draw(rng)
    while not reading_of(tables, folder).sure:
        tables = draw(rng)
    before = meaning(market_of(*tables))
    rng.choice([spoil_cell, spoil_cell, spoil_heading, spoil_row])(rng, rng.choice(tables))
    try:
        found = reading_of(tables, folder)
    except MarketError:
        return "error"
    if found.problems:
        return "error"
    if not found.sure:
        return "guess"
    if meaning(found.market) == before:
        return "same"
    try:
        return "as stated" if meaning(found.market) == meaning(market_of(*tables)) else "misread"
    except Unreadable:
        return "misread"


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = {seed: outcome(seed, scratch) for seed in range(first, first + count)}
    print(Counter(outcomes.values()))
    print("misread:", [seed for seed, what in outcomes.items() if what == "misread"])

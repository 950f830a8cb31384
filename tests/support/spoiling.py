"""True markets whose files are spoiled in ways that know nothing of the reader.

`python tests/support/spoiling.py 5000 [FIRST_SEED]` counts the outcomes.

A change is left out only if it makes the file say something else that is just as plausible, so
that no reader could tell: a new row that is a good answer, or just a name; a heading or a number
column of a grid with no table of the other side; the order of columns that have no headings.
"""

import random
import string
import sys
import tempfile
from collections import Counter
from pathlib import Path

from clutter import table, true_lists
from samples import as_csv, understood

from twosided import Market, MarketError, inspect

SHAPES = "choices", "choices", "headerless", "columns", "one-cell", "long", "grid", "form-grid"
WORDS = "lamp Quartz velvet Orbit harbour Tin saffron SearchState mild Upper coast Violin".split()  # noqa: SIM905
MARKS = [*string.punctuation, *"()[]{}<>", "\u201c\u201d", "«»", "()", "[]", "{}", "<>", "•"]
SEPARATORS = ",;\t|:~^/#"


def word(rng):
    made_up = "".join(rng.choices(string.ascii_lowercase, k=rng.randint(3, 9)))
    return rng.choice([rng.choice(WORDS), made_up, made_up.title()])


def phrase(rng, most=4):
    return " ".join(word(rng) for _ in range(rng.randint(1, most)))


def cells_of_any_type(rng):
    few, top = [word(rng) for _ in range(3)], rng.choice([3, 9, 100, 10**6])
    return rng.choice(
        [
            lambda k: rng.randint(0, top),
            lambda k: k + 1,
            lambda k: round(rng.uniform(0, top), 2),
            lambda k: f"2026-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            lambda k: f"{word(rng)}{k}@example.org",
            lambda k: rng.choice(few),
            lambda k: rng.choice(["yes", "no"]),
            lambda k: word(rng),
            lambda k: rng.choice(["", phrase(rng, 9)]),
        ]
    )


def misspelt(rng, text):
    at = rng.randrange(len(text))
    before, sign, after = text[:at], text[at], text[at + 1 :]
    slips = sign * 2 + after, after, rng.choice(string.ascii_lowercase) + after
    return before + rng.choice([*slips, after[:1] + sign + after[1:]])


class File:
    def __init__(self, rows, shape, names, confirmed):
        self.rows, self.shape, self.separator = [list(map(str, row)) for row in rows], shape, ","
        self.names, self.headed = names, shape not in ("headerless", "columns")
        self.top = self.rows[0]
        self.says_who = "grid" in shape and not confirmed  # its headings alone name the other side

    def heading(self, rng):
        at = 0 if self.says_who else rng.randrange(len(self.top))
        if self.headed and (not self.says_who or self.top[0] in ("Name", "Student")):
            old = self.top[at]
            self.top[at] = rng.choice([phrase(rng, 3), misspelt(rng, old or "x"), ""])
            return self.top[at] != old
        return False

    def shuffle(self, rng):
        if self.headed or self.shape == "columns":
            order = rng.sample(range(len(self.top)), len(self.top))
            for row in self.rows:
                row[:] = [row[k] for k in order]
        return self.shape != "headerless"

    def column(self, rng):
        cell, at = cells_of_any_type(rng), rng.randint(0, len(self.top))
        if self.says_who and not isinstance(cell(0), str):
            return False
        for k, row in enumerate(self.rows):
            headed = row is self.top and self.headed
            row.insert(at, rng.choice([phrase(rng, 3)] * 4 + [""]) if headed else str(cell(k)))
        return True

    def row(self, rng):
        cell, width = cells_of_any_type(rng), len(self.top)
        note = [f"{phrase(rng)} {phrase(rng)} {phrase(rng)} {phrase(rng)}", *[""] * (width - 1)]
        new = rng.choice([note, [str(cell(k)) for k in range(width)]])
        said = " ".join(new).split()
        if len(said) < 4 and "".join(said).isalpha() and sum(map(bool, new)) == 1:
            return False
        self.rows.insert(rng.randint(0, len(self.rows)), new)
        return True

    def punctuation(self, rng):
        mark, share = rng.choice(MARKS), rng.choice([1, 1, 0.3])
        form = rng.choice([f"{mark[0]}\0{mark[-1]}", f"\0{mark[-1]}", f"{mark[0]}\0"])
        names, before = rng.choice(self.names), as_csv(self.rows)
        for row in self.rows:
            row[:] = [
                form.replace("\0", c) if c in names and rng.random() < share else c for c in row
            ]
        return as_csv(self.rows) != before

    def separate(self, rng):
        if len(self.top) > 1:
            self.separator = rng.choice(SEPARATORS[1:])
        return len(self.top) > 1


CHANGES = File.heading, File.shuffle, File.column, File.row, File.punctuation, File.separate


def draw(seed):
    """The market, its files, the options that the unspoiled files need, and the changes."""
    rng = random.Random(seed)
    left, right = true_lists(rng, 5)
    people, things = list(left), list(right)
    own, other = rng.choice(SHAPES), rng.choice([*SHAPES, *["names"] * 4, None, None, None])
    rows, kind = table(rng, own, left, things, rng.choice(["Name", "Student"]))
    files, kinds = [File(rows, own, (people, things), other)], [kind, None]
    seats = dict.fromkeys((t for t in things if other or any(t in r for r in left.values())), 1)
    if other:
        rows = [["Project"], *([name] for name in things)]
        if other != "names":
            rows, kinds[1] = table(rng, other, right, people, "Project")
        if other not in ("headerless", "columns", "long") and rng.random() < 0.7:
            seats = {name: rng.randint(1, 3) for name in things}
            for row, cell in zip(rows, ["Places", *seats.values()], strict=True):
                row.insert(1, cell)
        files.append(File(rows, other, (people, things), True))
    changes, wanted = [], rng.choice([1, 1, 1, 2, 3])
    while len(changes) < wanted:
        change, at = rng.choice(CHANGES), rng.randrange(len(files))
        if change(files[at], rng):
            changes.append(f"{change.__name__} of {files[at].shape}")
    market = Market.from_lists(left, right if other not in ("names", None) else None, seats)
    return market, files, {"values": tuple(kinds)}, changes


def saved(folder, files):
    paths = [Path(folder, name) for name in ("left.csv", "right.csv")[: len(files)]]
    for path, file in zip(paths, files, strict=True):
        path.write_text(as_csv(file.rows, delimiter=file.separator), encoding="utf-8")
    return paths


def meaning(market):
    """A name may keep the marks that it has wherever it stands: it is still the same agent."""

    def bare(part):
        marks = "".join(MARKS)
        return (
            {k.strip(marks): bare(v) for k, v in part.items()} if isinstance(part, dict) else part
        )

    return len(market.left), len(market.right), *map(bare, understood(market))


def outcome(seed, folder):
    """How many changes there were, and "read", "offered", "refused" or "misread"."""
    market, files, options, changes = draw(seed)
    try:
        found, meant = inspect(*saved(folder, files), **options), meaning(market)
    except MarketError:
        return len(changes), "refused"
    if not found.problems:
        return len(changes), "read" if meaning(found.market) == meant else "misread"
    offered = any(meaning(each.market) == meant for each in found.readings)
    return len(changes), "offered" if offered else "refused"


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = [outcome(seed, scratch) for seed in range(first, first + count)]
    print("all:", Counter(what for _, what in outcomes))
    print("one change:", Counter(what for changes, what in outcomes if changes == 1))

"""Random markets, saved in every shape with the clutter that real files have.

`python tests/support/clutter.py 10000` counts the outcomes on that many markets, two files each.
"""

import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from samples import as_csv, understood

from twosided import Market, MarketError, read
from twosided.runtime.errors import ordinal

PEOPLE = [
    "Ivo",
    "Juna Marr",
    "Wim",
    "Tova Quill",
    "Oda",
    "Pim",
    "Rue",
    "Zoë",
    "Nan",
    "Bo Li",
    "Cy",
    "Émile",
]
THINGS = ["Kelp", "Moss", "Reed Beds", "Fern", "Data, Ethics", "Sage", "Soil", "Air"]
SHAPES = [
    "choices",
    "headerless",
    "columns",
    "one-cell",
    "long",
    "grid",
    "form-grid",
    "grid-by-column",
]
ROW_EACH = ["choices", "one-cell", "grid", "form-grid"]
KNOWN_SEATS = [
    "Capacity",
    "Places",
    "Maximum number of students",
    "Max",
    "No. of spaces",
    "Count of Free Slots",
]
STRANGE_SEATS = ["Room for", "Takes", "Antal"]


def table(rng, shape, lists, others, who):
    """The rows, and the value of `--values` that they need."""
    longest = max(map(len, lists.values()))
    padded = [[name, *row, *[""] * (longest - len(row))] for name, row in lists.items()]
    if shape == "choices":
        style = rng.choice(
            [
                lambda k: f"Choice {k + 1}",
                lambda k: f"{ordinal(k)} choice",
                lambda k: f"Pref_{k + 1}",
            ]
        )
        return [[who, *map(style, range(longest))], *padded], None
    if shape in ("headerless", "columns"):
        return padded if shape == "headerless" else list(map(list, zip(*padded, strict=True))), None
    if shape == "one-cell":
        join = rng.choice([";".join, " > ".join, lambda row: str(row)])
        return [[who, "Ranking"], *([name, join(row)] for name, row in lists.items())], None
    if shape == "long":
        rows = [[name, other, k + 1] for name, row in lists.items() for k, other in enumerate(row)]
        return [[who, "Chosen", "Rank"], *rng.sample(rows, len(rows))], None
    kind = "ordinals" if shape == "form-grid" else rng.choice(["ranks", "scores", "fractions"])
    cell = {
        "ordinals": ordinal,
        "ranks": lambda k: k + 1,
        "scores": lambda k: 20 - k,
        "fractions": lambda k: 19.5 - k,
    }[kind]
    head = [f"Rank these [{other}]" if shape == "form-grid" else other for other in others]
    rows = [
        [who, *head],
        *(
            [name, *(cell(row.index(o)) if o in row else "" for o in others)]
            for name, row in lists.items()
        ),
    ]
    rows = list(map(list, zip(*rows, strict=True))) if shape == "grid-by-column" else rows
    return rows, kind if kind in ("ranks", "scores") else None


def cluttered(rng, rows, shape, lists, others):
    def column(heading, cell, at=None):
        at = len(rows[0]) if at is None else at
        for number, row in enumerate(rows):
            row.insert(at, cell(number - 1) if number else heading)

    names = list(lists)
    if shape in (*ROW_EACH, "long"):
        if rng.random() < 0.3:
            column(
                rng.choice(["Comments", "Anything else?"]),
                lambda k: rng.choice(["", "thanks", "away in May, sorry"]),
            )
        if rng.random() < 0.2:
            column(
                rng.choice(["Year", "Age", "Year", "Credits", "Stufe"]),
                lambda k: rng.randint(1, 4),
                rng.choice([1, None]),
            )
    if shape in ROW_EACH:
        if rng.random() < 0.025:
            unlisted = [[o for o in others if o not in lists[name]] or [""] for name in names]
            column(
                rng.choice(["Will not do", "Avoid", "Bitte kein"]),
                lambda k: rng.choice(unlisted[k]),
            )
        if rng.random() < 0.2:
            column("E-mail", lambda k: f"user{k}@example.org", 1)
        if rng.random() < 0.2:
            column("Timestamp", lambda k: f"2026-09-{k + 10} 09:00", 0)
    if shape in (*ROW_EACH, "headerless") and rng.random() < 0.25:
        numeric = [
            [c for c in column if isinstance(c, int | float)] for column in zip(*rows, strict=True)
        ]
        label = rng.choice(
            ["Total", "Average", "Mean", "Sum", "TOTAL:"] * 3 + ["Schnitt"] * (shape == "grid")
        )
        means = [round(sum(each) / len(each) + 0.01, 2) if each else "" for each in numeric]
        at = next((c for c, cell in enumerate(rows[-1]) if cell == names[-1]), 0)
        rows += [[]] * rng.randint(0, 1) + [[*means[:at], label, *means[at + 1 :]]]
    if rng.random() < 0.25:
        rows[:0] = [
            [rng.choice(["Choices for the autumn", "Allocation 2026"])],
            *[[]] * rng.randint(0, 1),
        ]
    return rows


def true_lists(rng, fewest_people):
    people = rng.sample(PEOPLE, rng.randint(fewest_people, len(PEOPLE)))
    things = rng.sample(THINGS, rng.randint(3, min(len(people) - 1, len(THINGS))))
    if rng.random() < 0.15:
        people = [str(1000 + 7 * k) for k in range(len(people))]
    left = {name: rng.sample(things, rng.randint(2, len(things))) for name in people}
    right = {name: rng.sample(people, rng.randint(len(people) - 1, len(people))) for name in things}
    return left, right


def draw(seed):
    """A market, the rows of its two files, and the options that a user would have to give."""
    rng = random.Random(seed)
    left, right = true_lists(rng, 4)
    people, things = list(left), list(right)
    shapes = rng.choice(SHAPES), rng.choice([*SHAPES, "names", "names"])
    one, kind = table(rng, shapes[0], left, things, rng.choice(["Name", "Student", "Who"]))
    if shapes[1] == "names":
        other, other_kind = [["Project"], *([name] for name in things)], None
    else:
        other, other_kind = table(
            rng, shapes[1], right, people, rng.choice(["Project", "Name", "Thema"])
        )
    seats = dict.fromkeys(things, 1)
    if shapes[1] in (*ROW_EACH, "names") and rng.random() < 0.7:
        seats = {name: rng.randint(1, 3) for name in things}
        heading = rng.choice(STRANGE_SEATS if rng.random() < 0.08 else KNOWN_SEATS)
        for row, cell in zip(other, [heading, *seats.values()], strict=True):
            row.insert(1, cell)
    files = (
        cluttered(rng, one, shapes[0], left, things),
        cluttered(rng, other, shapes[1], right, people),
    )
    # Unless told, the first file's rows are the left agents.
    told = (shapes[0], None) if shapes[0] == "grid-by-column" else None
    market = Market.from_lists(left, None if shapes[1] == "names" else right, seats)
    return market, files, {"values": (kind, other_kind), "shape": told}


def saved(folder, files):
    paths = Path(folder, "left.csv"), Path(folder, "right.csv")
    for path, rows in zip(paths, files, strict=True):
        path.write_text(as_csv(rows), encoding="utf-8")
    return paths


def outcome(seed, folder):
    market, files, options = draw(seed)
    try:
        found = read(*saved(folder, files), **options)
    except MarketError:
        return "refused"
    return "read" if understood(found) == understood(market) else "misread"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(Counter(outcome(seed, scratch) for seed in range(1000, 1000 + int(sys.argv[1]))))

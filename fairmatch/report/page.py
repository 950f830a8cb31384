"""The comparison as one page with no scripts and no links. All text passes through `escape`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

from fairmatch.comparison import MEASURES, Comparison
from fairmatch.report.poset_picture import poset_section
from twosided import Market, Matching
from twosided.errors import ordinal
from twosided.files.results import Placement, placements

MAX_BANDS = 12  # rows in a table of choices
MEANINGS = {
    "nash": (
        "the highest geometric mean of everyone's satisfaction, which guards against anyone "
        "doing very badly"
    ),
    "egalitarian": "the lowest total of everyone's places below first choice",
    "regret": "the best outcome for whoever does worst",
    "sex-equal": "the smallest difference between the two sides' totals",
    "balanced": "the lowest total for whichever side does worse",
    "left-optimal": "deferred acceptance with the first side proposing",
    "right-optimal": "deferred acceptance with the second side proposing",
    "cost": "the lowest total of your own costs",
}


def page(comparison: Comparison) -> str:
    market = comparison.market
    matchings = {n: s.matching for n, s in comparison.solutions.items() if s.matching is not None}
    placed = {name: placements(market, matching) for name, matching in matchings.items()}
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Stable allocations compared</title><style>{style}</style></head><body>",
        "<h1>Stable allocations compared</h1>",
        *_overview(comparison),
    ]
    if placed:
        parts += [
            *_choices(market, placed),
            *_unmatched(market, matchings),
            *_allocation(market, placed),
        ]
    notes = [*comparison.rules, *comparison.notes, *market.notes]
    parts += [
        poset_section(market),
        *(["<h2>Notes</h2>", _list(map(escape, notes))] if notes else []),
    ]
    return "\n".join([*parts, "</body></html>\n"])


def _overview(comparison: Comparison) -> Iterator[str]:
    market, (header, *rows) = comparison.market, comparison.rows()
    left, right = escape(market.left.label), escape(market.right.label)
    yield (
        f"<p>First side ({left}): {len(market.left):,}. Second side ({right}): "
        f"{len(market.right):,}, with {market.capacities.sum():,} seats. An allocation is "
        "<em>stable</em> when no two would both rather be together than with what they got.</p>"
        "<h2>The objectives</h2>"
    )
    cells = [list(map(escape, row)) for row in rows]
    stable = [solution.measures for solution in comparison.solutions.values()]
    most = max((measures.size for measures in stable if measures), default=0)
    for column, name in enumerate(MEASURES, 1):
        values = {r: getattr(m, name) for r, m in enumerate(stable) if m and m.size == most}
        best = (max if name in ("size", "nash") else min)(values.values(), default=None)
        for row in (row for row, value in values.items() if value == best):
            cells[row][column] = f"<strong>{cells[row][column]}</strong>"
    yield _table([text.replace("_", " ") for text in header], cells, "figures")
    yield (
        "<p>Bold marks the best among the largest stable allocations. Size is the number placed. "
        "Higher is better for size and nash, and lower for the rest, which count places below "
        "first choice: a 1st choice is 0, a 2nd is 1. <em>Optimal</em> is proved best; "
        "<em>feasible</em> is stable but not proved best.</p>"
    )
    used = dict.fromkeys(part for name in comparison.solutions for part in name.split(","))
    yield _list(f"<b>{name}</b>: {MEANINGS[name]}" for name in used if name in MEANINGS)


def _choices(market: Market, placed: dict[str, list[Placement]]) -> Iterator[str]:
    yield "<h2>Who got which choice</h2>"
    if market.has_ties:
        yield "<p>Tied choices share a place: after three tied for 1st, the next is 4th.</p>"
    for s, side in enumerate((market.left, market.right)):
        counts = [
            Counter(r for row in rows if (r := (row.left_rank, row.right_rank)[s]) is not None)
            for rows in placed.values()
        ]
        bands = _bands(max(max(count, default=0) for count in counts))
        table = {
            ordinal(b[0]) + (f" to {ordinal(b[-1])}" if len(b) > 1 else ""): [
                sum(c[r] for r in b) for c in counts
            ]
            for b in bands
        }
        places = int(market.capacities.sum()) if s else len(side)
        table["empty seats" if s else "unmatched"] = [places - count.total() for count in counts]
        yield f"<h3>{escape(side.label)}{', counted by seat' if s else ''}</h3>"
        rows = ([band, *(_bar(n, places) for n in row)] for band, row in table.items())
        yield _table(["choice", *placed], rows, "bars")


def _bands(worst: int) -> list[range]:
    """A row for each rank or, where there are many, for ranges that double."""
    edges = list(range(worst + 2 if worst < MAX_BANDS else 6))
    while edges[-1] <= worst:
        edges.append(min(2 * edges[-1], worst + 1))
    return list(map(range, edges, edges[1:]))


def _bar(count: int, whole: int) -> str:
    return f'<span class="bar" style="--share:{count / max(whole, 1):.1%}">{count:,}</span>'


def _unmatched(market: Market, matchings: dict[str, Matching]) -> Iterator[str]:
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, matching in matchings.items():
        sides = matching.unmatched_left, matching.unmatched_right
        who = tuple("; ".join(escape(str(agent)) for agent in side) or "nobody" for side in sides)
        groups.setdefault(who, []).append(name)
    rows = (
        ["all" if len(groups) == 1 else escape(", ".join(names)), *who]
        for who, names in groups.items()
    )
    yield "<h2>Who is unmatched</h2>"
    yield _table(["objective", market.left.label, market.right.label], rows, "wrap")


def _allocation(market: Market, placed: dict[str, list[Placement]]) -> Iterator[str]:
    def cell(row: Placement, first: Placement) -> str:
        text = "unmatched"
        if row.left_rank is not None and row.right_rank is not None:
            ranks = f"{ordinal(row.left_rank)} / {ordinal(row.right_rank)}"
            text = f"{escape(str(row.right))} <small>{ranks}</small>"
        return text if row.right == first.right else f"<mark>{text}</mark>"

    yield (
        "<h2>The allocations</h2><p>After each partner stands which choice that was for the first "
        f"side, and then for the second. Marked cells differ from {escape(next(iter(placed)))}.</p>"
    )
    rows = (
        [escape(str(name)), *(cell(row, across[0]) for row in across)]
        for name, *across in zip(market.left.names, *placed.values(), strict=False)
    )
    yield _table([market.left.label, *placed], rows, "names")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], kind: str) -> str:
    """The header is text; the cells are HTML."""
    head = "".join(f'<th scope="col">{escape(text)}</th>' for text in header)
    body = "\n".join(
        f'<tr><th scope="row">{first}</th>{"".join(f"<td>{cell}</td>" for cell in rest)}</tr>'
        for first, *rest in rows
    )
    table = f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>'
    return f'<div class="scroll">{table}</div>'


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"

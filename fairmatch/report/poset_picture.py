"""The rotation poset as an SVG picture, when it is small enough to read."""

from collections import Counter
from html import escape

from combinatorial import RotationPoset
from twosided import Market
from twosided.errors import counted

MAX_ROTATIONS = 40
MAX_MOVES = 12  # listed for one rotation
MAX_COUNT = 1_000_000
STEP, RADIUS = 70, 16


def poset_section(market: Market) -> str:
    if market.has_ties:
        return ""
    poset, title = RotationPoset(market), "<h2>How the stable allocations are related</h2>"
    if not len(poset):
        return f"{title}<p>There is only one stable allocation, so all objectives agree.</p>"
    if len(poset) > MAX_ROTATIONS:
        return f"{title}<p>The rotation poset has {len(poset):,} rotations: too many to draw.</p>"
    count = poset.count(MAX_COUNT)
    items = "".join(
        "<li>"
        + escape("; ".join(f"{who}: {old} \u2192 {new}" for who, old, new in moves[:MAX_MOVES]))
        + (f"; and {len(moves) - MAX_MOVES:,} more</li>" if len(moves) > MAX_MOVES else "</li>")
        for moves in poset.rotations()
    )
    return (
        f"{title}<p>There are {'at least ' * (count == MAX_COUNT)}{count:,} stable allocations. "
        "Each is reached from the first side's best by some of these exchanges "
        f"({counted(len(poset), 'rotation')}), which move the first side down its lists and the "
        "second side up. An arrow leads to an exchange that is possible only afterwards.</p>"
        f'<div class="scroll">{_picture(len(poset), poset.precedence())}</div><ol>{items}</ol>'
    )


def _picture(rotations: int, edges: list[tuple[int, int]]) -> str:
    """Each rotation stands one column right of the last one that it needs."""
    depth = [0] * rotations
    for earlier, later in sorted(edges, key=lambda edge: edge[1]):
        depth[later] = max(depth[later], depth[earlier] + 1)
    sizes, seen, centres = Counter(depth), Counter[int](), []
    height = STEP * (max(sizes.values()) + 1)
    for column in depth:
        seen[column] += 1
        centres.append((STEP * column + STEP // 2, height * seen[column] // (sizes[column] + 1)))
    shapes = []
    for earlier, later in edges:
        (x1, y1), (x2, y2) = centres[earlier], centres[later]
        bend = 0 if x2 - x1 == STEP else STEP  # round the rotations in between
        middle = f"{(x1 + x2) // 2},{(y1 + y2) // 2 - bend}"
        shapes.append(
            f'<path class="edge" d="M{x1 + RADIUS},{y1} Q{middle} {x2 - RADIUS - 2},{y2}"/>'
        )
    for number, (x, y) in enumerate(centres, 1):
        shapes.append(
            f'<circle cx="{x}" cy="{y}" r="{RADIUS}"/><text x="{x}" y="{y}">{number}</text>'
        )
    return (
        f'<svg role="img" aria-label="The rotation poset" width="{STEP * len(sizes)}" '
        f'height="{height}">'
        '<marker id="arrow" markerWidth="8" markerHeight="8" refX="7" refY="4" orient="auto">'
        f'<path d="M0,0 L8,4 L0,8 z" fill="#666"/></marker>{"".join(shapes)}</svg>'
    )

"""A poset as SVG and as DOT. Rotations are numbered from 1, and each has a caption."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from twosided.runtime.display import inert, tag

MAX_DRAWN = 40  # rotations, above which a picture cannot be read
RADIUS, STEP, NODE_ROOM, LANE_ROOM = 16, 84, 48, 14
Edges = Sequence[tuple[int, int]]


def dot(captions: Sequence[str], edges: Edges) -> str:
    def quoted(text: str) -> str:
        # Graphviz reads escapes and HTML entities in a label.
        return inert(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")

    nodes = (f'  {at} [label="{at}: {quoted(text)}"];' for at, text in enumerate(captions, 1))
    arrows = (f"  {earlier + 1} -> {later + 1};" for earlier, later in edges)
    return "\n".join(["digraph rotations {", "  node [shape=box];", *nodes, *arrows, "}\n"])


def svg(captions: Sequence[str], edges: Edges) -> str:
    """Each rotation stands one column right of the last one that it needs. An edge has a lane of
    its own through each column that it crosses, and bends only between columns. So no edge passes
    behind a node.
    """
    count = len(captions)
    column = [0] * count
    for earlier, later in sorted(edges, key=lambda edge: edge[1]):
        column[later] = max(column[later], column[earlier] + 1)
    routes = []
    for earlier, later in edges:
        crossed = range(column[earlier] + 1, column[later])
        routes.append([earlier, *range(len(column), len(column) + len(crossed)), later])
        column += crossed
    y, height = _heights(column, routes, count)
    x = [STEP * position + 2 * RADIUS for position in column]
    shapes = []
    for route in routes:
        path = f"M{x[route[0]] + RADIUS},{y[route[0]]}"
        for a, b in pairwise(route):
            middle, end = (x[a] + x[b]) // 2, x[b] - RADIUS - 9
            path += f" C{middle},{y[a]} {middle - 8},{y[b]} {end},{y[b]}"
            path += f" L{x[b] + (RADIUS if b >= count else -RADIUS - 2)},{y[b]}"
        shapes.append(
            f'<path class="edge" d="{path}" fill="none" stroke="#666" marker-end="url(#arrow)"/>'
        )
    shapes += [
        f'<g>{tag("title", caption)}<circle cx="{x[at]}" cy="{y[at]}" r="{RADIUS}" fill="#eef3f7" '
        f'stroke="#0072b2" stroke-width="2"/><text x="{x[at]}" y="{y[at]}" text-anchor="middle" '
        f'dominant-baseline="central" font-family="sans-serif">{at + 1}</text></g>'
        for at, caption in enumerate(captions)
    ]
    width = max(x, default=0) + 2 * RADIUS
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="The rotation poset" '
        f'width="{width}" height="{height}" viewBox="0 0 {width} {height}">'
        '<marker id="arrow" markerWidth="8" markerHeight="8" refX="7" refY="4" orient="auto">'
        f'<path d="M0,0 L8,4 L0,8 z" fill="#666"/></marker>{"".join(shapes)}</svg>'
    )


def _heights(column: list[int], routes: list[list[int]], nodes: int) -> tuple[list[int], int]:
    """Stack each column's nodes and lanes in the order of what leads to them, about the middle."""
    sources, members = defaultdict(list), defaultdict(list)
    for a, b in (step for route in routes for step in pairwise(route)):
        sources[b].append(a)
    for item, at in enumerate(column):
        members[at].append(item)
    room = [NODE_ROOM if item < nodes else LANE_ROOM for item in range(len(column))]
    height = max((sum(room[item] for item in items) for items in members.values()), default=1)
    y = [0] * len(column)
    for _, items in sorted(members.items()):
        top = (height - sum(room[item] for item in items)) // 2
        for item in sorted(items, key=lambda item: fmean([y[a] for a in sources[item]] or [0])):
            y[item], top = top + room[item] // 2, top + room[item]
    return y, height

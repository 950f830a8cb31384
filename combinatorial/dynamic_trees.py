"""Sleator and Tarjan's blocking flow in O(E log V), on link-cut trees made of splay trees.

Each node is linked along its current arc, so the forest holds the partial paths to the sink that
plain Dinic would walk again and again.
"""

from typing import NamedTuple

import numpy as np

from combinatorial.graph import Graph
from twosided.markets import Ints
from twosided.runtime.jit import as_int64, part, step

NIL = -1
ROOTWARD, LEAFWARD = 0, 1
UNLINKED = 1 << 62  # the room of a root; no capacity is larger


class Forest(NamedTuple):
    """Each path of the forest is a splay tree, in order from its root end."""

    child: Ints  # (nodes, 2)
    up: Ints  # the parent in the splay tree or, at its top, the node from which the path hangs
    room: Ints  # the residual capacity of the node's link
    least: Ints  # the least room in the node's splay subtree
    pending: Ints  # still to be added to the node's splay descendants
    stack: Ints


@part
def blocking_flow_with_trees(
    graph: Graph, residual: Ints, level: Ints, source: int, sink: int
) -> int:
    """While a node is linked, the forest and not `residual` knows the room on its current arc."""
    starts, arcs, head = graph
    forest = _single_nodes(len(level))
    current = starts.copy()
    linked = np.zeros(len(level), np.bool_)
    total = 0
    while True:
        node = _find_root(forest, source)
        if node == sink:
            _expose(forest, source)
            amount = forest.least[source]
            _add(forest, source, -amount)
            total += amount
            while forest.least[source] == 0:
                full = _find_least(forest, source)
                _cut(forest, full, arcs[current[full]], residual)
                linked[full] = False
                _expose(forest, source)
            _set_room(forest, sink, UNLINKED)
        elif current[node] < starts[node + 1]:
            arc = arcs[current[node]]
            if residual[arc] > 0 and level[head[arc]] == level[node] + 1:
                _set_room(forest, node, residual[arc])
                forest.up[node], linked[node] = head[arc], True
            else:
                current[node] += 1
        elif node == source:
            break
        else:  # a dead end: cut off all that hangs from it
            level[node] = NIL
            for arc in arcs[starts[node] : starts[node + 1]]:
                tail = as_int64(head[arc])
                if linked[tail] and arcs[current[tail]] == arc ^ 1:
                    _cut(forest, tail, arcs[current[tail]], residual)
                    linked[tail] = False
    for node in range(len(level)):
        if linked[node]:
            _cut(forest, node, arcs[current[node]], residual)
    return total


@part
def _single_nodes(nodes: int) -> Forest:
    return Forest(
        np.full((nodes, 2), NIL, np.int64),
        np.full(nodes, NIL, np.int64),
        np.full(nodes, UNLINKED, np.int64),
        np.full(nodes, UNLINKED, np.int64),
        np.zeros(nodes, np.int64),
        np.empty(nodes, np.int64),
    )


@step
def _cut(forest: Forest, node: int, arc: int, residual: Ints) -> None:
    """Unlink a node, and book the flow that went along its arc."""
    _expose(forest, node)
    flow = residual[arc] - forest.room[node]
    residual[arc] -= flow
    residual[arc ^ 1] += flow
    forest.up[forest.child[node, ROOTWARD]] = NIL
    forest.child[node, ROOTWARD] = NIL
    forest.room[node] = forest.least[node] = UNLINKED


@step
def _set_room(forest: Forest, root: int, room: int) -> None:
    _expose(forest, root)
    forest.room[root] = forest.least[root] = room


@step
def _find_root(forest: Forest, node: int) -> int:
    _expose(forest, node)
    while forest.child[node, ROOTWARD] != NIL:
        node = forest.child[node, ROOTWARD]
    _splay(forest, node)
    return node


@step
def _find_least(forest: Forest, node: int) -> int:
    """The node with the least room on the path from an exposed node to its root."""
    while forest.room[node] != forest.least[node]:
        _push(forest, node)
        rootward = forest.child[node, ROOTWARD]
        is_rootward = rootward != NIL and forest.least[rootward] == forest.least[node]
        node = rootward if is_rootward else forest.child[node, LEAFWARD]
    return node


@step
def _expose(forest: Forest, node: int) -> None:
    """Make the path from the node to its root one splay tree, with the node at the top."""
    below, above = as_int64(NIL), node
    while above != NIL:
        _splay(forest, above)
        forest.child[above, LEAFWARD] = below
        _update(forest, above)
        below, above = above, forest.up[above]
    _splay(forest, node)


@step
def _splay(forest: Forest, node: int) -> None:
    depth, forest.stack[0] = 0, node
    while _side(forest, forest.stack[depth]) != NIL:
        forest.stack[depth + 1] = forest.up[forest.stack[depth]]
        depth += 1
    for hop in range(depth, -1, -1):
        _push(forest, forest.stack[hop])
    while _side(forest, node) != NIL:
        parent = forest.up[node]
        if _side(forest, parent) != NIL:
            _rotate(forest, parent if _side(forest, parent) == _side(forest, node) else node)
        _rotate(forest, node)


@step
def _side(forest: Forest, node: int) -> int:
    """Which child of its splay parent the node is, or NIL at the top."""
    parent = forest.up[node]
    if parent != NIL and forest.child[parent, ROOTWARD] == node:
        return ROOTWARD
    return LEAFWARD if parent != NIL and forest.child[parent, LEAFWARD] == node else NIL


@step
def _rotate(forest: Forest, node: int) -> None:
    child, up = forest.child, forest.up
    parent, side = up[node], _side(forest, node)
    if _side(forest, parent) != NIL:
        child[up[parent], _side(forest, parent)] = node
    inner = child[node, 1 - side]
    if inner != NIL:
        up[inner] = parent
    child[parent, side], child[node, 1 - side] = inner, parent
    up[node], up[parent] = up[parent], node
    _update(forest, parent)
    _update(forest, node)


@step
def _add(forest: Forest, node: int, amount: int) -> None:
    if node != NIL:
        forest.room[node] += amount
        forest.least[node] += amount
        forest.pending[node] += amount


@step
def _push(forest: Forest, node: int) -> None:
    _add(forest, forest.child[node, ROOTWARD], forest.pending[node])
    _add(forest, forest.child[node, LEAFWARD], forest.pending[node])
    forest.pending[node] = 0


@step
def _update(forest: Forest, node: int) -> None:
    least = forest.room[node]
    for side in range(2):
        if forest.child[node, side] != NIL:
            least = min(least, forest.least[forest.child[node, side]])
    forest.least[node] = least

"""A minimum-cost assignment that is mended, not solved anew, when a few costs change.

It runs successive shortest paths on *nodes*: the right agents, then any supervisors, and last
*outside*, which holds the unplaced. Each node has a price, and each left agent always sits in its
pair of least cost plus price. A seat in use leads to the node's parent, which is its supervisor or
outside. Shortest paths carry each excess to a shortage.
"""

from typing import NamedTuple

import numpy as np

from twosided.markets.arrays import Ints, Pairs, offsets
from twosided.runtime.jit import as_int64, step

BARRED = 1 << 60  # the cost of a pair that may not be used
NIL = -1
# VALUE: a lower bound on the total cost, which is exact once no excess is left.
VALUE, WORK, MOVES, QUEUED, REACHED = range(5)


class Assignment(NamedTuple):
    starts: Ints  # left agent l has the pairs from starts[l]; its last leads outside
    stops: Ints  # per left agent: its pairs from here on are barred, but for that last
    left: Ints  # per pair
    right: Ints
    cost: Ints
    seats: Ints  # per node
    parent: Ints
    child_starts: Ints  # into `children`
    children: Ints
    vacancy: Ints  # what each of its empty seats costs
    price: Ints
    used: Ints  # how many of its seats lead to its parent
    excess: Ints  # its holders, less `used`
    first: Ints  # its first holder
    chosen: Ints  # per left agent: its pair
    links: Ints  # per left agent: the holder before it, and the one after it
    moves: Ints  # rows of (left agent, its earlier pair), to undo
    moved: Ints  # per left agent: 1 if it has a row there
    distance: Ints  # per node, during one search
    came_by: Ints  # a pair, or -1 - the node from which a seat's arc came
    reached: Ints
    queue: Ints  # a heap with rows of (distance, right agent)
    slot: Ints  # per right agent: its row in the heap, or NIL
    counters: Ints


def spread(pairs: Pairs, agents: int, values: Ints, outside: int) -> Ints:
    """A value per pair, and after each left agent's pairs one for its way outside."""
    column = np.full(len(values) + agents, outside)
    column[np.arange(len(values)) + pairs.left] = values
    return column


def empty(pairs: Pairs, agents: int, seats: Ints, parent: Ints) -> Assignment:
    """Put everyone outside, with every cost and price at 0.

    `seats` and `parent` have an item for each node but outside.
    """
    starts, nodes = offsets(np.bincount(pairs.left, minlength=agents) + 1), len(seats) + 1
    left = np.repeat(np.arange(agents), np.diff(starts))
    links = np.c_[np.arange(agents) - 1, np.arange(agents) + 1]
    links[-1:, 1] = NIL
    per_right = np.zeros((6, nodes), np.int64)
    return Assignment(
        starts=starts,
        stops=starts[1:] - 1,
        left=left,
        right=spread(pairs, agents, pairs.right, len(seats)),
        cost=np.zeros(len(left), np.int64),
        seats=np.append(seats, 0),
        parent=np.append(parent, len(seats)),
        child_starts=offsets(np.bincount(parent, minlength=nodes)),
        children=np.argsort(parent, kind="stable"),
        vacancy=per_right[0],
        price=per_right[1],
        used=per_right[2],
        excess=per_right[3],
        first=np.append(np.full(nodes - 1, NIL), 0 if agents else NIL),
        chosen=starts[1:] - 1,
        links=links,
        moves=np.zeros((agents, 2), np.int64),
        moved=np.zeros(agents, np.int64),
        distance=np.full(nodes, BARRED),
        came_by=per_right[4],
        reached=per_right[5],
        queue=np.zeros((nodes, 2), np.int64),
        slot=np.full(nodes, NIL),
        counters=np.zeros(5, np.int64),
    )


@step
def seat(a: Assignment, pair: int) -> None:
    """Move a left agent to one of its pairs."""
    agent = a.left[pair]
    old, new = a.right[a.chosen[agent]], a.right[pair]
    if not a.moved[agent]:
        a.moves[a.counters[MOVES], 0], a.moves[a.counters[MOVES], 1] = agent, a.chosen[agent]
        a.moved[agent] = 1
        a.counters[MOVES] += 1
    before, after = a.links[agent, 0], a.links[agent, 1]
    if before == NIL:
        a.first[old] = after
    else:
        a.links[before, 1] = after
    if after != NIL:
        a.links[after, 0] = before
    a.links[agent, 0], a.links[agent, 1] = NIL, a.first[new]
    if a.first[new] != NIL:
        a.links[a.first[new], 0] = agent
    a.first[new], a.chosen[agent] = agent, pair
    a.excess[old] -= 1
    a.excess[new] += 1


@step
def choose_again(a: Assignment, agent: int, paid: int) -> None:
    """After the agent's costs changed. `paid` is what its pair cost before."""
    best = a.chosen[agent]
    paid += a.price[a.right[best]]
    least = a.cost[best] + a.price[a.right[best]]
    for pair in range(a.starts[agent], a.starts[agent + 1]):
        if a.cost[pair] + a.price[a.right[pair]] < least:
            best, least = pair, a.cost[pair] + a.price[a.right[pair]]
    a.counters[VALUE] += least - paid
    if best != a.chosen[agent]:
        seat(a, best)


@step
def set_vacancy(a: Assignment, right: int, cost: int) -> None:
    a.counters[VALUE] += (cost - a.vacancy[right]) * (a.seats[right] - a.used[right])
    a.vacancy[right] = cost
    worth = cost + a.price[right] - a.price[a.parent[right]]  # of using one more seat
    change = 0 if worth == 0 else a.seats[right] * (worth > 0) - a.used[right]
    a.counters[VALUE] -= worth * change
    _use(a, right, change)


@step
def _use(a: Assignment, right: int, seats: int) -> None:
    a.used[right] += seats
    a.excess[right] -= seats
    a.excess[a.parent[right]] += seats


@step
def balance(a: Assignment, ceiling: int, stop_work: int) -> bool:
    """Carry off every excess. False if the value passes the ceiling, or the work its limit."""
    for source in range(len(a.price)):
        while a.excess[source] > 0:
            if a.counters[VALUE] > ceiling or a.counters[WORK] > stop_work:
                return False
            _augment(a, source, _nearest_shortage(a, source))
    a.counters[WORK] += len(a.price) // 8
    return bool(a.counters[VALUE] <= ceiling)


@step
def _nearest_shortage(a: Assignment, source: int) -> int:
    """Dijkstra's search, which ends as soon as a shortage is as near as the node being scanned."""
    a.counters[QUEUED] = a.counters[REACHED] = 0
    _reach(a, source, as_int64(0), as_int64(0))
    while True:
        node = _pop(a)
        here = a.distance[node]
        if a.excess[node] < 0:
            return node
        a.counters[WORK] += a.child_starts[node + 1] - a.child_starts[node]
        for at in range(a.child_starts[node], a.child_starts[node + 1]):
            child = a.children[at]
            far = here + a.vacancy[child] + a.price[child] - a.price[node]
            if a.used[child] > 0 and far < a.distance[child]:
                _reach(a, child, far, -1 - node)
                if far == here and a.excess[child] < 0:
                    return int(child)
        if a.used[node] < a.seats[node]:
            parent = a.parent[node]
            far = here + a.price[parent] - a.price[node] - a.vacancy[node]
            if far < a.distance[parent]:
                _reach(a, parent, far, -1 - node)
                if far == here and a.excess[parent] < 0:
                    return int(parent)
        agent = a.first[node]
        while agent != NIL:
            base = here - a.cost[a.chosen[agent]] - a.price[node]
            a.counters[WORK] += a.stops[agent] - a.starts[agent] + 1
            for at in range(a.starts[agent], a.stops[agent] + 1):
                pair = at if at < a.stops[agent] else a.starts[agent + 1] - 1
                right = a.right[pair]
                far = base + a.cost[pair] + a.price[right]
                if a.cost[pair] < BARRED and far < a.distance[right]:
                    _reach(a, right, far, pair)
                    if far == here and a.excess[right] < 0:
                        return int(right)
            agent = a.links[agent, 1]


@step
def _augment(a: Assignment, source: int, end: int) -> None:
    """Raise the prices of all that is nearer than the end, and move one agent along the path."""
    length = a.distance[end]
    for node in a.reached[: a.counters[REACHED]]:
        if a.distance[node] < length:
            a.price[node] += length - a.distance[node]
            a.counters[VALUE] += (length - a.distance[node]) * a.excess[node]
        a.distance[node], a.slot[node] = BARRED, NIL
    while end != source:
        arc = a.came_by[end]
        if arc >= 0:
            end = a.right[a.chosen[a.left[arc]]]
            seat(a, arc)
        else:
            before = -1 - arc
            if a.parent[before] == end:
                _use(a, before, as_int64(1))
            else:
                _use(a, end, as_int64(-1))
            end = before


@step
def _reach(a: Assignment, node: int, distance: int, arc: int) -> None:
    if a.distance[node] == BARRED:
        a.reached[a.counters[REACHED]], a.slot[node] = node, a.counters[QUEUED]
        a.counters[REACHED] += 1
        a.counters[QUEUED] += 1
    a.distance[node], a.came_by[node], row = distance, arc, a.slot[node]
    while row > 0 and a.queue[(row - 1) // 2, 0] > distance:
        _place(a, row, a.queue[(row - 1) // 2, 1])
        row = (row - 1) // 2
    _place(a, row, node)


@step
def _pop(a: Assignment) -> int:
    a.counters[QUEUED] -= 1
    size, nearest, row = a.counters[QUEUED], a.queue[0, 1], as_int64(0)
    last = a.queue[size, 1]
    while 2 * row + 1 < size:
        child = 2 * row + 1
        child += child + 1 < size and a.queue[child + 1, 0] < a.queue[child, 0]
        if a.queue[child, 0] >= a.distance[last]:
            break
        _place(a, row, a.queue[child, 1])
        row = child
    _place(a, row, last)
    return int(nearest)


@step
def _place(a: Assignment, row: int, node: int) -> None:
    a.queue[row, 0], a.queue[row, 1], a.slot[node] = a.distance[node], node, row

"""Hypothesis strategies, to test your own algorithm against ours. Needs the `hypothesis` extra."""

from typing import Any

from twosided import Market
from twosided.objectives.built_in import CLASSIC

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError("crosscheck.strategies needs Hypothesis: pip install hypothesis") from error

__all__ = ["markets", "objectives"]


@st.composite
def markets(
    draw: st.DrawFn,
    max_size: int = 6,
    *,
    gaps: bool = True,
    unequal: bool = True,
    capacities: bool = True,
    ties: bool = False,
) -> Market:
    """Draw small markets, whose agents are called l0, l1, ... and r0, r1, ...

    Most have opposed tastes, since those have several stable matchings. Most are near the largest
    size, and a failure shrinks towards the smallest.

    Args:
        draw: Hypothesis supplies this.
        max_size: The most agents on a side.
        gaps: Allow incomplete lists.
        unequal: Allow sides of different sizes.
        capacities: Allow several seats, and none.
        ties: Allow ties.
    """

    def sometimes(allowed: bool) -> bool:
        return allowed and draw(st.integers(0, 3)) == 3

    # Hypothesis shrinks towards the front of this list, in which larger sizes recur more often.
    sizes = [
        size for size in range(1, max_size + 1) for _ in range(1 + 30 * size**3 // max_size**3)
    ]
    n = m = draw(st.sampled_from(sizes))
    seats = [1] * m
    if sometimes(capacities):
        m = draw(st.integers(min(2, n), n)) if unequal else n
        homes = [agent % m for agent in range(n - 1)] + [draw(st.integers(0, m))]
        seats = [homes.count(right) for right in range(m)]
    elif sometimes(unequal):
        m = draw(st.integers(1, max_size))
        seats = [1] * m
    left, right = _complete_lists(draw, n, m, max_size)
    with_gaps, with_ties = sometimes(gaps), ties and draw(st.integers(0, 3)) > 0

    def named(rows: list[list[int]], prefix: str, other_prefix: str) -> dict[str, list[Any]]:
        """Name the agents, and perhaps drop or tie some entries."""
        lists = {}
        for agent, row in enumerate(rows):
            groups: list[list[str]] = []
            for each in row:
                if not (with_gaps and draw(st.integers(0, 5)) == 5):
                    if not groups or not sometimes(with_ties):
                        groups.append([])
                    groups[-1].append(f"{other_prefix}{each}")
            lists[f"{prefix}{agent}"] = groups
        return lists

    return Market.from_lists(named(left, "l", "r"), named(right, "r", "l"), seats)


def _complete_lists(
    draw: st.DrawFn, n: int, m: int, max_size: int
) -> tuple[list[list[int]], list[list[int]]]:
    """Draw strict lists for n left and m right agents.

    The draws are those of the largest market, whatever n and m are. So they keep their meaning
    while Hypothesis lowers the size.
    """
    tastes_are_opposed = draw(st.integers(0, 4)) < 4
    positions = st.lists(st.integers(0, max_size - 1), max_size=max_size)
    swaps = [draw(positions) for _ in range(max_size)]
    orders = [draw(st.permutations(range(max_size))) for _ in range(max_size)]
    left = [[(agent + shift) % m for shift in range(m)] for agent in range(n)]
    # A Latin square has many stable matchings, so it is only stirred.
    for row, its_swaps in zip(left, swaps, strict=False):
        for at in its_swaps:
            if at < m:
                row[at], row[(at + 1) % m] = row[(at + 1) % m], row[at]
    right = [[agent for agent in order if agent < n] for order in orders[:m]]
    if tastes_are_opposed:
        for agent, row in enumerate(right):
            row.sort(key=lambda each: -left[each].index(agent))
    return left, right


def objectives(max_length: int = 1) -> st.SearchStrategy[str]:
    """Draw an objective's name, or a chain of up to `max_length` such as "regret,nash"."""
    names = st.sampled_from(list(CLASSIC))
    return st.lists(names, min_size=1, max_size=max_length, unique=True).map(",".join)

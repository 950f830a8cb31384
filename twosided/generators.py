"""Seeded random markets, and the XOR family."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from twosided.arrays import Floats, Ints, index_type, strict_lists
from twosided.errors import MarketError, at_least, one_of
from twosided.limits import check_side
from twosided.market import Market, numbered

POPULARITY: dict[str, Callable[[Generator, tuple[int, ...]], Floats]] = {
    "popularity-uniform": lambda rng, shape: rng.random(shape),
    "popularity-triangular": lambda rng, shape: rng.triangular(0, 0.5, 1, shape),
    "popularity-normal": lambda rng, shape: np.abs(rng.standard_normal(shape)),
}
DISTRIBUTIONS = ("uniform", *POPULARITY)  # those of the study
FAMILIES = (*DISTRIBUTIONS, "opposed", "xor", "sparse")
BLOCK = 1 << 20  # list entries sorted at a time, which bounds the memory for their keys


def generate(
    n: int,
    distribution: str = "uniform",
    seed: int | None = 0,
    *,
    right: int | None = None,
    choices: int | None = None,
) -> Market:
    """Draw a market of n left agents and `right` right agents (n unless given).

    - "uniform" and "popularity-uniform", "-triangular", "-normal": complete one-to-one lists.
    - "opposed": right agents tend to prefer those who rank them low; many stable matchings.
    - "xor": Irving and Leather's family with the most rotations; n is a power of two.
    - "sparse": many-to-one. Each left agent has `choices` (12) choices among `right` (n / 100)
      right agents, who rank their applicants at random and share n seats.
    """
    one_of("distribution", distribution, FAMILIES)
    at_least("the market size", n, 1)
    at_least("the seed", seed or 0, 0)
    if right is None:
        right = max(n // 100, min(n, 3)) if distribution == "sparse" else n
    at_least("the size of the right side", right, 1)
    rng = np.random.default_rng(seed)
    if distribution == "sparse":
        return _sparse(rng, n, right, 12 if choices is None else choices)
    if choices is not None:
        raise MarketError("only the sparse distribution takes a number of choices")
    check_side(max(n, right), n * right, f"a {n:,} x {right:,} market")
    if distribution == "xor":
        return _xor(n, right)
    if distribution == "opposed":
        return _opposed(rng, n, right)
    lists = draw(rng, distribution, 1, n, right)[0], draw(rng, distribution, 1, right, n)[0]
    return Market.from_arrays(*lists)


def draw(rng: Generator, distribution: str, markets: int, agents: int, others: int) -> Ints:
    """One side's complete lists for a batch of markets: shape (markets, agents, others)."""
    if distribution == "uniform":
        return by_popularity(rng, np.ones((markets, others)), agents)
    return by_popularity(rng, POPULARITY[distribution](rng, (markets, others)), agents)


def by_popularity(rng: Generator, popularity: Floats, agents: int) -> Ints:
    """Lists drawn without replacement in proportion to popularity, given a row per market.

    Sorting Exponential(1) / popularity draws a whole list in one step.
    """
    markets, others = popularity.shape
    lists = np.empty((markets, agents, others), index_type(agents, others))
    step = max(1, BLOCK // (markets * others))
    for first in range(0, agents, step):
        block = lists[:, first : first + step]
        keys = rng.standard_exponential(block.shape)
        keys /= popularity[:, None, :]
        block[...] = np.argsort(keys)
    return lists


def _xor(n: int, right: int) -> Market:
    if n & (n - 1) or right != n:
        raise MarketError(
            f"the xor family needs two equal sides, a power of two, not {n} x {right}"
        )
    agents: Ints = np.arange(n).astype(index_type(n))
    lists = agents[:, None] ^ agents
    return Market.from_arrays(lists, lists[:, ::-1])


def _opposed(rng: Generator, n: int, right: int) -> Market:
    liking = rng.random((n, right), np.float32)
    noise = rng.random((right, n), np.float32) / 5
    return Market.from_arrays(np.argsort(-liking), np.argsort(liking.T + noise))


def _sparse(rng: Generator, n: int, right: int, choices: int) -> Market:
    at_least("the number of choices", choices, 1)
    choices = min(choices, right)
    check_side(max(n, right), n * choices, f"a market of {n:,} lists of {choices:,}")
    if choices**2 > right:
        left = np.stack([rng.choice(right, choices, replace=False) for _ in range(n)])
    else:  # most rows have no repeat, so draw the others again
        left, again = np.empty((n, choices), np.int32), np.arange(n)
        while len(again):
            left[again] = rng.integers(right, size=(len(again), choices))
            again = again[(np.diff(np.sort(left[again])) == 0).any(axis=1)]
    named = left.ravel()
    shuffled = rng.permutation(len(named))
    applicants = shuffled[np.argsort(named[shuffled], kind="stable")] // choices
    return numbered(
        strict_lists(np.full(n, choices), named),
        strict_lists(np.bincount(named, minlength=right), applicants),
        n // right + (np.arange(right) < n % right),
    )

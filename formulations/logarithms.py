"""Nash welfare as a sum of whole numbers, and the error that this brings.

Each pair costs SCALE * log(best utilities / its utilities). The logarithm of a number is the sum
of its prime factors' rounded logarithms, so equal products get exactly equal costs. Each factor
adds at most 1/2 to the error, and a pair has at most log2(left agents * right agents) factors.
"""

import math
from functools import lru_cache

import numpy as np

from twosided import Market
from twosided.arrays import Ints, Pairs

SCALE = 2**30
SOLVER_SLACK = 8  # units per pair, for a floating-point solver's own tolerances
NASH_TOLERANCE = 1e-7  # `optimal` means that no geometric mean is higher by more than this share


def log_costs(market: Market, pairs: Pairs) -> Ints:
    n_left, n_right = len(market.left), len(market.right)
    logs = _scaled_logs(max(n_left, n_right))
    left = logs[n_right] - logs[n_right - pairs.left_rank.astype(np.int64)]
    right = logs[n_left] - logs[n_left - pairs.right_rank.astype(np.int64)]
    return left + right  # type: ignore[no-any-return]


def nash_bound(market: Market, nash: float, size: int, gap: float) -> float:
    """The highest possible geometric mean, given a matching within `gap` of the lowest cost.

    That matching and the best one each err by up to `factors / 2` per pair. The geometric mean
    divides by 2 * size.
    """
    if not size:
        return 0.0
    factors = math.log2(len(market.left) * len(market.right))
    return nash * math.exp((gap / size + factors + SOLVER_SLACK) / (2 * SCALE))


@lru_cache(maxsize=8)
def _scaled_logs(largest: int) -> Ints:
    factor = np.arange(largest + 1)  # a prime factor of each number
    for prime in range(2, math.isqrt(largest) + 1):
        if factor[prime] == prime:
            factor[prime * prime :: prime] = prime
    logs, rest = np.zeros(largest + 1, np.int64), np.maximum(np.arange(largest + 1), 1)
    while (rest > 1).any():
        logs += np.rint(SCALE * np.log(factor[rest])).astype(np.int64)
        rest //= factor[rest]
    return logs

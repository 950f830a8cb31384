"""Lower bounds on the larger of a rising and a falling sum, over a lattice's closed sets.

That is half of (the sums' total + their gap). Residues bound the gap, and cuts bound the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from combinatorial.closure import timed_closure, timed_flow
from combinatorial.lattice import IN, OPEN, OUT, Lattice, close
from combinatorial.search import depth_first
from combinatorial.search.contraction import contracted, summed, tied
from twosided import SolverError
from twosided.markets import Bools, Ints
from twosided.solving import Clock

MAX_SUBSET_SUM = 20_000_000  # bits to shift in all: about a millisecond
MODULI = 2, 3, 4, 8, 16
PROBES = 20  # steps of probing for each node

MAX_BLEND = 1 << 61  # a blend of the two sums must fit 64 bits


def least_gap(start: int, steps: Ints) -> int:
    """The least |start + a sum of some steps|, as if no rotation needed another: subset sum."""
    unit, total = int(np.gcd.reduce(steps, initial=0)), int(steps.sum())
    crosses_zero = start < 0 < start + total
    if not crosses_zero:
        return min(abs(start), abs(start + total))
    below, short = divmod(-start, unit)  # sums of up to `below` units leave the gap negative
    if len(steps) * (total // unit) > MAX_SUBSET_SUM:
        return max(min(short, unit - short), _by_residue(start, steps, 48 * unit))
    sums = 1  # bit k: some steps add up to k units
    for step in (steps // unit).tolist():
        sums |= sums << step
    under = (sums & ((2 << below) - 1)).bit_length() - 1
    over = below + ((higher := sums >> (below + 1)) & -higher).bit_length()
    return min(-start - under * unit, start + over * unit)


def _by_residue(start: int, steps: Ints, modulus: int) -> int:
    """Return the least distance from a multiple of the modulus that some of the steps can reach."""
    reached = {start % modulus}
    for residue, count in zip(*np.unique(steps % modulus, return_counts=True), strict=True):
        reached = {
            (r + k * int(residue)) % modulus for r in reached for k in range(min(count, 48) + 1)
        }
    return min(min(r, modulus - r) for r in reached)


def odd_ones(steps: Ints) -> tuple[int, Bools]:
    """The modulus that divides the most steps but not all, and the steps that it does not."""
    unit = int(np.gcd.reduce(steps, initial=0)) or 1
    return min(
        ((unit * m, steps % (unit * m) != 0) for m in MODULI),
        key=lambda candidate: candidate[1].sum(),
    )


class Blend(NamedTuple):
    """The mean `(a * rising + b * falling) / (a + b)` whose least value is the highest."""

    shares: tuple[int, int]  # a and b
    weights: Ints  # a * rising + b * falling
    least: int  # their least sum, which `lower` and `upper` both reach
    lower: Bools  # a closed set in which the rising sum is the smaller
    upper: Bools  # and a larger one in which the falling sum is

    @property
    def scale(self) -> int:
        return sum(self.shares)

    @property
    def lower_bound(self) -> int:
        return -(-self.least // self.scale)


def best_blend(lattice: Lattice, sums: Ints, clock: Clock) -> Blend:
    """The bound of the linear relaxation, by Newton's method on a parametric cut.

    The sums must cross within the lattice. The cheapest closed sets are nested as the blend
    changes, so each cut is made only between the last two.
    """
    place, inner, inner_sums = np.arange(len(lattice.state)), lattice, sums
    while True:
        clock.check()
        lower, upper = inner.state == IN, inner.state != OUT
        rise, fall = inner_sums[:, inner.state == OPEN].sum(axis=1).tolist()
        a, b = (share // math.gcd(rise, fall) for share in (-fall, rise))
        if a * rise >= MAX_BLEND:
            raise SolverError("the two sums are too large to search exactly: use a larger unit")
        weights = a * inner_sums[0] + b * inner_sums[1]
        best = timed_closure(inner, -weights, clock).state == IN
        least = int(weights[best].sum())
        risen, fallen = inner_sums[:, best].sum(axis=1).tolist()
        if least == weights[lower].sum() or risen == fallen:
            lower, upper = (best, best) if risen == fallen else (lower, upper)
            return Blend((a, b), a * sums[0] + b * sums[1], least, lower[place], upper[place])
        state = inner.state.copy()
        state[best if risen < fallen else ~best] = IN if risen < fallen else OUT
        inner, group = contracted(Lattice(inner.graph, state))
        place, inner_sums = (
            group[place],
            np.array([summed(row, group, inner) for row in inner_sums]),
        )


def within(lattice: Lattice, blend: Blend, score: int, clock: Clock) -> Lattice | None:
    """A smaller lattice that holds every closed set of this score or less, by reduced costs.

    Beyond the least sum, a closed set pays each unpaid loss that it holds, each unused gain that
    it leaves out, and the flow on each edge whose ends it parts.
    """
    slack = blend.scale * score - blend.least
    surplus, flow = timed_flow(lattice, -blend.weights, clock)
    narrowed = tied(lattice, np.flatnonzero(flow > slack))
    losses, gains = (-surplus).clip(0), -surplus.clip(0)
    gains[np.argmax(lattice.state == IN)] = -gains.sum()
    probed = depth_first.fix(narrowed, losses, gains, slack, PROBES * len(surplus))
    return probed if close(probed) else None

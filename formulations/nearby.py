"""Improve a matching a few right agents at a time, with the exact model. It proves nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from formulations.backends.base import Run, Settings
from formulations.encodings.pairs import PairsEncoding
from formulations.stages import Stages
from twosided.markets.arrays import Bools, Ints
from twosided.matchings.matching import links
from twosided.solving import Clock, End, Ledger

SECONDS = 1.0  # for one neighbourhood
QUICK = 0.4  # seconds: a neighbourhood that is solved in less is followed by a larger one
PATIENCE = 3  # rounds without a gain, for each right agent, after which it gives up


def improve(stages: Stages, ledger: Ledger, stage: int, settings: Settings, clock: Clock) -> End:
    """Everyone outside a neighbourhood keeps their place. The earlier goals get no worse."""
    encoding, market = stages.encoding, ledger.task.market
    assert isinstance(encoding, PairsEncoding) and ledger.best is not None
    rng, pairs, size, idle = np.random.default_rng(settings.seed), encoding.pairs, 3.0, 0
    settings = replace(settings, workers=1, portfolio=True, use_lp=True, log=False)
    while clock.left and idle < PATIENCE * len(market.right) and not ledger.proved(stage):
        held, before, timer = links(market, ledger.best), ledger.cost(stage), Clock(None)
        place = np.full(len(market.left), -1)
        place[held.left] = held.right
        inside = _neighbours(rng, pairs.left, pairs.right, place, len(market.right), round(size))
        free = inside[pairs.right] & np.append(inside, True)[place][pairs.left]
        stages.backend.minimize(stages.descent(stage).goal.expression)
        with (
            stages.capped(ledger, stage),
            _fixed(encoding, ~free, held.hold(*pairs[:2])),
        ):
            run = Run(settings, min(SECONDS, clock.left), stages.hint(ledger, ledger.best))
            outcome = stages.backend.solve(run)
        if outcome.found:
            ledger.offer(stages.decoded(ledger), on_a_par=True)
        if outcome.end is End.INTERRUPTED:
            return outcome.end
        idle = 0 if ledger.cost(stage) < before else idle + 1
        size = max(2.0, size * (1.1 if timer.elapsed < QUICK else 0.9))
        if inside.all() and outcome.end is End.DONE:
            break
    return End.DONE if clock.left else End.LIMIT


def _neighbours(
    rng: Generator, left: Ints, right: Ints, place: Ints, count: int, size: int
) -> Bools:
    """Some right agents, each drawn by how many of those held by the others list it."""
    inside = np.zeros(count, np.bool_)
    for _ in range(min(size, count)):
        listed = np.bincount(right[np.append(inside, False)[place][left]], minlength=count)
        weights = (listed + 0.1) * ~inside
        inside[rng.choice(count, p=weights / weights.sum())] = True
    return inside


@contextmanager
def _fixed(encoding: PairsEncoding, which: Bools, values: Bools) -> Iterator[None]:
    backend, chosen = encoding.backend, np.flatnonzero(which).tolist()
    try:
        for pair, value in zip(chosen, values[which].astype(int).tolist(), strict=True):
            backend.limit(encoding.x[pair], value, value)
        yield
    finally:
        for pair in chosen:
            backend.limit(encoding.x[pair], 0, 1)

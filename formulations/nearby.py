"""Improve a matching a few right agents at a time, with the exact model. It proves nothing.

A neighbourhood frees some right agents, those whom they hold, and whoever has a place to spare. Its
model is the usual one, on just the pairs that can change, could come to block, or explain those.
So it knows every kind of market and rule, and its size does not grow with the market's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from formulations.backends.base import Run, Settings
from formulations.encodings.base import Encoding
from formulations.encodings.choice import pairs_form
from formulations.encodings.pairs import PairsEncoding
from formulations.goals.plan import Blocking, is_additive
from formulations.solver import written
from formulations.stages import Stages
from twosided import Market
from twosided.markets import PROJECTS, Feature, Ints
from twosided.markets.arrays import Bools, Pairs
from twosided.matchings.matching import links, matching_of
from twosided.matchings.obstacles import Obstacle, obstacles
from twosided.matchings.stability import STRICTER
from twosided.solving import Clock, End, Ledger, Task
from twosided.solving.groups import GroupRule
from twosided.solving.rules import Rule

SECONDS = 1.0  # for one neighbourhood's solver
QUICK = 0.3  # seconds: a neighbourhood that is solved in less is followed by a larger one
FIRST, FEWEST, MOST = 300, 20, 5_000  # pairs that are free


def improving(ledger: Ledger, stage: int, settings: Settings) -> Iterator[None]:
    """Without end, offer the ledger one neighbourhood's best. The earlier goals get no worse."""
    task, pairs, rng = ledger.task, ledger.pairs, np.random.default_rng([settings.seed, stage])
    settings = replace(settings, workers=1, portfolio=True, use_lp=True, log=False)
    size = min(FIRST, len(pairs.left) / 3)
    while ledger.best is not None and size:
        matched = links(task.market, ledger.best).hold(*pairs[:2])
        inside, free = _neighbourhood(rng, ledger, stage, matched, size)
        seconds = _solve(ledger, stage, settings, matched, inside, free)
        size = min(max(size * (1.4 if seconds < QUICK else 0.8), FEWEST), MOST)
        yield None


def _neighbourhood(
    rng: Generator, ledger: Ledger, stage: int, matched: Bools, size: float
) -> tuple[Bools, Bools]:
    """Some right agents, and the free pairs. It grows from where the goal could gain, along the
    lists of those whom it holds: each right agent is drawn by how many of them list it.
    """
    market, pairs = ledger.task.market, ledger.pairs
    spare = np.bincount(pairs.left[matched], minlength=len(market.left)) < market.places
    wanting = spare[pairs.left] & (ledger.goals[stage].objective is None)
    if isinstance(ledger.goals[stage], Blocking):
        wanting = obstacles(market, pairs, ledger.matched) == Obstacle.NONE
    origin = rng.choice(np.flatnonzero(wanting) if wanting.any() else len(wanting))
    inside, loose = np.zeros(len(market.right), np.bool_), spare.copy()
    inside[pairs.right[pairs.left == pairs.left[origin]][: 1 + int(size) // 50]] = True
    inside[pairs.right[origin]] = True
    while True:
        inside = _with_colleagues(market, inside)
        held = np.zeros_like(spare)
        held[pairs.left[matched & inside[pairs.right]]] = True
        free = inside[pairs.right] & (loose | held)[pairs.left]
        if free.sum() >= size or inside.all():
            return inside, free
        listed = np.bincount(pairs.right[held[pairs.left]], minlength=len(inside))
        lots = rng.exponential(size=len(inside)) / (listed + 1e-4)
        lots[inside] = np.inf
        count = int(inside.sum() * min(0.5, size / (1 + free.sum()) - 1))
        inside[np.argsort(lots)[: max(1, count)]] = True


def _with_colleagues(market: Market, rights: Bools) -> Bools:
    """With the other right agents of their supervisors."""
    if market.staff is None:
        return rights
    owner = market.staff.owner
    return rights | (np.isin(owner, owner[rights]) & (owner >= 0))


def _solve(
    ledger: Ledger, stage: int, settings: Settings, matched: Bools, inside: Bools, free: Bools
) -> float:
    """Return the solver's time."""
    task, pairs, goals = ledger.task, ledger.pairs, ledger.goals[: stage + 1]
    own = free | _could_block(task, pairs, matched, inside, free)
    local = task.selves is None and all(is_additive(goal, pairs) for goal in goals)
    own |= _explaining(task, pairs, matched, own, free) if local else matched
    part = pairs.take(own)
    model = written(
        task, pairs_form(task, "pairs", part), "cpsat", _within(task, inside, pairs.left[free])
    )
    assert isinstance(model, PairsEncoding)
    model.fix(~free[own], matched[own])
    stages, now = Stages(model, goals), part.take(matched[own])
    for earlier, goal in enumerate(goals[:-1]):
        cost = _blocking(model, now) if isinstance(goal, Blocking) else goal.cost(now)
        stages.descent(earlier).cap(cost)
    model.backend.minimize(stages.descent(stage).goal.expression)
    hint, clock = stages.hint_from(matched[own], now), Clock(None)
    outcome = model.backend.solve(Run(settings, min(SECONDS, task.clock.left), hint))
    seconds = clock.elapsed
    if outcome.found:
        changed = matched.copy()
        changed[own] = model.decode()
        if (changed != matched).any():
            ledger.offer(matching_of(task.market, pairs.take(changed)), on_a_par=True)
    if outcome.end is End.INTERRUPTED:
        raise KeyboardInterrupt
    return seconds


def _blocking(model: Encoding, now: Pairs) -> int:
    return int((obstacles(model.market, model.pairs, now) == Obstacle.NONE).sum())


def _could_block(task: Task, pairs: Pairs, matched: Bools, inside: Bools, free: Bools) -> Bools:
    """The pairs with one end in the neighbourhood, unless the other end is sure to refuse."""
    market, moving = task.market, np.zeros(len(task.market.left), np.bool_)
    moving[pairs.left[free]] = True
    near = (moving[pairs.left] | inside[pairs.right]) & (task.stability != "none")
    if task.stability not in STRICTER:
        staying = pairs.take(matched & ~inside[pairs.right])
        found = obstacles(market, pairs.take(near), staying)
        sure = [Obstacle.CLOSED, Obstacle.FULL]
        near[near] = ~(
            (found == Obstacle.CONTENT) | np.isin(found, sure) & ~inside[pairs.right[near]]
        )
    return near


def _explaining(task: Task, pairs: Pairs, matched: Bools, own: Bools, free: Bools) -> Bools:
    """The matched pairs on which it depends whether these pairs block. In the plainest case those
    are the free left agents' own: an agent outside would agree, as if it had a free seat.
    """
    market, plain = task.market, not task.features & (PROJECTS | Feature.STRICTER_STABILITY)
    lefts, rights = np.zeros(len(market.left), np.bool_), np.zeros(len(market.right), np.bool_)
    lefts[pairs.left[free if plain else own]] = True
    theirs: Bools = matched & lefts[pairs.left]
    rights[pairs.right[own | theirs]] = True
    return theirs if plain else matched & _with_colleagues(market, rights)[pairs.right]


def _within(task: Task, inside: Bools, moving: Ints) -> Sequence[Rule | GroupRule]:
    """The rules that a move could break."""
    concerned = np.bincount(moving, minlength=len(task.market.left)) > 0
    groups = (g for g in task.groups if (g.least and not g.across) or concerned[g.left].any())
    groups = (g if g.across else replace(g, right=g.right[inside[g.right]]) for g in groups)
    return [*(r for r in task.rules if inside[r.right]), *(g for g in groups if len(g.right))]

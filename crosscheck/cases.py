"""Seeded test cases: a market of any shape, and the questions to ask of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from crosscheck.methods import Question
from twosided import Market, PairCosts, generate
from twosided.generators import DISTRIBUTIONS
from twosided.market import NamedPair
from twosided.objectives import OBJECTIVES, Objective

FAMILY_SHARES = {"opposed": 0.66, "xor": 0.1, "sparse": 0.04, **dict.fromkeys(DISTRIBUTIONS, 0.05)}
LARGE_EVERY = 400  # one market in so many has n from 100 to 300
LARGEST = 300


@dataclass(frozen=True)
class Case:
    market: Market
    questions: tuple[Question, ...]


def draw_case(
    seed: int, index: int, chains: Sequence[tuple[Objective, ...]] | None, largest: int
) -> Case:
    """The same case for the same arguments, on any worker."""
    rng = np.random.default_rng([seed, index])
    if index % LARGE_EVERY == LARGE_EVERY - 1 and largest >= 100:
        n = int(rng.integers(100, largest + 1))
        market = generate(n, str(rng.choice(DISTRIBUTIONS)), _seed(rng))
    else:
        market = small_market(rng, min(largest, 14 if rng.random() < 0.15 else 7))
    if chains is not None:
        return Case(market, tuple(map(Question, chains)))
    plain = [Question((objective,)) for objective in OBJECTIVES.values()]
    return Case(market, (*plain, _hard_question(rng, market)))


def _seed(rng: Generator) -> int:
    return int(rng.integers(1 << 62))


def small_market(rng: Generator, largest: int) -> Market:
    """A market from any generator, then perhaps given capacities, gaps and ties."""
    family = str(rng.choice(list(FAMILY_SHARES), p=list(FAMILY_SHARES.values())))
    n = int(rng.integers(min(largest, 1 if rng.random() < 0.05 else 4), largest + 1))
    right, seats = n, None
    if family == "xor":
        n = right = 1 << (min(n + 1, largest).bit_length() - 1)
    elif (shape := rng.random()) < 0.3:  # as many seats as left agents, give or take; some have 0
        right = int(rng.integers(min(2, n), n + 1))
        seats = rng.multinomial(n + rng.choice([-1, 0, 0, 0, 0, 1]), np.full(right, 1 / right))
    elif shape < 0.42:
        right = max(1, n + int(rng.choice([-2, -1, 1, 2])))
    choices = 3 if family == "sparse" else None
    *sides, capacities = generate(n, family, _seed(rng), right=right, choices=choices).to_lists()
    gaps = rng.choice([0, 0.08, 0.4], p=[0.6, 0.33, 0.07])
    ties = rng.choice([0, 0.2, 0.6], p=[0.75, 0.17, 0.08]) * (n <= 7)
    left_lists, right_lists = (
        {a: _roughen(rng, row, gaps, ties) for a, row in side.items()} for side in sides
    )
    return Market.from_lists(left_lists, right_lists, capacities if seats is None else seats)


def _roughen(rng: Generator, row: list[Any], gaps: float, ties: float) -> list[list[Any]]:
    groups: list[list[Any]] = []
    for name in row:
        if rng.random() >= gaps:
            if not groups or rng.random() >= ties:
                groups.append([])
            groups[-1].append(name)
    return groups


def _hard_question(rng: Generator, market: Market) -> Question:
    """A chain of one to three objectives, perhaps with costs, and perhaps with house rules."""
    from combinatorial import RotationPoset, break_ties

    likely = RotationPoset(break_ties(market)).stable_pairs()
    costs = {pair: int(rng.integers(-20, 21)) / 4 for pair in likely if rng.random() < 0.8}
    pool = [*OBJECTIVES.values(), *[PairCosts(costs, default=int(rng.integers(2)))] * 2]
    objectives = tuple(pool[at] for at in rng.permutation(len(pool))[: rng.integers(1, 4)])

    def pairs(count: int) -> tuple[NamedPair, ...]:
        return tuple(
            likely[rng.integers(len(likely))]
            if likely and rng.random() < 0.9
            else (int(rng.integers(len(market.left))), int(rng.integers(len(market.right))))
            for _ in range(count)
        )

    return Question(
        objectives, pairs(rng.choice([0, 0, 0, 1, 1, 2])), pairs(rng.choice([0, 0, 1, 2]))
    )

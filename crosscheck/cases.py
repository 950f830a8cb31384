"""Seeded test cases: a market of any shape, and the questions to ask of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from crosscheck.exhaustive import is_small
from crosscheck.methods import Question
from twosided import Apart, Market, PairCosts, Quota, Together, Utilities, generate
from twosided.markets import PROJECTS
from twosided.markets.generators import DISTRIBUTIONS
from twosided.markets.market import NamedPair, acceptable_pairs, altered
from twosided.matchings.stability import STABILITIES, STRICTER
from twosided.objectives.built_in import CLASSIC, OBJECTIVES, Objective
from twosided.solving import Task
from twosided.solving.groups import AnyRule
from twosided.solving.task import needs_none

FAMILY_SHARES = {"opposed": 0.66, "xor": 0.1, "sparse": 0.04, **dict.fromkeys(DISTRIBUTIONS, 0.05)}
LARGE_EVERY = 400  # one market in so many has n from 100 to 300
LARGEST = 300
SCOPES: tuple[str, ...] = ("classic", "objectives", "priorities", "projects", "rules", "places")
SCOPES += ("roommates", "verdicts", "all")
SAMPLED = 4  # objectives to a market, outside the classic scope


@dataclass(frozen=True)
class Case:
    market: Market
    questions: tuple[Question, ...]


def draw_case(
    seed: int,
    index: int,
    chains: Sequence[tuple[Objective, ...]] | None,
    largest: int,
    scope: str = "classic",
) -> Case:
    """The same case for the same arguments, on any worker."""
    rng = np.random.default_rng([seed, index])
    only_hard = scope == "verdicts"
    scope = SCOPES[index % (4 if only_hard else 6)] if scope in ("verdicts", "all") else scope
    if scope == "rules":
        return _with_rules(rng, chains, min(largest, 6))
    if scope == "places" and rng.random() < 0.3:
        return _with_rules(rng, chains, min(largest, 4), places=True)
    if scope == "places":
        market = _many_to_many(rng, min(largest, 10 if rng.random() < 0.2 else 5))
    elif scope in ("priorities", "projects"):
        market = allocation_market(
            rng, min(largest, 16 if rng.random() < 0.1 else 6), scope == "projects"
        )
    elif index % LARGE_EVERY == LARGE_EVERY - 1 and largest >= 100 and scope == "classic":
        n = int(rng.integers(100, largest + 1))
        market = generate(n, str(rng.choice(DISTRIBUTIONS)), _seed(rng))
    else:
        market = small_market(rng, min(largest, 14 if rng.random() < 0.15 else 7))
    if chains is not None:
        return Case(market, tuple(map(Question, chains)))
    pool = asked = list(CLASSIC.values())
    if scope != "classic":
        pool = [*OBJECTIVES.values(), _utilities(rng, market)]
        fresh = pool[len(CLASSIC) :] if scope == "objectives" else pool
        asked = [fresh[at] for at in rng.permutation(len(fresh))[:SAMPLED]]
        asked += [CLASSIC["left-optimal"], CLASSIC["right-optimal"]] if market.staff else []
    plain = [Question((objective,)) for objective in dict.fromkeys(asked) if not only_hard]
    hard = [_hard_question(rng, market, pool), _hard_question(rng, market, pool, costly=True)]
    if is_small(market) and rng.random() < 0.5:
        hard.append(replace(hard[rng.integers(2)], rush=float(10 ** rng.uniform(-3.5, -1.7))))
    return Case(market, (*plain, *hard))


def _with_rules(
    rng: Generator, chains: Sequence[tuple[Objective, ...]] | None, n: int, places: bool = False
) -> Case:
    """A market of any kind, asked under three kinds of stability, mostly with rules."""
    kind = rng.integers(4)
    market = allocation_market(rng, n, kind == 0) if kind < 3 else small_market(rng, min(n, 5))
    kinds = [k for k in STABILITIES if k not in STRICTER or not market.features & PROJECTS]
    if places:
        market = altered(market, places=rng.integers(4, size=len(market.left)))
        kinds = ["none"] if needs_none(market) else kinds
    questions = []
    for stability in rng.permutation(kinds)[:3].tolist():
        question = _hard_question(rng, market, list(OBJECTIVES.values()))
        if rng.random() < 0.6:
            question = Question(question.objectives[:1], start=question.start)
        rules = tuple(_rule(rng, market) for _ in range(rng.choice([0, 1, 1, 2, 3])))
        asked = question.objectives if chains is None else chains[int(rng.integers(len(chains)))]
        questions.append(replace(question, objectives=asked, rules=rules, stability=stability))
    return Case(market, tuple(questions))


def _many_to_many(rng: Generator, largest: int) -> Market:
    """Mostly with as many seats as places, as only those have many stable matchings."""
    if rng.random() < 0.25:
        market = allocation_market(rng, largest, False)
        market = altered(market, capacities=market.capacities * rng.integers(1, 3))
        return altered(market, places=rng.integers(1, 4, size=len(market.left)))
    n, m = rng.integers(min(largest, max(4, largest // 2)), largest + 1, size=2).tolist()
    places = rng.integers(1, 4, size=n) if rng.random() < 0.6 else np.full(n, rng.integers(2, 4))
    seats = rng.permutation(
        np.bincount(np.arange(places.sum() + (rng.random() < 0.15)) % m, None, m)
    )
    *sides, _ = generate(
        n, rng.choice(["opposed"] * 3 + ["uniform"]), _seed(rng), right=m
    ).to_lists()
    gaps, ties = rng.choice([0, 0, 0.1, 0.3]), rng.choice([0, 0, 0, 0.3]) * (largest <= 5)
    left, right = ({a: roughen(rng, row, gaps, ties) for a, row in s.items()} for s in sides)
    return Market.from_lists(left, right, seats, places=places)


def _rule(rng: Generator, market: Market) -> AnyRule:
    group = rng.permutation(len(market.left))[: rng.choice([2, 2, 3, 4])].tolist()
    if len(group) > 1 and (kind := rng.random()) < 0.45:
        return Apart(*group) if kind < 0.2 else Together(*group[: rng.choice([2, 2, 3])])
    some = rng.permutation(len(market.right))[:2].tolist()
    limits = [(None, 1), (None, 1), (None, 0), (1, None), (1, None), (1, 2), (2, 2)]
    least, most = limits[rng.integers(len(limits))]
    right = [None, some[0], some[0], some][rng.integers(4)]
    return Quota(group, right, at_least=least, at_most=most)


def _named_pairs(market: Market) -> list[NamedPair]:
    pairs = acceptable_pairs(market)
    return list(zip(pairs.left.tolist(), pairs.right.tolist(), strict=True))  # names are indices


def _utilities(rng: Generator, market: Market) -> Utilities:
    """Few values, so that different matchings often have equal products."""
    values = [0.1, 0.3, 0.5, 1, 1.5, 2, 3, 6, 1000]
    left, right = ({pair: rng.choice(values).item() for pair in _named_pairs(market)} for _ in "lr")
    return Utilities(*[(left, right), (left, None), (None, right)][rng.integers(3)])


def allocation_market(rng: Generator, largest: int, projects: bool) -> Market:
    """Short lists and few priority classes; with `projects`, any mix of the organisers' kinds."""
    n = int(rng.integers(min(largest, max(3, largest // 2)), largest + 1))
    m = int(rng.integers(2, 3 + n // 2))
    seats = rng.multinomial(n + rng.integers(-1, 2 + n * projects), np.full(m, 1 / m)).tolist()
    ties = rng.choice([0, 0, 0.3])
    left = {
        a: roughen(rng, rng.permutation(m)[: rng.integers(1, 5)].tolist(), 0, ties)
        for a in range(n)
    }
    level = rng.choice([0, 0, 0.3, 1] if projects else [0.5, 0.7, 1])

    def ranking() -> list[Any]:
        return roughen(rng, rng.permutation(n).tolist(), 0.08, level)

    right: Any = {b: ranking() for b in range(m)}
    more: dict[str, Any] = {}
    if projects:
        right = None if rng.random() < 0.35 else right
        if right is None and rng.random() < 0.3:
            more["merit"] = dict(enumerate(rng.integers(n, size=n).tolist()))
        more["unlisted"] = tuple(rng.choice(["never", "last"], 2, p=[0.85, 0.15]).tolist())
        if rng.random() < 0.5:
            more["minimums"] = [int(rng.integers(min(each, 3) + 1)) for each in seats]
        if rng.random() < 0.7:
            owners, listed = rng.integers(-1, 1 + m // 2, size=m), rng.choice([0, 0.5, 1, 1])
            more["supervisors"] = {}
            for owner in sorted(set(owners.tolist()) - {-1}):
                own = np.flatnonzero(owners == owner).tolist()
                entry = {
                    "projects": own,
                    "capacity": int(rng.integers(rng.random() > 0.1, 2 + n // 2)),
                }
                if rng.random() < listed and "merit" not in more:
                    entry["list"] = ranking()
                    right = right and right | {project: [] for project in own}
                more["supervisors"][f"s{owner}"] = entry
    return Market.from_lists(left, right, dict(enumerate(seats)), **more)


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
        {a: roughen(rng, row, gaps, ties) for a, row in side.items()} for side in sides
    )
    return Market.from_lists(left_lists, right_lists, capacities if seats is None else seats)


def roughen(rng: Generator, row: list[Any], gaps: float, ties: float) -> list[list[Any]]:
    groups: list[list[Any]] = []
    for name in row:
        if rng.random() >= gaps:
            if not groups or rng.random() >= ties:
                groups.append([])
            groups[-1].append(name)
    return groups


def _costs(rng: Generator, pairs: list[NamedPair]) -> PairCosts:
    """A few clusters at any scale and of either sign. Within one, only the last digits differ."""
    digits, decimals = int(rng.choice([1, 2, 4, 5, 7, 8, 9, 9])), int(rng.choice([0, 0, 2, 6, 6]))
    top = 10**digits
    centres = rng.choice([top, -top, 0, *rng.integers(-top, top, 3)], rng.integers(1, 4))
    spread = min(int(rng.choice([3, 3, 30, 5000, top])), top)

    def cost() -> float:
        whole = int(np.clip(rng.choice(centres) + rng.integers(-spread, spread + 1), -top, top))
        return whole / 10.0**decimals

    given = rng.choice([0.5, 0.8, 1, 1])
    return PairCosts(
        {p: cost() for p in pairs if rng.random() < given}, cost() * int(rng.integers(2))
    )


def _hard_question(
    rng: Generator, market: Market, pool: list[Objective], costly: bool = False
) -> Question:
    """A chain of one to three objectives, perhaps with costs, house rules and a start."""
    from combinatorial import RotationPoset, break_ties
    from combinatorial.ties.start import lottery

    drawn = not market.features & PROJECTS and rng.random() < 0.7
    likely = RotationPoset(break_ties(market)).stable_pairs() if drawn else _named_pairs(market)
    priced = _named_pairs(market) if len(market.left) < 100 else likely[:1000]
    others = [pool[at] for at in rng.permutation(len(pool))[: 1 if costly else 5]]
    choices = [*others, *(_costs(rng, priced) for _ in range(3 if costly else 1))]
    objectives = tuple(choices[at] for at in rng.permutation(len(choices))[: rng.integers(1, 4)])

    def pairs(count: int) -> tuple[NamedPair, ...]:
        return tuple(
            likely[rng.integers(len(likely))]
            if likely and rng.random() < 0.9
            else (int(rng.integers(len(market.left))), int(rng.integers(len(market.right))))
            for _ in range(count)
        )

    require, forbid = pairs(rng.choice([0, 0, 0, 1, 1, 2])), pairs(rng.choice([0, 0, 1, 2]))
    if len(pool) > len(CLASSIC) and rng.random() < 0.2:
        require += ((None, int(rng.integers(len(market.right)))),)
    start = (
        lottery(Task.of(market, "nash", stability="none"), _seed(rng))
        if rng.random() < 0.5
        else None
    )
    return Question(objectives, require, forbid, None if start is None else tuple(start.pairs))

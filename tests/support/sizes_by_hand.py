"""Sizes and teams from their definition, in plain Python, and small random markets that have them.

A market is the keyword arguments of `Market.from_lists`, with each list as a list of ties. A
matching maps each placed left agent to its right agent and team number.
"""

import random
from fractions import Fraction
from functools import partial
from itertools import product

import fairmatch
import formulations
from twosided import Apart, Market, Quota, Together
from twosided.rules import Require

SOLVES = {
    "cpsat": partial(formulations.solve, solver="cpsat", workers=1),
    "highs": partial(formulations.solve, solver="highs"),
    "auto": partial(fairmatch.solve, workers=1),
}
OBJECTIVES = ["left-optimal", "egalitarian", "regret", "sex-equal"]
RULES = [
    ([], lambda matching: True),
    ([Together("s0", "s1")], lambda matching: matching.get("s0") == matching.get("s1")),
    (
        [Apart("s1", "s2")],
        lambda matching: "s1" not in matching or matching["s1"] != matching.get("s2"),
    ),
    (
        [Quota(["s0", "s2"], "p0", at_most=1)],
        lambda matching: (
            matching.get("s0", [None])[0] != "p0" or matching["s0"] != matching.get("s2")
        ),
    ),
    ([Require("s1", "p0")], lambda matching: matching.get("s1", [None])[0] == "p0"),
]


def draw(seed, sizes=(1, 1, 2, 3, 0.5, 1.5), teams=False):
    """Draw a market. Only one-sided ones get minimums."""
    rng = random.Random(seed)

    def ties(names):
        tiers = []
        for name in names:
            if tiers and rng.random() < 0.25:
                tiers[-1].append(name)
            else:
                tiers.append([name])
        return tiers

    lefts = [f"s{i}" for i in range(rng.randint(3, 4 if teams else 5))]
    rights = [f"p{j}" for j in range(2 if teams else rng.randint(2, 3))]
    given = {
        "left": {s: ties(rng.sample(rights, rng.randint(1, len(rights)))) for s in lefts},
        "right": None,
        "capacities": {p: rng.randint(1, 4) for p in rights},
    }
    if rng.random() < 0.5:
        given["right"] = {p: ties(rng.sample(lefts, len(lefts))) for p in rights}
    elif rng.random() < 0.8:
        given["minimums"] = {p: rng.randint(0, given["capacities"][p]) for p in rights}
    if sizes:
        given["sizes"] = {s: rng.choice(sizes) for s in lefts} | {"s0": max(sizes)}
    if teams:
        given["teams"] = {"p0": rng.randint(2, 3), "p1": rng.randint(1, 2)}
    return given


def rank(tiers, name):
    """Count those who are strictly preferred."""
    at = next(at for at, tier in enumerate(tiers) if name in tier)
    return sum(map(len, tiers[:at]))


class ByHand:
    def __init__(self, given):
        self.given = given
        self.market = Market.from_lists(**given)
        self.size = {s: Fraction(str(given.get("sizes", {}).get(s, 1))) for s in given["left"]}
        self.choices = {
            s: [
                (p, number + 1)
                for tier in tiers
                for p in tier
                for number in range(given.get("teams", {}).get(p, 1))
            ]
            for s, tiers in given["left"].items()
        }

    def minimum(self, team):
        minimum = self.given.get("minimums", {}).get(team[0], 0)
        return minimum if minimum > 1 else 0

    def load(self, matching, team):
        return sum(self.size[s] for s in matching if matching[s] == team)

    def is_valid(self, matching):
        return all(
            self.minimum(team) <= self.load(matching, team) <= self.given["capacities"][team[0]]
            for team in set(matching.values())
        )

    def blocks(self, matching, s, team):
        lists, rankings = self.given["left"], self.given["right"]
        load, seats = self.load(matching, team), self.given["capacities"][team[0]]
        if self.minimum(team) and not load:
            return False
        now = matching.get(s)
        if now and rank(lists[s], now[0]) <= rank(lists[s], team[0]):
            return False
        if rankings:
            ranking = rankings[team[0]]
            held = [other for other in matching if matching[other] == team]
            worse = [other for other in held if rank(ranking, other) > rank(ranking, s)]
            if worse and load - sum(self.size[other] for other in worse) + self.size[s] <= seats:
                return True
        is_needed = now and self.load(matching, now) - self.size[s] < self.minimum(now)
        return load + self.size[s] <= seats and not is_needed

    def blocking(self, matching):
        return sum(self.blocks(matching, s, t) for s in self.choices for t in self.choices[s])

    def matchings(self):
        for teams in product(*([None, *choices] for choices in self.choices.values())):
            matching = {s: team for s, team in zip(self.choices, teams, strict=True) if team}
            if self.is_valid(matching):
                yield matching

    def loss(self, matching, objective, stability):
        left = [rank(self.given["left"][s], p) for s, (p, _) in matching.items()]
        rankings = self.given["right"]
        right = [rank(rankings[p], s) for s, (p, _) in matching.items() if rankings]
        measures = {
            "left-optimal": sum(left),
            "egalitarian": sum(left) + sum(right),
            "sex-equal": abs(sum(left) - sum(right)),
            "regret": max(left + right, default=0),
        }
        blocking = self.blocking(matching) if stability == "almost" else 0
        return blocking, -sum(map(self.size.get, matching)), -len(matching), measures[objective]

    def check(self, solution, objective, stability="weak", keeps=lambda matching: True):
        """Assert that the solution is a proved optimum, or that rightly there is none."""
        allowed = [
            matching
            for matching in self.matchings()
            if keeps(matching) and (stability != "weak" or not self.blocking(matching))
        ]
        if not allowed:
            assert solution.status == "infeasible"
            return None
        assert solution.status == "optimal"
        pairs = solution.matching.pairs
        matching = {s: tuple(p) if isinstance(p, tuple) else (p, 1) for s, p in pairs}
        assert matching in allowed
        best = min(self.loss(other, objective, stability) for other in allowed)
        assert self.loss(matching, objective, stability) == best
        assert len(solution.blocking_pairs) == self.blocking(matching)
        if "sizes" in self.given:
            assert solution.seats_filled == solution.seats_bound == float(-best[1])
        return matching


def agree(solver, seed, **drawn):
    """Check one solve of a drawn market, and return its matching."""
    by_hand = ByHand(draw(seed, **drawn))
    objective = OBJECTIVES[seed % 4]
    stability = ["weak", "weak", "weak", "almost", "none"][seed % 5]
    rules, keeps = RULES[seed % 7 % 5]
    solution = SOLVES[solver](by_hand.market, objective, stability=stability, rules=rules)
    return by_hand.check(solution, objective, stability, keeps)

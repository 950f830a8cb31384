"""Markets and helpers that many tests share."""

import csv
import io
from pathlib import Path

import numpy as np

import twosided
from crosscheck import brute_force
from crosscheck.definitions import Definitions
from crosscheck.markets import allocation_market, small_market
from twosided import Market
from twosided.objectives.built_in import CLASSIC, OBJECTIVES, chain

ROOT = Path(__file__).parents[2]
CASES, INPUTS = ROOT / "tests/data/cases", ROOT / "tests/data/inputs"
AWKWARD = ROOT / "tests/data/awkward"
EXAMPLE = ROOT / "examples/market.json"
NAMES, ALL_NAMES = list(CLASSIC), list(OBJECTIVES)
BACK_ENDS = [(s, e) for s in ("cpsat", "highs") for e in ("pairs", "rotations")]


def case(name):
    return twosided.read(CASES / f"{name}.json")


def partners(matching):
    """As the paper writes a matching: the partners of the left agents, in order."""
    return " ".join(right[1:] for _, right in matching.pairs)


def paper_pairs(written):
    return [(f"m{left}", f"w{right}") for left, right in enumerate(written.split(), 1)]


def tied():
    """Breaking Ann's tie towards X leaves Bo out; towards Y places both."""
    return Market.from_lists({"Ann": [["X", "Y"]], "Bo": ["X"]}, {"X": ["Ann", "Bo"], "Y": ["Ann"]})


def hard_tied(n=400, seed=0):
    """Too large to prove in a second: three levels of liking, short lists, tight capacities."""
    rng = np.random.default_rng(seed)
    popularity = np.linspace(0.05, 0.3, n // 10)
    left = np.where(
        rng.random((n, n // 10)) < popularity, rng.integers(3, size=(n, n // 10)), np.nan
    )
    return Market.from_scores(left, rng.random((n // 10, n)), 10)


def seeded_markets(count, *, ties):
    markets = (small_market(np.random.default_rng(seed), 6) for seed in range(100 * count))
    wanted = (market for market in markets if market.has_ties == ties)
    return [next(wanted) for _ in range(count)]


def allocation_markets(count, *, projects):
    """Coarse priorities; or any mix of a silent side, supervisors and minimums."""
    return [allocation_market(np.random.default_rng(seed), 6, projects) for seed in range(count)]


def supervised():
    """Oru takes one, and prefers Wim. So Ivo gets Reed, though a seat at Kelp stays free."""
    return Market.from_lists(
        {"Ivo": ["Kelp", "Reed"], "Wim": ["Moss", "Reed"]},
        supervisors={"Oru": {"projects": ["Kelp", "Moss"], "capacity": 1, "list": ["Wim", "Ivo"]}},
    )


def with_minimum():
    """Only two want Kelp, which needs three."""
    lists = {"Ivo": ["Kelp", "Moss"], "Wim": ["Kelp", "Moss"], "Oda": ["Moss"]}
    return Market.from_lists(lists, None, {"Kelp": 3, "Moss": 2}, minimums={"Kelp": 3})


def loss(market, objective, matching):
    """By the plain definitions, which no solver uses."""
    return Definitions(market).loss(chain(objective), matching.pairs)


def best_loss(market, objective, allowed=lambda pairs: True):
    stable = [each for each in brute_force(market) if allowed(each.pairs)]
    return min((loss(market, objective, each) for each in stable), default=None)


def as_csv(rows, **dialect):
    text = io.StringIO(newline="")
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def understood(market):
    """What a market means: the order of each agent's acceptable partners, the seats, the staff."""
    plain = Definitions(market)

    def orders(own, other):
        kept = {a: {b: rank for b, rank in row.items() if a in other[b]} for a, row in own.items()}
        return {
            a: {b: sorted(set(row.values())).index(rank) for b, rank in row.items()}
            for a, row in kept.items()
        }

    lists = orders(plain.left, plain.right), orders(plain.right, plain.left)
    least = {name: count for name, count in plain.minimum.items() if count > 1}
    return *lists, plain.capacity, least, market.supervisors


def meant(given):
    """Projects whose supervisor has a list go by that alone."""
    listing = any("list" in own for own in given.get("supervisors", {}).values())
    return Market.from_lists(**given | ({"right": None} if listing else {}))


def essence(market):
    """A supervisor's limit counts up to the projects' seats, and a list for applicants."""
    *rest, staff = understood(market)
    for own in staff.values():
        own["capacity"] = min(own["capacity"], sum(rest[2][name] for name in own["projects"]))
        own["list"] = [a for a in own.get("list", ()) if rest[0][a].keys() & own["projects"]]
    return *rest, staff

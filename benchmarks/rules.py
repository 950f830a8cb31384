"""School markets with a quota and people kept together, which seldom have a stable matching."""

from functools import partial
from itertools import count, islice

import numpy as np

import fairmatch
from benchmarks.timing import agree, header, row, seconds, timed
from crosscheck.definitions import Definitions
from crosscheck.exhaustive import stable
from crosscheck.markets import allocation_market
from twosided import Market, Quota, Together, generate
from twosided.matchings import Stability


def with_rules(n: int, seed: int, **shape: int) -> tuple[Market, list[Quota | Together]]:
    """A third of the students may have 40% of each school's seats, and a tenth come in pairs."""
    market = generate(n, "school", seed, **shape)
    rng, seats = np.random.default_rng(seed), market.capacities.tolist()
    group = rng.permutation(n)[: n // 3].tolist()
    quotas = [Quota(group, school, at_most=2 * own // 5) for school, own in enumerate(seats)]
    pairs = rng.permutation(n)[: n // 20 * 2].reshape(-1, 2).tolist()
    return market, [*quotas, *(Together(*pair) for pair in pairs)]


def _beside_algmatch() -> None:
    """Where the two differ, brute force says which is right."""
    from algmatch import HRT

    def numbered(row: list) -> list:
        return [[k + 1 for k in each] if isinstance(each, list) else each + 1 for each in row]

    header(
        "Stability", "Markets", "With a matching", "`algmatch` differs", "Brute force sides with us"
    )
    drawn = (allocation_market(np.random.default_rng(seed), 6, False) for seed in count())
    markets = list(islice((m for m in drawn if m.has_ties and m.capacities.all()), 300))
    for stability in ("strong", "super"):
        exist, verdicts = 0, []
        for market in markets:
            left, right, seats = market.to_lists()
            residents = {a + 1: numbered(row) for a, row in left.items()}
            hospitals = {
                b + 1: {"capacity": seats[b], "preferences": numbered(row)}
                for b, row in right.items()
            }
            data = {"residents": residents, "hospitals": hospitals}
            theirs = HRT(dictionary=data, stability_type=stability).get_stable_matching()
            exist += (ours := fairmatch.solve(market, stability=stability).status == "optimal")
            if ours != (theirs is not None):
                verdicts.append(
                    ours == bool(list(stable(Definitions(market), Stability(stability))))
                )
        agree(stability, True, all(verdicts))
        row(stability, *map(str, (len(markets), exist, len(verdicts), sum(verdicts))))


def run(seeds: int = 3) -> None:
    _beside_algmatch()
    header("Stability", "Students, schools", "Blocking pairs", "Placed", "Proved", "Longest")
    for stability, n, limit in (("none", 1000, 10), ("almost", 300, 30), ("almost", 1000, 60)):
        for shape in ({}, {"right": n // 20, "choices": 6}):
            cases = [with_rules(n, seed, **shape) for seed in range(seeds)]
            runs = [
                timed(partial(fairmatch.solve, m, rules=r, stability=stability, time_limit=limit))
                for m, r in cases
            ]
            row(
                stability,
                f"{n:,}, {len(cases[0][0].right)}",
                ", ".join(str(len(each.blocking_pairs)) for _, each in runs),
                ", ".join(f"{len(each.matching or ()):,}" for _, each in runs),
                f"{sum(each.status == 'optimal' for _, each in runs)} of {seeds}",
                seconds(max(time for time, _ in runs)),
            )
    time, found = timed(lambda: fairmatch.frontier(generate(1000)))
    whole = "proved whole" if found.complete else "not proved whole"
    print(f"\nThe frontier at uniform n = 1,000: {len(found.solutions)} points, {whole}, ", end="")
    print(f"in {seconds(time)}.")

"""School markets with a quota and teams, under which a stable matching seldom exists."""

import numpy as np

import fairmatch
from benchmarks.timing import header, row, seconds, timed
from twosided import Market, Quota, Together, generate


def with_rules(n: int, seed: int) -> tuple[Market, list[Quota | Together]]:
    """A third of the students may have 40% of each school's seats, and a tenth come in pairs."""
    market = generate(n, "school", seed, right=max(5, n // 20), choices=min(6, max(4, n // 20)))
    rng, seats = np.random.default_rng(seed), market.capacities.tolist()
    group = rng.permutation(n)[: n // 3].tolist()
    quotas = [Quota(group, school, at_most=2 * own // 5) for school, own in enumerate(seats)]
    pairs = rng.permutation(n)[: n // 20 * 2].reshape(-1, 2).tolist()
    return market, [*quotas, *(Together(*pair) for pair in pairs)]


def run(seeds: int = 3) -> None:
    header("Stability", "Students", "Seed", "Blocking pairs", "Placed", "Status", "Time")
    for stability, n, limit in (("none", 1000, 10), ("almost", 300, 30), ("almost", 1000, 60)):
        for seed in range(seeds):
            market, rules = with_rules(n, seed)
            time, found = timed(
                lambda m=market, r=rules, s=stability, t=limit: fairmatch.solve(
                    m, rules=r, stability=s, time_limit=t
                )
            )
            counts = (f"{len(each):,}" for each in (found.blocking_pairs, found.matching or ()))
            status = f"{found.status}, `{found.method}`"
            row(stability, f"{n:,}", str(seed), *counts, status, seconds(time))
    time, found = timed(lambda: fairmatch.frontier(generate(1000)))
    whole = "proved whole" if found.complete else "not proved whole"
    print(f"\nThe frontier at uniform n = 1,000: {len(found.solutions)} points, {whole}, ", end="")
    print(f"in {seconds(time)}.")

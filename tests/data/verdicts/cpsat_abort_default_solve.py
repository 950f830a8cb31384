"""A limit that ends in CP-SAT's presolve is a race, so the limit is swept."""

import random
import time

import fairmatch
import twosided

rng = random.Random(1)


def tie(xs):
    out = []
    for x in xs:
        out[-1].append(x) if out and rng.random() < 0.3 else out.append([x])
    return out


L, R = [f"l{i}" for i in range(120)], [f"r{i}" for i in range(40)]
left = {a: tie(rng.sample(R, 5)) for a in L}
right = {r: tie([a for a in rng.sample(L, 120) if any(r in g for g in left[a])]) for r in R}
m, end = twosided.Market.from_lists(left, right, dict.fromkeys(R, 3)), time.time() + 3
while time.time() < end:
    assert twosided.is_stable(
        m, fairmatch.solve(m, "egalitarian", time_limit=random.uniform(0.02, 0.09)).matching
    )

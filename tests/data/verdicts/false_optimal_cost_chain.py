"""Two large, close costs. By brute force: size 6, and the costs 4999999986 and 499989."""

import sys

import fairmatch
import twosided

m = twosided.Market.from_lists(
    left={
        "l0": [["r0", "r1"], "r2"],
        "l1": ["r1", ["r3", "r2"]],
        "l2": ["r2", "r0"],
        "l3": ["r3"],
        "l4": ["r1"],
        "l5": ["r2", "r0", "r1", "r3"],
    },
    right=None,
    capacities={"r0": 1, "r1": 1, "r2": 2, "r3": 3},
    unlisted=("last", "never"),
)
first = {
    ("l0", "r0"): 999999999,
    ("l0", "r1"): 999999995,
    ("l0", "r2"): 999999998,
    ("l0", "r3"): 999999997,
    ("l1", "r1"): 999999995,
    ("l1", "r3"): 999999999,
    ("l1", "r2"): 999999999,
    ("l2", "r2"): 999999995,
    ("l2", "r0"): 999999999,
    ("l2", "r3"): 999999997,
    ("l3", "r3"): 999999996,
    ("l3", "r2"): 999999996,
    ("l4", "r1"): 999999996,
    ("l4", "r0"): 999999997,
    ("l4", "r2"): 999999998,
    ("l4", "r3"): 999999995,
    ("l5", "r2"): 999999997,
    ("l5", "r0"): 999999998,
    ("l5", "r1"): 999999999,
    ("l5", "r3"): 999999997,
}
second = {
    ("l0", "r0"): 100000,
    ("l0", "r1"): 99998,
    ("l0", "r2"): 99997,
    ("l0", "r3"): 99996,
    ("l1", "r1"): 99996,
    ("l1", "r3"): 99996,
    ("l1", "r2"): 99999,
    ("l2", "r2"): 99997,
    ("l2", "r0"): 99998,
    ("l2", "r3"): 99998,
    ("l3", "r3"): 99997,
    ("l3", "r2"): 99997,
    ("l4", "r1"): 99997,
    ("l4", "r0"): 99998,
    ("l4", "r2"): 100000,
    ("l4", "r3"): 99998,
    ("l5", "r2"): 100000,
    ("l5", "r0"): 99998,
    ("l5", "r1"): 99997,
    ("l5", "r3"): 99997,
}
WITNESS = {"l0": "r2", "l1": "r2", "l2": "r1", "l3": "r3", "l4": "r3", "l5": "r0"}


def score(pairs):
    return [sum(c.get(p, 0) for p in pairs) for c in (first, second)]


assert twosided.is_stable(m, WITNESS) and score(WITNESS.items()) == [4999999986, 499989]
bad = False
for method in ("auto", "milp", "cpsat"):
    s = fairmatch.solve(m, [twosided.PairCosts(first), twosided.PairCosts(second)], method=method)
    print(method, s.method, s.status, s.measures.size, score(s.matching.pairs))
    bad |= s.status == "optimal" and score(s.matching.pairs) != [4999999986, 499989]
sys.exit(bad)

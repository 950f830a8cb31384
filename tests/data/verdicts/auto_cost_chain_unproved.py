"""A cost, then rank-maximal. By brute force: size 4, and the values 3999.999982 and 7."""

import sys

import fairmatch
from twosided import Market, PairCosts

m = Market.from_lists(
    left={
        "l1": ["r2", "r3", "r0"],
        "l3": ["r2", "r3"],
        "l4": [["r0", "r2"]],
        "l5": [["r3", "r2"]],
    },
    right=None,
    capacities={"r0": 4, "r2": 2, "r3": 2},
)
chain = [
    PairCosts(
        {("l1", "r3"): 999.999999, ("l3", "r3"): 999.999997, ("l5", "r3"): 999.999998}, 999.999995
    ),
    "rank-maximal",
]
s = fairmatch.solve(m, chain)
print(s.status, s.value, s.bound, round(s.seconds, 2), s.notes)
sys.exit(
    not (
        (s.status == "optimal" or not any("limit" in n for n in s.notes))
        and s.measures.size == 4
        and abs(s.value - 3999.999982) <= 1e-8
    )
)

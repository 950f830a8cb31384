"""A cost, then own-nash. By brute force: size 2, and the cost 1999.999974."""

import sys

import formulations
from twosided import Market, PairCosts, Utilities

m = Market.from_lists(
    left={"l1": ["r0"], "l2": ["r0"], "l4": ["r0"]},
    right={"r0": ["l2", ["l1", "l4"]]},
    capacities={"r0": 2},
)
chain = [
    PairCosts({("l1", "r0"): 999.999987, ("l2", "r0"): 999.999987, ("l4", "r0"): 999.999988}, 0),
    Utilities(
        None,
        {
            ("l1", "r0"): 4884.457996634507,
            ("l2", "r0"): 698.0708418903398,
            ("l4", "r0"): 4814059.740089101,
        },
    ),
]
s = formulations.solve(m, chain, solver="highs", encoding="cutoffs")
print(s.status, s.value, s.bound, round(s.seconds, 2), s.notes)
sys.exit(
    not (s.status == "optimal" and s.measures.size == 2 and abs(s.value - 1999.999974) <= 1e-8)
)

"""Two costs on the cut-offs. By brute force: size 3, and the values 3e-06 and 12500006."""

import sys

import formulations
from twosided import Market, PairCosts

m = Market.from_lists(
    left={"l1": [["r0", "r1"]], "l2": ["r0", "r1"], "l4": ["r1"], "l5": ["r1"]},
    right={"r0": [["l1", "l2"]], "r1": ["l2", ["l5", "l1", "l4"]]},
    capacities={"r0": 1, "r1": 2},
)
chain = [
    PairCosts({("l2", "r0"): 3e-06, ("l2", "r1"): 100.0, ("l4", "r1"): 100.0}, 0),
    PairCosts({("l2", "r0"): 7500003, ("l4", "r1"): 7500002, ("l5", "r1"): 5000003}, 0),
]
s = formulations.solve(m, chain, solver="highs", encoding="cutoffs")
print(s.status, s.value, s.bound, round(s.seconds, 2), s.notes)
sys.exit(not (s.status == "optimal" and s.measures.size == 3 and abs(s.value - 3e-06) <= 1e-8))

"""PuLP turns `!=` into a bool. Ann must be with Y, or the constraint be refused."""

import sys

import formulations
import twosided

m = twosided.Market.from_lists(
    {"Ann": ["X", "Y"], "Bo": ["Y", "X"]}, {"X": ["Bo", "Ann"], "Y": ["Ann", "Bo"]}
)
bad = False
for solver in ("cpsat", "highs"):
    model = formulations.build(m, "left-optimal", solver=solver)
    try:
        model.add(model.matched("Ann", "X") != 1)
    except (TypeError, twosided.MarketError):
        continue  # refusing is truthful
    s = model.solve()
    print(solver, s.status, s.value, s.matching and s.matching.pairs)
    bad |= (s.status, s.value) != ("optimal", 2)
sys.exit(bad)

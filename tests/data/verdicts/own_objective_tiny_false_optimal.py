"""An objective with a coefficient of 1e-7, which is also its optimum."""

import sys

import formulations
import twosided

m = twosided.Market.from_lists(
    {"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]}
)
model = formulations.build(m, solver="cpsat")
try:
    model.maximize(1e-7 * model.matched("a", "y"))
    s = model.solve()
except twosided.MarketError:
    sys.exit(0)  # refusing is truthful
print(s.status, s.value, s.bound)
sys.exit(
    (s.status == "optimal" and s.matching["a"] != "y")
    or (s.bound is not None and s.bound < 0.99e-7)
)

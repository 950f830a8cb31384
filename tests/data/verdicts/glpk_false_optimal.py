"""GLPK stops within a relative 1e-7. The optimum is 800.000016."""

import random
import sys

import pulp

import formulations
import twosided

m, rng = twosided.generate(8, "xor"), random.Random(1)
left, right, _ = m.to_lists()
costs = twosided.PairCosts(
    {(a, b): round(100 + rng.randrange(10) / 1e6, 6) for a in left for b in right}
)
s = formulations.solve(m, costs, solver=pulp.GLPK_CMD(msg=False), encoding="pairs")
print(s.status, s.value, s.bound)
sys.exit(s.status == "optimal" and abs(s.value - 800.000016) > 5e-7)

"""A start and a limit of a few milliseconds. An optimum has size 2 and egalitarian 0."""

import random
import time

import formulations
import twosided

both, tied = ["r0", "r1"], [["r0", "r1"]]
m = twosided.Market.from_lists(
    {"l0": both, "l1": both, "l2": tied, "l3": tied, "l4": both, "l5": tied},
    None,
    {"r0": 1, "r1": 1},
    supervisors={"s": {"projects": both, "capacity": 3, "list": [["l3", "l1", "l5", "l2"], "l4"]}},
)
model, end = formulations.build(m, "egalitarian", solver="cpsat"), time.time() + 3
while time.time() < end:
    s = model.solve(time_limit=random.uniform(0.0003, 0.004), start={"l2": "r0", "l5": "r1"})
    assert s.status != "infeasible" and (
        s.status != "optimal" or (s.value, s.measures.size) == (0, 2)
    )

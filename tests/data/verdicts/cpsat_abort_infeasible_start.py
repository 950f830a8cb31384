"""Rules that cannot hold, and a start: infeasible, with the interpreter alive."""

import formulations
import twosided

m = twosided.Market.from_lists(
    {a: [["r0", "r1"]] for a in ["l0", "l1", "l2", "l3"]},
    None,
    {"r0": 2, "r1": 1},
    merit={"l0": 0, "l1": 0, "l2": 1, "l3": 3},
    supervisors={"s": {"projects": ["r0", "r1"], "capacity": 2}},
)
s = formulations.solve(
    m,
    "egalitarian",
    forbid=[("l2", "r1"), ("l1", "r0"), ("l0", "r0")],
    start={"l0": "r1", "l1": "r0"},
)
assert s.status == "infeasible", s

"""OR-Tools' minimum-cost flow. It cannot be stopped, so this is a script for a worker too."""

from typing import Any

import numpy as np


def solve(job: Any, send: Any = None) -> tuple[str, Any]:
    """From (tails, heads, capacities, costs, supplies) to the status's name, and the flows."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver, (*columns, supplies) = SimpleMinCostFlow(), job
    arcs = solver.add_arcs_with_capacity_and_unit_cost(*columns)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = solver.solve()
    return status.name, solver.flows(arcs) if status == solver.OPTIMAL else None

"""The formulations path: MILP through PuLP, and CP-SAT."""

from formulations.goals.logarithms import NASH_TOLERANCE
from formulations.model import Model, build
from formulations.solver import solve
from formulations.unconstrained import unconstrained_nash

__all__ = ["NASH_TOLERANCE", "Model", "build", "solve", "unconstrained_nash"]

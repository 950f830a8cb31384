"""The formulations path: MILP through PuLP, and CP-SAT, each on two encodings."""

from formulations.flows import unconstrained_nash
from formulations.goals.logarithms import NASH_TOLERANCE
from formulations.model import Model, build
from formulations.solver import solve

__all__ = ["NASH_TOLERANCE", "Model", "build", "solve", "unconstrained_nash"]

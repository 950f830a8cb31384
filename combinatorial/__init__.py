"""The combinatorial path: deferred acceptance, the rotation poset, minimum cuts and search."""

from combinatorial.lottery import break_ties
from combinatorial.poset import RotationPoset, stable_matchings
from combinatorial.solver import solve

__all__ = ["RotationPoset", "break_ties", "solve", "stable_matchings"]

"""The combinatorial path: deferred acceptance, the rotation poset, minimum cuts and search."""

from combinatorial.listing import stable_matchings
from combinatorial.lottery import break_ties
from combinatorial.medians import median
from combinatorial.poset import RotationPoset
from combinatorial.solver import solve

__all__ = ["RotationPoset", "break_ties", "median", "solve", "stable_matchings"]

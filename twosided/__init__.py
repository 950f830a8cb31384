"""Markets, matchings, objectives and their files: what every solver shares."""

from twosided.errors import MarketError, SolverError
from twosided.files.inspection import inspect
from twosided.files.output.results import write_result
from twosided.files.pair_lists import read_costs, read_pairs, read_utilities
from twosided.files.reading import read
from twosided.files.whole.json_market import write
from twosided.generators import generate
from twosided.market import Market
from twosided.matching import Matching, blocking_pairs, is_stable
from twosided.measures import Measures, measure
from twosided.own_objectives import PairCosts, Utilities
from twosided.solution import Interrupted, Solution, Status

__all__ = [
    "Interrupted",
    "Market",
    "MarketError",
    "Matching",
    "Measures",
    "PairCosts",
    "Solution",
    "SolverError",
    "Status",
    "Utilities",
    "blocking_pairs",
    "generate",
    "inspect",
    "is_stable",
    "measure",
    "read",
    "read_costs",
    "read_pairs",
    "read_utilities",
    "write",
    "write_result",
]

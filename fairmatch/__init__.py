"""Exact fair stable matchings. `import fairmatch` also gives all of `twosided`'s public names.

Each name is imported when it is first used, so that starting is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairmatch.audit import Audit, verify
    from fairmatch.certifying import Certificate, certify
    from fairmatch.comparison import Comparison, compare
    from fairmatch.experiment.results import Study
    from fairmatch.experiment.running import study
    from fairmatch.explanation import Explanation, explain
    from fairmatch.letter_writing import letters
    from fairmatch.pairing import roommates
    from fairmatch.publishing import publish
    from fairmatch.report.allocation import solution_html
    from fairmatch.rules_file import read_rules
    from fairmatch.solver import solve
    from fairmatch.trade_off import frontier
    from twosided import (
        Apart,
        AtLeast,
        AtMost,
        Interrupted,
        Market,
        MarketError,
        Matching,
        Measures,
        Offering,
        PairCosts,
        Progress,
        Quota,
        Solution,
        SolverError,
        Status,
        Together,
        Utilities,
        blocking_pairs,
        generate,
        inspect,
        is_stable,
        measure,
        read,
        read_costs,
        read_pairs,
        read_utilities,
        write,
        write_result,
        write_template,
    )

__version__ = "0.4.0"
__all__ = [
    "Apart",
    "AtLeast",
    "AtMost",
    "Audit",
    "Certificate",
    "Comparison",
    "Explanation",
    "Interrupted",
    "Market",
    "MarketError",
    "Matching",
    "Measures",
    "Offering",
    "PairCosts",
    "Progress",
    "Quota",
    "Solution",
    "SolverError",
    "Status",
    "Study",
    "Together",
    "Utilities",
    "blocking_pairs",
    "certify",
    "compare",
    "explain",
    "frontier",
    "generate",
    "inspect",
    "is_stable",
    "letters",
    "measure",
    "publish",
    "read",
    "read_costs",
    "read_pairs",
    "read_rules",
    "read_utilities",
    "roommates",
    "solution_html",
    "solve",
    "study",
    "verify",
    "write",
    "write_result",
    "write_template",
]

# The module of each of this package's own names. Any other comes from `twosided`.
_HOMES = {
    "Audit": "fairmatch.audit",
    "Certificate": "fairmatch.certifying",
    "Comparison": "fairmatch.comparison",
    "Explanation": "fairmatch.explanation",
    "Study": "fairmatch.experiment.results",
    "certify": "fairmatch.certifying",
    "compare": "fairmatch.comparison",
    "explain": "fairmatch.explanation",
    "frontier": "fairmatch.trade_off",
    "letters": "fairmatch.letter_writing",
    "publish": "fairmatch.publishing",
    "read_rules": "fairmatch.rules_file",
    "roommates": "fairmatch.pairing",
    "solution_html": "fairmatch.report.allocation",
    "solve": "fairmatch.solver",
    "study": "fairmatch.experiment.running",
    "verify": "fairmatch.audit",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fairmatch' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "twosided")), name)


def __dir__() -> list[str]:
    return __all__

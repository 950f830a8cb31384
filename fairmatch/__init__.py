"""Exact fair stable matchings. Each name is imported when first used, so that starting is quick."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairmatch.audit import Audit, verify
    from fairmatch.comparison import Comparison, compare
    from fairmatch.experiment.results import Study
    from fairmatch.experiment.running import study
    from fairmatch.explanation import Explanation, explain
    from fairmatch.pairing import roommates
    from fairmatch.publishing import publish
    from fairmatch.report.allocation import solution_html
    from fairmatch.rules_file import read_rules
    from fairmatch.solver import solve
    from fairmatch.trade_off import frontier

__version__ = "0.3.0"
__all__ = [
    "Audit",
    "Comparison",
    "Explanation",
    "Study",
    "compare",
    "explain",
    "frontier",
    "publish",
    "read_rules",
    "roommates",
    "solution_html",
    "solve",
    "study",
    "verify",
]

_HOMES = {
    "Audit": "audit",
    "Comparison": "comparison",
    "Explanation": "explanation",
    "Study": "experiment.results",
    "compare": "comparison",
    "explain": "explanation",
    "frontier": "trade_off",
    "publish": "publishing",
    "read_rules": "rules_file",
    "roommates": "pairing",
    "solution_html": "report.allocation",
    "solve": "solver",
    "study": "experiment.running",
    "verify": "audit",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fairmatch' has no attribute {name!r}")
    return getattr(import_module(f"fairmatch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

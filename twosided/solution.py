"""What every `solve` returns."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

from twosided.display import number
from twosided.matching import Matching
from twosided.measures import Measures


class Status(StrEnum):
    OPTIMAL = "optimal"  # proved
    FEASIBLE = "feasible"  # stable, but not proved best
    INFEASIBLE = "infeasible"  # proved: no stable matching meets the rules
    UNKNOWN = "unknown"  # stopped with nothing


@dataclass(frozen=True)
class Solution:
    """A solver's answer, checked for stability and scored again outside the solver.

    `matching`, `measures` and `value` are None when the status is infeasible or unknown. For a
    chain of objectives, `value` and `bound` belong to the first.
    """

    status: Status
    objective: str
    method: str
    seconds: float
    matching: Matching | None = None
    measures: Measures | None = None
    value: float | None = None
    bound: float | None = None  # proved: no stable matching of this size has a better value
    size_bound: int | None = None  # proved: no stable matching is larger
    notes: tuple[str, ...] = ()
    closed: tuple[Hashable, ...] = ()  # the right agents that have a minimum and hold nobody

    def summary(self) -> str:
        """One line: the objective's value, and how sure it is."""
        value = "" if self.value is None else f" = {number(self.value)}"
        proved = self.bound is None or self.status is Status.OPTIMAL
        bound = "" if proved else f", bound {number(self.bound)}"
        return (
            f"{self.objective}{value}: {self.status}{bound} ({self.method}, {self.seconds:.2f} s)"
        )

    def __str__(self) -> str:
        lines = [self.summary()]
        if self.measures is not None:
            lines += [str(self.measures), repr(self.matching)]
        return "\n".join([*lines, *(f"note: {note}" for note in self.notes)])

    def to_dict(self) -> dict[str, Any]:
        """The object that `fairmatch solve --json` prints."""
        matching = self.matching
        return {
            "objective": self.objective,
            "status": str(self.status),
            "value": self.value,
            "bound": self.bound,
            "method": self.method,
            "seconds": self.seconds,
            "measures": None if self.measures is None else asdict(self.measures),
            "pairs": [] if matching is None else [list(pair) for pair in matching.pairs],
            "unmatched": {
                "left": [] if matching is None else matching.unmatched_left,
                "right": [] if matching is None else matching.unmatched_right,
            },
            "notes": list(self.notes),
            **({"closed": list(self.closed)} if self.closed else {}),
        }


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `solution` is the best that had been found."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution

"""What a crosscheck found."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from twosided.runtime.display import columns, number


class Verdict(StrEnum):
    """From best to worst."""

    AGREE = "agree"
    WITHIN_TOLERANCE = "within tolerance"  # a solver's Nash value is lower, by no more than it may
    UNDECIDED = "undecided"  # stopped by a limit, or nothing to compare with
    FAILURE = "failure"  # it raised
    DISAGREE = "disagree"


@dataclass(frozen=True)
class Result:
    """One method's answer for one objective. `value` is scored from the definitions."""

    objective: str
    method: str
    status: str
    size: int | None
    value: float | None
    seconds: float
    verdict: Verdict
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.objective}, {self.method}: {self.verdict}{self.detail and ': '}{self.detail}"


@dataclass(frozen=True)
class Report:
    results: tuple[Result, ...]

    @property
    def verdict(self) -> Verdict:
        """The worst of the results' verdicts."""
        verdicts = (result.verdict for result in self.results)
        return max(verdicts, key=list(Verdict).index, default=Verdict.UNDECIDED)

    @property
    def agree(self) -> bool:
        """Whether every method finished, and all found the same optimal values."""
        return self.verdict in (Verdict.AGREE, Verdict.WITHIN_TOLERANCE)

    @property
    def faults(self) -> list[Result]:
        """The disagreements and failures."""
        return [r for r in self.results if r.verdict in (Verdict.DISAGREE, Verdict.FAILURE)]

    def __bool__(self) -> bool:
        return self.agree

    def summary(self) -> str:
        counts = Counter(result.verdict for result in self.results)
        tally = ", ".join(f"{counts[each]:,} {each}" for each in Verdict if counts[each])
        return f"crosscheck: {self.verdict} ({tally})"

    def __str__(self) -> str:
        rows = [("objective", "method", "status", "size", "value", "seconds", "verdict")]
        for r in self.results:
            verdict = f"{r.verdict}: {r.detail}" if r.detail else r.verdict
            figures = number(r.size), number(r.value), f"{r.seconds:.2f}"
            rows.append((r.objective, r.method, r.status, *figures, verdict))
        return f"{columns(rows, '<<<>>><')}\n{self.summary()}"

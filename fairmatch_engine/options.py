"""The arguments of a solve that say how it runs, as one value."""

from dataclasses import dataclass, replace
from enum import StrEnum

from twosided.markets import NO_POSET, Feature
from twosided.runtime import one_of
from twosided.solving import Clock, Task

# Seconds, for a task whose search may otherwise never end.
DEFAULT_TIME_LIMIT = 60.0
MAY_NEVER_END = NO_POSET | Feature.LOOSER_STABILITY


class Method(StrEnum):
    """What a user can ask to run. docs/reference.md says what each takes."""

    AUTO = "auto"
    COMBINATORIAL = "combinatorial"
    FLOW = "flow"
    SEARCH = "search"
    CPSAT = "cpsat"
    MILP = "milp"


@dataclass(frozen=True)
class RunOptions:
    """The method, and the time, seed and threads that it gets."""

    method: Method = Method.AUTO
    time_limit: float | None = None
    seed: int = 0
    workers: int | None = None
    log: bool = False

    @classmethod
    def of(
        cls,
        method: str = "auto",
        time_limit: float | None = None,
        seed: int = 0,
        workers: int | None = None,
        log: bool = False,
    ) -> "RunOptions":
        """Check the method's name, and gather these public arguments."""
        one_of("method", method, Method)
        return cls(Method(method), time_limit, seed, workers, log)

    def seconds_for(self, task: Task) -> float | None:
        """Return the time limit that was given, or else the default for this task."""
        if self.time_limit is None and task.features & MAY_NEVER_END:
            return DEFAULT_TIME_LIMIT
        return self.time_limit

    def timed(self, task: Task) -> Task:
        """Return the task with a fresh clock that has this limit."""
        return replace(task, clock=Clock(self.seconds_for(task)))

"""What an encoding needs from a solver. Each encoding is written once, against this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple, TypeAlias, TypeVar

from twosided import SolverError
from twosided.errors import at_least, one_of

T = TypeVar("T")

# The solver's own objects. Both libraries build expressions and constraints with + - * <= ==.
Variable: TypeAlias = Any
Expression: TypeAlias = Any
Hint: TypeAlias = list[tuple[Variable, float]]

GRACE = 1.0  # seconds that a solver gets to stop after Ctrl-C


@dataclass(frozen=True)
class Settings:
    workers: int | None = None
    seed: int = 0
    log: bool = False
    ties: bool = False
    encoding: str = "rotations"
    gap: bool = False  # the goal is an absolute value, whose LP bound is 0

    def __post_init__(self) -> None:
        at_least("the number of workers", 1 if self.workers is None else self.workers, 1)
        at_least("the seed", self.seed, 0)


class Outcome(NamedTuple):
    found: bool = False  # the variables hold a solution
    bound: float | None = None  # proved: the objective is no lower
    infeasible: bool = False
    interrupted: bool = False

    @property
    def timed_out(self) -> bool:
        """Whether it stopped by itself with nothing to show."""
        return not (self.found or self.infeasible or self.interrupted)


class Backend(ABC):
    name: str
    native: Any
    log_unit: float  # what one unit of a scaled logarithm is worth in this solver's model

    @abstractmethod
    def variable(
        self, name: str, low: float = 0, high: float = 1, *, whole: bool = True
    ) -> Variable:
        """With `whole=False` the constraints make it whole, so a MILP need not branch on it."""

    @abstractmethod
    def linear(
        self, variables: Sequence[Variable], weights: Sequence[float], constant: float = 0
    ) -> Expression: ...

    def sum(self, variables: Sequence[Variable]) -> Expression:
        return self.linear(variables, [1] * len(variables))

    @abstractmethod
    def add(self, constraint: Any) -> None: ...

    @abstractmethod
    def cap(self, variable: Variable, high: float) -> None:
        """Set a variable's upper bound."""

    @abstractmethod
    def minimize(self, expression: Expression) -> None: ...

    @abstractmethod
    def solve(
        self, settings: Settings, seconds: float, hint: Hint, report: Callable[[float], None]
    ) -> Outcome:
        """Minimise, for at most `seconds`. May `report` the value of each better solution."""

    @abstractmethod
    def values(self, variables: Sequence[Variable]) -> list[int]: ...

    @abstractmethod
    def write(self, path: Path) -> None: ...


def make_backend(solver: Any) -> Backend:
    """Each solver is imported only here, when it is first needed."""
    check_solver(solver)
    try:
        if solver == "cpsat":
            from formulations.cpsat import CpSat

            return CpSat()
        from formulations.milp import Milp

        return Milp(None if solver == "highs" else solver)
    except ImportError as error:
        packages = "ortools" if solver == "cpsat" else "pulp highspy"
        raise SolverError(f"{error}; install the solver with: pip install {packages}") from error


def check_solver(solver: Any) -> None:
    if not hasattr(solver, "actualSolve"):
        one_of("solver", solver, ["cpsat", "highs"])


def interruptible(run: Callable[[], T], stop: Callable[[], object]) -> tuple[T | None, bool]:
    """Run a solver in a thread, so that Ctrl-C can stop it. Return its result, and whether it did.

    KeyboardInterrupt passes on if the solver does not stop in time.
    """
    result: Future[T] = Future()

    def work() -> None:
        try:
            result.set_result(run())
        except Exception as error:
            result.set_exception(error)

    try:
        Thread(target=work, daemon=True).start()
        while not wait([result], timeout=0.1).done:  # an untimed wait ignores Ctrl-C on Windows
            pass
    except KeyboardInterrupt:
        for _ in range(10):  # a solver that is still starting up misses the first request
            stop()
            if wait([result], timeout=GRACE / 10).done:
                return result.result(), True
        raise
    return result.result(), False

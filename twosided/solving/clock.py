"""The time limit of a solve, or of one of its steps."""

import math
import time
from numbers import Real

from twosided.runtime import MarketError

SHORTEST_PART = 1.0  # seconds
MOST_FOR_A_SHORT_PART = 0.6  # of the time that is left


class Clock:
    """Counts down a time limit in seconds, from the moment it is made. None is no limit."""

    def __init__(self, time_limit: float | None) -> None:
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
            raise MarketError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
        self._limit = math.inf if time_limit is None else float(time_limit)
        self._started = time.perf_counter()
        self._whole = self  # the clock of which this one is a part
        self._a_part_ran_out = False

    def part(self, share: float, at_most: float = math.inf, at_least: float = 0) -> "Clock":
        """Return a clock for a share of the time that is left.

        A very short part is lengthened, so that quick work is done whole under any limit. Only
        `at_least`, in seconds, can make a part outlast this clock.
        """
        shortest = min(SHORTEST_PART, self.left * MOST_FOR_A_SHORT_PART)
        part = Clock(min(max(self.left * share, shortest, at_least), at_most))
        part._whole = self._whole
        return part

    @property
    def has_steered(self) -> bool:
        """Whether some work saw its part of the time run out, so that another run may differ."""
        return self._whole._a_part_ran_out

    @property
    def elapsed(self) -> float:
        """The seconds since the clock was made."""
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        """The seconds that remain: 0 once the time is up, and infinite with no limit."""
        left = max(0.0, self._limit - self.elapsed)
        if not left and self._whole is not self:
            self._whole._a_part_ran_out = True
        return left

    def is_up(self) -> bool:
        """Say whether the time is up."""
        return not self.left

    def check(self) -> None:
        """Raise TimeoutError if the time is up."""
        if not self.left:
            raise TimeoutError

"""What every condition of the policy is asked about."""

from typing import NamedTuple

from fairmatch_engine.portfolio.profile import (
    GoalProfile,
    MarketProfile,
)


class PolicyCase(NamedTuple):
    """One goal of one task."""

    market: MarketProfile
    goal: GoalProfile

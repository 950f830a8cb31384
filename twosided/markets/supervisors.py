"""Where markets that an earlier release pickled look for this class."""

from twosided.markets.parts.supervisors import Supervisors

__all__ = ["Supervisors"]

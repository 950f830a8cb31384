"""Where markets that an earlier release pickled look for these classes."""

from twosided.markets.parts.couples import Couple, Entry

__all__ = ["Couple", "Entry"]

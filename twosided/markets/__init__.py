"""What a market is made of, and the ways to make one."""

from twosided.markets.arrays import Bools, Floats, Ints, Links, Pairs
from twosided.markets.features import NO_POSET, OBSTACLES, PROJECTS, UNEVEN, Feature
from twosided.markets.market import Market
from twosided.markets.naming import NamedPair
from twosided.markets.side import Side
from twosided.markets.views import derived

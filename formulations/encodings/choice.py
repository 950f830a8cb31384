"""From the `encoding` argument to an encoding, and the pairs that it starts from."""

from functools import partial

from formulations.encodings import reduction, supervised
from formulations.encodings.base import Form
from formulations.encodings.pairs import CutoffsEncoding, PairsEncoding
from formulations.encodings.projects import ProjectsEncoding
from formulations.encodings.rotations import RotationsEncoding
from twosided import Market, MarketError
from twosided.markets import PROJECTS, Feature
from twosided.markets.arrays import Pairs, Rotations
from twosided.markets.levels import levels
from twosided.markets.market import acceptable_pairs
from twosided.runtime import one_of
from twosided.solving import Task
from twosided.solving.methods import ENCODINGS, insist, takes

MAX_LISTED = 10_000_000  # entries on the side with fewer, before the reduction
MAX_PAIRS = 500_000  # in a model


class TooLarge(MarketError):
    """The pairs model would be too large to build."""


def choose_encoding(task: Task, encoding: str) -> str:
    one_of("encoding", encoding, ["auto", *ENCODINGS])
    if encoding == "auto":
        return "rotations" if takes("rotations", task) else "pairs"
    insist(encoding, task)
    return encoding


def usable_pairs(task: Task, reduce: bool) -> Pairs:
    """The acceptable pairs that have a seat, less those that the reduction deletes."""
    market = task.market
    listed = min(len(market.left.lists.choices), len(market.right.lists.choices))
    _refuse_above(MAX_LISTED, listed, market)
    pairs = acceptable_pairs(market)
    pairs = pairs.take((market.capacities[pairs.right] > 0) & (market.places[pairs.left] > 0))
    if market.staff is not None:
        owner = market.staff.owner[pairs.right]
        pairs = pairs.take((owner < 0) | (market.staff.capacities[owner] > 0))
    if not reduce or task.features & (Feature.MINIMUMS | Feature.LOOSER_STABILITY):
        return pairs
    if market.staff is not None:
        return supervised.reduce(market, pairs)
    return reduction.reduce(pairs, market.places, market.capacities)


def form_of(task: Task, name: str, reduce: bool) -> Form:
    """The poset is imported only here, so that the other encodings never load `combinatorial`."""
    if name == "rotations":
        from combinatorial.poset import Poset

        return rotations_form(task.market, Poset(task.market).rotations)
    return pairs_form(task, name, usable_pairs(task, reduce))


def rotations_form(market: Market, rotations: Rotations) -> Form:
    return Form(rotations.pairs, partial(RotationsEncoding, market, rotations))


def pairs_form(task: Task, name: str, pairs: Pairs) -> Form:
    market = task.market
    _refuse_above(MAX_PAIRS, len(pairs.left), market)
    if name == "cutoffs":  # its rows hold each pair once for each level below it
        right = levels(pairs.right, pairs.right_rank, market.capacities)
        entries = int((right.first[pairs.right + 1] - right.level).sum())
        if entries > 20 * MAX_PAIRS:
            raise TooLarge("the cutoffs encoding is for coarse priorities: use the pairs encoding")
    plain = CutoffsEncoding if name == "cutoffs" else PairsEncoding
    kind = ProjectsEncoding if market.features & PROJECTS else plain
    return Form(pairs, partial(kind, market, pairs, task.stability))


def _refuse_above(limit: int, count: int, market: Market) -> None:
    if count > limit:
        first = (
            "break the ties (combinatorial.break_ties) and "
            if Feature.TIES in market.features
            else ""
        )
        remedy = (
            f"{first}use the rotations encoding"
            if not market.features & PROJECTS
            else "shorten the lists"
        )
        raise TooLarge(
            f"the pairs encoding would start from {count:,} pairs, over its limit of {limit:,}: "
            f"{remedy}"
        )

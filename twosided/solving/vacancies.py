"""Why left agents stay unplaced while seats are free."""

from dataclasses import replace

import numpy as np

from twosided.markets import Feature, lookup
from twosided.markets.arrays import Pairs
from twosided.markets.market import Market, left_view
from twosided.matchings.matching import Matching, links, loads, ranked_pairs
from twosided.matchings.obstacles import Obstacle, obstacles
from twosided.runtime import counted
from twosided.solving.solution import Solution

# For each reason: what is counted, and what would change it.
UNRETURNED = "not listed back where a seat is free (--unlisted never,last ranks them last there)"
REASONS = {
    Obstacle.SUPERVISOR: "kept out by a full supervisor (raise that supervisor's capacity)",
    Obstacle.CLOSED: "with a choice that is closed (lower its minimum, or --require it)",
}
UNLISTED = "with no free seat on their list (--unlisted last lets them take any)"


def with_vacancy_note(market: Market, solution: Solution) -> Solution:
    plain = not (solution.rules or solution.blocking_pairs)  # else it would miss the real reason
    found = solution.matching
    note = vacancy_note(market, found) if plain and found is not None else None
    return solution if note is None else replace(solution, notes=(*solution.notes, note))


def vacancy_note(market: Market, matching: Matching) -> str | None:
    """Each unplaced agent is counted once, under the first reason that fits."""
    unplaced = loads(market, matching, 0) < market.places
    free = market.capacities - loads(market, matching)
    if not (unplaced.any() and free.any()):
        return None
    lists, replies = market.left.lists, lookup.reply_ranks(left_view(market))
    entries = Pairs(lists.owners(), lists.choices, lists.all_ranks(), replies)
    entries = entries.take(unplaced[entries.left] & (free > 0)[entries.right])
    entries = entries.take(~links(market, matching).hold(*entries[:2]))
    returned = entries.take(entries.right_rank >= 0)
    found = obstacles(market, returned, ranked_pairs(market, matching))
    groups = {UNRETURNED: entries.left[entries.right_rank < 0]}
    groups |= {words: returned.left[found == obstacle] for obstacle, words in REASONS.items()}
    rest, parts = np.flatnonzero(unplaced), []
    for words, agents in (groups | {UNLISTED: rest}).items():
        fits = np.isin(rest, agents)
        parts += [f"{fits.sum():,} {words}"] if fits.any() else []
        rest = rest[~fits]
    seats = counted(int(free.sum()), "free seat")
    short = "short of a place" if Feature.PLACES in market.features else "unplaced"
    return f"{unplaced.sum():,} {short} beside {seats}: {'; '.join(parts)}"

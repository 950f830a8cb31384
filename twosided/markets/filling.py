"""Fill in the lists that were not written: a silent side's, a supervisor's, and "the rest last"."""

from dataclasses import replace
from typing import Any

import numpy as np

from twosided.markets.arrays import Bools, Floats, Ints, look_up, ranked_lists
from twosided.markets.origin import Written, before_change
from twosided.markets.parts.supervisors import Supervisors
from twosided.markets.side import Side
from twosided.runtime import MarketError, one_of
from twosided.runtime.limits import check_side

UNLISTED = ("never", "last")


def unlisted_last(given: Any) -> tuple[bool, bool]:
    """Say for each side whether the unlisted come last, from "last", "never" or a pair of them."""
    both = list(given) if isinstance(given, tuple | list) else [given, given]
    if len(both) != 2:
        raise MarketError(f"give one meaning of unlisted for both sides, or two, not {len(both)}")
    for each in both:
        one_of("meaning of unlisted", each, UNLISTED)
    return both[0] == "last", both[1] == "last"


def as_written(
    sides: tuple[Side, Side],
    last: tuple[bool, bool],
    known: tuple[Written | None, Written | None] = (None, None),
) -> tuple[Written | None, Written | None]:
    """What to remember of lists that are about to gain the unlisted."""
    left, right = (
        before_change(side.lists, record) if gains else record
        for side, gains, record in zip(sides, last, known, strict=True)
    )
    return left, right


def fill(
    left: Side,
    right: Side,
    last: tuple[bool, bool] = (False, False),
    silent: Bools | bool = False,
    merit: Floats | None = None,
    supervisors: Supervisors | None = None,
    vetoes: tuple[Ints, Ints] | None = None,
) -> tuple[Side, Side, Supervisors | None]:
    """Complete the lists of both sides and of the supervisors, and return the three.

    Args:
        left: The left side as it was written.
        right: The right side as it was written.
        last: For each side, whether it gains the agents that it did not list, tied at the end.
        silent: The right agents that have no list. They accept all who list them.
        merit: A number for each left agent, lowest first, by which silent right agents and
            supervisors without a list then rank.
        supervisors: Their lists become those of their right agents.
        vetoes: For each side, the entries that it never gains, as agent << 32 | other agent.
    """
    if last[0]:
        check_side(len(left), len(left) * len(right), f"{left.label}, with the unlisted last")
        owners, choices = np.divmod(np.arange(len(left) * len(right)), len(right) or 1)
        allowed = ~np.isin(owners << 32 | choices, vetoes[0] if vetoes else [])
        left = _extended(left, owners[allowed], choices[allowed])
    if not (last[1] or np.any(silent) or supervisors):
        return left, right, None
    applicant, chosen = left.lists.owners(), left.lists.choices
    levels = np.zeros(len(chosen)) if merit is None else merit[applicant]
    gains = np.broadcast_to(np.logical_or(silent, last[1]), len(right))[chosen]
    if supervisors is not None:
        _refuse_two_lists(right, supervisors)
        if merit is not None:
            supervisors = _by_merit(supervisors, applicant, chosen, merit)
        ranked = supervisors.ranked[chosen]
        if last[1]:
            entries = np.unique(supervisors.owner[chosen[ranked]] << 32 | applicant[ranked])
            staff = _extended(supervisors.side, entries >> 32, entries & 0xFFFFFFFF)
            supervisors = supervisors._replace(side=staff)
        ranks = supervisors.ranks(applicant, chosen)
        levels, gains = np.where(ranked, ranks, levels), np.where(ranked, ranks >= 0, gains)
    if vetoes and len(vetoes[1]):
        gains = gains & ~np.isin(chosen.astype(np.int64) << 32 | applicant, vetoes[1])
    return left, _extended(right, chosen[gains], applicant[gains], levels[gains]), supervisors


def put_first(
    left: Side,
    right: Side,
    staff: Supervisors | None,
    pairs: Ints,
    ranking: bool,
    agent_of: Ints | None = None,
) -> tuple[Side, Side, Supervisors | None]:
    """Move the two agents of each pair to the heads of each other's lists.

    Unless the right side is `ranking`, it stays indifferent. A supervisor's list is that of all
    its right agents, so they change alike. Offerings that share `agent_of` stay tied.
    """
    for agent, partner in pairs.tolist():
        takers = np.array([partner])
        alike = takers if agent_of is None else np.flatnonzero(agent_of == agent_of[partner])
        for nth, offering in enumerate(alike.tolist()):
            left = _headed(left, np.array([agent]), offering, alone=nth == 0)
        if staff is not None and staff.ranked[partner]:
            owner, listing = (
                staff.owner[partner],
                right.lists.owners()[right.lists.choices == agent],
            )
            staff = staff._replace(side=_headed(staff.side, np.array([owner]), agent, ranking))
            takers = np.union1d(takers, listing[staff.owner[listing] == owner])
        right = _headed(right, takers, agent, ranking)
    return left, right, staff


def _headed(side: Side, owners: Ints, named: int, alone: bool) -> Side:
    """Put `named` first in these owners' lists: alone, or tied with their first choices."""
    lists = side.lists
    kept = ~(np.isin(lists.owners(), owners) & (lists.choices == named))
    all_owners = np.r_[lists.owners()[kept], owners]
    choices = np.r_[lists.choices[kept], np.full(len(owners), named)]
    levels = np.r_[lists.all_ranks()[kept], np.full(len(owners), -1 if alone else 0)]
    return replace(side, lists=ranked_lists(len(side), all_owners, choices, levels))


def _by_merit(staff: Supervisors, applicant: Ints, chosen: Ints, merit: Floats) -> Supervisors:
    """Give each supervisor without a list one that ranks its applicants by merit."""
    theirs = (staff.owner[chosen] >= 0) & ~staff.ranked[chosen]
    owners, choices = np.divmod(
        np.unique(staff.owner[chosen[theirs]] << 32 | applicant[theirs]), 1 << 32
    )
    side = _extended(staff.side, owners, choices, merit[choices])
    return staff._replace(side=side, ranking=np.ones(len(side), np.bool_))


def _extended(side: Side, owners: Ints, choices: Ints, levels: Floats | None = None) -> Side:
    """Add those entries that the lists lack, below all that they have: tied, or by `levels`."""
    lists = side.lists
    had, ranks = lists.owners(), lists.all_ranks()
    new = look_up(had, lists.choices, ranks, owners, choices, -1) < 0
    below = 0 if levels is None else np.unique(levels[new], return_inverse=True)[1]
    below = np.broadcast_to(below + int(ranks.max(initial=0)) + 1, int(new.sum()))
    columns = np.r_[had, owners[new]], np.r_[lists.choices, choices[new]], np.r_[ranks, below]
    return replace(side, lists=ranked_lists(len(side), *columns))


def _refuse_two_lists(right: Side, supervisors: Supervisors) -> None:
    for project in np.flatnonzero(supervisors.ranked & (np.diff(right.lists.starts) > 0)).tolist():
        raise MarketError(
            f"both {right.names[project]!r} and its supervisor "
            f"{supervisors.side.names[supervisors.owner[project]]!r} have a list: keep only one"
        )

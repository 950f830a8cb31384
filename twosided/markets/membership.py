"""Take agents out of a market, or add left agents to it, as an edit of its files would."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twosided.markets.arrays import Ints, ranked_lists
from twosided.markets.couples import NamedCouples
from twosided.markets.market import Market, altered, right_indices, right_names
from twosided.markets.origin import Written, before_change
from twosided.markets.schedule import agent_name
from twosided.markets.side import Side

GONE = -1  # in place of an agent's new index


def without_agents(
    market: Market, lefts: Collection[Hashable], rights: Collection[Hashable]
) -> Market:
    """Return the market without these agents. A right agent stands for all its offerings."""
    gone_lefts = set(market.left.indices(lefts).tolist())
    gone_rights = {index for name in rights for index in right_indices(market, name)}
    left_names = [name for at, name in enumerate(market.left.names) if at not in gone_lefts]
    kept_rights = [at for at in range(len(market.right)) if at not in gone_rights]
    smaller = _rebuilt(market, left_names, np.array(kept_rights, np.int64))

    origin, remaining = smaller.origin, set(right_names(smaller))
    people = {name: cells for name, cells in cells_by_name(market).items() if name in lefts}
    places = {name: () for name in right_names(market) if name not in remaining}
    origin = replace(
        origin, withdrawn=({**origin.withdrawn[0], **people}, {**origin.withdrawn[1], **places})
    )
    smaller.origin = replace(
        origin,
        placed=tuple(pair for pair in origin.placed if not origin.names_the_withdrawn(pair)),
        added_seats={name: n for name, n in origin.added_seats.items() if name in remaining},
    )
    return smaller


def with_newcomers(market: Market, names: Sequence[Hashable]) -> Market:
    """Return the market with more left agents. They list nobody, and nobody lists them."""
    larger = _rebuilt(market, [*market.left.names, *names], np.arange(len(market.right)))
    larger.origin = replace(larger.origin, newcomers=(*market.origin.newcomers, *names))
    return larger


def cells_by_name(market: Market) -> dict[Hashable, list[str]]:
    """Return each left agent's cells of the carried columns, such as an e-mail address."""
    columns = market.origin.carried[0].values()
    return {
        name: [cells[agent] for cells in columns if cells[agent]]
        for agent, name in enumerate(market.left.names)
    }


def _rebuilt(market: Market, left_names: Sequence[Hashable], kept_rights: Ints) -> Market:
    """Make the market of these left agents, who may be new, and of these right agents."""
    position = {name: at for at, name in enumerate(left_names)}
    to_left = np.array([position.get(name, GONE) for name in market.left.names], np.int64)
    to_right = np.full(len(market.right), GONE)
    to_right[kept_rights] = np.arange(len(kept_rights))
    names = [market.right.names[at] for at in kept_rights.tolist()]
    usable = {*names, *map(agent_name, names)}

    staff = market.staff
    if staff is not None:
        side = _side(staff.side, staff.side.names, np.arange(len(staff.side)), to_left)
        staff = staff._replace(side=side, owner=staff.owner[kept_rights])
    places = np.full(len(left_names), market.places.max(initial=1))
    places[to_left[to_left != GONE]] = market.places[to_left != GONE]
    clashes = [[name for name in clash if name in usable] for clash in market.clashes]

    origin = market.origin
    origin = replace(
        origin,
        written=(
            _written(market.left, _each_choice_once(market, to_right), to_left, to_right),
            _written(market.right, origin.written[1], to_right, to_left),
        ),
        carried=(
            _columns(origin.carried[0], to_left, len(left_names)),
            _columns(origin.carried[1], to_right, len(names)),
        ),
        columns=_columns(origin.columns, to_left, len(left_names)),
    )
    return altered(
        market,
        left=_side(market.left, left_names, to_left, to_right),
        right=_side(market.right, names, to_right, to_left),
        capacities=market.capacities[kept_rights],
        minimums=market.minimums[kept_rights],
        staff=staff,
        places=places,
        clashes=[clash for clash in clashes if len(clash) > 1],
        couples=_couples(market.couples, position, {None, *usable}),
        origin=origin,
    )


def _side(side: Side, names: Sequence[Hashable], to_own: Ints, to_other: Ints) -> Side:
    """Renumber a side's lists, and drop the entries of and for those who are gone."""
    lists = side.lists
    owners, choices = to_own[lists.owners()], to_other[lists.choices]
    stays = (owners != GONE) & (choices != GONE)
    renumbered = ranked_lists(len(names), owners[stays], choices[stays], lists.all_ranks()[stays])
    return replace(side, names=tuple(names), lists=renumbered, written_ranks=None)


def _written(side: Side, known: Written | None, to_own: Ints, to_other: Ints) -> Written:
    """Renumber what a side wrote. An entry for someone who is gone still counts as a choice."""
    written = before_change(side.lists, known)
    owners = to_own[written.owners]
    choices = np.append(to_other, GONE)[written.choices.clip(GONE)]
    stays = owners != GONE
    return written._replace(
        owners=owners[stays], choices=choices[stays], levels=written.levels[stays]
    )


def _each_choice_once(market: Market, to_right: Ints) -> Written:
    """Return what the left side wrote, with one entry at most for a right agent that is gone."""
    written = before_change(market.left.lists, market.origin.written[0])
    if market.schedule is None:
        return written
    surplus = []
    for offerings in market.schedule.agents.values():
        gone = [each for each in offerings if to_right[each] == GONE]
        surplus += gone[1:] if len(gone) == len(offerings) else gone
    stays = ~np.isin(written.choices, surplus)
    return written._replace(
        owners=written.owners[stays], choices=written.choices[stays], levels=written.levels[stays]
    )


def _columns(
    columns: Mapping[str, Sequence[str]], to_new: Ints, count: int
) -> dict[str, list[str]]:
    """Renumber columns that have a cell for each agent. A new agent's cells are empty."""
    renumbered = {}
    for heading, cells in columns.items():
        by_agent = dict(zip(to_new.tolist(), cells, strict=True))
        renumbered[heading] = [by_agent.get(agent, "") for agent in range(count)]
    return renumbered


def _couples(couples: NamedCouples, people: Collection[Any], places: set[Any]) -> NamedCouples:
    """Keep the entries that are still possible. Whoever has lost their partner is single."""
    return {
        couple: tuple(entry for entry in entries if places.issuperset(entry))
        for couple, entries in couples.items()
        if all(member in people for member in couple)
    }

"""Take agents out of a market, or add left agents to it, as an edit of its files would."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

from twosided.markets.core import annotated
from twosided.markets.market import Market
from twosided.markets.naming import right_indices, right_names


def without_agents(
    market: Market, lefts: Collection[Hashable], rights: Collection[Hashable]
) -> Market:
    """Return the market without these agents. A right agent stands for all its offerings."""
    gone_lefts = set(market.left.indices(lefts).tolist())
    gone_rights = {index for name in rights for index in right_indices(market, name)}
    left_names = [name for at, name in enumerate(market.left.names) if at not in gone_lefts]
    rights_left = [name for at, name in enumerate(market.right.names) if at not in gone_rights]
    smaller = market.mapped(left_names, rights_left)

    origin, remaining = smaller.origin, set(right_names(smaller))
    people = {name: cells for name, cells in cells_by_name(market).items() if name in lefts}
    places = {name: () for name in right_names(market) if name not in remaining}
    origin = replace(
        origin, withdrawn=({**origin.withdrawn[0], **people}, {**origin.withdrawn[1], **places})
    )
    origin = replace(
        origin,
        placed=tuple(pair for pair in origin.placed if not origin.names_the_withdrawn(pair)),
        added_seats={name: n for name, n in origin.added_seats.items() if name in remaining},
    )
    return annotated(smaller, origin=origin)


def with_newcomers(market: Market, names: Sequence[Hashable]) -> Market:
    """Return the market with more left agents. They list nobody, and nobody lists them."""
    larger = market.mapped([*market.left.names, *names])
    newcomers = *market.origin.newcomers, *names
    return annotated(larger, origin=replace(larger.origin, newcomers=newcomers))


def cells_by_name(market: Market) -> dict[Hashable, list[str]]:
    """Return each left agent's cells of the carried columns, such as an e-mail address."""
    columns = market.origin.carried[0].values()
    return {
        name: [cells[agent] for cells in columns if cells[agent]]
        for agent, name in enumerate(market.left.names)
    }

"""What a market remembers of how it was written down. None of it changes which pairs block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from twosided.arrays import Floats, Ints, look_up, ranked_lists


class Written(NamedTuple):
    """One side's entries, before any was dropped or struck out."""

    owners: Ints
    choices: Ints  # negative for a name that is not in the market
    levels: Ints | Floats  # lower is better
    scored: bool = False  # the levels are scores with their signs turned
    altered: bool = False  # the market's lists lack some of these entries

    def places(self, agents: int, owners: Ints, choices: Ints, ranks: Ints) -> Ints:
        """The rank of each entry as its owner wrote it. `ranks` are those in the market."""
        if not self.altered:
            return ranks
        lists = ranked_lists(agents, self.owners, self.choices, self.levels)
        entries = lists.owners(), lists.choices, lists.all_ranks()
        return look_up(*entries, owners, choices, -1).clip(ranks)


@dataclass(frozen=True)
class Origin:
    written: tuple[Written | None, Written | None] = (None, None)
    # Per side: the columns to copy into a result, by heading, with a cell for each agent.
    carried: tuple[Mapping[str, Sequence[str]], ...] = field(default_factory=lambda: ({}, {}))
    checksums: Mapping[str, str] = field(default_factory=dict)  # each input file's SHA-256
    # If it is another market in a new order: that market, and each side's new indices.
    reordered: tuple[Any, Ints, Ints] | None = None

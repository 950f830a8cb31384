"""One side as a file gives it, and the one step that resolves its names into lists."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from twosided import lookup
from twosided.arrays import Floats, Ints, Lists, ranked_lists
from twosided.errors import MarketError, counted, some
from twosided.files.names import UNKNOWN, Names
from twosided.market import Market, left_view
from twosided.side import Side

MAX_ERRORS = 20


@dataclass
class Findings:
    """What reading has to tell. Errors are collected, so that one run shows them all."""

    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    unlisted: int = 0

    def fail(self, errors: Iterable[str], count: int = 1) -> None:
        """Take as many of `count` errors as there is room for; the others are never worded."""
        room = MAX_ERRORS - len(self.errors)
        self.errors += [error for _, error in zip(range(room), errors, strict=False)]
        self.unlisted += max(0, count - room)

    def check(self) -> None:
        if self.errors:
            more = [f"and {self.unlisted:,} more"] if self.unlisted else []
            raise MarketError("\n".join(self.errors + more))


@dataclass(frozen=True)
class Draft:
    """One entry of a list at each index of the arrays."""

    source: str
    label: str
    names: Sequence[str]
    owners: Ints
    named: Ints  # indices into `texts`
    texts: Sequence[str]
    levels: Ints | Floats  # lower is better
    place: Callable[[int], str]  # where an entry is in the file


def resolve(
    left: Draft, right: Draft, capacities: Ints | None, drop_unknown: bool, findings: Findings
) -> Market:
    sides = [
        Side(own.label, tuple(own.names), _lists(own, other, drop_unknown, findings))
        for own, other in ((left, right), (right, left))
    ]
    findings.check()
    market = Market(sides[0], sides[1], capacities)
    _note_unreturned(market, (left, right), findings)
    market.notes = tuple(findings.notes)
    return market


def _lists(own: Draft, other: Draft, drop_unknown: bool, findings: Findings) -> Lists:
    others = Names(other.names)
    used = np.zeros(len(own.texts), np.bool_)
    used[own.named] = True
    index = np.zeros(len(own.texts), np.int32)
    index[used] = [others.find(own.texts[text]) for text in np.flatnonzero(used).tolist()]
    owners, choices, levels = own.owners, index[own.named], own.levels
    if (index < 0).any():
        _report_unknown(own, other, others, index, drop_unknown, findings)
        known = choices >= 0
        owners, choices, levels = owners[known], choices[known], levels[known]
    lists = ranked_lists(len(own.names), owners, choices, levels)
    return _without_repeats(lists, own, other, findings)


def _report_unknown(
    own: Draft, other: Draft, others: Names, index: Ints, drop: bool, findings: Findings
) -> None:
    entries = np.flatnonzero(index[own.named] < 0)
    texts, first, counts = np.unique(own.named[entries], return_index=True, return_counts=True)
    dropped = (index[texts] == UNKNOWN) & drop
    if dropped.any():
        findings.notes.append(
            f"{own.source}: dropped {counted(int(counts[dropped].sum()), 'entry', 'entries')} with "
            f"an unknown name: {some([own.texts[text] for text in texts[dropped][:6]])}"
        )
    among = "among the " + (
        f"{other.label} agents" if own.source == other.source else f"names in {other.source}"
    )
    faults = sorted(
        zip(*(each[~dropped].tolist() for each in (entries[first], texts, counts)), strict=True)
    )
    findings.fail(
        (
            f"{own.source}, {own.place(entry)}: "
            + others.complaint(own.texts[text], among)
            + (f"; it is listed {count:,} times" if count > 1 else "")
            + ("; --drop-unknown leaves such entries out" if at == 0 and not drop else "")
            for at, (entry, text, count) in enumerate(faults)
        ),
        len(faults),
    )


def _without_repeats(lists: Lists, own: Draft, other: Draft, findings: Findings) -> Lists:
    """Of an agent that a list names twice, the better place counts."""
    if lookup.copy_checked(lists, len(other.names), dense=False)[2] < 0:
        return lists
    owners = lists.owners()
    keep = np.zeros(len(owners), np.bool_)
    keep[np.unique(owners.astype(np.int64) << 32 | lists.choices, return_index=True)[1]] = True
    who = [own.names[agent] for agent in np.unique(owners[~keep])[:6]]
    findings.notes.append(
        f"{own.source}: dropped {counted(int((~keep).sum()), 'repeated choice')} (the better "
        f"place counts), by {some(who)}"
    )
    return ranked_lists(len(own.names), owners[keep], lists.choices[keep], lists.all_ranks()[keep])


def _note_unreturned(market: Market, drafts: Sequence[Draft], findings: Findings) -> None:
    sides, cells = (market.left, market.right), len(market.left) * len(market.right)
    if all(len(side.lists.choices) == cells for side in sides):
        return
    returned = int(np.count_nonzero(lookup.reply_ranks(left_view(market)) >= 0))
    for side, other, draft in zip(sides, sides[::-1], drafts, strict=True):
        listed = np.bincount(other.lists.choices, minlength=len(side))
        if strangers := [side.names[agent] for agent in np.flatnonzero(listed == 0).tolist()]:
            findings.notes.append(
                f"{draft.source}: nobody on the other side lists {len(strangers):,} of the "
                f"{side.label} agents: {some(strangers)}"
            )
        if unreturned := len(side.lists.choices) - returned:
            findings.notes.append(
                f"{draft.source}: {counted(unreturned, 'entry', 'entries')} in the {side.label} "
                "lists cannot be matched, as the one named does not list the chooser"
            )

"""The one step that resolves the drafts' names into a market."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twosided.files.cells.names import UNKNOWN, Names, key
from twosided.files.drafts import seats, timetables
from twosided.files.drafts.couples import with_couples
from twosided.files.drafts.draft import NEVER, Draft, Drafts, Staff
from twosided.files.drafts.seats import Given
from twosided.files.findings import Findings
from twosided.markets import Side, filling, lookup
from twosided.markets.arrays import Bools, Ints, Lists, ranked_lists
from twosided.markets.market import Market, left_view, scheduled
from twosided.markets.origin import Origin, Written
from twosided.markets.supervisors import NOBODY, Supervisors
from twosided.runtime import FileOption, Remark
from twosided.runtime.display import plural
from twosided.runtime.errors import MarketError, counted, some, suggestion

FEW = 4  # unknown names are few if they are at most one in so many, or just one
BETWEEN_NAMES = re.compile(r"[,;|/+>=\n]| or ")
NEAR_LIMIT = 500  # names, up to which near misses among them are looked for


def resolve(
    drafts: Drafts,
    capacities: Any,
    drop: bool,
    keep: bool,
    checksums: Mapping[str, str],
    findings: Findings,
) -> Market:
    """Match the names in the drafts' lists with their agents, and make the market.

    `capacities`, unless None, is a number, a sequence or "even", in place of the drafts' own.
    `drop` and `keep` say what becomes of unknown names.
    """
    left = drafts.left
    right, silent = _right_side(drafts, keep, capacities is not None, findings)
    if drafts.labels:
        left, right = replace(left, label=drafts.labels[0]), replace(right, label=drafts.labels[1])
    else:
        left, right = replace(left, noun=drafts.nouns[0]), replace(right, noun=drafts.nouns[1])
    one, written, vetoed = _side(left, right, drop, findings, may_keep=True)
    other, replied, refused = _side(right, left, drop, findings)
    if capacities is None:
        capacities = _capacities(drafts, right.names, drop, findings)
    elif isinstance(capacities, str):
        capacities = seats.even(one.lists, len(right.names))
    minimums = None
    if drafts.minimums:
        minimums = seats.counts(drafts.minimums, right.names, "minimum", drop, findings)
    slots = timetables.slots(drafts, right.names, drop, findings)
    places: Any = drafts.places
    if places is None:
        places = timetables.usual_places(slots, findings)
    elif not isinstance(places, int):
        places = seats.counts(places, left.names, "number of places", drop, findings)
    staff = drafts.staff and _supervisors(drafts.staff, left, right, drop, findings)
    clashes = timetables.clashes(drafts, right.names, bool(np.any(places > 1)), findings)
    findings.check()
    if drafts.merit is not None and not silent.all():
        raise MarketError(
            f"{right.source} has lists, and {left.source} an order of merit: keep only one"
        )
    merit = None if drafts.merit is None else np.array(drafts.merit)
    last = drafts.last[0], drafts.last[1]
    records = filling.as_written((one, other), last, (written, replied))
    one, other, staff = filling.fill(one, other, last, silent, merit, staff, (vetoed, refused))
    one_sided = merit is None and _nobody_ranks(silent, staff)
    carried = drafts.carried[0], _padded(drafts.carried[1], len(right.names))
    origin = Origin(records, carried, checksums, right_columns=drafts.right_columns)
    market = Market(one, other, capacities, (), minimums, staff, one_sided, origin, places)
    if one_sided:
        findings.notes.append(
            Remark(f"the {other.many} have no preferences: each accepts all who list it")
        )
    _note_unreturned(market, (left, right), drafts.from_tables, findings)
    if drafts.joint_rows and slots:
        raise MarketError("couples cannot be combined with slots")
    market = with_couples(market, drafts, drop, findings)
    market.notes = tuple(findings.notes)
    return scheduled(market, slots or None, clashes or None)


def _capacities(drafts: Drafts, names: Sequence[str], drop: bool, findings: Findings) -> Any:
    """Return the seats that the files give to these right agents, or None if they give none."""
    if drafts.capacities is None:
        return None
    if drop and drafts.capacities_are_apart:
        _refuse_missing_seats(drafts.capacities, names, findings)
    return seats.counts(drafts.capacities, names, "capacity", drop, findings)


def _nobody_ranks(silent: Bools, staff: Supervisors | None) -> bool:
    """Say whether there are right agents, and neither they nor their supervisors have a list."""
    if staff is not None and staff.ranking.any():
        return False
    return len(silent) > 0 and bool(silent.all())


def _padded(columns: Mapping[str, Sequence[str]], count: int) -> dict[str, list[str]]:
    """Give each carried column an empty cell for every agent that was added without a row."""
    blanks = [""] * count
    return {heading: [*cells, *blanks][:count] for heading, cells in columns.items()}


def _refuse_missing_seats(given: Sequence[Given], names: Sequence[str], findings: Findings) -> None:
    """Report the right agents that the capacities leave out, where unknown names are dropped.

    Such an agent may have been withdrawn, or its row may be misspelt. One seat fits neither.
    """
    if missing := seats.without_row(given, names):
        findings.fail(
            [
                f"the capacities have no row for {some(missing)}: give each its seats, or 0 if it "
                "does not run"
            ]
        )


def _right_side(
    drafts: Drafts, keep: bool, seats_are_given: bool, findings: Findings
) -> tuple[Draft, np.ndarray]:
    """Return the right side's draft, and which of its agents have no preferences.

    Whoever is listed but has no row is added, if such names are to be kept.
    """
    left, nothing = drafts.left, np.zeros(0, np.int32)
    seated = list(dict.fromkeys(name for _, name, _ in drafts.capacities or ()))
    right = drafts.right or Draft(
        left.source, "right", seated, nothing, nothing, [], nothing, left.place
    )
    silent = list(drafts.silent) or [drafts.right is None] * len(right.names)
    if keep or drafts.right is None:
        known, first = Names(right.names), np.sort(np.unique(left.named, return_index=True)[1])
        new: dict[str, str] = {}
        for text in (left.texts[text] for text in left.named[first].tolist()):
            if known.find(text) == UNKNOWN:
                new.setdefault(key(text) if drafts.from_tables else text, text)
        right, silent = (
            replace(right, names=[*right.names, *new.values()]),
            silent + [True] * len(new),
        )
        if new and drafts.right is not None:
            findings.notes.append(
                f"{left.source}: kept {counted(len(new), 'unknown name')}, with no preferences: "
                f"{some([*new.values()])}"
            )
        elif new and drafts.from_tables:
            one_each = f", with 1 seat each unless {FileOption('capacities')} says more"
            seated_note = "" if drafts.capacities or seats_are_given else one_each
            named = counted(len(new), drafts.nouns[1] or "right agent")
            findings.notes.append(
                f"{left.source}: its lists name {named}{seated_note}: {some([*new.values()], 8)}"
            )
            findings.notes += _near_misses(left.source, list(new.values()))
    return right, np.array(silent, np.bool_)


def _near_misses(source: str, names: Sequence[str]) -> list[str]:
    """Note names that are nearly alike. Without a right table, a slip would make a new agent."""
    from rapidfuzz import fuzz, process

    words = {re.sub(r"\d+|\b\w\b", "", key(name))[:60]: name for name in names[:NEAR_LIMIT]}
    alike = [
        (name, words[near[0]])
        for at, (word, name) in enumerate(words.items())
        if (near := process.extractOne(word, list(words)[:at], scorer=fuzz.ratio, score_cutoff=85))
    ]
    if not alike:
        return []
    return [f"{source}: these count as different agents, so mend any slip: {some(alike)}"]


def _side(
    draft: Draft, other: Draft, drop: bool, findings: Findings, may_keep: bool = False
) -> tuple[Side, Written | None, Ints]:
    """Resolve one side's lists.

    Return the side, what was written if that differs, and the vetoes as agent << 32 | other agent.
    """
    others, used = Names(other.names), np.zeros(len(draft.texts), np.bool_)
    used[draft.named] = True
    index = np.zeros(len(draft.texts), np.int32)
    index[used] = [others.find(draft.texts[text]) for text in np.flatnonzero(used).tolist()]
    owners, choices, levels = draft.owners, index[draft.named], draft.levels
    vetoes = np.zeros(0, np.int64)
    if (index < 0).any():
        _report_unknown(draft, other, others, index, drop, may_keep, findings)
    if levels.dtype.kind == "f" and (never := levels == NEVER).any():
        pairs = owners.astype(np.int64) << 32 | choices
        vetoes, kept = pairs[never], ~np.isin(pairs, pairs[never & (choices >= 0)]) & ~never
        if len(both := owners[~kept & ~never]):
            who = some([draft.names[agent] for agent in np.unique(both)[:6]])
            findings.notes.append(
                f"{draft.source}: {who} chose and vetoed one name: the veto counts"
            )
        owners, choices, levels = owners[kept], choices[kept], levels[kept]
    written = Written(owners, choices, levels, draft.scored, bool((index < 0).any()), draft.first)
    if written.altered:
        known = choices >= 0
        owners, choices, levels = owners[known], choices[known], levels[known]
    lists = ranked_lists(len(draft.names), owners, choices, levels)
    single = _without_repeats(lists, draft, other, findings)
    if draft.first is not None and single.ranks.any():  # a tier of two is one choice
        written = written._replace(altered=True)
    record = written if written.altered or draft.scored else None
    return Side(draft.label, tuple(draft.names), single, noun=draft.noun), record, vetoes


def _report_unknown(
    draft: Draft,
    other: Draft,
    others: Names,
    index: Ints,
    drop: bool,
    may_keep: bool,
    findings: Findings,
) -> None:
    entries = np.flatnonzero(index[draft.named] < 0)
    texts, first, counts = np.unique(draft.named[entries], return_index=True, return_counts=True)
    dropped = (index[texts] == UNKNOWN) & drop
    for at in np.flatnonzero(dropped).tolist():
        cell = draft.texts[texts[at]]
        if hidden := _known_names_in(cell, others):
            where = f"{draft.source}, {draft.place(entries[first[at]])}"
            findings.fail(
                [
                    f"{where}: {cell[:200]!r} is no name, but dropping it would drop "
                    f"{some(hidden)} too: part the names in it as in the other cells"
                ]
            )
    if dropped.any():
        findings.notes.append(
            f"{draft.source}: dropped {counted(int(counts[dropped].sum()), 'entry', 'entries')} "
            f"with an unknown name: {some([draft.texts[text] for text in texts[dropped][:6]])}"
        )
    among = (
        f"among the {plural(other.noun or other.label)}"
        if draft.source == other.source
        else f"among the names in {other.source}"
    )
    faults = sorted(
        zip(*(each[~dropped].tolist() for each in (entries[first], texts, counts)), strict=True)
    )
    mentioned = len(np.unique(draft.named))
    are_few = mentioned > max(len(faults), FEW * (len(faults) - 1))
    remedy = ""
    if faults and are_few and not drop:
        remedy = f"; if they withdrew, {FileOption('drop_unknown', True)} leaves such entries out"
        _, text, count = faults[0]
        is_slip = count == 1 and suggestion(draft.texts[text], other.names)
        if may_keep and not is_slip:
            keep = FileOption("keep_unknown", True)
            remedy += f"; if they only sent no answer, {keep} keeps them, with no preferences"
    findings.fail(
        (
            f"{draft.source}, {draft.place(entry)}: {others.complaint(draft.texts[text], among)}"
            + (f"; it is listed {count:,} times" if count > 1 else "")
            + ("" if at else remedy)
            for at, (entry, text, count) in enumerate(faults)
        ),
        len(faults),
    )


def _known_names_in(text: str, others: Names) -> list[str]:
    """Return the known names in an unknown text such as "Kelp or Moss", if it holds several."""
    parts = [part.strip() for part in BETWEEN_NAMES.split(text)]
    known = [part for part in parts if others.find(part) != UNKNOWN]
    return known if len(known) > 1 else []


def _supervisors(
    staff: Staff, left: Draft, right: Draft, drop: bool, findings: Findings
) -> Supervisors:
    side, *_ = _side(staff.lists, left, drop, findings)
    people, projects = Names(side.names), Names(right.names)
    # A bare number stands for the one project whose name ends in it, as "Project 7" does.
    endings = Names([re.sub(r"^\D+ (?=\d+$)", "", name) for name in right.names])
    unique = len(set(endings.names)) == len(right.names)
    owner = np.full(len(right.names), NOBODY)
    for where, project, name in staff.projects:
        at, supervisor = projects.find(project), people.find(name)
        at = endings.find(project) if at == UNKNOWN and unique else at
        if at == UNKNOWN and drop:
            findings.notes.append(f"{where}: dropped the unknown project {project!r}")
        elif at < 0:
            among = f"among the {plural(right.noun or right.label)}"
            findings.fail([f"{where}: {projects.complaint(project, among)}"])
        elif supervisor < 0:
            findings.fail([f"{where}: {people.complaint(name, 'among the supervisors')}"])
        elif owner[at] not in (NOBODY, supervisor):
            both = f"{side.names[owner[at]]!r} and {name!r}"
            findings.fail([f"{where}: {project!r} has two supervisors, {both}"])
        else:
            owner[at] = supervisor
    unlimited = str(len(left.names))  # what an empty cell means
    given = [(where, name, text or unlimited) for where, name, text in staff.capacities]
    if free := [name for _, name, text in staff.capacities if not text]:
        findings.notes.append(f"{staff.lists.source}: no limit is given for {some(free)}")
    limits = seats.counts(given, staff.lists.names, "capacity", False, findings)
    return Supervisors(side, limits, np.array(staff.ranking, np.bool_), owner)


def _without_repeats(lists: Lists, draft: Draft, other: Draft, findings: Findings) -> Lists:
    """Drop each entry that repeats an earlier one of its list, so that the better place counts."""
    if lookup.copy_checked(lists, len(other.names), dense=False)[2] < 0:
        return lists
    owners = lists.owners()
    keep = np.zeros(len(owners), np.bool_)
    keep[np.unique(owners.astype(np.int64) << 32 | lists.choices, return_index=True)[1]] = True
    who = [draft.names[agent] for agent in np.unique(owners[~keep])[:6]]
    findings.notes.append(
        f"{draft.source}: dropped {counted(int((~keep).sum()), 'repeated choice')} (the better "
        f"place counts), by {some(who)}"
    )
    return ranked_lists(
        len(draft.names), owners[keep], lists.choices[keep], lists.all_ranks()[keep]
    )


def _note_unreturned(
    market: Market, drafts: Sequence[Draft], tables: bool, findings: Findings
) -> None:
    sides, cells = (market.left, market.right), len(market.left) * len(market.right)
    if cells and all(len(side.lists.choices) == cells for side in sides):
        return
    returned = int(np.count_nonzero(lookup.reply_ranks(left_view(market)) >= 0))
    if not returned:
        where = " and ".join(dict.fromkeys(draft.source for draft in drafts))
        note = f"{where}: no pair is possible, as nobody is listed by someone whom they list"
        if tables:
            raise MarketError(
                f"{note}. `fairmatch inspect FILES` shows how the tables were read; if being left "
                f"off a list means last, give {FileOption('unlisted', 'last')}"
            )
        findings.notes.append(note)
    for side, other, draft in zip(sides, sides[::-1], drafts, strict=True):
        listed = np.bincount(other.lists.choices, minlength=len(side))
        if strangers := [side.names[agent] for agent in np.flatnonzero(listed == 0).tolist()]:
            findings.notes.append(
                f"{draft.source}: nobody on the other side lists {len(strangers):,} of the "
                f"{side.many}: {some(strangers)}"
            )
        if unreturned := len(side.lists.choices) - returned:
            note = (
                f"{draft.source}: {counted(unreturned, 'entry', 'entries')} in the {side.one} "
                "lists cannot be matched, as the one named does not list the chooser"
            )
            findings.notes.append(note if side is market.left else Remark(note))

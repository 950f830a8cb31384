"""From what the files say about couples to a market's joint lists."""

from collections.abc import Hashable, Sequence
from typing import Any

from twosided.files.cells import values
from twosided.files.cells.labels import Labels
from twosided.files.cells.names import UNKNOWN, Names, key
from twosided.files.drafts.draft import Drafts, JointRow
from twosided.files.drafts.seats import Given
from twosided.files.findings import Findings
from twosided.markets.couples import Couple, by_town, checked_couples
from twosided.markets.features import NOT_WITH_COUPLES
from twosided.markets.market import Market, altered
from twosided.runtime import FileOption, MarketError, counted
from twosided.runtime.errors import some

NO_PLACE = values.BLANKS | {"", "unplaced", "unmatched", "no place"}
SINGLE = values.UNTICKED | {"", "single"}
ALL_SINGLE = "To treat everyone as single, leave the column of couples out"


def with_couples(market: Market, drafts: Drafts, drop: bool, findings: Findings) -> Market:
    """Return the market with the couples that the files give, and a note on them."""
    if drafts.joint_rows:
        couples = _from_joint_rows(market, drafts.joint_rows, drop, findings)
        source = "their joint lists"
    else:
        couples = _from_columns(market, drafts, findings)
        source = "those pairs of their own choices that share a town"
    findings.check()
    if couples:
        findings.notes.append(f"found {counted(len(couples), 'couple')}, who rank {source}")
        if empty := [str(Couple(members)) for members, entries in couples.items() if not entries]:
            findings.notes.append(f"these couples have no entry, and stay unplaced: {some(empty)}")
    return altered(market, couples=couples) if couples else market


def _from_joint_rows(
    market: Market, rows: Sequence[JointRow], drop: bool, findings: Findings
) -> dict[Any, list[Any]]:
    """Match the rows' names with the agents. One couple may have several rows."""
    people, places = Names(market.left.names), Names(market.right.names)
    couples: dict[Any, list[Any]] = {}
    couple_of: dict[Hashable, Any] = {}
    for row in rows:
        unknown: list[str | None] = [text for text in row.members if people.find(text) == UNKNOWN]
        unknown += [text for entry in row.entries for text in entry if _is_unknown(text, places)]
        if drop and unknown:
            findings.notes.append(f"{row.where}: dropped what names the unknown {some(unknown)}")
            if set(unknown) & set(row.members):
                continue
        try:
            couple = tuple(
                people.get(text, f"among the {market.left.many}") for text in row.members
            )
            entries = [
                tuple(_place(text, places, market) for text in entry)
                for entry in row.entries
                if not (drop and set(entry) & set(unknown))
            ]
            if couple[::-1] in couples:
                couple, entries = couple[::-1], [entry[::-1] for entry in entries]
            others = {couple_of[m]: [] for m in couple if couple_of.get(m, couple) != couple}  # type: ignore[var-annotated]
            joint_list = [*couples.get(couple, []), *entries]
            checked_couples({**others, couple: joint_list}, market.left, market.right)
        except MarketError as error:
            findings.fail([f"{row.where}: {error}"])
            continue
        couples[couple] = joint_list
        couple_of |= dict.fromkeys(couple, couple)
    return couples


def _is_unknown(text: str | None, places: Names) -> bool:
    return text is not None and key(text) not in NO_PLACE and places.find(text) == UNKNOWN


def _place(text: str | None, places: Names, market: Market) -> Hashable | None:
    if text is None or (key(text) in NO_PLACE and places.find(text) < 0):
        return None
    return places.get(text, f"among the {market.right.many}")


def _from_columns(market: Market, drafts: Drafts, findings: Findings) -> dict[Any, list[Any]]:
    """Make the joint lists from a column of couples and a column of towns."""
    cells = [cell for cell in drafts.couple_cells if key(cell[2]) not in SINGLE]
    if not cells:
        return {}
    unused = "the column of couples plays no part"
    if not drafts.towns:
        findings.notes.append(
            f"{unused}: name a column of towns with {FileOption('town_column')}, or give joint "
            f"lists with {FileOption('couples')}"
        )
        return {}
    features = market.features & NOT_WITH_COUPLES
    beside = "slots" if drafts.slots else features
    if features and not drafts.couples_are_asked_for:
        findings.notes.append(f"{unused}, because couples cannot be combined with {beside}")
        return {}
    if beside:
        findings.fail([f"{cells[0][0]}: couples cannot be combined with {beside}. {ALL_SINGLE}"])
        return {}
    places = Names(market.right.names)
    town_cells = {
        places.names[places.find(name)]: town
        for _, name, town in drafts.towns
        if key(town) not in NO_PLACE and places.find(name) >= 0
    }
    towns = Labels.of(town_cells.values())
    findings.notes += towns.notes("towns")
    town_of = {name: towns.form_of[town] for name, town in town_cells.items()}
    if townless := [name for name in market.right.names if name not in town_of]:
        findings.notes.append(
            f"these have no town, so they share one with no other: {some(townless)}"
        )
    couples = _members(cells, Names(market.left.names), findings)
    return {couple: by_town(couple, market.left, market.right, town_of) for couple in couples}


def _members(cells: Sequence[Given], people: Names, findings: Findings) -> list[tuple[str, str]]:
    """Pair the people. Both members have the same label, or each names the other."""
    by_label: dict[str, dict[str, str]] = {}  # each person's name, and where the cell stands
    labels = Labels.of((text for *_, text in cells), "couple")
    for where, name, text in cells:
        by_label.setdefault(labels.form_of[text], {})[name] = where
    names_partners = all(people.find(text) >= 0 for *_, text in cells)
    if names_partners and any(len(group) != 2 for group in by_label.values()):
        return _partners(cells, people, findings)
    # If every label has two members, none is a slip. Otherwise the errors name them all.
    findings.notes += labels.notes_on_merged("couples")
    couples = []
    for form, group in by_label.items():
        label = key(labels.spellings[form][0])
        names = list(group)
        if len(names) == 2:
            couples.append((names[0], names[1]))
        else:
            size = counted(len(names), "member")
            findings.fail(
                [f"{group[names[-1]]}: the couple {label!r} has {size}, not 2: {some(names)}"]
            )
    return couples


def _partners(cells: Sequence[Given], people: Names, findings: Findings) -> list[tuple[str, str]]:
    """Pair the people who name each other, and report the others."""
    partner = {name: str(people.get(text, "known")) for _, name, text in cells}
    couples: dict[frozenset[str], tuple[str, str]] = {}
    for where, name, _ in cells:
        other = partner[name]
        if other == name or partner.get(other) != name:
            findings.fail([f"{where}: {name!r} names {other!r}, but they do not name each other"])
        else:
            couples.setdefault(frozenset((name, other)), (name, other))
    return list(couples.values())

"""From what the files say about slots and meeting times to a market's slots and clashes."""

import re
from collections.abc import Sequence

from twosided.files.cells import meetings
from twosided.files.cells.names import Names, key
from twosided.files.drafts.draft import Drafts
from twosided.files.findings import Findings
from twosided.runtime import FileOption, Remark, counted
from twosided.runtime.errors import some

BETWEEN_SLOTS = re.compile(r"[;,|\n]| and | & ")
CLOCK_TIME = re.compile(r"0?(\d\d?:\d\d)(?::00)?")  # as a spreadsheet may spell it


def slots_in(cell: str) -> list[str]:
    """Split a cell into the names of slots. If it has a semicolon, a name may hold a comma."""
    parts = cell.split(";") if ";" in cell else BETWEEN_SLOTS.split(cell)
    return [slot_name(part) for part in parts if part.strip()]


def slot_name(text: str) -> str:
    """Spell a slot's name in one way, so that 09:00:00 and 9:00 are the same."""
    time = CLOCK_TIME.fullmatch(text.strip())
    return time[1] if time else text.strip()


def slots(
    drafts: Drafts, names: Sequence[str], drop: bool, findings: Findings
) -> dict[str, list[str]]:
    """Return each right agent's slots, and note what a table's slots are."""
    known = Names(names)
    spelled: dict[str, str] = {}
    by_agent: dict[str, dict[str, None]] = {}
    for where, name, slot in drafts.slots:
        agent = known.find(name)
        if agent >= 0:
            slot = spelled.setdefault(key(slot) if drafts.from_tables else slot, slot)
            by_agent.setdefault(names[agent], {})[slot] = None
        elif not drop:
            findings.fail([f"{where}: {known.complaint(name, 'among the right agents')}"])
    if by_agent and drafts.from_tables:
        offerings = counted(sum(map(len, by_agent.values())), "offering")
        found = f"{counted(len(spelled), 'slot')}: {some(list(spelled.values()), 12)}"
        findings.notes.append(Remark(f"there are {offerings} in {found}"))
        if outside := [name for name in names if name not in by_agent]:
            findings.notes.append(
                f"these have no slot, so they can be held beside any other: {some(outside)}. "
                "Give 0 seats to one that does not run"
            )
    return {name: list(each) for name, each in by_agent.items()}


def usual_places(slots: dict[str, list[str]], findings: Findings) -> int:
    """Return how many places everyone has if nothing says so: one for each slot."""
    count = len({slot for each in slots.values() for slot in each})
    if count < 2:
        return 1
    findings.notes.append(
        f"everyone has {count} places, one for each slot; {FileOption('places')} would change that"
    )
    return count


def clashes(
    drafts: Drafts, names: Sequence[str], can_clash: bool, findings: Findings
) -> list[list[str]]:
    """Return the clashes that are listed, and those that follow from the meeting times."""
    known = Names(names)
    found = []
    for where, members in drafts.clashes:
        unknown = [name for name in members if known.find(name) < 0]
        findings.fail(f"{where}: {known.complaint(n, 'among the right agents')}" for n in unknown)
        if not unknown and len(set(map(known.find, members))) < 2:
            findings.fail([f"{where}: a clash needs two or more different right agents"])
        found.append([names[known.find(name)] for name in members if name not in unknown])
    if drafts.meetings and not can_clash:
        findings.notes.append(
            f"the meeting times play no part, as nobody has several places ({FileOption('places')})"
        )
    elif drafts.meetings:
        cells = [
            (where, names[known.find(name)], text)
            for where, name, text in drafts.meetings
            if known.find(name) >= 0
        ]
        overlapping = meetings.overlapping(cells, findings)
        shown = some([" with ".join(each) for each in overlapping], 3) or "none"
        count = counted(len(overlapping), "clash", "clashes")
        findings.notes.append(f"the meeting times give {count}: {shown}")
        found += overlapping
    return found

"""Carry a way out on the sample, with the reader that never guesses, and check what comes out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from twosided.files import headings
from twosided.files.findings import Findings
from twosided.files.guessing import cells, lists, parts
from twosided.files.guessing.cells import Known, around, bare, kind, marks_of, mostly, unlike
from twosided.files.guessing.grids import grids
from twosided.files.guessing.numbers import Numbers
from twosided.files.guessing.people import HEADED, People
from twosided.files.guessing.ways import Way
from twosided.files.layout.sections import Section
from twosided.files.names import Names, key, unbracketed
from twosided.files.tables.block import Block
from twosided.runtime.errors import MarketError, some, suggestion

BRACKETS = "()", "[]", "{}", "<>", "\u201c\u201d", "«»"


@dataclass(eq=False)
class Trial:
    way: Way
    shape: str
    entries: list[str]  # the distinct names in the sample's lists
    faults: int  # names that are unknown, repeated or passed over
    regular: bool  # if it has a row per pair: each agent's numbers count 1, 2, 3, ...
    more: tuple[Section, ...] = ()


def trials(own: People, others: Known | None, role: str) -> list[Trial]:
    """`others` is None if the other side has no table."""
    told, found = own.frame.options.choices, list[Trial]()
    ways = [(way, others) for way in grids(own, others) if not told]
    every = ([others] if others else list(lists.imagined(own))) if own.columns else []
    unsure = sum(not known.numeric for known in every) > 1 > len(own.frame.table.header)
    for known in every:
        listed = *lists.choices(own, known), *lists.rows(own, known)
        ways += [(way.but("which columns hold the choices?" * unsure), known) for way in listed]
    ways += [(Way(own), others)] * bool(role == "right" and own.columns and not told)
    for way, named in ways:
        for each in parts.completed(way, named, role):
            found += _tried(each, others, role)
    for block in own.blocks:
        best = sorted(trials(block, others, role), key=lambda t: (t.way.doubts, not t.way.firm))[:1]
        found = [replace(t, more=(*t.more, each.way.section)) for t in found for each in best]
    return found


def _tried(way: Way, others: Known | None, role: str) -> Iterator[Trial]:
    own, findings = way.people, Findings()
    try:
        block = Block(own.frame.sample, way.section, "", findings)
        draft = block.draft("", Names(others.names[: cells.LOOSELY] if others else []))
    except MarketError:
        return
    entries = list(dict.fromkeys(texts := [draft.texts[code] for code in draft.named.tolist()]))
    decimals = mostly(kind(name) == "number" and not key(name).isdigit() for name in entries)
    if own.frame.options.shape not in (None, block.shape.name) or (decimals and not others):
        return
    unknown = [name for name in entries if others and name not in others]
    twice = len(draft.owners) - len(set(zip(draft.owners.tolist(), texts, strict=True)))
    twice *= way.keys.get("values") != "ticks"
    names = {key(bare(name)) for name in own.cells if not others and kind(bare(name)) != "number"}
    doubts = [f"{n!r} both chooses and is chosen" for n in entries if key(bare(n)) in names]
    doubts[1:] = ["many lists would name one agent twice"] * (4 * twice > len(draft.owners) > 8)
    doubts += ["nobody is chosen twice"] * (len(texts) == len(entries) > 8 and not others)
    for doubt in (*_doubts(way, block, role), *doubts):
        way = way.but(doubt=doubt)
    if others and 2 * len(unknown) > len(entries) + 1:
        said = f"most of its names are unknown: {unknown[0][:80]!r} is not among the names in the"
        way = way.but(doubt=f"{said} other table{suggestion(unknown[0], others.names[:1000])}")
    # A column that is headed as names gets its errors reported. Another must read well.
    errors = (len(findings.errors) + min(twice, 3)) * (own.standing < HEADED or not way.firm)
    named = way.lists if "grid" in way.keys else ()
    tops = (c for c in own.frame.columns if not (c.is_known or c in named))
    passed = sum(kind(c.heading) == "word" and c.heading in (own.mentioned or ()) for c in tops)
    passed += sum(c.kind == "word" and c.holds(headings.CHOICE) for c in way.unused)
    value = own.frame.told(way.keys.get("value"))
    regular = not value or bool(way.questions) or all(Numbers(way, value).regular)
    once = [n for n in entries[:99] if not others and texts.count(n) == 1 and len(entries) > 3]
    odd = tuple(name for name in once if unlike(name, [*filter(name.__ne__, entries)]))
    forks = way.fork(f"{some(odd)} is unlike the other choices", [{"blanks": odd}, {}])
    for each in (tidy for w in (forks if odd else [way]) for tidy in _tidied(w, entries, others)):
        yield Trial(each, block.shape.name, entries, len(unknown) + errors + passed, regular)


def _doubts(way: Way, block: Block, role: str) -> Iterator[str]:
    own, frame = way.people, way.people.frame
    told = frame.options.choices or frame.options.shape
    unsure = own.standing < HEADED and not frame.options.name_column
    unsure = unsure and not mostly(name in (own.mentioned or ()) for name in own.cells)
    unseated = role == "right" or not way.seats
    for name in (name for name in own.skip if headings.says(headings.CAPACITY, name) and unseated):
        yield f"the seats that are headed {name!r} would go unused"
    if block.shape.one_row_each and own.repeats >= 0.5 + 0.1 * (own.standing > HEADED):
        yield "most names have several rows, and all but one would be dropped"
    for column in [*way.unused, *own.columns]:
        if kind(column.heading) == column.kind == "number" and not (frame.score or way.lists):
            yield f"the heading of {column.title} is a number, like the cells below it"
        seats = column.says(headings.CAPACITY) and key(column.heading) not in ("max", "maximum")
        if seats and role == "left" and set(column.cells) - {"1"}:
            said = f"it has capacities, in {column.title}, but only the right side can have them"
            yield f"{said}: give the files in the other order"
        if unsure and column.says(headings.PERSON) and column not in own.columns:
            yield f"{column.title} is headed as the names"
        unique = column.kind == "word" and len(set(column.cells)) == len(own.cells)
        if unsure and unique and frame.table.turned and column.at == 1 and not told:
            yield f"{column.title} might hold the names"
        rival = column.kind == "word" and not column.is_aside and column not in own.columns
        if rival and own.mentioned is None and not (way.firm or column.says(headings.NAME)):
            yield f"nothing shows which column holds the choices: it might be {column.title}"
        chooses = column.place and column.holds(headings.CHOICE) and column.kind != "prose"
        if chooses and not (told or any(c.place for c in way.lists)):
            yield f"{column.title} is headed as a choice"
    free = (c for c in way.unused if c.cells and not (c.is_aside or way.lists or told))
    free = (c for c in free if c.kind == "number" or c.cells[0] in (own.mentioned or ()))
    for column in list(free)[2:3]:
        yield f"no lists were found, but {column.title} might hold some. If not: --shape auto,names"
    cut = int(np.diff(frame.table.columns, prepend=0).argmax())
    if frame.table.width < frame.full.width and not {cut - 1, cut} <= {c.at for c in way.lists}:
        yield "it has too many columns to judge"


def _tidied(way: Way, entries: list[str], others: Known | None) -> list[Way]:
    """Names should look like names: marks around them go, if that makes them known or alike."""
    odd, question = [name for name in entries if around(name)], ""
    if others is not None:
        odd = [name for name in odd if name in others and not others.spells(name)]
        added = [n for n in odd if others.spells(unbracketed(n)) and not others.spells(bare(n))]
        way = way.but(drop_brackets=2 * len(added) > len(entries))
        odd = [name for name in odd if name not in added]
    elif not (len(odd) == len(entries) > 1 and len(set(map(around, odd))) == 1):
        forms = [key(bare(name)) for name in entries] if odd else []
        halves = [name for name in odd if any(len({*map(name.count, b)}) > 1 for b in BRACKETS)]
        odd = halves + [name for name in odd if forms.count(key(bare(name))) > 1]
        for name in (name for name in odd if name.rstrip("+#-'") == bare(name)):
            question = f"{name!r} and {bare(name)!r} might be one agent or two"
    marks = "".join(sorted(set(way.people.strip + marks_of(odd))))
    return way.fork(question, [{"strip": marks}] + [{}] * bool(question))

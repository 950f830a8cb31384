"""From the arguments of `read` to a plan: the open files, and how each is to be read."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from twosided.files import headings, seats
from twosided.files.containers.source import Shelf, Source
from twosided.files.draft import Drafts
from twosided.files.findings import Findings
from twosided.files.guessing import side_tables
from twosided.files.guessing.options import Options, amended, per_side
from twosided.files.guessing.proposal import Proposal, propose
from twosided.files.layout import toml_file
from twosided.files.layout.sections import ROLES, Layout
from twosided.files.seats import Given
from twosided.files.shapes.base import keys_of
from twosided.files.tables.reader import open_blocks
from twosided.files.whole import json_market, preflib, research
from twosided.markets.market import SIDES, side_labels
from twosided.runtime import MarketError

log = logging.getLogger("fairmatch")


@dataclass
class Plan:
    shelf: Shelf
    proposal: Proposal
    whole: Drafts | None = None  # from a format that needs no layout
    capacities: Any = None  # one number, or a sequence
    named_seats: list[Given] | None = None  # from a mapping


def plan(
    left: Any, right: Any = None, capacities: Any = None, supervisors: Any = None, **asked: Any
) -> Plan:
    options, shelf = _options(asked), Shelf()
    given = {"left": left, "right": right, "capacities": capacities, "supervisors": supervisors}
    files = {
        role: each
        for role, each in given.items()
        if _is_table(each) or (role != "capacities" and (each is not None or role == "left"))
    }
    encodings = [options[role != "left"].encoding for role in files]
    opened = shelf.open(list(files.values()), list(files), encodings)
    sources = dict(zip(files, opened, strict=True))
    log.debug("working out the layout")
    main = [sources[role] for role in SIDES if role in sources]
    found = _sides(shelf, main, options, asked, seated=capacities is not None)
    changes: dict[str, Any] = {n: True for n in ("drop_unknown", "keep_unknown") if asked.get(n)}
    separator = asked.get("separator")
    if "supervisors" in sources:
        tables = sources["supervisors"].tables(None, separator)
        changes["supervisors"] = (side_tables.supervisors(tables),)
    if isinstance(capacities, Mapping):
        found.named_seats = seats.in_json("the mapping", {str(k): v for k, v in capacities.items()})
    elif "capacities" not in sources:
        found.capacities = capacities
    elif (source := sources["capacities"]).is_json:
        found.named_seats = seats.in_json(source.name, source.json())
    else:
        sheet = next((s for s in source.sheets if headings.says(headings.CAPACITY, s)), None)
        section = side_tables.capacities(source.tables(sheet, separator), _right_names(found))
        changes["capacities"] = (section,)
    if asked.get("sides") is not None:
        changes["sides"] = side_labels(asked["sides"])
    proposal = found.proposal
    proposal.layout = replace(proposal.layout, **changes)
    if options[1].unlisted == "last" and not (proposal.layout.right or found.whole):
        proposal.notes.append("the right side has no lists, so it already accepts all who list it")
    return found


def _sides(
    shelf: Shelf,
    sources: Sequence[Source],
    options: Sequence[Options],
    asked: Mapping[str, Any],
    seated: bool,
) -> Plan:
    """For the two sides' own files: a layout file, a format that needs none, or else a guess."""
    if any(source.name.lower().endswith(".toml") for source in sources):
        if len(sources) > 1:
            raise MarketError("a layout names its own files: give it alone")
        layout = amended(toml_file.parse(sources[0].name, sources[0].text or ""), *options)
        shelf.open_all([(s.file, s.encoding) for role in ROLES for s in getattr(layout, role)])
        return Plan(shelf, Proposal(layout))
    bare = Proposal(Layout())
    if whole := _whole(sources, asked.get("format"), bare.notes):
        return Plan(shelf, bare, replace(whole, last=[each.unlisted == "last" for each in options]))
    one_kind, one_name = (isinstance(asked.get(name), str) for name in ("values", "name_column"))
    return Plan(shelf, propose(sources, options, one_kind, one_name, seated))


def _is_table(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or hasattr(given, "to_numpy")


def _options(asked: Mapping[str, Any]) -> list[Options]:
    unacceptable, ignore = asked.get("unacceptable"), asked.get("ignore_columns") or ()
    if not (unacceptable is None or isinstance(unacceptable, Real)):
        raise MarketError(f"unacceptable must be a number, not {unacceptable!r}")
    several = np.iterable(ignore) and not isinstance(ignore, str)
    ignore = tuple(map(str, ignore if several else [ignore]))
    words = {
        "shape": "shape",
        "name_column": "name column",
        "values": "kind of values",
        "sheet": "sheet",
        "encoding": "encoding",
        "unlisted": "meaning of unlisted",
    }
    sided = zip(*(per_side(what, asked.get(name)) for name, what in words.items()), strict=True)
    number = None if unacceptable is None else float(unacceptable)
    left, right = (Options(*own, number, asked.get("separator"), ignore) for own in sided)  # type: ignore[call-arg]
    return [
        replace(left, merit=asked.get("merit_column")),
        replace(right, capacity=asked.get("capacity_column")),
    ]


def _whole(sources: Sequence[Source], format: str | None, notes: list[str]) -> Drafts | None:
    """The drafts, if the files are in a format that needs no layout."""
    first, more = sources[0], list[str]()
    if any(source.is_json for source in sources):
        if not all(source.is_json for source in sources):
            raise MarketError("one side is JSON and the other is not: save both in the same way")
        drafts = json_market.drafts([(source.name, source.json()) for source in sources])
        how = "JSON"
    elif preflib.MARK.search((first.text or "")[:5000]):
        if len(sources) > 1:
            raise MarketError(
                f"{first.name} is a whole market: give {sources[1].name} with --supervisors or "
                "--capacities"
            )
        drafts, how = preflib.drafts(first.name, first.text or ""), "PrefLib"
    elif len(sources) == 1 and research.SIZES.match(first.text or ""):
        drafts, how, more = research.drafts(first.name, first.text or "", format)
    else:
        return None
    sizes = (f"{len(side.names):,} {side.label}" for side in (drafts.left, drafts.right) if side)
    notes += [
        f"{' and '.join(source.name for source in sources)}: {' x '.join(sizes)}; {how}",
        *more,
    ]
    return drafts


def _right_names(found: Plan) -> frozenset[str]:
    """The keys of the right agents, by which a table of capacities is recognised."""
    if found.whole:
        return keys_of(found.whole.right.names if found.whole.right else found.whole.left.texts)
    layout = replace(found.proposal.layout, capacities=(), supervisors=())
    blocks = open_blocks(layout, found.shelf, Findings())
    named = (keys_of(block.table.column(block.name_column)) for block in blocks["right"])
    listed = (block.shape.mentions for block in blocks["left"])
    return frozenset().union(*named) or frozenset().union(*listed)

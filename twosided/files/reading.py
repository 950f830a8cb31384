"""`read`: from files to a market. `plan` proposes how, and `carry_out` does it."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from twosided.errors import MarketError
from twosided.files import headings, seats
from twosided.files.containers.source import Shelf, Source
from twosided.files.draft import Drafts
from twosided.files.findings import Findings
from twosided.files.guessing import side_tables
from twosided.files.guessing.options import Options, PerSide, amended, per_side
from twosided.files.guessing.proposal import Proposal, propose
from twosided.files.layout import toml_file
from twosided.files.layout.sections import Layout
from twosided.files.resolving import resolve
from twosided.files.seats import Given
from twosided.files.shapes.base import keys_of
from twosided.files.tables.reader import Blocks, add_seats_and_staff, open_blocks, side_drafts
from twosided.files.whole import json_market, preflib, research
from twosided.market import SIDES, Market, side_labels

log = logging.getLogger("fairmatch")


def read(
    left: Any,
    right: Any = None,
    capacities: Any = None,
    *,
    unacceptable: float | None = None,
    values: PerSide = None,
    shape: PerSide = None,
    name_column: PerSide = None,
    ignore_columns: Iterable[str] = (),
    sheet: PerSide = None,
    encoding: PerSide = None,
    separator: str | None = None,
    format: str | None = None,
    drop_unknown: bool = False,
    keep_unknown: bool = False,
    unlisted: PerSide = None,
    capacity_column: str | None = None,
    merit_column: str | None = None,
    supervisors: Any = None,
    sides: tuple[str, str] | None = None,
) -> Market:
    """Read a market from a layout file, from one file, or from a file or DataFrame for each side.

    `capacities` is a file, a DataFrame, a mapping or one number, and `supervisors` a file or a
    DataFrame. The other options override what is otherwise worked out; a pair sets the two sides
    apart. `market.notes` says how each file was read and what was left out. docs/input-files.md
    shows every shape and option.
    """
    found = plan(**locals())
    if found.proposal.doubts:
        raise MarketError("\n".join(found.proposal.doubts))
    return carry_out(found)[0]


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
    options = _options(asked)
    given = {"left": left, "right": right, "capacities": capacities, "supervisors": supervisors}
    files = {
        role: each
        for role, each in given.items()
        if _is_table(each) or (role != "capacities" and (each is not None or role == "left"))
    }
    shelf = Shelf()
    encodings = [options[role != "left"].encoding for role in files]
    sources = dict(
        zip(files, shelf.open(list(files.values()), list(files), encodings), strict=True)
    )
    main = [sources[role] for role in SIDES if role in sources]
    found = Plan(shelf, Proposal(Layout()))
    log.debug("working out the layout")
    if any(source.name.lower().endswith(".toml") for source in main):
        if len(main) > 1:
            raise MarketError("a layout names its own files: give it alone")
        layout = amended(toml_file.parse(main[0].name, main[0].text or ""), *options)
        found.proposal.layout = layout
        shelf.open_all(
            [
                (s.file, s.encoding)
                for s in (*layout.left, *layout.right, *layout.capacities, *layout.supervisors)
            ]
        )
    elif whole := _whole(main, asked.get("format"), found.proposal.notes):
        found.whole = replace(whole, last=[each.unlisted == "last" for each in options])
    else:
        one_kind, one_name = (
            isinstance(asked.get(name), str) for name in ("values", "name_column")
        )
        found.proposal = propose(main, options, one_kind, one_name, capacities is not None)
    layout, separator = found.proposal.layout, asked.get("separator")
    if "supervisors" in sources:
        layout = replace(
            layout,
            supervisors=(side_tables.supervisors(sources["supervisors"].tables(None, separator)),),
        )
    if isinstance(capacities, Mapping):
        found.named_seats = seats.in_json("the mapping", {str(k): v for k, v in capacities.items()})
    elif "capacities" not in sources:
        found.capacities = capacities
    elif (source := sources["capacities"]).is_json:
        found.named_seats = seats.in_json(source.name, source.json())
    else:
        sheet = next((s for s in source.sheets if headings.says(headings.CAPACITY, s)), None)
        section = side_tables.capacities(source.tables(sheet, separator), _right_names(found))
        layout = replace(layout, capacities=(section,))
    if options[1].unlisted == "last" and not layout.right and not found.whole:
        found.proposal.notes.append(
            "the right side has no lists, so it already accepts all who list it"
        )
    switches = {name: True for name in ("drop_unknown", "keep_unknown") if asked.get(name)}
    labels = layout.sides if asked.get("sides") is None else side_labels(asked["sides"])
    found.proposal.layout = replace(layout, sides=labels, **switches)  # type: ignore[arg-type]
    return found


def carry_out(found: Plan) -> tuple[Market, Blocks]:
    layout, findings = found.proposal.layout, Findings(list(found.proposal.notes))
    log.debug("reading the lists")
    blocks = open_blocks(layout, found.shelf, findings)
    drafts = found.whole or side_drafts(layout, blocks, findings)
    add_seats_and_staff(drafts, blocks, findings)
    if found.named_seats is not None:
        findings.notes += ["the capacities given apart replace the others"] * bool(
            drafts.capacities
        )
        drafts.capacities = found.named_seats
    drafts.labels = layout.sides
    log.debug("matching the names")
    market = resolve(
        drafts,
        found.capacities,
        layout.drop_unknown,
        layout.keep_unknown,
        found.shelf.checksums,
        findings,
    )
    return market, blocks


def _is_table(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or hasattr(given, "to_numpy")


def _options(asked: Mapping[str, Any]) -> list[Options]:
    unacceptable, ignore = asked.get("unacceptable"), asked.get("ignore_columns") or ()
    if not (unacceptable is None or isinstance(unacceptable, Real)):
        raise MarketError(f"unacceptable must be a number, not {unacceptable!r}")
    ignore = (
        tuple(map(str, ignore))
        if np.iterable(ignore) and not isinstance(ignore, str)
        else (str(ignore),)
    )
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
        drafts, how = (
            json_market.drafts([(source.name, source.json()) for source in sources]),
            "JSON",
        )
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
    return frozenset().union(*named) or frozenset().union(
        *(b.shape.mentions for b in blocks["left"])
    )

"""Carry the plans out in full. Go ahead if the likeliest agree, and else show what they give."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from twosided.files import echo
from twosided.files.findings import Findings
from twosided.files.layout import toml_file
from twosided.files.output.atomic import AnyPath, check_output, write_text
from twosided.files.planning import Plan, plans
from twosided.files.refusals import difference
from twosided.files.resolving import resolve
from twosided.files.tables import reader
from twosided.markets import Side
from twosided.runtime import MarketError

log = logging.getLogger("fairmatch")
MOST, SHOWN = 20, 5  # readings that are offered, and printed
LARGE = 200_000  # cells, from which a run that stops shows only what it has carried out anyway
SAVING = "`fairmatch inspect FILES --reading N --out layout.toml` saves one, to keep or to correct."


class Reading:
    """One way to understand the files, carried out. `summary` says in words what it gives."""

    def __init__(self, plan: Plan) -> None:
        log.debug("reading the lists")
        self.plan, layout, findings = plan, plan.layout, Findings(list(plan.notes))
        blocks = reader.open_blocks(layout, plan.shelf, findings)
        drafts = replace(plan.whole) if plan.whole else reader.side_drafts(layout, blocks, findings)
        reader.add_seats_and_staff(drafts, blocks, findings)
        if plan.named_seats is not None:
            reader.replace_capacities(drafts, plan.named_seats, findings)
        drafts.labels, drafts.places = layout.sides, plan.named_places or drafts.places
        if plan.group:
            drafts.right, drafts.labels, drafts.silent = drafts.left, ("person", "person"), ()
            drafts.last = [drafts.last[0]] * 2
        log.debug("matching the names")
        unknown = layout.drop_unknown, layout.keep_unknown
        self.market = resolve(drafts, plan.capacities, *unknown, plan.shelf.checksums, findings)
        spare = reader.carried(blocks["left"], spare=True)
        self.market.origin = replace(self.market.origin, columns=spare)
        seats = echo.seats_from(blocks, plan.capacities, drafts.capacities is not None)
        shown = echo.group(self.market) if plan.group else echo.market(self.market, seats)
        self.market.notes = (*shown * drafts.from_tables, *self.market.notes)
        self._lines = [
            *shown,
            *echo.replies(self.market) * (not plan.group),
            *echo.left_out(blocks),
        ]

    @property
    def summary(self) -> str:
        return "\n".join(self._lines)

    def __repr__(self) -> str:
        return f"<Reading: {'; '.join(self._lines)}>"

    def write(self, path: AnyPath) -> None:
        """Save it as a layout file."""
        write_layout(self.plan, path)

    def is_same(self, other: "Reading") -> bool:
        """Whether the markets differ in nothing but the order of their agents."""
        return self is other or self._fingerprint == other._fingerprint

    @cached_property
    def _fingerprint(self) -> tuple[Any, ...]:
        market, staff = self.market, self.market.staff
        sides = [(market.left, market.right), (market.right, market.left)]
        minimums = market.minimums.tolist()
        return (
            *(_digest(*each) for each in sides),
            set(zip(market.left.names, market.places.tolist(), strict=True)),
            set(zip(market.right.names, market.capacities.tolist(), minimums, strict=True)),
            staff and market.supervisors,
        )


def _digest(side: Side, other: Side) -> int:
    own, theirs = (np.array([hash(n) for n in s.names], np.int64) for s in (side, other))
    lists = side.lists
    mixed = own[lists.owners()] * 0x2545F491 ^ theirs[lists.choices]
    return int((mixed * (2 * lists.all_ranks().astype(np.int64) + 1)).sum())


class Readings:
    """Each plan is carried out at most once, and only when it is needed."""

    def __init__(self, reading: int | None = None, **asked: Any) -> None:
        if reading is not None and (not isinstance(reading, int | np.integer) or reading < 1):
            raise MarketError(f"a reading is given by its number, from 1, not as {reading!r}")
        self.number, self.plans = reading, plans(**asked)
        self._outcomes: dict[Plan, Reading | MarketError] = {}

    def _outcome(self, plan: Plan) -> Reading | MarketError:
        if plan not in self._outcomes:
            try:
                self._outcomes[plan] = Reading(plan)
            except MarketError as error:
                self._outcomes[plan] = error
        return self._outcomes[plan]

    def offered(self, most: int = MOST, tries: int | None = None) -> list[Reading]:
        found: list[Reading] = []
        for plan in self.plans[:tries]:
            if len(found) < min(most, MOST) and (plan.pair or not plan.doubts):
                new = self._outcome(plan)
                if isinstance(new, Reading) and not any(map(new.is_same, found)):
                    found.append(new)
        return found

    def chosen(self) -> Reading:
        if self.number is not None and len(found := self.offered(self.number)) == self.number:
            return found[-1]
        first, reasons = self._agreed()
        if self.number is not None and self.offered(1):
            reasons = [f"there is no reading {self.number}"]
        if first and not reasons:
            return first
        raise MarketError("\n".join([*dict.fromkeys(reasons), *self._listed()]))

    def _agreed(self) -> tuple[Reading | None, list[str]]:
        """The likeliest reading, and the reasons not to take it unasked."""
        likeliest = [plan for plan in self.plans if plan.likeliest]
        asked = [question for plan in likeliest for question in plan.questions]
        first, errors = None, list[str]()
        for plan in likeliest:
            new = self._outcome(plan)
            if isinstance(new, MarketError):  # an answer to a question may fail, but it was one
                errors = errors or str(new).split("\n")
            elif not (first := first or new).is_same(new):
                how = difference(each.pair for each in likeliest if each.pair)
                return first, [*asked, f"there are several readings{how}"]
            if first and asked and (errors or len(likeliest) == 1):
                return first, asked + errors[:3]
        return first, [] if first else errors + asked if errors else list(self.plans[0].doubts)

    def _listed(self) -> Iterator[str]:
        frames = [way.people.frame for p in self.plans[:1] if p.pair for way in p.pair.ways]
        large = any(frame.whole.cells.size > LARGE for frame in frames)
        failed = all(isinstance(each, MarketError) for each in self._outcomes.values())
        more = 0 if large else 4 if failed and self._outcomes else len(self.plans)
        found = self.offered(SHOWN + 1, len(self._outcomes) + more)
        if found:
            yield "Take one of these readings with --reading N:"
        for number, reading in enumerate(found[:SHOWN], 1):
            yield from f"{number}. {reading.summary}".replace("\n", "\n   ").split("\n")
        if found:
            yield f"{'There may be more. ' * (large or len(found) > SHOWN)}{SAVING}"


def write_layout(plan: Plan, path: AnyPath, problems: Sequence[str] = ()) -> None:
    if Path(path).suffix.lower() != ".toml":
        raise MarketError(f"cannot write {path}: a layout's name must end in .toml")
    if plan.whole is not None:
        raise MarketError("this format holds a whole market, and needs no layout")
    if plan.named_seats is not None or plan.named_places:
        raise MarketError(
            "a layout cannot hold counts from JSON or a mapping: give those beside it"
        )
    top = "How fairmatch reads these tables. Give this file in their place."
    comments = {"": [top, *(f"CHECK: {each}" for each in problems)]}
    if plan.capacities is not None:
        comments[""].append("The seats are not in it: give --capacities beside it.")
    with suppress(MarketError):  # then it is saved to be corrected
        for role, blocks in reader.open_blocks(plan.layout, plan.shelf, Findings()).items():
            comments[role] = [
                f"not used: column {b.table.letter(c)} {b.table.heading(c)[:60]}".rstrip()
                for b in blocks
                for c in b.unused[:100]
            ]
    lines = toml_file.lines(plan.layout, Path(path).parent, comments)
    check_output(path, plan.shelf.checksums)
    write_text(path, "\n".join(lines) + "\n")

"""A row per agent and a column per choice or tier; or, turned, a column per agent."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from twosided.files import headings
from twosided.files.containers.table import WINDOW, Table
from twosided.files.layout.columns import Finder, all_called
from twosided.files.layout.sections import Section
from twosided.files.names import UNKNOWN, Names, unbracketed
from twosided.files.shapes.base import Cells, Shape, keys_of
from twosided.markets.arrays import offsets, positions

TIE = re.compile(r"[;|\n]")
ANY_TIE = re.compile(r"[;|\n,]")
LAST = 10**10  # columns without a number come after those with one
WIDEST_FORM = 60  # columns; a wider table is not searched for remarks


@dataclass(frozen=True, eq=False)
class Choices(Shape):
    levels: list[int]  # per column; equal ones tie

    @property
    def name(self) -> str:
        return "columns" if self.table.turned else "choices" if self.table.header else "headerless"

    @classmethod
    def of(cls, section: Section, table: Table, name_column: int, find: Finder) -> Shape | None:
        tiers: list[list[int]] = []
        for tier in section.choices:
            found = find.all("choices", [tier] if isinstance(tier, str) else tier)
            tiers += [[column] for column in found] if isinstance(tier, str) else [found]
        levels = [level for level, tier in enumerate(tiers) for _ in tier]
        columns = [column for tier in tiers for column in tier]
        return cls(table, name_column, columns, levels) if section.choices else None

    def cells(self, others: Names) -> Cells:
        """A cell that is not one name, but several, is a tie."""
        texts, (rows, at, named) = self.table.texts, self._filled()
        cells = Cells(
            rows,
            np.array(self.columns, np.int32)[at],
            named,
            texts,
            np.array(self.levels, np.int64)[at],
        )
        used = np.flatnonzero(np.bincount(named)).tolist()
        ties = {
            c: tie for c in used if ANY_TIE.search(texts[c]) and (tie := _tie(texts[c], others))
        }
        if not ties:
            return cells
        counts, first = np.ones(len(texts), np.int64), np.arange(len(texts))
        counts[list(ties)] = list(map(len, ties.values()))
        first[list(ties)] = len(texts) + offsets(counts[list(ties)])[:-1]
        cells = cells.take(np.repeat(np.arange(len(named)), counts[named]))
        parts = [part for tie in ties.values() for part in tie]
        return cells._replace(
            named=first[cells.named] + positions(offsets(counts[named])), texts=texts + parts
        )

    @classmethod
    def fits(cls, table: Table, name_column: int, free: list[int]) -> Iterator[Shape]:
        numbered = any(headings.ordinal(table.heading(c)) is not None for c in free[:WINDOW])
        found = ((c, headings.ordinal(table.heading(c))) for c in (free if numbered else ()))
        places = {c: place for c, place in found if place is not None}
        if places:
            last = max(places)
            columns = [c for c in free if c in places or (c > last and not table.heading(c))]
        else:
            columns = [c for c in free if c > name_column or name_column == table.width - 1 > 1 + c]
        yield cls(table, name_column, columns, [places.get(c, LAST + c) for c in columns])

    def keys(self) -> dict[str, Any]:
        order = sorted(zip(self.levels, self.columns, strict=True))
        tiers = [[column for _, column in tier] for _, tier in groupby(order, lambda each: each[0])]
        if not tiers:  # every list is empty: name a column that is too
            return {"choices": ("{0}:{0}".format("999999999" if self.table.turned else "ZZZZZZ"),)}
        if len(tiers) == len(order):
            return {"choices": all_called(self.table, [column for _, column in order])}
        called = (all_called(self.table, tier) for tier in tiers)
        return {
            "choices": tuple(n if len(t) > 1 else n[0] for t, n in zip(tiers, called, strict=True))
        }

    @cached_property
    def mentions(self) -> frozenset[str]:
        texts = self.table.top(self.columns)
        filled = np.count_nonzero(self.table.window[:, self.columns[:WINDOW]].any(axis=0))
        if filled > 1 or self.is_plain:  # a lone column of several names is a list
            texts = TIE.split(";".join(texts))
        return keys_of(texts)

    @property
    def is_plain(self) -> bool:
        return min(self.levels, default=LAST) < LAST

    def refined(self, others: Set[str], usable: Iterable[int]) -> Shape:
        """Where its heading does not set it apart, a column of remarks shows by naming nobody."""
        if not self.table.header or len(self.columns) > WIDEST_FORM:
            return self
        shared, kept = Counter(self.levels), []
        for at, (column, level) in enumerate(zip(self.columns, self.levels, strict=True)):
            heading, named = self.table.header[column], self._samples[at]
            apart = (level < LAST and shared[level] == 1) or re.fullmatch(r"(\S*\d)?", heading)
            if apart or not named or not others.isdisjoint(named):
                kept.append(at)
        if len(kept) in (0, len(self.columns)):
            return self
        return replace(
            self, columns=[self.columns[at] for at in kept], levels=[self.levels[at] for at in kept]
        )

    @cached_property
    def _samples(self) -> list[frozenset[str]]:
        samples = (self.table.sample(column) for column in self.columns)
        return [
            keys_of([*each, *map(unbracketed, each), *ANY_TIE.split(";".join(each))])
            for each in samples
        ]


def _tie(text: str, others: Names) -> list[str]:
    """Commas part names only if that leaves none unknown, since a name may hold one."""
    if others.find(text) != UNKNOWN:
        return []
    parts = [part.strip() for part in ANY_TIE.split(text) if part.strip()]
    if all(others.find(part) != UNKNOWN for part in parts):
        return parts
    return [part.strip() for part in TIE.split(text) if part.strip()]

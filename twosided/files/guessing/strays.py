"""Which rows are no agents: titles, totals, notes, and whatever else was typed among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from twosided.files import headings
from twosided.files.guessing import cells
from twosided.files.guessing.cells import TYPED, Known, bare, kind, mostly, unlike
from twosided.files.guessing.frames import Frame
from twosided.files.guessing.people import HEADED, People, candidates
from twosided.files.names import key

LABELS = headings.TOTAL, headings.CAPACITY, headings.MINIMUM, headings.FOOTNOTE
SEVERAL = re.compile(r"[;|>\n\]]")  # a sign that cells hold lists
Row = Sequence[str]


def people(frame: Frame, mentioned: Known | None) -> Iterator[People]:
    found = (each for own in candidates(frame, mentioned) for each in Rows(own).without_strays())
    return (own for own in found if set(own.cells) - set(own.skip))


class Rows:
    """A row is an agent's if the other side mentions it, or if it is filled in like the others."""

    def __init__(self, own: People) -> None:
        self.own, self.table, self.names, free = own, own.frame.table, own.cells, own.free[:40]
        rows = list(map(self.table.spell, self.table.cells))
        self.words = words = own.mentioned or _recurring([[r[c.at] for c in free] for r in rows])
        self.listing = [c for c in free if c.kind != "number" and mostly(map(words.is_in, c.cells))]
        self.typed = [c for c in free if c.kind in TYPED or {*map(key, c.cells)} <= cells.TICKS]
        plain = [c for c in self.listing if c.holds(headings.CHOICE, headings.FALLBACK)]
        if not own.mentioned and (plain or sum(c.holds(headings.CHOICE) for c in self.typed) > 1):
            self.listing = plain
        self.top, both = rows[0], list(zip(self.names, rows, strict=True))
        self.rare = sum(not (all(self._known(row)) or self._is_odd(n)) for n, row in both if n)
        self.sure = [name for name, row in both if self._is_sure(name, row)]
        self.verdicts = {n: self._verdict(n, row) for n, row in both if not self._is_sure(n, row)}

    def _known(self, row: Row) -> list[bool]:
        texts = (row[c.at] for c in self.listing if kind(row[c.at]))
        return [self.words.is_in(text) and kind(text) != "number" for text in texts]

    def _fits(self, row: Row) -> bool:
        alike = (kind(row[c.at]) == c.kind for c in self.typed if kind(row[c.at]))
        return mostly(self._known(row)) or mostly(alike)

    def _is_odd(self, name: str) -> bool:
        return unlike(name, [each for each in self.names[:40] if each and each != name])

    def _heads(self, name: str) -> bool:
        own = self.own.columns[0].heading if self.own.columns else ""
        return name == own or headings.says(headings.NAME, name) > bool(self.own.frame.score)

    def _is_sure(self, name: str, row: Row) -> bool:
        known, named = self._known(row), name in (self.own.mentioned or ())
        if not name or self._heads(name):
            return False
        if known and all(known) and (self.own.mentioned or kind(name) == "word"):
            return True
        confirmed = named and self._fits(row) and (len(name) > 2 or not name.isdigit())
        return confirmed or (mostly(known) or named) > self._is_odd(name)

    def _verdict(self, name: str, row: Row) -> str:
        """For a row that is not surely an agent's: "keep", "skip", "ask", or "offer" to skip."""
        label = self._heads(name) or any(headings.says(each, name) for each in LABELS)
        if name and (label or kind(name) == "time"):
            return "skip"
        odd = unlike(name, self.sure) if self.sure else self._is_odd(name)
        mentioned = self.own.mentioned
        odd = odd or any(c.cells.count(name) > 1 for c in self.own.free[:40] if c.kind == "word")
        blank = {text for text in row if headings.says(headings.NO_ANSWER, text)}
        texts = [row[c.at] for c in self.listing if kind(row[c.at]) and row[c.at] not in blank]
        several = self.listing[1:] or any(SEVERAL.search("".join(c.cells)) for c in self.listing)
        few = self.rare <= max(2, len(texts)) + len(self.names) // 20
        alone = several and few and not mostly(self._known(row))
        strange = mostly(alone or unlike(t, self.words.names) for t in texts if not mentioned)
        if self._fits(row):
            return "offer" if not name else "ask" if (odd or strange) and self.names[2:] else "keep"
        if not name or (odd and (self.listing or self.typed or kind(name) != "word")):
            return "skip"
        mistyped = any(kind(row[c.at]) and row[c.at] not in blank for c in self.typed)
        valueless = texts and any(headings.kind_of_values(c.heading) for c in self.typed)
        return "ask" if odd or strange or mistyped or valueless else "offer" if texts else "keep"

    def _begins_wrongly(self) -> bool:
        """What stands above the agents must be their heading, or a title."""
        frame, table, first = self.own.frame, self.table, self.verdicts.get(self.names[0], "keep")
        hidden = sum(map(headings.is_known, set(self.top))) > frame.score
        if table.header:
            hidden = _is_wordy(self.top) and (hidden or self.top.count("") < table.header.count(""))
        elif not table.turned:
            hidden = hidden or first == "skip" or _is_wordy(self.top) > self._fits(self.top)
        start, chosen = frame.section.header_row or 0, {t for c in self.listing for t in c.cells}
        above = frame.sample.take(frame.sample.rows < start * (not frame.section.first_row))
        bare_top = table.turned or not table.header
        unheaded = self.own.columns and self.own.standing < HEADED and not table.turned
        for row in map(above.spell, above.cells):
            name = row[self.own.columns[0].at] if unheaded else ""
            fits = [kind(row[c.at]) == c.kind for c in self.typed if name] or [not self.listing]
            heads = bare_top and _is_wordy(row) and above.rows[-1] + 1 == start
            if heads or chosen & {*row} or (name and fits[0] and not unlike(name, self.names)):
                return True
        return hidden and first != "keep"

    def without_strays(self) -> Iterator[People]:
        own, table, names = self.own, self.table, self.names
        found = self.verdicts | dict.fromkeys(own.frame.options.ignore * table.turned, "skip")
        by = {v: tuple(n for n in found if found[n] == v) for v in ("skip", "ask", "offer")}
        strays = 2 * len(by["skip"] + by["ask"]) >= len(set(names)) + (own.standing >= HEADED)
        if strays or self._begins_wrongly():
            return
        own = replace(own, skip=by["skip"])
        for which in filter(by.get, ("ask", "offer")):
            place = f"{table.place(names.index(by[which][0]))} ({by[which][0][:60]!r})"
            said = (f"{table.source}: {place} might be no agent",)
            own = replace(own, questions=said) if which == "ask" else own
            yield replace(own, skip=own.skip + by[which], doubts=said * (which == "offer"))
        yield own


def _is_wordy(row: Row) -> bool:
    return sum(kind(text) == "word" for text in set(row) - {"yes", "no"}) > 1


def _recurring(rows: Sequence[Row]) -> Known:
    """With no other file, a name is what several rows hold."""
    counts = Counter[str]()
    for row in rows:
        marks = (next((each for each in cells.MARKS[:-1] if each in text), "") for text in row)
        counts.update({*row, *map(bare, chain(*map(cells.pieces, row, marks)))} - {""})
    return Known([text for text, count in counts.items() if count > 1 and kind(text) != "number"])

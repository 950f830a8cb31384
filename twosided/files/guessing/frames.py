"""Where a table begins, which way round it stands, and a sample of it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from twosided.files import headings
from twosided.files.containers.table import Table
from twosided.files.guessing.cells import Known, bare, kind
from twosided.files.layout.columns import body
from twosided.files.layout.sections import Section
from twosided.files.names import key
from twosided.files.options import Options
from twosided.markets import Ints

# Of a sample. It takes the last rows and columns too.
SIGNS, ROWS, MOST_ROWS, WIDTH, LAST = 30_000, 12, 200, 250, 8


class Column:
    """`cells` are some of the filled ones, and `kind` is what most of them look like."""

    def __init__(self, frame: "Frame", at: int) -> None:
        self.at, self.heading, self.title = at, frame.table.heading(at), frame.table.title(at)
        codes = frame.table.cells[:, at]
        table, codes = (frame.table, codes) if codes.any() else (frame.full, frame.all_rows(at))
        self.cells = table.spell(codes[codes != 0][:60])
        kinds = Counter(filter(None, map(kind, self.cells)))
        self.kind = max(sorted(kinds)[::-1], key=kinds.__getitem__, default="")
        self.place, self.is_known = headings.ordinal(self.heading), headings.is_known(self.heading)
        self.is_time = self.kind == "time" or self.says(headings.TIME)
        widths = {len(bare(text)) * bare(text).isdigit() for text in self.cells}
        self.like_ids = len(widths) == 1 and min(widths) > 2 and len({*self.cells}) > 2
        others = headings.CAPACITY, headings.MINIMUM, headings.ASIDE
        self.is_aside = self.is_time or self.says(*others)  # it plainly holds no preferences

    def holds(self, *patterns: re.Pattern[str]) -> bool:
        return any(headings.holds(pattern, self.heading) for pattern in patterns)

    def says(self, *patterns: re.Pattern[str]) -> bool:
        return any(headings.says(pattern, self.heading) for pattern in patterns)


class Frame:
    """`section` cuts `table` from `sample`, and `full` from `whole`."""

    def __init__(self, whole: Table, sample: Table, section: Section, options: Options) -> None:
        self.whole, self.sample, self.section, self.options = whole, sample, section, options
        self.table = table = body(sample, section)
        known = set(filter(headings.is_known, table.header))  # a heading stands only once
        self.score = len(known.difference(table.spell(np.unique(table.cells)))) if known else 0

    @cached_property
    def full(self) -> Table:
        return body(self.whole, self.section)

    def all_rows(self, column: int) -> Ints:
        return self.full.cells[:, np.searchsorted(self.full.columns, self.table.columns[column])]

    @cached_property
    def columns(self) -> list[Column]:
        """Without those that the user asked to ignore."""
        table, ignored = self.table, set(map(key, self.options.ignore))
        found = (Column(self, c) for c in range(table.width))
        return [column for column in found if table.turned or key(column.heading) not in ignored]

    def told(self, name: str | None) -> list[Column]:
        """The column that an option names."""
        return [c for c in self.columns if name and c.at in self.table.find(name)][:1]


@dataclass(eq=False)
class Sheet:
    """One side's file, as a table for each likely separator. `where` says which rows it took."""

    tables: Sequence[Table]
    options: Options
    where: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def frames(self) -> list[Frame]:
        """A row with several headings that are understood is the header."""
        found = [each for whole in self.tables for each in self._frames(whole)]
        if (best := max(found, key=lambda each: each.score * (not each.table.turned))).score > 1:
            same = replace(best.section, turned=not best.section.turned)
            found = [each for each in found if each.score >= best.score or each.section == same]
        return [each for each in found if len(each.table)]

    def _frames(self, whole: Table) -> Iterator[Frame]:
        base = Section(whole.file, whole.sheet, whole.encoding, whole.separator, where=self.where)
        samples = _sample(whole), replace(_sample(whole.turn()).turn(), turned=False)
        tops = [samples[0].spell(row) for row in samples[0].cells[:12]]
        # Qualtrics has a row of codes, a row of questions, and a row of identifiers.
        survey = [r for r, top in enumerate(tops) if r and '{"ImportId"' in "".join(top[:3])]
        scores = [sum(map(headings.is_known, top)) for top in tops]
        starts = {*whole.starts(), scores.index(max(scores)), int(len(tops) > 2 and not scores[0])}
        ways = [(False, True), (False, False), (True, True), (True, False)]
        if survey:
            starts, base = {survey[0] - 1}, replace(base, first_row=int(whole.rows[survey[0]]) + 1)
        for start in sorted(starts):
            for turned, header in ways[: 1 if survey or self.where else None]:
                row = int(whole.rows[start]) if start else None
                section = replace(base, header_row=row, header=header, turned=turned)
                yield Frame(whole, samples[turned], section, self.options)

    @cached_property
    def words(self) -> Known:
        """Whatever in it might be a name of the other side."""
        tables = {id(frame.sample): frame.sample for frame in self.frames}.values()
        texts = [text for table in tables for text in table.texts]
        marks = r"[;|>\n\[\]]|', ?'", r"[;|>\n\[\],:/\\+&~^*#\t]| - "
        parts = [re.split(each, text[:2000]) for each in marks for text in texts]
        texts += [bare(part) for each in parts if len(each) > 1 for part in each]
        texts += [word for text in texts if " " in text for word in text[:2000].split()]
        table = self.tables[0]
        rest, last = (
            set(table.spell(part[-99:, :50].ravel())) for part in np.split(table.cells, [-1])
        )
        footer = {bare(text) for text in last - rest if headings.says(headings.TOTAL, text)}
        footer |= {text for text in texts if bare(text) in footer} | {""}
        return Known([text for text in (*dict.fromkeys(texts), *table.texts) if text not in footer])


def _sample(table: Table) -> Table:
    def ends(count: int, first: int) -> Ints:
        return np.concatenate([np.arange(count)[:first], np.arange(count)[first:][-LAST:]])

    columns = ends(table.width, WIDTH)
    signs = len(",".join(table.spell(table.cells[:ROWS][:, columns].ravel())))
    rows = ends(len(table), min(MOST_ROWS, max(ROWS, SIGNS * ROWS // (signs + 1))))
    codes = np.union1d(cells := table.cells[np.ix_(rows, columns)], [0])
    table = replace(table, rows=table.rows[rows], columns=table.columns[columns], numbers=[])
    return replace(table, texts=table.spell(codes), cells=np.searchsorted(codes, cells))

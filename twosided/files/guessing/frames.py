"""Where a table begins, which way round it stands, and a sample of it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.choosing.options import Options
from twosided.files.containers.table import Table
from twosided.files.guessing.cell_kinds import Kind, Known, bare, kind, mostly
from twosided.files.layout.columns import body, called
from twosided.files.layout.sections import Section
from twosided.markets import Ints

# A sample has about this many characters, within these limits.
SAMPLE_CHARACTERS = 30_000
FEWEST_ROWS = 12
MOST_ROWS = 200
MOST_COLUMNS = 250
LAST = 8  # it takes so many of the last rows and columns too
TOP_ROWS = 12  # those in which the header is sought
LIST_MARKS = re.compile(r"[;|>\n\[\]]|', ?'"), re.compile(r"[;|>\n\[\],:/\\+&~^*#\t]| - ")


class Column:
    """One column of a frame.

    Attributes:
        at: Its index in the frame's sample.
        title: What messages call it.
        cells: Some of its filled cells.
        kind: What most of those look like.
        place: The 2 of the heading "2nd choice".
        is_known: Its heading is one that is understood.
        is_aside: It plainly holds no preferences.
    """

    def __init__(self, frame: "Frame", at: int) -> None:
        self.frame = frame
        self.at = at
        self.heading = frame.table.heading(at)
        self.title = frame.table.title(at)
        self.cells = self._some_cells()
        kinds = Counter(filter(None, map(kind, self.cells)))
        self.kind: Kind = max(sorted(kinds, reverse=True), key=kinds.__getitem__, default="")
        self.place = headings.ordinal(self.heading)
        self.is_known = headings.is_known(self.heading)
        self.is_time = self.kind == "time" or self.says(headings.TIME)
        says_other = self.says(headings.CAPACITY, headings.MINIMUM, headings.ASIDE)
        self.is_aside = self.is_time or says_other

    def _some_cells(self) -> list[str]:
        table, codes = self.frame.table, self.frame.table.cells[:, self.at]
        if not codes.any():
            table, codes = self.frame.full, self.all_rows
        return table.spell(codes[codes != 0][:60])

    @property
    def all_rows(self) -> Ints:
        """Its cells in the frame's full table, as indices of that table's texts."""
        full = self.frame.full
        return full.cells[:, np.searchsorted(full.columns, self.frame.table.columns[self.at])]

    @cached_property
    def called(self) -> str:
        """What a layout or an option calls it."""
        return called(self.frame.table, self.at)

    @cached_property
    def looks_like_ids(self) -> bool:
        """Whether it holds different whole numbers, all with the same number of digits."""
        digits = [bare(text) for text in self.cells]
        if len(set(self.cells)) < 3 or not all(map(str.isdigit, digits)):
            return False
        return len(digits[0]) > 2 and len(set(map(len, digits))) == 1

    @property
    def holds_counts(self) -> bool:
        """Whether most of its cells are whole numbers."""
        return mostly(key(text).isdigit() for text in self.cells)

    @property
    def is_headed_as_choice(self) -> bool:
        """Whether its heading has a word such as "choice" or "backup"."""
        return self.holds(headings.CHOICE, headings.FALLBACK)

    @property
    def forbids(self) -> bool:
        """Whether its heading has a word such as "avoid", outside brackets and "no. 1"."""
        return headings.holds(headings.VETO, re.sub(r"(?i)\(.*\)|no\.? ?\d", "", self.heading))

    def holds(self, *patterns: re.Pattern[str]) -> bool:
        """Say whether one of the patterns matches part of its heading."""
        return any(headings.holds(pattern, self.heading) for pattern in patterns)

    def says(self, *patterns: re.Pattern[str]) -> bool:
        """Say whether one of the patterns matches its whole heading."""
        return any(headings.says(pattern, self.heading) for pattern in patterns)


class Frame:
    """One way to cut a header and rows out of a file's table.

    Attributes:
        whole: The file's table.
        sample: Some rows and columns of that.
        section: What says how to cut.
        table: What it cuts from the sample.
        score: How many of the headings are understood.
    """

    def __init__(self, whole: Table, sample: Table, section: Section, options: Options) -> None:
        self.whole = whole
        self.sample = sample
        self.section = section
        self.options = options
        self.table = body(sample, section)
        understood = set(filter(headings.is_known, self.table.header))
        if understood:  # a true heading stands in no cell
            understood -= set(self.table.spell(np.unique(self.table.cells)))
        self.score = len(understood)

    @cached_property
    def full(self) -> Table:
        """What the section cuts from the whole table."""
        return body(self.whole, self.section)

    @cached_property
    def columns(self) -> list[Column]:
        """The columns, without those that the user asked to ignore."""
        ignored = set() if self.table.turned else set(map(key, self.options.ignore))
        every = (Column(self, at) for at in range(self.table.width))
        return [column for column in every if key(column.heading) not in ignored]

    def told(self, *names: str | None) -> list[Column]:
        """Return the columns that these options name, as far as the frame has them."""
        found = []
        for name in filter(None, names):
            matches = self.table.find(name)
            found += [column for column in self.columns if column.at in matches][:1]
        return found


@dataclass(eq=False)
class Sheet:
    """One side's file, as a table for each likely separator. `where` says which rows it took."""

    tables: Sequence[Table]
    options: Options
    where: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def frames(self) -> list[Frame]:
        """The ways to cut it. A row with several headings that are understood is the header."""
        found = [frame for whole in self.tables for frame in self._frames(whole)]
        best = max(found, key=lambda frame: 0 if frame.table.turned else frame.score)
        if best.score > 1:
            turned = replace(best.section, turned=not best.section.turned)
            found = [each for each in found if each.score >= best.score or each.section == turned]
        return [frame for frame in found if len(frame.table)]

    def _frames(self, whole: Table) -> Iterator[Frame]:
        upright = _sample(whole)
        sideways = replace(_sample(whole.turn()).turn(), turned=False)
        for section in self._sections(whole, upright):
            yield Frame(whole, sideways if section.turned else upright, section, self.options)

    def _sections(self, whole: Table, sample: Table) -> Iterator[Section]:
        base = Section(whole.file, whole.sheet, whole.encoding, whole.separator, where=self.where)
        tops = [sample.spell(row) for row in sample.cells[:TOP_ROWS]]

        def starting_at(start: int) -> Section:
            return replace(base, header_row=int(whole.rows[start]) if start else None)

        # Qualtrics has a row of codes, a row of questions, and a row of identifiers.
        for at, top in enumerate(tops[1:], 1):
            if '{"ImportId"' in "".join(top[:3]):
                yield replace(starting_at(at - 1), first_row=int(whole.rows[at]) + 1)
                return
        for start in _starts(whole, tops):
            section = starting_at(start)
            yield section
            if self.where:
                continue
            yield replace(section, header=False)
            yield replace(section, turned=True)
            yield replace(section, turned=True, header=False)
            if _may_lack_a_corner(tops[start:]):
                yield replace(section, no_corner=True)

    @cached_property
    def words(self) -> Known:
        """Whatever in it might be a name of the other side."""
        samples = {id(frame.sample): frame.sample for frame in self.frames}.values()
        texts = [text for sample in samples for text in sample.texts]
        lists = [marks.split(text[:2000]) for marks in LIST_MARKS for text in texts]
        texts += [bare(piece) for pieces in lists if len(pieces) > 1 for piece in pieces]
        texts += [word for text in texts if " " in text for word in text[:2000].split()]
        table = self.tables[0]
        footer = _totals_in_the_last_row(table)
        footer |= {text for text in texts if bare(text) in footer} | {""}
        return Known([text for text in (*dict.fromkeys(texts), *table.texts) if text not in footer])


def _starts(whole: Table, tops: Sequence[Sequence[str]]) -> list[int]:
    """Return the indices of the rows at which the table may begin."""
    understood = [sum(map(headings.is_known, top)) for top in tops]
    starts = {*whole.starts(), understood.index(max(understood))}
    if len(tops) > 2 and not understood[0]:
        starts.add(1)
    return sorted(starts)


def _may_lack_a_corner(rows: Sequence[Sequence[str]]) -> bool:
    """Say whether the first row is one cell shorter than the rows of values below it, as in R."""
    top, *below = rows
    if len(top) < 3 or top[-1] or not all(top[:-1]) or headings.is_known(top[0]):
        return False
    values = (kind(text) == "number" for row in below for text in row[1:] if kind(text))
    return mostly(kind(row[-1]) == "number" for row in below) and mostly(values)


def _totals_in_the_last_row(table: Table) -> set[str]:
    """Return the words such as "Total" that stand in the last row, and not just above it."""
    above = set(table.spell(table.cells[-100:-1, :50].ravel()))
    last = set(table.spell(table.cells[-1, :50]))
    return {bare(text) for text in last - above if headings.says(headings.TOTAL, text)}


def _ends(count: int, first: int) -> Ints:
    """Return the first indices below `count`, and the last few."""
    every = np.arange(count)
    return np.concatenate([every[:first], every[first:][-LAST:]])


def _sample(table: Table) -> Table:
    columns = _ends(table.width, MOST_COLUMNS)
    characters = len(",".join(table.spell(table.cells[:FEWEST_ROWS][:, columns].ravel())))
    affordable = SAMPLE_CHARACTERS * FEWEST_ROWS // (characters + 1)
    rows = _ends(len(table), min(MOST_ROWS, max(FEWEST_ROWS, affordable)))
    cells = table.cells[np.ix_(rows, columns)]
    codes = np.union1d(cells, [0])
    return replace(
        table,
        texts=table.spell(codes),
        cells=np.searchsorted(codes, cells),
        rows=table.rows[rows],
        columns=table.columns[columns],
        numbers=[],
    )

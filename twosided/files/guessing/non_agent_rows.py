"""Which rows are no agents: titles, totals, notes, and whatever else was typed among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.cells.values import TICKS
from twosided.files.choosing.questions import Answer, Doubt, Question
from twosided.files.guessing.cell_kinds import (
    MARKS,
    TYPED,
    Known,
    bare,
    differs_in_form,
    kind,
    mostly,
    pieces,
    unlike,
)
from twosided.files.guessing.frames import Column, Frame
from twosided.files.guessing.people import People, possible_people

LABELS = headings.TOTAL, headings.CAPACITY, headings.MINIMUM, headings.FOOTNOTE
LIST_MARK = re.compile(r"[;|>\n\]]")
Row = Sequence[str]


class RowVerdict(Enum):
    """What to do with a row that is not surely an agent's."""

    KEEP = auto()
    SKIP = auto()
    ASK = auto()
    OFFER = auto()  # keep it, but offer a reading without it


def people_in(frame: Frame, mentioned: Known | None) -> Iterator[People]:
    """Yield each way to name the frame's agents, without the rows that are none."""
    for named in possible_people(frame, mentioned):
        for people in RowJudge(named).without_strays():
            if set(people.cells) - set(people.skip):
                yield people


class RowJudge:
    """Judges rows. One is an agent's if the other side mentions it, or if it is like the others.

    Attributes:
        choosable: The names that lists may hold.
        listing: The columns that hold such names.
        typed: The columns of numbers, times, addresses or ticks.
    """

    def __init__(self, people: People) -> None:
        self.people = people
        self.table = people.frame.table
        self.names = people.cells
        self.rows = list(map(self.table.spell, self.table.cells))
        self.columns = people.free[:40]
        self.choosable = people.mentioned or self._recurring()
        self.typed = [c for c in self.columns if c.kind in TYPED or set(map(key, c.cells)) <= TICKS]
        self.listing = self._listing_columns()
        named_rows = list(zip(self.names, self.rows, strict=True))
        self.rows_with_unknowns = sum(
            not (all(self._are_known(row)) or self._is_odd(name))
            for name, row in named_rows
            if name
        )
        are_sure = [self._is_sure(name, row) for name, row in named_rows]
        self.sure = [name for name, is_sure in zip(self.names, are_sure, strict=True) if is_sure]
        self.verdicts = {
            name: self._verdict(name, row)
            for (name, row), is_sure in zip(named_rows, are_sure, strict=True)
            if not is_sure
        }

    def without_strays(self) -> Iterator[People]:
        """Yield the people with each set of rows that may have to go. There may be no such set."""
        verdicts = dict(self.verdicts)
        if self.table.turned:
            verdicts |= dict.fromkeys(self.people.frame.options.ignore, RowVerdict.SKIP)
        skipped, asked, offered = (
            tuple(name for name in verdicts if verdicts[name] is verdict)
            for verdict in (RowVerdict.SKIP, RowVerdict.ASK, RowVerdict.OFFER)
        )
        too_many = len(set(self.names)) + (1 if self.people.is_headed else 0)
        if 2 * len(skipped + asked) >= too_many or self._begins_wrongly():
            return
        people = replace(self.people, skip=skipped)
        if asked:
            question = self._question(asked[0])
            yield replace(people, skip=skipped + asked, answers=(Answer(question, "Leave it out"),))
            people = replace(people, answers=(Answer(question, "It is an agent"),))
        if offered:
            doubt = Doubt(str(self._question(offered[0])))
            yield replace(people, skip=skipped + offered, doubts=(doubt,))
        yield people

    def _question(self, name: str) -> Question:
        place = self.table.place(self.names.index(name))
        return Question(self.table.source, f"{place} ({name[:60]!r}) might be no agent")

    def _recurring(self) -> Known:
        """Return what several rows hold. With no other file, that is taken for a name."""
        counts = Counter[str]()
        for row in self.rows:
            texts = {row[column.at] for column in self.columns}
            listed = {bare(piece) for text in texts for piece in pieces(text, _first_mark(text))}
            counts.update((texts | listed) - {""})
        return Known([text for text, rows in counts.items() if rows > 1 and kind(text) != "number"])

    def _listing_columns(self) -> list[Column]:
        wordy = [column for column in self.columns if column.kind != "number"]
        listing = [column for column in wordy if mostly(map(self.choosable.is_in, column.cells))]
        if self.people.mentioned:
            return listing
        # Any column may have words that recur, so the headings count for more.
        headed = [column for column in listing if column.is_headed_as_choice]
        has_numbered_choices = sum(column.holds(headings.CHOICE) for column in self.typed) > 1
        return headed if headed or has_numbered_choices else listing

    def _are_known(self, row: Row) -> list[bool]:
        """Say for each of the row's choices whether it names anyone."""
        texts = (row[column.at] for column in self.listing if kind(row[column.at]))
        return [self.choosable.is_in(text) and kind(text) != "number" for text in texts]

    def _fits(self, row: Row) -> bool:
        """Say whether the row is filled in like the others."""
        alike = (kind(row[c.at]) == c.kind for c in self.typed if kind(row[c.at]))
        return mostly(self._are_known(row)) or mostly(alike)

    def _is_odd(self, name: str) -> bool:
        return unlike(name, [other for other in self.names[:40] if other and other != name])

    def _is_a_heading(self, name: str) -> bool:
        columns = self.people.columns
        if name == (columns[0].heading if columns else ""):
            return True
        return headings.says(headings.NAME, name) and not self.people.frame.score

    def _is_sure(self, name: str, row: Row) -> bool:
        if not name or self._is_a_heading(name):
            return False
        known = self._are_known(row)
        if known and all(known) and (self.people.mentioned or kind(name) == "word"):
            return True
        is_mentioned = self.people.is_mentioned(name)
        if is_mentioned and self._fits(row) and not is_small_number(name):
            return True
        return (mostly(known) or is_mentioned) and not self._is_odd(name)

    def _is_a_label(self, name: str) -> bool:
        says_so = any(headings.says(label, name) for label in LABELS)
        return says_so or self._is_a_heading(name) or kind(name) == "time"

    def _has_an_odd_name(self, name: str, row: Row) -> bool:
        if any(c.cells.count(name) > 1 for c in self.columns if c.kind == "word"):
            return True  # it is somebody's choice
        if not self.sure:
            return self._is_odd(name)
        if self._may_be_a_long_title(name, row):
            return differs_in_form(name, self.sure)
        return unlike(name, self.sure)

    def _may_be_a_long_title(self, name: str, row: Row) -> bool:
        """Say whether the row has its seats and such, as a project has that nobody chose."""
        counts = [column for column in self.typed if column.kind == "number"]
        is_complete = bool(counts) and all(kind(row[column.at]) == "number" for column in counts)
        sums_up = any(headings.says(headings.TOTAL, word) for word in name.split()[:2])
        return is_complete and bool(self.people.mentioned) and not (self.listing or sums_up)

    def _has_strange_choices(self, choices: Sequence[str], row: Row) -> bool:
        """Say whether a lone file's row lists what no other row does, or what looks different."""
        if self.people.mentioned or not choices:
            return False
        has_lists = len(self.listing) > 1 or any(
            LIST_MARK.search("".join(column.cells)) for column in self.listing
        )
        is_rare = self.rows_with_unknowns <= max(2, len(choices)) + len(self.names) // 20
        if has_lists and is_rare and not mostly(self._are_known(row)):
            return True
        return mostly(unlike(choice, self.choosable.names) for choice in choices)

    def _verdict(self, name: str, row: Row) -> RowVerdict:
        if name and self._is_a_label(name):
            return RowVerdict.SKIP
        choices = _answers(row, self.listing)
        is_odd = self._has_an_odd_name(name, row)
        is_suspect = is_odd or self._has_strange_choices(choices, row)
        if self._fits(row):
            if not name:
                return RowVerdict.OFFER
            return RowVerdict.ASK if is_suspect and len(self.names) > 2 else RowVerdict.KEEP
        if not name or (is_odd and (self.listing or self.typed or kind(name) != "word")):
            return RowVerdict.SKIP
        needs_a_value = choices and any(headings.kind_of_values(c.heading) for c in self.typed)
        if is_suspect or needs_a_value or _answers(row, self.typed):
            return RowVerdict.ASK
        return RowVerdict.OFFER if choices else RowVerdict.KEEP

    def _begins_wrongly(self) -> bool:
        """Say whether the frame starts too early or too late."""
        verdict = self.verdicts.get(self.names[0], RowVerdict.KEEP)
        if verdict is not RowVerdict.KEEP and self._is_first_row_a_header(verdict):
            return True
        frame = self.people.frame
        if frame.section.first_row or not frame.section.header_row:
            return False
        above = frame.sample.take(frame.sample.rows < frame.section.header_row)
        is_adjacent = above.rows[-1] + 1 == frame.section.header_row
        return not all(self._may_be_a_title(above.spell(row), is_adjacent) for row in above.cells)

    def _is_first_row_a_header(self, verdict: RowVerdict) -> bool:
        top, table = self.rows[0], self.table
        is_better = sum(map(headings.is_known, set(top))) > self.people.frame.score
        if table.header:
            return _is_wordy(top) and (is_better or top.count("") < table.header.count(""))
        if table.turned or is_better:
            return is_better
        return verdict is RowVerdict.SKIP or (_is_wordy(top) and not self._fits(top))

    def _may_be_a_title(self, row: Row, is_adjacent: bool) -> bool:
        """Say whether a row above the frame is neither its header nor an agent's."""
        table, people = self.table, self.people
        if is_adjacent and _is_wordy(row) and self._lacks_a_header_like(row):
            return False
        if any(text in column.cells for column in self.listing for text in row):
            return False
        if not people.columns or people.is_headed or table.turned:
            return True
        name = row[people.columns[0].at]
        fits = not self.listing
        for column in self.typed[:1]:
            fits = kind(row[column.at]) == column.kind
        return not (name and fits) or unlike(name, self.names)

    def _lacks_a_header_like(self, row: Row) -> bool:
        """Say whether the frame has no header, or a lone one of numbers below this full row."""
        if self.table.turned or not self.table.header:
            return True
        has_numbers_on_top = mostly(kind(heading) == "number" for heading in self.table.header)
        is_alone = self.people.mentioned is None and not self.people.frame.score
        return is_alone and has_numbers_on_top and row.count("") < 2


def is_small_number(name: str) -> bool:
    """Say whether another file may hold this name by chance."""
    return len(name) < 3 and name.isdigit()


def _first_mark(text: str) -> str | None:
    return next((mark for mark in MARKS if mark != " " and mark in text), None)


def _answers(row: Row, columns: Sequence[Column]) -> list[str]:
    """Return the row's cells in these columns, without blanks and words such as "no answer"."""
    texts = (row[column.at] for column in columns)
    return [text for text in texts if kind(text) and not headings.says(headings.NO_ANSWER, text)]


def _is_wordy(row: Row) -> bool:
    return sum(kind(text) == "word" for text in set(row) - {"yes", "no"}) > 1

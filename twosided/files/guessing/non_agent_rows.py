"""Which rows are no agents: titles, totals, notes, and whatever else was typed among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.cells.values import TICKS
from twosided.files.choosing.questions import Answer, Question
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
from twosided.files.guessing.frames import Column, Frame, is_comment
from twosided.files.guessing.people import People, possible_people

LABELS = headings.TOTAL, headings.CAPACITY, headings.MINIMUM, headings.FOOTNOTE
LIST_MARK = re.compile(r"[;|>\n\]]")
COLUMNS_JUDGED = 40
NAMES_COMPARED = 40
ROWS_PER_RARE_CHOICE = 20  # one row in so many may list what no other row does
SHORTEST_TELLING_NUMBER = 3  # digits; a shorter number may stand in any file
Row = Sequence[str]


class RowVerdict(Enum):
    """What to do with a row that is not surely an agent's."""

    KEEP = auto()
    SKIP = auto()
    ASK = auto()
    KEEP_UNLESS_HEADER = auto()  # as the first row, it may show that the frame starts too early


def people_in(frame: Frame, mentioned: Known | None) -> Iterator[People]:
    """Yield each way to name the frame's agents, without the rows that are none."""
    for named in possible_people(frame, mentioned):
        for people in RowJudge(named).without_non_agents():
            if set(people.cells) - set(people.skip):
                yield people


class RowJudge:
    """Judges rows. One is an agent's if the other side mentions it, or if it is like the others.

    Attributes:
        choosable: The names that lists may hold.
        choice_columns: The columns that hold such names.
        typed_columns: The columns of numbers, times, addresses or ticks.
        rows_with_unknowns: How many ordinary-looking rows list something that is not choosable.
        sure_names: The names in the rows that are surely agents'.
        verdicts: What to do with each other row, by its name.
    """

    def __init__(self, people: People) -> None:
        self.people = people
        self.table = people.frame.table
        self.names = people.cells
        self.rows = list(map(self.table.spell, self.table.cells))
        self.columns = people.free[:COLUMNS_JUDGED]
        self.choosable = people.mentioned or self._recurring_texts()
        self.typed_columns = [column for column in self.columns if _is_typed(column)]
        self.choice_columns = self._find_choice_columns()
        named_rows = list(zip(self.names, self.rows, strict=True))
        self.rows_with_unknowns = sum(self._lists_an_unknown(name, row) for name, row in named_rows)
        self.sure_names: list[str] = []
        unsure_rows = []
        for name, row in named_rows:
            if self._is_surely_an_agent(name, row):
                self.sure_names.append(name)
            else:
                unsure_rows.append((name, row))
        self.verdicts = {name: self._verdict(name, row) for name, row in unsure_rows}

    def without_non_agents(self) -> Iterator[People]:
        """Yield the people once for each set of rows that may have to be skipped.

        Nothing is yielded if half of the rows would go, or if the frame begins at the wrong row.
        """
        verdicts = dict(self.verdicts)
        if self.table.turned:
            verdicts |= dict.fromkeys(self.people.frame.options.ignore, RowVerdict.SKIP)
        skipped = tuple(name for name in verdicts if verdicts[name] is RowVerdict.SKIP)
        asked = tuple(name for name in verdicts if verdicts[name] is RowVerdict.ASK)
        name_count = len(set(self.names))
        if self.people.is_headed:
            name_count += 1  # under a heading such as "Name", exactly half may go
        if len(skipped + asked) >= name_count / 2 or self._begins_wrongly():
            return
        people = replace(self.people, skip=skipped)
        if asked:
            question = self._question(asked[0])
            yield replace(people, skip=skipped + asked, answers=(Answer(question, "Leave it out"),))
            people = replace(people, answers=(Answer(question, "It is an agent"),))
        yield people

    def _question(self, name: str) -> Question:
        """Return the question whether the row with this name is an agent."""
        place = self.table.place(self.names.index(name))
        return Question(self.table.source, f"{place} ({name[:60]!r}) might be no agent")

    def _recurring_texts(self) -> Known:
        """Return what several rows hold. With no other file, that is taken for a name."""
        counts = Counter[str]()
        for row in self.rows:
            texts = {row[column.at] for column in self.columns}
            listed = {bare(piece) for text in texts for piece in pieces(text, _first_mark(text))}
            counts.update((texts | listed) - {""})
        return Known([text for text, rows in counts.items() if rows > 1 and kind(text) != "number"])

    def _find_choice_columns(self) -> list[Column]:
        """Return the columns that seem to hold the agents' choices.

        Most of such a column's cells hold choosable names. With no other file, any word that recurs
        counts as choosable, so the headings decide if they say where the choices are.
        """
        naming = [column for column in self.columns if self._mostly_names_choosable(column)]
        has_other_file = bool(self.people.mentioned)
        if has_other_file:
            return naming
        headed_as_choices = [column for column in naming if column.is_headed_as_choice]
        if headed_as_choices:
            return headed_as_choices
        typed_choices = [column for column in self.typed_columns if column.holds(headings.CHOICE)]
        if len(typed_choices) > 1:  # the choices are numbers or ticks, so the words are not
            return []
        return naming

    def _mostly_names_choosable(self, column: Column) -> bool:
        """Say whether a column is not of numbers, and most of its cells hold choosable names."""
        return column.kind != "number" and mostly(map(self.choosable.is_in, column.cells))

    def _choices_are_known(self, row: Row) -> list[bool]:
        """Say for each of the row's choices whether it names anyone."""
        cells = [row[column.at] for column in self.choice_columns]
        return [
            self.choosable.is_in(text) and kind(text) != "number" for text in cells if kind(text)
        ]

    def _lists_an_unknown(self, name: str, row: Row) -> bool:
        """Say whether a row has an ordinary name, and a choice that names nobody."""
        if not name or all(self._choices_are_known(row)):
            return False
        return not self._is_unlike_other_names(name)

    def _is_filled_like_the_rest(self, row: Row) -> bool:
        """Say whether the row is filled in like the others."""
        filled = [column for column in self.typed_columns if kind(row[column.at])]
        have_the_usual_kind = [kind(row[column.at]) == column.kind for column in filled]
        return mostly(self._choices_are_known(row)) or mostly(have_the_usual_kind)

    def _is_unlike_other_names(self, name: str) -> bool:
        """Say whether a name differs in form or length from those of the other rows."""
        rest = [other for other in self.names[:NAMES_COMPARED] if other and other != name]
        return unlike(name, rest)

    def _is_a_heading(self, name: str) -> bool:
        """Say whether a name repeats the heading, or is "Name" below an unknown header."""
        columns = self.people.columns
        if name == (columns[0].heading if columns else ""):
            return True
        return headings.says(headings.NAME, name) and not self.people.frame.score

    def _is_surely_an_agent(self, name: str, row: Row) -> bool:
        """Say whether a row's choices, or a mention in the other file, show it to be an agent's."""
        if not name or self._is_a_heading(name):
            return False
        known = self._choices_are_known(row)
        if known and all(known) and (self.people.mentioned or kind(name) == "word"):
            return True
        is_mentioned = self.people.is_mentioned(name)
        if is_mentioned and self._is_filled_like_the_rest(row) and not is_small_number(name):
            return True
        return (mostly(known) or is_mentioned) and not self._is_unlike_other_names(name)

    def _is_a_label(self, name: str) -> bool:
        """Say whether a name is a word such as "Total" or "Capacity", a heading, or a date."""
        says_so = any(headings.says(label, name) for label in LABELS)
        return says_so or self._is_a_heading(name) or kind(name) == "time"

    def _has_an_odd_name(self, name: str, row: Row) -> bool:
        """Say whether a row's name looks unlike those of the sure agents."""
        if any(column.cells.count(name) > 1 for column in self.columns if column.kind == "word"):
            return True  # it is somebody's choice
        if not self.sure_names:
            return self._is_unlike_other_names(name)
        if self._may_be_a_long_title(name, row):
            return differs_in_form(name, self.sure_names)
        return unlike(name, self.sure_names)

    def _may_be_a_long_title(self, name: str, row: Row) -> bool:
        """Say whether a row may be that of a project that nobody chose, however long its name.

        It has its seats and such or, in a plain list of names, it stands amid the others.
        """
        if self.people.mentioned is None:
            return False
        counts = [column for column in self.typed_columns if column.kind == "number"]
        is_complete = bool(counts) and all(kind(row[column.at]) == "number" for column in counts)
        sums_up = any(headings.says(headings.TOTAL, word) for word in name.split()[:2])
        if self.choice_columns or sums_up:
            return False
        if self.columns:
            return is_complete
        is_at_an_end = name in (self.names[0], self.names[-1])  # where titles and notes stand
        return kind(name) == "word" and not is_at_an_end

    def _has_strange_choices(self, choices: Sequence[str], row: Row) -> bool:
        """Say whether a lone file's row lists what no other row does, or what looks different."""
        if self.people.mentioned or not choices:
            return False
        has_lists = len(self.choice_columns) > 1 or any(
            LIST_MARK.search("".join(column.cells)) for column in self.choice_columns
        )
        rare_count = max(2, len(choices)) + len(self.names) // ROWS_PER_RARE_CHOICE
        is_rare = self.rows_with_unknowns <= rare_count
        if has_lists and is_rare and not mostly(self._choices_are_known(row)):
            return True
        return mostly(unlike(choice, self.choosable.names) for choice in choices)

    def _verdict(self, name: str, row: Row) -> RowVerdict:
        """Decide about a row that is not surely an agent's."""
        if name and self._is_a_label(name):
            return RowVerdict.SKIP
        is_filled_like_the_rest = self._is_filled_like_the_rest(row)
        if not name:
            return RowVerdict.KEEP_UNLESS_HEADER if is_filled_like_the_rest else RowVerdict.SKIP

        choices = _filled_cells(row, self.choice_columns)
        has_an_odd_name = self._has_an_odd_name(name, row)
        is_suspect = has_an_odd_name or self._has_strange_choices(choices, row)
        if is_filled_like_the_rest:
            can_be_compared = len(self.names) > 2
            return RowVerdict.ASK if is_suspect and can_be_compared else RowVerdict.KEEP

        others_have_data = bool(self.choice_columns or self.typed_columns)
        if has_an_odd_name and (others_have_data or kind(name) != "word"):
            return RowVerdict.SKIP
        has_values = any(headings.kind_of_values(column.heading) for column in self.typed_columns)
        lacks_its_value = bool(choices) and has_values
        if is_suspect or lacks_its_value or _filled_cells(row, self.typed_columns):
            return RowVerdict.ASK
        return RowVerdict.KEEP_UNLESS_HEADER if choices else RowVerdict.KEEP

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
        """Say whether the first row of data, which has this verdict, is really the header."""
        row = self.rows[0]
        table = self.table
        understood = sum(map(headings.is_known, set(row)))
        is_better_understood = understood > self.people.frame.score
        if table.header:
            is_fuller = row.count("") < table.header.count("")
            return _is_wordy(row) and (is_better_understood or is_fuller)
        if is_better_understood:
            return True
        if table.turned:
            return False
        if verdict is RowVerdict.SKIP:
            return True
        return _is_wordy(row) and not self._is_filled_like_the_rest(row)

    def _may_be_a_title(self, row: Row, is_adjacent: bool) -> bool:
        """Say whether a row above the frame is neither its header nor an agent's."""
        people = self.people
        if is_comment(row, people.frame.sample):
            return True
        if is_adjacent and _is_wordy(row) and self._lacks_a_header_like(row):
            return False
        if any(text in column.cells for column in self.choice_columns for text in row):
            return False
        if not people.columns or people.is_headed or self.table.turned:
            return True
        name = row[people.columns[0].at]
        if self.typed_columns:
            column = self.typed_columns[0]
            looks_like_data = kind(row[column.at]) == column.kind
        else:
            looks_like_data = not self.choice_columns
        return not name or not looks_like_data or unlike(name, self.names)

    def _lacks_a_header_like(self, row: Row) -> bool:
        """Say whether the frame has no header, or a lone one of numbers below this full row."""
        if self.table.turned or not self.table.header:
            return True
        has_numbers_on_top = mostly(kind(heading) == "number" for heading in self.table.header)
        is_alone = self.people.mentioned is None and not self.people.frame.score
        return is_alone and has_numbers_on_top and row.count("") < 2


def is_small_number(name: str) -> bool:
    """Say whether another file may hold this name by chance."""
    return len(name) < SHORTEST_TELLING_NUMBER and name.isdigit()


def _first_mark(text: str) -> str | None:
    """Return the surest separator that a cell holds, other than a space."""
    return next((mark for mark in MARKS if mark != " " and mark in text), None)


def _filled_cells(row: Row, columns: Sequence[Column]) -> list[str]:
    """Return the row's cells in these columns, without blanks and words such as "no answer"."""
    texts = (row[column.at] for column in columns)
    return [text for text in texts if kind(text) and not headings.says(headings.NO_ANSWER, text)]


def _is_wordy(row: Row) -> bool:
    """Say whether a row has several different words, as a header has."""
    return sum(kind(text) == "word" for text in set(row) - {"yes", "no"}) > 1


def _is_typed(column: Column) -> bool:
    """Say whether a column holds numbers, times, addresses or ticks."""
    return column.kind in TYPED or TICKS.issuperset(map(key, column.cells))

"""A candidate: one way to read some people's rows, with the part that each column plays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from twosided.files.choosing.options import Options
from twosided.files.choosing.questions import Answer, Doubt, Question, ignoring
from twosided.files.guessing.frames import Column, Frame
from twosided.files.guessing.people import People
from twosided.files.layout.columns import all_called
from twosided.files.layout.sections import Columns, Section
from twosided.runtime import FileOption, Option


def _called(columns: Sequence[Column]) -> Columns:
    """Return what a layout calls these columns."""
    if not columns:
        return ()
    return all_called(columns[0].frame.table, [column.at for column in columns])


def _one_called(column: Column | None) -> str | None:
    """Return what a layout calls this column, if there is one."""
    return column.called if column else None


@dataclass(frozen=True)
class Preferences:
    """The columns that hold the lists. This class itself stands for a table with no lists."""

    columns: Sequence[Column] = ()

    def written_into(self, section: Section) -> Section:
        """Return the section with the keys that say where the lists are."""
        return section


@dataclass(frozen=True)
class ChoiceColumns(Preferences):
    """A column for each choice. The columns of one tier are a tie."""

    tiers: Sequence[Sequence[Column]] = ()

    def written_into(self, section: Section) -> Section:
        if len(self.tiers) == len(self.columns):
            return replace(section, choices=_called(self.columns))
        nested = tuple(tuple(column.called for column in tier) for tier in self.tiers)
        return replace(section, choices=nested)


@dataclass(frozen=True)
class ListColumn(Preferences):
    """One column, with a whole list in each cell."""

    separators: tuple[str, ...] = ()

    def written_into(self, section: Section) -> Section:
        return replace(section, list=self.columns[0].called, list_separator=self.separators)


@dataclass(frozen=True)
class PairRows(Preferences):
    """A row for each pair. The columns name the partner. With no value, the rows are in order."""

    value: Column | None = None

    def written_into(self, section: Section) -> Section:
        return replace(section, partner=_called(self.columns), value=_one_called(self.value))


@dataclass(frozen=True)
class GridColumns(Preferences):
    """A column for each agent of the other side."""

    names_in: str = "heading"  # as `Grid` has it
    mended: Mapping[Column, str] = field(default_factory=dict)  # headings in place of the file's

    def written_into(self, section: Section) -> Section:
        renamed = {column.called: heading for column, heading in self.mended.items()}
        return replace(
            section,
            grid=tuple(renamed.get(name, name) for name in _called(self.columns)),
            grid_names=None if self.names_in == "heading" else self.names_in,
            headings={
                column.frame.table.letter(column.at): heading
                for column, heading in self.mended.items()
            },
        )


@dataclass(frozen=True)
class GridReplies(GridColumns):
    """The left side's grid, turned to give the right side's lists."""

    def written_into(self, section: Section) -> Section:
        frame = self.columns[0].frame
        rows = frame.full.rows
        others = [*frame.columns[1:], *frame.reserved.values()]
        return replace(
            section,
            turned=True,
            name=(str(frame.full.header_row),),
            grid=(f"{rows[0]}:{rows[-1]}",),
            skip=tuple(column.heading for column in others if column not in self.columns),
        )


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way to read some people's rows. Most fields are called as the keys of a section are."""

    people: People
    preferences: Preferences = field(default_factory=Preferences)
    is_firm: bool = False  # the headings or the names leave no doubt that these are lists
    # How the cells are read.
    values: str | None = None
    overrides_the_look: bool = False  # the option for `values` goes against the numbers' look
    scale: tuple[str, ...] = ()
    part: int | None = None
    unacceptable: float | str | None = None
    blanks: tuple[str, ...] = ()
    strip: str = ""  # in place of the people's
    drop_brackets: bool = False
    unlisted: str | None = None
    skip: tuple[str, ...] = ()  # beside the people's
    # The parts of the other columns.
    timestamp: Column | None = None
    carry: Sequence[Column] = ()
    ids: Sequence[Column] = ()
    vetoes: Sequence[Column] = ()
    places: Column | str | int | None = None
    merit: Sequence[Column] = ()
    merit_order: tuple[str, ...] = ()
    capacity: Column | None = None
    repeated_seats: str | None = None
    projects: Column | None = None
    slots: Sequence[Column] = ()
    optional: Mapping[str, Column] = field(default_factory=dict)  # the optional columns, by key
    seats_row: Section | None = None  # a row of the same grid holds the other side's seats
    # What is uncertain about it.
    answers: tuple[Answer, ...] = ()
    doubts: tuple[Doubt, ...] = ()

    @property
    def frame(self) -> Frame:
        """The frame that it reads."""
        return self.people.frame

    @property
    def options(self) -> Options:
        """What the user said about its table."""
        return self.frame.options

    @property
    def lists(self) -> Sequence[Column]:
        """The columns that name the other side, in their cells or in their headings."""
        return self.preferences.columns

    @property
    def is_grid(self) -> bool:
        """Whether it has a column for each agent of the other side."""
        return isinstance(self.preferences, GridColumns)

    @property
    def has_a_row_per_pair(self) -> bool:
        """Whether each row is about one agent and one partner."""
        return isinstance(self.preferences, PairRows)

    @property
    def value(self) -> Column | None:
        """The column of ranks, scores or words, if it has a row per pair."""
        return self.preferences.value if isinstance(self.preferences, PairRows) else None

    @cached_property
    def unused(self) -> list[Column]:
        """The columns that play no part."""
        used: set[object] = {*self.lists, *self.carry, *self.ids, *self.vetoes, *self.merit}
        used |= {self.value, self.timestamp, self.places, self.capacity, self.projects}
        used |= {*self.slots, *self.optional.values()}
        return [column for column in self.people.free if column not in used]

    @cached_property
    def section(self) -> Section:
        """The section of a layout that says all this."""
        section = replace(
            self.frame.section,
            name=tuple(column.called for column in self.people.columns),
            skip=self.people.skip + self.skip,
            strip=self.strip or self.people.strip,
            values=self.values,
            scale=self.scale,
            part=self.part,
            unacceptable=self.unacceptable,
            blanks=self.blanks,
            drop_brackets=self.drop_brackets,
            unlisted=self.unlisted,
            timestamp=_one_called(self.timestamp),
            carry=_called(self.carry),
            id=_called(self.ids),
            vetoes=_called(self.vetoes),
            places=self.places.called if isinstance(self.places, Column) else self.places,
            merit=_called(self.merit),
            merit_order=self.merit_order,
            capacity=_one_called(self.capacity),
            repeated_seats=self.repeated_seats,
            projects=_one_called(self.projects),
            slots=_called(self.slots),
            optional={key: column.called for key, column in self.optional.items()},
        )
        return self.preferences.written_into(section)

    def question(self, text: str, advice: str = "") -> Question:
        """Return a question about its table."""
        return Question(self.frame.table.source, text, advice)

    def answering(self, question: Question, label: str = "", *options: Option) -> "Candidate":
        """Return it as one answer to a question, in place of any that it gave before."""
        others = (answer for answer in self.answers if answer.question != question)
        answer = Answer(question, label, options, self.options.side)
        return replace(self, answers=(*others, answer))

    def leaving_out(self, column: Column, question: Question) -> "Candidate":
        """Return it as the answer that a column plays no part."""
        options = [ignoring(column.heading)] if can_be_ignored(column) else []
        return self.answering(question, f"Leave {column.title} out", *options)

    def doubted(self, text: str, rejects: bool = False) -> "Candidate":
        """Return it with a doubt, so that it is never taken unasked."""
        doubt = Doubt(f"{self.frame.table.source}: {text}", rejects)
        return replace(self, doubts=(*self.doubts, doubt))


def can_be_ignored(column: Column) -> bool:
    """Say whether an option can leave this column out."""
    return bool(column.heading) and not column.frame.table.turned


def or_leave_out(advice: str | FileOption, column: Column) -> str:
    """Add to some advice how to leave the column out instead, if an option can."""
    if not can_be_ignored(column):
        return str(advice)
    return f"{advice}, or leave it out with {ignoring(column.heading)}"

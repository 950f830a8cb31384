"""The checks that a candidate must pass to be taken unasked.

A check yields the words of each doubt that it has. Its docstring ends with a small table that
trips it, or with two for the left and the right side, and those tables are its test. To add a
check, write such a function and list it in `DOUBTING` or `REJECTING`.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.guessing.candidates import Candidate, ChoiceColumns, or_leave_out
from twosided.files.guessing.cell_kinds import Known, bare, kind, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.parts import says_seats
from twosided.files.guessing.people import People, Standing
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.files.guessing.proposers.words import vocabulary
from twosided.runtime import FileOption
from twosided.runtime.errors import some, suggestion

ENOUGH = 8  # entries, up to which a pattern in them may be chance


@dataclass(frozen=True, eq=False)
class Attempt:
    """What came of carrying a candidate out on the sample."""

    candidate: Candidate
    role: str  # "left" or "right"
    others: Known | None  # the other side's names, if it has a table
    owners: Sequence[int]  # for each entry of a list: whose list that is
    listed: Sequence[str]  # and whom it names
    has_one_row_each: bool

    @property
    def people(self) -> People:
        """The agents whose lists these are."""
        return self.candidate.people

    @cached_property
    def names(self) -> list[str]:
        """The different names in the lists."""
        return list(dict.fromkeys(self.listed))

    @cached_property
    def unknown(self) -> list[str]:
        """The names that the other side's table lacks."""
        return [name for name in self.names if self.others and name not in self.others]

    @cached_property
    def repeated(self) -> int:
        """How many entries name someone who is already in the same list."""
        if self.candidate.values == "ticks":
            return 0
        return len(self.listed) - len(set(zip(self.owners, self.listed, strict=True)))

    @property
    def is_told(self) -> bool:
        """Whether an option says where the lists are."""
        return bool(self.candidate.options.choices or self.candidate.options.shape)

    @cached_property
    def are_names_unsure(self) -> bool:
        """Whether no heading, no option and no other table confirms the column of names."""
        people = self.people
        if people.is_headed or self.candidate.options.name_column:
            return False
        return not mostly(map(people.is_mentioned, people.cells))

    @property
    def outside_the_lists(self) -> list[Column]:
        """The unused columns, and those of the names."""
        return [*self.candidate.unused, *self.people.columns]


Check = Callable[[Attempt], Iterator[str]]


def seats_would_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt a reading that skips a row of seats.

    Name,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp
    Cy,Kelp,Reed
    Capacity,2,1
    """
    if attempt.role == "right" or not attempt.candidate.seats_row:
        for name in attempt.people.skip:
            if headings.says(headings.CAPACITY, name):
                yield f"the seats that are headed {name!r} would go unused"


def heading_is_a_number(attempt: Attempt) -> Iterator[str]:
    """Doubt a header that looks like the first row of data.

    Ann,Kelp,Reed
    Bo,Reed,Kelp

    Moss,2
    Kelp,1
    Reed,3
    """
    candidate = attempt.candidate
    if not (candidate.frame.score or candidate.lists):
        for column in attempt.outside_the_lists:
            if column.kind == "number" and kind(column.heading) == "number":
                yield f"the heading of {column.title} is a number, like the cells below it"


def left_side_has_seats(attempt: Attempt) -> Iterator[str]:
    """Doubt a left table with a column of seats that is not used as places.

    Name,Places,Seats,Choice 1,Choice 2
    Kelp,2,3,Ann,Bo
    Reed,1,2,Bo,Ann
    """
    if attempt.role == "left":
        for column in filter(says_seats, attempt.outside_the_lists):
            yield (
                f"it has capacities, in {column.title}, but only the right side can have them: "
                "give the files in the other order"
            )


def another_column_is_headed_as_the_names(attempt: Attempt) -> Iterator[str]:
    """Doubt names from one column when another is headed as the names.

    Town,Student,Choice 1,Choice 2
    Arden,Ann,Kelp,Reed
    Brill,Bo,Reed,Kelp
    """
    for column in attempt.candidate.unused:
        if column.says(headings.PERSON) and attempt.are_names_unsure:
            yield f"{column.title} is headed as the names"


def second_row_might_hold_the_names(attempt: Attempt) -> Iterator[str]:
    """Doubt names from the first row of a turned table, if the second could hold them too.

    Arden,Brill,Corve
    Ann,Bo,Cy
    Kelp,Reed,Kelp
    Reed,Kelp,Reed
    """
    if attempt.candidate.frame.table.turned and attempt.are_names_unsure and not attempt.is_told:
        for column in attempt.outside_the_lists:
            is_unique = len(set(column.cells)) == len(attempt.people.cells)
            if column.at == 1 and column.kind == "word" and is_unique:
                yield f"{column.title} might hold the names"


def nothing_shows_the_choices(attempt: Attempt) -> Iterator[str]:
    """Doubt the choices of a lone table, if other columns could just as well hold them.

    Name,Town,Club
    Ann,Arden,Kelp
    Bo,Brill,Reed
    Cy,Arden,Kelp
    """
    if attempt.people.mentioned is None and not attempt.candidate.is_firm:
        for column in attempt.candidate.unused:
            if column.kind == "word" and not (column.is_aside or column.says(headings.NAME)):
                yield f"nothing shows which column holds the choices: it might be {column.title}"


def a_choice_would_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt a reading that passes over the columns that are numbered as choices.

    Name,Maths,Physics,Choice 1
    Ann,7.5,6.5,Kelp
    Bo,5.5,8.5,Reed
    """
    if not (attempt.is_told or any(column.place for column in attempt.candidate.lists)):
        for column in attempt.outside_the_lists:
            if column.place and column.holds(headings.CHOICE) and column.kind != "prose":
                yield f"{column.title} is headed as a choice"


def lists_might_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt that a table has no lists, if several unused columns could hold some.

    Name,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp

    Project,Seats,First,Then,Last
    Kelp,1,7,4,9
    Reed,1,9,7,4
    """
    if attempt.candidate.lists or attempt.is_told:
        return
    suspects = [
        column
        for column in attempt.candidate.unused
        if column.cells and not column.is_aside and not _holds_flags(column, attempt.people)
        if column.kind == "number" or attempt.people.is_mentioned(column.cells[0])
    ]
    if len(suspects) > 2:
        yield (
            f"no lists were found, but {suspects[2].title} might hold some. "
            f"If not: {FileOption('shape', (None, 'names'))}"
        )


def _holds_flags(column: Column, people: People) -> bool:
    """Say whether a column says yes or no, as 1 and 0, about something other than an agent."""
    has_a_heading = kind(column.heading) == "word" and not people.is_mentioned(column.heading)
    return has_a_heading and set(column.cells) <= {"0", "1"}


def a_grid_would_be_lost(attempt: Attempt) -> Iterator[str]:
    """Doubt that a table has no lists, if its headings name the other side.

    Name,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp

    Project,Ann,Bo
    Kelp,met her at the open day,not met yet
    Reed,sent a letter,met him at the fair
    """
    others = attempt.others
    if others and not (attempt.candidate.lists or attempt.is_told or others.is_numeric):
        named = [c.heading for c in attempt.candidate.unused if c.cells and c.heading in others]
        if len(named) > 1:
            yield f"the headings {some(named, 3)} name the other side, but hold no order"


def too_wide_to_judge(attempt: Attempt) -> Iterator[str]:
    """Doubt a table that is wider than the sample, unless the lists run across what is left out.

    With a sample of the first three columns and the last one:

    Name,Choice 1,Choice 2,Town,Street,Door
    Ann,Kelp,Reed,Arden,High,red
    Bo,Reed,Kelp,Brill,Low,blue
    """
    frame = attempt.candidate.frame
    if frame.table.width < frame.full.width:
        after_the_cut = int(np.diff(frame.table.columns, prepend=0).argmax())
        if not {after_the_cut - 1, after_the_cut} <= {c.at for c in attempt.candidate.lists}:
            yield "it has too many columns to judge"


def chooser_is_chosen(attempt: Attempt) -> Iterator[str]:
    """Doubt a lone table in which somebody stands on both sides.

    Name,Choice 1,Choice 2
    Ann,Bo,Cy
    Bo,Cy,Ann
    Cy,Ann,Bo
    """
    if attempt.others is None:
        choosers = {
            key(bare(name)) for name in attempt.people.cells if kind(bare(name)) != "number"
        }
        on_both_sides = [name for name in attempt.names if key(bare(name)) in choosers]
        if on_both_sides:
            yield f"{on_both_sides[0]!r} both chooses and is chosen"


def nobody_is_chosen_twice(attempt: Attempt) -> Iterator[str]:
    """Doubt a lone table whose lists have no name in common.

    Name,Choice 1,Choice 2,Choice 3
    Ann,Kelp,Reed,Moss
    Bo,Fern,Rush,Sedge
    Cy,Vetch,Gorse,Broom
    """
    if attempt.others or len(attempt.listed) <= ENOUGH or len(attempt.names) < len(attempt.listed):
        return
    if isinstance(attempt.candidate.preferences, ChoiceColumns):  # look beyond the sample
        codes = np.concatenate([column.all_rows for column in attempt.candidate.lists])
        if np.bincount(codes)[1:].max(initial=0) > 1:
            return
    yield "nobody is chosen twice"


def columns_are_separate_questions(attempt: Attempt) -> Iterator[str]:
    """Doubt that unnumbered columns are one ranking, if each has its own set of answers.

    Name,Morning preference,Evening preference
    Ann,Kelp,Fern
    Bo,Reed,Rush
    Cy,Kelp,Any
    Di,Any,Fern
    Ed,Reed,Rush
    """
    candidate, columns = attempt.candidate, attempt.candidate.lists
    if not isinstance(candidate.preferences, ChoiceColumns) or candidate.options.choices:
        return
    if len({column.heading for column in columns}) < max(2, len(columns)):
        return
    if any(re.search(r"\d", c.heading) or c.place or c.holds(headings.FALLBACK) for c in columns):
        return
    answers = [vocabulary([column]) for column in columns]
    have_settled = all(len(c.cells) >= max(5, 1.5 * len(set(c.cells))) for c in columns)
    columns_with = Counter(answer for each in answers for answer in each)
    shared = sum(count > 1 for count in columns_with.values())
    if have_settled and 4 * shared < len(columns_with):
        yield (
            f"{columns[0].title} and {columns[1].title} have different answers, so they look like "
            f"separate questions. If they are one ranking, say {FileOption('choice_columns')}"
        )


def turned_only_for_its_counts(attempt: Attempt) -> Iterator[str]:
    """Doubt a lone grid that is turned for a column of seats, which may be each row's places.

    Name,Slots,Mon,Tue,Wed
    Ann,2,0.5,0.7,0.1
    Bo,1,0.2,0.4,0.9
    Cy,2,0.8,0.3,0.6
    """
    candidate, people = attempt.candidate, attempt.people
    if attempt.others or attempt.is_told or not (candidate.seats_row and people.frame.table.turned):
        return
    if all(Numbers(candidate, candidate.lists).regular):
        return
    corner = people.columns[0]
    if corner.says(headings.PERSON, headings.SUPERVISOR):
        rows_may_choose = "\\" not in corner.heading
    else:
        says_capacity = any(headings.holds(headings.PLAINLY_SEATS, name) for name in people.skip)
        rows_may_choose = not (corner.says(headings.NAME) or says_capacity)
    if rows_may_choose:
        turned = FileOption("shape", "grid-by-column")
        yield f"its rows might be those who choose. If its columns are, say {turned}"


def most_rows_would_be_dropped(attempt: Attempt) -> Iterator[str]:
    """Reject one row for each agent, if most agents have several.

    Project,Student
    Kelp,Ann
    Kelp,Bo
    Kelp,Cy
    Reed,Bo
    Reed,Ann
    """
    people = attempt.people
    too_many = 0.6 if people.standing > Standing.HEADED else 0.5  # people do submit twice
    if attempt.has_one_row_each and people.repeats >= too_many:
        yield "most names have several rows, and all but one would be dropped"


def lists_repeat_names(attempt: Attempt) -> Iterator[str]:
    """Reject lists that often name one agent twice.

    Name,Mon,Tue,Wed
    Ann,Keen,Keen,Cannot
    Bo,Cannot,Keen,Cannot
    Cy,Keen,Cannot,Keen
    """
    if len(attempt.listed) > ENOUGH and 4 * attempt.repeated > len(attempt.listed):
        yield "many lists would name one agent twice"


def most_names_are_unknown(attempt: Attempt) -> Iterator[str]:
    """Reject lists that mostly name those whom the other table lacks.

    Name,Choice 1,Choice 2,Choice 3
    Ann,Kelp,Reed,Moss
    Bo,Kelp,Fern,Rush

    Project,Seats
    Kelp,1
    Vetch,2
    """
    if attempt.others and 2 * len(attempt.unknown) > len(attempt.names) + 1:
        name = attempt.unknown[0]
        yield (
            f"most of its names are unknown: {name[:80]!r} is not among the names in the other "
            f"table{suggestion(name, attempt.others.names[:1000])}"
        )


def names_hold_choices(attempt: Attempt) -> Iterator[str]:
    """Reject names that end with somebody's choice.

    Name,Choice 1,Choice 2
    Ann: Moss,Kelp,Reed
    Bo: Kelp,Reed,Moss
    Cy: Reed,Moss,Kelp
    """
    parted = [re.split(r"\s*(?:[:;|\t]|[-=]?>)\s*", name[:200]) for name in attempt.people.cells]
    if not mostly(len(parts) > 1 for parts in parted) or len({p[0] for p in parted}) < 2:
        return
    chosen = attempt.others or Known(attempt.names)
    holding = [len(parts) > 1 and parts[-1] in chosen for parts in parted]
    if attempt.candidate.lists and mostly(holding):
        name = attempt.people.cells[holding.index(True)]
        yield f"the name {name[:80]!r} would hold a choice"


def headings_are_taken_for_names(attempt: Attempt) -> Iterator[str]:
    """Reject a turned table whose agents are really columns of different kinds.

    Name,Free on
    Ann,Mon
    Bo,Tue
    Cy,Wed

    Coach,Field,Miles,Mon,Tue,Wed
    Oru,Harp,7,TRUE,,
    Pell,Oboe,0,,TRUE,
    Quist,Tuba,12,,,TRUE
    """
    people, table = attempt.people, attempt.people.frame.table
    if not table.turned or attempt.candidate.lists or attempt.is_told or len(people.free) < 2:
        return
    name_by_kind = {}
    for name, row in zip(people.cells, table.cells[:, 1:], strict=True):
        kinds = [kind(text) for text in table.spell(row) if kind(text)]
        if name not in people.skip and len(kinds) > 1 and len(set(kinds)) == 1:
            name_by_kind[kinds[0]] = name
    if len(name_by_kind) > 1:
        yield f"{some(list(name_by_kind.values()), 2)} look like headings, not like agents"


DOUBTING: tuple[Check, ...] = (
    seats_would_be_lost,
    heading_is_a_number,
    left_side_has_seats,
    another_column_is_headed_as_the_names,
    second_row_might_hold_the_names,
    nothing_shows_the_choices,
    a_choice_would_be_lost,
    lists_might_be_lost,
    a_grid_would_be_lost,
    too_wide_to_judge,
    chooser_is_chosen,
    nobody_is_chosen_twice,
    columns_are_separate_questions,
    turned_only_for_its_counts,
)
# What fails one of these is absurd, and so is not offered either.
REJECTING: tuple[Check, ...] = (
    most_rows_would_be_dropped,
    lists_repeat_names,
    most_names_are_unknown,
    names_hold_choices,
    headings_are_taken_for_names,
)


def checked(attempt: Attempt) -> Candidate:
    """Return the attempt's candidate with a doubt for each check that it fails."""
    candidate = attempt.candidate
    for check in DOUBTING + REJECTING:
        for words in check(attempt):
            candidate = candidate.doubted(words, rejects=check in REJECTING)
    return candidate


def files_might_be_swapped(left: Candidate, right: Candidate | None) -> Iterator[str]:
    """Doubt counts in the left table alone. This one check needs the candidates of both sides.

    Project,Places,Choice 1,Choice 2
    Kelp,2,Ann,Bo
    Reed,1,Bo,Ann

    Student,Choice 1,Choice 2
    Ann,Kelp,Reed
    Bo,Reed,Kelp
    """
    column, options = left.places, left.options
    if not isinstance(column, Column) or not column.heading or column.says(headings.WANTED):
        return
    if (right and right.capacity) or options.seats_are_apart or options.places is not None:
        return
    yield (
        f"it has capacities, in {column.title}, and the right side has none: give the files in the "
        "other order; or, if its agents take so many places, "
        + or_leave_out(FileOption("places", column.called), column)
    )

"""A guess, which is a trial for each side; and what orders guesses where the checks do not."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from twosided.files.cells import headings
from twosided.files.choosing.questions import Answer, Doubt, Question
from twosided.files.containers.table import Table
from twosided.files.guessing.candidates import Candidate, GridReplies
from twosided.files.guessing.cell_kinds import Known
from twosided.files.guessing.people import Standing
from twosided.files.guessing.trials import Trial
from twosided.files.layout.sections import Layout
from twosided.runtime import FileOption

FAULTS_THAT_MATTER = 3  # fewer may be slips, so they count only after some other conventions


@dataclass(frozen=True, eq=False)
class Guess:
    """A trial for the left side and, if it has a table, one for the right side."""

    trials: list[Trial]
    is_swapped: bool = False  # a later sheet is the left side
    about_sheets: tuple[Answer, ...] = ()

    @cached_property
    def candidates(self) -> list[Candidate]:
        """The candidate of each trial."""
        return [trial.candidate for trial in self.trials]

    @property
    def tables(self) -> list[Table]:
        """The whole table that each trial reads."""
        return [candidate.frame.whole for candidate in self.candidates]

    @cached_property
    def answers(self) -> list[Answer]:
        """How it answers the questions that the files leave open."""
        answers = list(self.about_sheets)
        for candidate in self.candidates:
            answers += candidate.people.answers
            answers += candidate.answers
        return answers

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The checks that it fails."""
        doubts: list[Doubt] = []
        for candidate in self.candidates:
            doubts += candidate.people.doubts
            doubts += candidate.doubts
        return doubts

    @property
    def firm_sides(self) -> int:
        """How many of its sides plainly have lists."""
        return sum(candidate.is_firm for candidate in self.candidates)

    @property
    def faults(self) -> int:
        """How many names are unknown, repeated or passed over."""
        return sum(trial.faults for trial in self.trials)

    @property
    def agents(self) -> tuple[Known, Known]:
        """The names of the left side and of the right side."""
        left, last = self.candidates[0], self.candidates[-1]
        if last is left or isinstance(last.preferences, GridReplies):
            return left.people.known, Known(self.trials[0].entries)
        return left.people.known, last.people.known

    @property
    def name_headings(self) -> list[str]:
        """The headings of the sides' names, in lower case."""
        columns = (
            column for candidate in self.candidates for column in candidate.people.columns[:1]
        )
        return [column.heading.casefold() for column in columns]

    @property
    def layout(self) -> Layout:
        """Its layout. The sides are called as their names are headed, such as "student"."""
        sections = [(trial.candidate.section, *trial.more_sections) for trial in self.trials]
        roles = [role for role in map(headings.role, self.name_headings) if role]
        seats = self.candidates[0].seats_row
        return Layout(
            left=sections[0],
            right=sections[1] if len(sections) > 1 else (),
            capacities=(seats,) if seats else (),
            sides=(roles[0], roles[1]) if len(set(roles)) == 2 else None,
        )

    @cached_property
    def preference(self) -> tuple[Any, ...]:
        """Its score by each convention. Higher is better."""
        return tuple(convention(self) for convention in CONVENTIONS.values())

    def deciding_convention(self, other: "Guess") -> str | None:
        """Return the words of the convention that puts it before another guess, if one does."""
        scores = zip(CONVENTIONS, self.preference, other.preference, strict=True)
        for words, score, other_score in scores:
            if score != other_score:
                return words if score > other_score else None
        return None

    def question_against(self, other: "Guess") -> Question:
        """Return a question that tells it from another guess, where no answer of theirs does."""
        for side, rivals in enumerate(zip(self.trials, other.trials, strict=False)):
            shapes = {trial.shape for trial in rivals}
            name_columns = {"+".join(trial.candidate.section.name) for trial in rivals}
            for option, settings in (("shape", shapes), ("name_column", name_columns)):
                if len(settings) > 1:
                    advice = " or ".join(
                        _for_one_side(option, setting, side) for setting in sorted(settings)
                    )
                    return rivals[0].candidate.question(
                        "there are several readings", f"say {advice}"
                    )
        sources = dict.fromkeys(table.source for table in self.tables)
        return Question(" and ".join(sources), "there are several readings")


def _for_one_side(option: str, setting: str, side: int) -> str:
    """Spell an option that is set for the left side (0) or the right side (1) alone."""
    per_side = (None, setting) if side else (setting, None)
    return str(FileOption(option, per_side))


def _on_each_side(score: Callable[[Candidate], int]) -> Callable[[Guess], int]:
    """Return the convention that adds up a score over the candidates of a guess."""
    return lambda guess: sum(map(score, guess.candidates))


def _options_used(candidate: Candidate) -> int:
    """Count the options for a scale or a column that the candidate follows."""
    options = candidate.options
    asked_and_used = (
        (options.scale, candidate.scale),
        (options.capacity, candidate.capacity),
        (options.merit, candidate.merit),
        (options.slots, candidate.slots),
        *((name, candidate.optional.get(key)) for key, name in options.optional.items()),
    )
    return sum(bool(asked and used) for asked, used in asked_and_used)


def _explains_the_unknown_names(guess: Guess) -> bool:
    """Say whether a guess has several right agents, or else no faults on the left."""
    has_several_agents = len(set(guess.candidates[-1].people.cells) - {""}) > 1
    return has_several_agents or not guess.trials[0].faults


def _uses_the_options_on_values(candidate: Candidate) -> bool:
    """Say whether a candidate reads values as the option `values` or `unacceptable` says."""
    options = candidate.options
    if candidate.values is None:
        return False
    if options.values:
        return options.values == candidate.values
    return options.unacceptable is not None


def _suits_the_options_on_values(guess: Guess) -> tuple[bool, bool, int]:
    """Score how a guess uses the options on values.

    First, some table should need them. Next, none should have to read its numbers against their
    look, as when 1, 2, 3 are taken for scores. Last, the more tables use them the better,
    but a table headed "Choice 1", "Choice 2" counts against that.
    """
    users = sum(map(_uses_the_options_on_values, guess.candidates))
    is_forced = any(
        candidate.overrides_the_look and candidate.options.values_are_for_one
        for candidate in guess.candidates
    )
    choices_as_grids = sum(map(_takes_choices_for_a_grid, guess.candidates))
    return users > 0, not is_forced, users - 2 * choices_as_grids


def _takes_choices_for_a_grid(candidate: Candidate) -> bool:
    """Say whether a grid's headings are "Choice 1" and so on, and `values` may be for another."""
    if not (candidate.is_grid and candidate.options.values_are_for_one):
        return False
    return all(column.says(headings.NUMBERED_CHOICE) for column in candidate.lists)


def _has_its_agents_first(candidate: Candidate) -> bool:
    """Say whether the agents are a grid's rows, or stand before their partners."""
    people = candidate.people
    if candidate.has_a_row_per_pair:
        return people.columns[0].at < candidate.lists[0].at or people.standing > Standing.HEADED
    return not (candidate.is_grid and candidate.frame.table.turned)


def _earliness_of_the_names(candidate: Candidate) -> int:
    """Score the first of several headed columns highest, and a given name before a family name."""
    people = candidate.people
    if not people.is_headed or candidate.has_a_row_per_pair:
        return 0
    if len(people.columns) > 1:
        return -1 if people.columns[0].says(headings.FAMILY_NAME) else 0
    return -people.columns[0].at


def _grid_width(candidate: Candidate) -> int:
    """Count a grid's columns, with those that the sample leaves out."""
    return len(candidate.lists) + candidate.frame.full.width - candidate.frame.table.width


def _coverage_of_the_left_side(guess: Guess) -> int:
    """Score the right side's grid: 2 with a column for each left agent, 1 with half as many."""
    left, right = guess.candidates[0], guess.candidates[-1]
    if right is left or not right.is_grid:
        return 2
    width, left_agents = _grid_width(right), len(left.people.known.names)
    if width == left_agents:
        return 2
    return 1 if 2 * width >= left_agents else 0


def _are_grids_of_each_other(guess: Guess) -> bool:
    """Say whether both tables are grids, each with as many columns as the other has agents."""
    left, right = guess.candidates[0], guess.candidates[-1]
    if right is left or not (left.is_grid and right.is_grid):
        return False
    left_count = len(left.people.known.names)
    right_count = len(right.people.known.names)
    return _grid_width(left) == right_count and _grid_width(right) == left_count


def _usualness(candidate: Candidate) -> int:
    """Give two points for agents in rows, and one for names that stand before the choices."""
    points = 0
    if candidate.is_grid or not candidate.frame.table.turned:
        points += 2
    if len(candidate.lists) != 1 or candidate.has_a_row_per_pair:
        return points + 1  # names and choices cannot be taken for each other
    if all(column.at < candidate.lists[0].at for column in candidate.people.columns):
        points += 1
    return points


def _right_names_have_a_distinct_heading(guess: Guess) -> bool:
    """Say whether the right names have a heading, such as "Project", that the left names lack."""
    if len(guess.name_headings) < 2:
        return False
    left, right = guess.name_headings
    is_vague = right in ("", "name", "id") or "\\" in right
    return right != left and not is_vague and _has_its_agents_first(guess.candidates[-1])


# Each counts only where those above it tie. Higher is better; `fairmatch inspect` shows the words.
CONVENTIONS: dict[str, Callable[[Guess], Any]] = {
    "a reading must pass every check": lambda guess: -len(guess.doubts),
    "a scale or a column that an option names is used": _on_each_side(_options_used),
    "lists are believed if headings or the other table confirm them": lambda g: g.firm_sides,
    "few names are unknown, repeated or unused": lambda guess: (
        -(guess.faults // FAULTS_THAT_MATTER)
    ),
    "a side of one agent explains no unknown names": _explains_the_unknown_names,
    "the kind of values that was given is for a table of numbers": _suits_the_options_on_values,
    "each agent's ranks count 1, 2, 3": lambda guess: sum(
        trial.is_regular for trial in guess.trials
    ),
    "the first table's rows are the left agents": lambda guess: (
        not guess.is_swapped,
        _has_its_agents_first(guess.candidates[0]),
    ),
    "the fewest names are unknown, repeated or unused": lambda guess: -guess.faults,
    "headings that are understood are believed": _on_each_side(
        lambda candidate: candidate.frame.score
    ),
    'a heading such as "Name" marks the names': _on_each_side(
        lambda candidate: candidate.people.standing
    ),
    "of several columns that are headed as names, the first counts": _on_each_side(
        _earliness_of_the_names
    ),
    "the fewest columns go unused": _on_each_side(
        lambda candidate: -sum(not column.is_aside for column in candidate.unused)
    ),
    "a grid has columns for all of the other side, or for most": _coverage_of_the_left_side,
    "two grids have a column for each agent of the other side": _are_grids_of_each_other,
    "agents stand in rows, before their choices": _on_each_side(_usualness),
    "if the sides share names, a heading of its own shows whose rows these are": (
        _right_names_have_a_distinct_heading
    ),
}


def ranked(guesses: Iterable[Guess]) -> list[Guess]:
    """Sort guesses, the best first. Of equals, those come first that read both tables alike."""

    def likeness(guess: Guess) -> int:
        left, right = guess.candidates[0].section, guess.candidates[-1].section
        alike = (
            left.partner == right.partner,
            left.value == right.value,
            left.values == right.values,
        )
        return sum(alike)

    return sorted(guesses, key=lambda guess: (guess.preference, likeness(guess)), reverse=True)

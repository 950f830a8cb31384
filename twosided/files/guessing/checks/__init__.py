"""The checks that a candidate must pass to be taken without a question.

A check yields the text of each doubt that it has. Its docstring ends with a small table that
trips it, or with two for the left and the right side, and those tables are its test. To add a
check, write such a function in the file for its topic, and list it in `DOUBTING` or `REJECTING`.
"""

from collections.abc import Callable, Iterator

from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.checks import agents, lists, seats, unused_columns
from twosided.files.guessing.checks.attempt import Attempt

Check = Callable[[Attempt], Iterator[str]]

# A candidate that fails one of these is still offered, as a numbered reading.
DOUBTING: tuple[Check, ...] = (
    seats.seats_would_be_lost,
    agents.heading_is_a_number,
    seats.left_side_has_seats,
    agents.another_column_is_headed_as_the_names,
    agents.second_row_might_hold_the_names,
    unused_columns.nothing_shows_the_choices,
    unused_columns.a_choice_would_be_lost,
    unused_columns.lists_might_be_lost,
    unused_columns.a_grid_would_be_lost,
    unused_columns.too_wide_to_judge,
    lists.chooser_is_chosen,
    lists.nobody_is_chosen_twice,
    lists.columns_are_separate_questions,
    seats.turned_only_for_its_counts,
)
# What fails one of these is absurd, and so is not offered either.
REJECTING: tuple[Check, ...] = (
    agents.most_rows_would_be_dropped,
    lists.lists_repeat_names,
    lists.most_names_are_unknown,
    agents.names_hold_choices,
    agents.headings_are_taken_for_names,
)


def checked(attempt: Attempt) -> Candidate:
    """Return the attempt's candidate with a doubt for each check that it fails."""
    candidate = attempt.candidate
    for check in DOUBTING + REJECTING:
        for doubt in check(attempt):
            candidate = candidate.doubted(doubt, rejects=check in REJECTING)
    return candidate

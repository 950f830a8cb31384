"""Which columns give preferences in words: on a scale, as letter grades, or in some other way."""

from collections.abc import Sequence

from twosided.files.cells import scales
from twosided.files.cells.names import key
from twosided.files.guessing.cell_kinds import TICKED_OR_NOT, Known, kind, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People

WORDY = "word", "prose"
MOST_LEVELS = 10  # of a scale that was not given


def vocabulary(columns: Sequence[Column]) -> set[str]:
    """Return the different words in the columns' cells."""
    return {key(text) for column in columns for text in column.cells if kind(text)}


def has_few_words(columns: Sequence[Column]) -> bool:
    """Say whether the columns hold words, and no more of them than a scale has."""
    return all(c.kind in WORDY for c in columns) and len(vocabulary(columns)) <= MOST_LEVELS


def is_on_the_scale(column: Column) -> bool:
    """Say whether most cells hold a word of the given scale, or the word for "never"."""
    options = column.frame.options
    if not options.scale:
        return False
    scale = {*map(key, options.scale), key(str(options.unacceptable))}
    return mostly(key(text) in scale for text in column.cells if kind(text) or key(text) in scale)


def holds_grades(column: Column) -> bool:
    """Say whether most cells are letter grades."""
    return column.kind == "word" and mostly(scales.is_grade(t) for t in column.cells if kind(t))


def repeat_within_rows(columns: Sequence[Column]) -> bool:
    """Say whether rows often hold one word several times, as no list of choices does."""
    rows = columns[0].frame.table.cells[:, [column.at for column in columns]].tolist()
    filled = [[code for code in row if code] for row in rows]
    repeated = sum(len(row) - len(set(row)) for row in filled)
    return 8 * repeated > sum(map(len, filled))


def worded_columns(people: People, others: Known | None) -> list[Column]:
    """Return the columns that could be a grid of words."""
    if on_scale := [column for column in people.free if is_on_the_scale(column)]:
        return on_scale
    wordy = [c for c in people.free if c.kind in WORDY and not (c.is_aside or c.place)]
    if others is not None:
        if any(column.heading in others for column in people.columns):
            return []  # then each column is one agent's list
        wordy = [column for column in wordy if not mostly(map(others.is_in, column.cells))]
    graded = [column for column in wordy if holds_grades(column)]
    sharing = _sharing_their_words(wordy)
    columns = graded if len(graded) >= len(sharing) else sharing
    if not columns or vocabulary(columns) <= TICKED_OR_NOT:
        return []
    if others is None and not _may_be_a_lone_grid(people, columns):
        return []
    return columns


def _sharing_their_words(columns: Sequence[Column]) -> list[Column]:
    """Return the largest group of columns that draw on one small set of words."""
    groups: list[tuple[set[str], list[Column]]] = []
    for column in columns:
        words, members = vocabulary([column]), [column]
        if len(words) > MOST_LEVELS:
            continue
        for group in [group for group in groups if group[0] & words]:
            groups.remove(group)
            words, members = words | group[0], members + group[1]
        groups.append((words, members))
    small = [members for words, members in groups if len(words) <= MOST_LEVELS]
    largest = max(small, key=len) if small else []
    return sorted(largest, key=lambda column: column.at)


def _may_be_a_lone_grid(people: People, columns: Sequence[Column]) -> bool:
    """Say whether words may be values, though no other table confirms the headings as agents."""
    tops = {column.heading for column in columns}
    if people.frame.table.turned or len(tops) < max(2, len(columns)):
        return False
    if len(vocabulary(columns)) < 2:
        return False
    for column in people.free:
        names_an_agent = column in columns and ("[" in column.heading or " - " in column.heading)
        if (column.place or column.is_headed_as_choice) and not names_an_agent:
            return False
    numbers = [c for c in people.free if c.kind == "number" and not (c.is_aside or c.is_known)]
    if len(numbers) > 1 and people.frame.options.values:
        return False
    return repeat_within_rows(columns) or (
        all(map(holds_grades, columns)) and min(map(len, tops)) > 1
    )

"""What it takes for a table to be read for sure.

Each condition is positive: it asks for evidence, and yields a sentence for whatever lacks it. A
reading that yields none is *sure*, and must never be wrong. So when in doubt, yield.

Nothing here asks the guesser. The evidence is a layout or an option, a heading that leaves no
doubt (`vocabulary.py`), or names that the other side's table confirms.
"""

from collections.abc import Callable, Iterator

import numpy as np

from twosided.files.cells import headings, values
from twosided.files.cells.headings import says
from twosided.files.cells.names import key
from twosided.files.certainty import vocabulary as known
from twosided.files.certainty.evidence import TableAsRead
from twosided.files.shapes.choices import Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.long import Long
from twosided.files.shapes.one_cell import OneCell
from twosided.files.tables.roster import DROPPED
from twosided.runtime import FileOption
from twosided.runtime.errors import some

Guesses = Iterator[str]

WORST_SCHOOL_GRADE = 6  # where 1 is the best grade, as in Germany
# The keys of a layout with which the guesser can mend a table, and what each assumes.
REPAIRS = {
    "where": "only some of its rows belong to this side",
    "first_row": "the rows just below the headings are no agents",
    "no_corner": "the headings begin one column early",
    "headings": "some headings mean something other than they say",
    "strip": "the marks around names are no part of them",
    "drop_brackets": "remarks in brackets are no part of a name",
    "blanks": "some words stand for an empty cell",
    "part": "one of the two numbers in each cell is this side's",
    "repeated_seats": "an agent's several rows give its seats in one particular way",
}


# The shape is stated.


def choices_are_numbered(table: TableAsRead) -> Guesses:
    """Columns of choices are headed 1st, 2nd and so on. Or they hold only known partners' names."""
    shape = table.block.shape
    if not isinstance(shape, Choices) or table.options.choices:
        return
    numbers = [known.number_of_choice(table.heading(column)) for column in shape.columns]
    if (
        numbers
        == [level + 1 for level in range(len(shape.levels))]
        == [n + 1 for n in shape.levels]
    ):
        return
    is_bare = not any(map(table.heading, shape.columns))
    is_forced = table.partners is not None and not table.shares_names_with_partners
    if not (is_bare and (is_forced or table.options.shape)):
        yield f"the choices are in {table.titles(shape.columns)}, best first"


def list_is_called_an_order(table: TableAsRead) -> Guesses:
    """A list in one cell stands under a heading that calls it a ranking, or else tick boxes."""
    if not isinstance(table.block.shape, OneCell):
        return
    (column,) = table.block.shape.columns
    if table.block.section.values == "ticks":
        if not headings.holds(headings.TICK_BOXES, table.heading(column)):
            yield f"{table.titles([column])} holds choices that all tie"
    elif not (table.options.shape or says(known.ORDERED_LIST, table.heading(column))):
        yield f"{table.titles([column])} holds a list of choices, best first"


def grid_names_the_partners(table: TableAsRead) -> Guesses:
    """A grid's headings are known partners, or follow one question. Its rows are the choosers."""
    shape = table.block.shape
    if not isinstance(shape, Grid):
        return
    if not shape.table.header:
        yield "the columns stand for the partners 1, 2, 3 and so on"
    elif table.partners is None and shape.names_in != "brackets":
        yield f"each of {table.titles(shape.columns)} is a partner, and not some other number"
    elif shape.names_in != "heading":
        questions = {table.heading(c).replace(shape.agents[c], "") for c in shape.columns}
        if len(questions) > 1 or headings.holds(headings.VETO, min(questions)):
            yield f"the columns under {some(sorted(questions))} give one order of preference"
    may_be_the_other_way = table.shares_names_with_partners and shape.names_in == "heading"
    if shape.table.turned and not table.is_confirmed:
        may_be_the_other_way = True
    if may_be_the_other_way and not table.options.shape:
        chooser, partner = ("column", "row") if shape.table.turned else ("row", "column")
        yield f"each {chooser} holds the preferences of one agent, and each {partner} is a partner"


def pairs_are_headed(table: TableAsRead) -> Guesses:
    """A table of pairs has a known heading for the partner, and a column of values."""
    shape = table.block.shape
    if not isinstance(shape, Long):
        return
    partner = shape.columns[: shape.partners]
    is_headed = len(partner) == 1 and says(known.NAME, table.heading(partner[0]))
    is_forced = table.partners is not None and not table.shares_names_with_partners
    chooser_is_a_person = says(headings.PERSON, table.heading(table.block.name_column))
    if not (is_forced or (is_headed and (chooser_is_a_person or table.options.name_column))):
        yield f"each row is a pair, with the partner in {table.titles(partner)}"
    if not shape.valued:
        yield "the order of the rows is the order of preference"


def nothing_was_mended(table: TableAsRead) -> Guesses:
    """The table was taken as it stands, and its text in an encoding that is beyond doubt."""
    for layout_key, assumption in REPAIRS.items():
        if getattr(table.block.section, layout_key):
            yield assumption
    if table.block.whole.notes:
        yield "its hidden rows count"
    encoding = table.block.whole.encoding or "utf-8"
    if not (encoding.startswith("utf") or table.options.encoding):
        letters = {letter for letter in "".join(table.block.whole.texts) if not letter.isascii()}
        if encoding not in ("cp1252", "windows-1252") or letters - known.WESTERN_LETTERS:
            yield f"the text is in the code page {encoding}"


# Every column has a part, or is beside the point.


def names_are_headed(table: TableAsRead) -> Guesses:
    """The column of names is headed so, or is confirmed by the other side, or is the first."""
    columns = table.name_columns
    titles = [table.heading(column) for column in columns]
    if not columns:
        yield "no column names the agents, so they are numbered by row"
    elif len(columns) > 1:
        given, family = headings.GIVEN_NAME, headings.FAMILY_NAME
        if not all(says(given, title) or says(family, title) for title in titles):
            yield f"the names are made of {table.titles(columns)}"
    elif not (table.options.name_column or table.is_confirmed or says(known.NAME, titles[0])):
        is_bare_and_first = columns == [0] and not table.block.table.header
        if not (is_bare_and_first or says(known.ID, titles[0])):
            yield f"the names are in {table.titles(columns)}"


def parts_are_headed(table: TableAsRead) -> Guesses:
    """Each column that gives seats, slots or the like is headed so, or is named by an option."""
    for column, part in table.columns_with_parts():
        is_headed = part in known.PARTS and says(known.PARTS[part], table.heading(column))
        is_stated = table.is_named_in(column, getattr(table.options, part, None))
        is_all_there_is = table.has_stated_role and table.block.table.width == 2
        if not (is_headed or is_stated or is_all_there_is):
            yield f"{table.titles([column])} gives the {part}"


def spare_columns_are_beside_the_point(table: TableAsRead) -> Guesses:
    """A column with no part was set aside by the user, or is a timestamp, a comment or the like."""
    doubtful = []
    for column in table.spare_columns:
        heading = table.heading(column)
        limits_extra_seats = says(known.SEAT_LIMIT, heading) and "capacity" in table.block.columns
        is_harmless = says(known.BESIDE_THE_POINT, heading) and not table.names_partners(column)
        if not (
            is_harmless or limits_extra_seats or table.is_named_in(column, table.options.ignore)
        ):
            doubtful.append(column)
    if doubtful:
        yield f"{table.titles(doubtful)} can be left out"


# Every row is one agent, or a repeat that is settled.


def skipped_rows_are_titles_or_totals(table: TableAsRead) -> Guesses:
    """A row above the headings has one cell. One below them calls itself a total or a note."""
    above = [cells[0] for cells in table.rows_above_the_headings() if len(set(cells)) > 1]
    below = [
        first for first in table.skipped_rows() if not known.TOTAL_OR_NOTE.fullmatch(key(first))
    ]
    if above or below:
        yield f"the rows that begin with {some([*above, *below])} are no agents"


def every_agent_shows_life(table: TableAsRead) -> Guesses:
    """An agent's row holds more than a name, or the other side lists it. Else it may be a title."""
    block = table.block
    filled = np.count_nonzero(block.table.cells[:, : block.find.table.width], axis=1)
    owners = block.roster.owner[filled <= len(table.name_columns)].tolist()
    names = [block.roster.names[owner] for owner in owners if owner != DROPPED]
    strangers = [name for name in names if table.listed.find(name) < 0]
    if strangers and block.table.width > 1 and not table.options.group:
        yield f"the rows that hold only {some(strangers)} are agents"


def repeats_are_settled(table: TableAsRead) -> Guesses:
    """A row gives way only to one with its name and id, or with a name that the other side uses."""
    block = table.block
    is_dropped = block.roster.owner == DROPPED
    if is_dropped.any():
        columns = [block.table.column(column) for column in (block.name_column, *block.ids)]
        rows = [tuple(map(key, cells)) for cells in zip(*columns, strict=True)]
        kept = {rows[row] for row in np.flatnonzero(~is_dropped).tolist()}
        unsettled = [
            columns[0][row]
            for row in np.flatnonzero(is_dropped).tolist()
            if rows[row] not in kept
            or not (any(rows[row][1:]) or table.listed.find(columns[0][row]) >= 0)
        ]
        if unsettled:
            yield f"an earlier row and a later one are by one person, for {some(unsettled)}"
    if isinstance(block.shape, Long):
        pairs = np.c_[block.roster.owner[table.entries.rows], table.entries.named].astype(np.int64)
        if len(np.unique(pairs[:, 0] << 32 | pairs[:, 1])) < len(pairs):
            yield "rows that repeat a pair are by one person, and the better value counts"


# Every name in a list is a known agent.


def listed_names_are_agents(table: TableAsRead) -> Guesses:
    """Each listed name has a row. With no table of the other side, it recurs and is like a name."""
    if table.partners is not None:
        unknown = [name for name in table.entry_counts if table.partners.find(name) < 0]
        if unknown and isinstance(table.block.shape, Grid) and not table.drops_unknown:
            yield f"the columns {some(unknown)} are partners, although they have no row"
        return
    rare = [name for name, count in table.entry_counts.items() if count < 2]
    odd = [name for name in table.entry_counts if known.is_odd_name(name)]
    doubtful = list(dict.fromkeys([*rare, *odd, *known.nearly_alike(list(table.entry_counts))]))
    if doubtful:
        yield f"{some(doubtful)} are separate right agents, as no table lists those"


# The direction of every number is stated.


def values_have_a_direction(table: TableAsRead) -> Guesses:
    """Values are ordinals or grades, or an option or a heading says which end is best."""
    block = table.block
    kind = block.section.values
    if not block.shape.valued or block.words or table.has_ordinals:
        return
    if kind == "ticks":
        if not {key(text) for text in table.value_texts} <= values.TICKS | values.UNTICKED - {"0"}:
            yield "the cells are ticks, so that all who are ticked tie"
        return
    says_so = known.SCORES if kind == "scores" else known.RANKS
    heading = table.heading(block.shape.columns[-1])
    is_headed = isinstance(block.shape, Long) and says(says_so, heading)
    if not (table.options.values == kind or is_headed or _are_plainly_scores(table)):
        best = "highest" if kind == "scores" else "lowest"
        yield f"cells such as {table.value_texts[0][:20]!r} are {kind}, of which the {best} is best"


def _are_plainly_scores(table: TableAsRead) -> bool:
    """Decimals in a grid are scores, unless they could be grades, or a title speaks of costs."""
    numbers = table.value_numbers
    could_be_grades = ((numbers >= 1) & (numbers <= WORST_SCHOOL_GRADE)).all()
    return bool(
        isinstance(table.block.shape, Grid)
        and (numbers % 0.5).any()
        and not could_be_grades
        and not known.LOWER_IS_BETTER.search(table.words_around)
    )


def no_value_may_mean_never(table: TableAsRead) -> Guesses:
    """No value is 0 or less, and no rank is beyond the last partner. Those may mean never."""
    if not table.block.shape.valued or table.block.words or table.block.section.values == "ticks":
        return
    numbers = table.value_numbers
    is_odd = numbers <= 0
    if table.block.section.values != "scores":
        is_odd |= numbers > max(
            len(table.entry_counts), len(table.partners.names) if table.partners else 0
        )
    if is_odd.any() and table.block.section.unacceptable is None:
        never = FileOption("unacceptable")
        yield f"{numbers[is_odd][0]:g} is a value like any other; if it means never, give {never}"


def merit_has_a_direction(table: TableAsRead) -> Guesses:
    """The user says which end of the merit is best, or its heading says "rank" or "score"."""
    orders = table.block.section.merit_order
    if table.options.merit_order or (table.has_layout and orders):
        return
    for at, column in enumerate(table.block.merits):
        is_high_first = bool(orders) and orders[at % len(orders)] == "high-first"
        if not says(known.SCORES if is_high_first else known.RANKS, table.heading(column)):
            best, other = ("highest", "low-first") if is_high_first else ("lowest", "high-first")
            yield (
                f"the {best} number in {table.titles([column])} wins; if not, give "
                f"{FileOption('merit_order', other)}"
            )


# A layout file settles these.
UNLESS_LAID_OUT = (
    choices_are_numbered,
    list_is_called_an_order,
    grid_names_the_partners,
    pairs_are_headed,
    nothing_was_mended,
    names_are_headed,
    parts_are_headed,
    spare_columns_are_beside_the_point,
    skipped_rows_are_titles_or_totals,
    every_agent_shows_life,
    values_have_a_direction,
    no_value_may_mean_never,
)
ALWAYS: tuple[Callable[[TableAsRead], Guesses], ...] = (
    repeats_are_settled,
    listed_names_are_agents,
    merit_has_a_direction,
)

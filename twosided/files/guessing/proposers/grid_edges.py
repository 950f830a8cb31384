"""The columns and rows that may or may not belong to a grid."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.containers.table import letters
from twosided.files.guessing.candidates import Candidate, GridColumns, or_leave_out
from twosided.files.guessing.cell_kinds import Known
from twosided.files.guessing.frames import Column
from twosided.files.guessing.non_agent_rows import is_small_number
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.runtime.errors import suggestion

FORMS = {"heading": "*", "brackets": "[*]"}  # of a heading, where * stands for the agent
SHOWN_CHARACTERS = 60  # of a name in a question


def _at_the_ends(count: int, first: int, last: int) -> list[int]:
    """Return the first and the last few indices below `count`."""
    return sorted({*range(count)[:first], *range(count)[-last:]})


def without_an_odd_column(candidate: Candidate, grid: GridColumns) -> list[Candidate]:
    """Ask about a lone grid's column whose numbers are unlike the others."""
    numbers = Numbers(candidate, grid.columns)
    are_spoiled = len(grid.columns) > 2 and 4 * numbers.regular.count(False) > len(numbers.lists)
    for at in _at_the_ends(len(grid.columns), 60, 8):
        column = grid.columns[at]
        fewer = [other for other in grid.columns if other is not column]
        spoils_the_ranks = are_spoiled and all(Numbers(candidate, fewer).regular)
        if spoils_the_ranks or numbers.column_stands_out(at) or numbers.is_off_the_scale(at):
            text = f"the numbers in {column.title} stand out"
            question = candidate.question(text, or_leave_out("mend it", column))
            narrower = replace(candidate, preferences=replace(grid, columns=fewer))
            return [
                narrower.leaving_out(column, question),
                candidate.answering(question, "It is one of the agents to be chosen"),
            ]
    return [candidate]


def with_strangers(
    candidate: Candidate,
    grid: GridColumns,
    strangers: Sequence[Column],
    agents: Mapping[Column, str],
    others: Known,
) -> list[Candidate]:
    """Place the columns of values whose headings name nobody.

    Each describes the row's agent, or is a misspelt agent of the other side, or an unknown one.
    """
    missing = _without_a_column(grid, agents, others.names[: 2 * candidate.frame.table.width])
    for column in strangers[:20]:
        name = agents.get(column) or column.heading
        wider = replace(grid, columns=sorted([*grid.columns, column], key=lambda other: other.at))
        before, after = Numbers(candidate, grid.columns), Numbers(candidate, wider.columns)
        if not column.cells or after.column_stands_out(wider.columns.index(column)):
            continue
        slips = [agent for agent in missing if _is_a_slip(name, agent)]
        spoils = not missing and _are_ranks_spoiled(before, after)
        is_about_the_row = (
            column.is_aside or headings.is_known(name) or column.says(headings.PLACES)
        )
        if not slips and (spoils or is_about_the_row):
            continue
        meant = slips or missing
        mended = _with_heading(wider, column, meant[0]) if len(meant) == 1 else wider
        completes = column not in agents and _are_ranks_completed(before, after)
        if len(meant) != 1 or not (slips or completes or not column.heading):
            doubt = f"{column.title} might name no agent: {or_leave_out('mend it', column)}"
            return [
                replace(candidate, preferences=wider),  # which reports the unknown name
                replace(candidate, preferences=mended).doubted(doubt),
                replace(candidate, preferences=grid).doubted(doubt),
            ]
        grid = mended
        missing.remove(meant[0])
    return [replace(candidate, preferences=grid)]


def _without_a_column(
    grid: GridColumns, agents: Mapping[Column, str], names: Sequence[str]
) -> list[str]:
    present = Known([agents[column] for column in grid.columns])
    return [name for name in names if name not in present]


def _with_heading(grid: GridColumns, column: Column, agent: str) -> GridColumns:
    """Return the grid with this column headed by the agent's name, in the form of the others."""
    heading = FORMS.get(grid.names_in, grid.names_in).replace("*", agent)
    return replace(grid, mended={**grid.mended, column: heading})


def _are_ranks_spoiled(before: Numbers, after: Numbers) -> bool:
    """Say whether most lists counted 1, 2, 3, and fewer do now."""
    return 2 * sum(before.regular) > len(before.lists) and sum(after.regular) < sum(before.regular)


def _are_ranks_completed(before: Numbers, after: Numbers) -> bool:
    """Say whether all the lists count 1, 2, 3 now, and some did not."""
    return all(after.regular) and not all(before.regular)


def _is_a_slip(heading: str, name: str) -> bool:
    """Say whether a heading is a misspelt name. "Lab 7" is not "Lab 1", nor "Lab B" "Lab A"."""
    its_counters, the_names = (re.findall(r"\d+|\b\w\b", key(text)) for text in (heading, name))
    if len(name) < 3 or its_counters != the_names:
        return False
    return name in heading or bool(suggestion(heading, [name]))


def without_an_odd_row(candidate: Candidate) -> list[Candidate]:
    """Return the ways to read a grid in which one row may be no agent's.

    A row with a name such as "Capacity" gives the seats. Of the rows whose numbers are unlike the
    others, the first that the other side does not mention is asked about.
    """
    people = candidate.people
    for name in people.skip:
        if headings.says(headings.CAPACITY, name):
            candidate = _with_seats_in(candidate, name)
    numbers = Numbers(candidate, candidate.lists)
    for row in _odd_rows(numbers):
        name = str(numbers.names[row])
        is_surely_an_agent = people.is_mentioned(name) and not is_small_number(name)
        if not is_surely_an_agent:
            may_hold_seats = not _has_fractions(numbers, row)
            return _asking_about_row(candidate, name, may_hold_seats)
    return [candidate]


def _asking_about_row(candidate: Candidate, name: str, may_hold_seats: bool) -> list[Candidate]:
    """Return a candidate for each answer to the question what the row with this name is."""
    people = candidate.people
    place = people.frame.table.place(people.cells.index(name))
    question = candidate.question(
        f"{place} ({name[:SHOWN_CHARACTERS]!r}) is unlike the others, and might hold averages or "
        "seats"
    )
    without_the_row = replace(candidate, skip=(name,))
    answers = [without_the_row.answering(question, "Leave it out")]
    if may_hold_seats:
        with_seats = _with_seats_in(without_the_row, name)
        answers.append(with_seats.answering(question, "It holds the seats"))
    answers.append(candidate.answering(question, "It is an agent"))
    return answers


def _has_fractions(numbers: Numbers, row: int) -> bool:
    """Say whether any number in this row is not an integer."""
    return bool((numbers.block[row] % 1 > 0).any())


def _odd_rows(numbers: Numbers) -> Iterator[int]:
    """Yield the rows near either end of a grid whose numbers are unlike the others."""
    count = len(numbers.names)
    with_fractions = [_has_fractions(numbers, row) for row in range(len(numbers.block))]
    for row in _at_the_ends(count, 50, 1):
        is_last = row == count - 1
        is_only_irregular = numbers.regular.count(False) == 1 and not numbers.regular[row]
        is_only_fractional = sum(with_fractions) == 1 and with_fractions[row]
        is_alone = (is_only_irregular and count > 3) or (is_only_fractional and count > 2)
        if (
            (is_alone and (row == 0 or is_last))
            or numbers.row_stands_out(row)
            or (is_last and numbers.last_row_sums_up())
        ):
            yield row


def _with_seats_in(candidate: Candidate, name: str) -> Candidate:
    """Return the candidate with the other side's seats in the row that has this name."""
    frame, table = candidate.frame, candidate.frame.table
    spell = letters if table.turned else str
    row = table.rows[candidate.people.cells.index(name)]
    seats = replace(
        frame.section,
        header=False,
        turned=not table.turned,
        skip=tuple(sorted(set(table.header) - {column.heading for column in candidate.lists})),
        name=(spell(int(table.header_row)),),
        capacity=spell(int(row)),
    )
    return replace(candidate, seats_row=seats)

"""Proposes a column for each choice."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from twosided.files.cells import headings
from twosided.files.cells.names import key
from twosided.files.choosing.questions import Question
from twosided.files.guessing.candidates import Candidate, ChoiceColumns
from twosided.files.guessing.cell_kinds import Known
from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers.naming import (
    choice_or_veto,
    is_telling,
    naming_columns,
    stem,
)
from twosided.files.guessing.proposers.one_cell import one_cell
from twosided.files.layout.columns import Finder
from twosided.runtime import FileOption, MarketError
from twosided.runtime.errors import some, suggestion

CONFIRMING = 4  # different numbers, from which it is no chance that they name the other side
Tiers = list[list[Column]]  # best first; the columns of one tier are a tie


def choice_columns(people: People, others: Known) -> Iterator[Candidate]:
    """Yield the ways in which columns that name the other side make lists."""
    frame = people.frame
    if frame.options.choices:
        yield from _as_told(people, others)
        return
    naming = naming_columns(people, others)
    if _is_header_somebodys_list(people, naming, others):
        return
    if places := _numbered(people, naming):
        yield from _in_series(Candidate(people, is_firm=True), places, naming, others)
    elif naming and not (frame.table.turned and frame.table.header):
        yield from _from_the_left(people, naming, others)


def _each_alone(columns: Sequence[Column]) -> Tiers:
    return [[column] for column in columns]


def _with_tiers(candidate: Candidate, tiers: Tiers, others: Known) -> list[Candidate]:
    """Give the candidate its columns. A single one may hold whole lists."""
    columns = [column for tier in tiers for column in tier]
    if len(columns) == 1 and (lists := one_cell(candidate, columns[0], others)):
        return lists
    return [replace(candidate, preferences=ChoiceColumns(columns, tiers))]


def _answering(candidate: Candidate, question: Question | None, tiers: Tiers) -> Candidate:
    """Return the candidate as the answer that these are the choices, if there is a question."""
    if question is None:
        return candidate
    called = [" = ".join(column.called for column in tier) for tier in tiers]
    label = f"The choices, best first, are {some(called, 8)}"
    # The option knows no ties, and goes to the first table that has such columns.
    has_ties = any(len(tier) > 1 for tier in tiers)
    if has_ties or candidate.options.side == 1 or "," in "".join(called):
        return candidate.answering(question, label)
    return candidate.answering(question, label, FileOption("choice_columns", tuple(called)))


def _as_told(people: People, others: Known) -> list[Candidate]:
    try:
        told = Finder(people.frame.table, "").all("choices", people.frame.options.choices)
    except MarketError:
        return []
    free = {column.at: column for column in people.free}
    columns = [free[at] for at in told if at in free]
    if not columns:
        return []
    return _with_tiers(Candidate(people, is_firm=True), _each_alone(columns), others)


def _is_header_somebodys_list(people: People, naming: Sequence[Column], others: Known) -> bool:
    shortest = 3 if others.is_numeric else 1  # a small number may just count the choices
    tops = [c.heading for c in naming if len(c.heading) >= shortest and not c.place]
    if any(map(others.is_in, tops)):
        return True
    if tops and len(naming) == 1 and not people.frame.score:  # then it may be misspelt too
        return bool(suggestion(tops[0], others.names[:500], 0.8))
    return False


def _numbered(people: People, naming: Sequence[Column]) -> dict[Column, int]:
    """Return the columns whose headings number them as choices, with those numbers."""
    numbers = {}
    for column in people.free:
        digits = re.findall(r"\d{1,9}", column.heading[:300])
        if column.place or digits:
            numbers[column] = column.place or int(digits[-1])
    if naming:
        choices = [column for column in naming if column in numbers and not column.forbids]
    else:
        choices = [column for column in numbers if column.place and column.kind in ("word", "")]
    if not choices:
        return {}
    usual_stem = Counter(map(stem, choices)).most_common(1)[0][0]
    return {
        column: number
        for column, number in numbers.items()
        if stem(column) == usual_stem or (column.place and column in choices)
    }


def _in_series(
    candidate: Candidate, numbered: Mapping[Column, int], naming: Sequence[Column], others: Known
) -> Iterator[Candidate]:
    """Yield the orders of numbered columns, each with and without the other naming columns."""
    first = min(column.at for column in numbered)
    last = max(column.at for column in numbered)
    unnumbered = [
        column
        for column in naming
        if column not in numbered and (is_telling(column) or first - 1 <= column.at <= last + 1)
    ]
    places = {**numbered, **_gaps_filled(numbered, [c for c in unnumbered if not c.forbids])}
    ordered = sorted(places, key=lambda column: (places[column], column.at))
    further = [column for column in unnumbered if column not in places]
    if others.is_imagined:
        free = (c for c in candidate.people.free if c not in places and c not in further)
        further += [column for column in free if _goes_on_from(ordered[-1], column)]
    question, orders = _orders(candidate, numbered, places, others)
    for tiers in orders:
        in_order = _answering(candidate, question, tiers)
        yield from _with_tiers(in_order, tiers, others)
        if further:
            longer = tiers + _each_alone(further)
            with_more = _answering(in_order, choice_or_veto(candidate, further[0]), longer)
            yield from _with_tiers(with_more, longer, others)


def _missing_numbers(places: Mapping[Column, int], count: int) -> list[int]:
    """Return those of a series of `count` numbers that no column has. It starts at 0 or 1."""
    first = min(1, *places.values())
    return sorted(set(range(first, first + count)) - set(places.values()))


def _gaps_filled(numbered: Mapping[Column, int], loose: Sequence[Column]) -> dict[Column, int]:
    """Give columns without a number the numbers that the series lacks, where that is plain."""
    filled = {}
    gaps = _missing_numbers(numbered, len(numbered) + len(loose))
    for column, gap in zip(loose, gaps, strict=False):
        if column.heading:
            follows = column.heading.endswith(str(gap)) or column.is_headed_as_choice
        else:
            follows = all(column.at > other.at for other in numbered)
        fills_the_only_hole = len(loose) == 1 and gap < max(numbered.values())
        if (follows and column.kind != "number") or fills_the_only_hole:
            filled[column] = gap
    return filled


def _orders(
    candidate: Candidate,
    numbered: Mapping[Column, int],
    places: Mapping[Column, int],
    others: Known,
) -> tuple[Question | None, list[Tiers]]:
    """Return the orders that the columns may have, and the question if there are several."""
    in_file = sorted(places, key=lambda column: column.at)
    ordered = sorted(in_file, key=places.__getitem__)
    tiers = [list(tier) for _, tier in groupby(ordered, places.__getitem__)]
    question, orders = None, [tiers]

    skips_a_number = max(numbered.values()) - min(1, *numbered.values()) >= len(tiers)
    later_is_fuller = any(len(one.cells) < len(later.cells) for one, later in pairwise(ordered))
    looks_misnumbered = skips_a_number and (_each_alone(in_file) != tiers or later_is_fuller)
    if looks_misnumbered or not all(map(_looks_like_a_tie, tiers)):
        advice = f"say {FileOption('choice_columns')}"
        question = candidate.question("the choices are not numbered as one series", advice)
        first_series = [column for column in in_file if stem(column) == stem(in_file[0])]
        orders = [_each_alone(in_file), tiers, _each_alone(first_series)]
        if later_is_fuller:
            orders.append(tiers[-1:] + tiers[:-1])

    if others.is_imagined and places[ordered[0]] > 1:
        early = [c for c in candidate.people.free if c.kind == ordered[0].kind and c not in places]
        orders += [[[column], *tiers] for column in early[:3]]
        if early and question is None:
            text = f"no choice is headed as the first: it might be {early[0].title}"
            question = candidate.question(text)
    return question, orders


def _looks_like_a_tie(tier: Sequence[Column]) -> bool:
    """Say whether columns with one number are headed alike, and stand side by side."""
    return stem(tier[0]) == stem(tier[-1]) and tier[-1].at - tier[0].at < len(tier)


def _goes_on_from(last: Column, column: Column) -> bool:
    """Say whether a column is filled as a further choice would be: only where a list got so far."""
    if column.at != last.at + 1 or column.kind != last.kind or column.is_aside:
        return False
    has_last, has_next = column.frame.table.cells[:, [last.at, column.at]].T != 0
    return not has_last.all() and not (has_next & ~has_last).any()


def _from_the_left(people: People, naming: list[Column], others: Known) -> Iterator[Candidate]:
    """Yield unnumbered columns in the order of the file. Ask unless their headings are plain."""
    wanted = _wanted(people, naming)
    has_lists = len(wanted) > 1 or any(map(others.mark, wanted[0].cells))
    is_told = bool(people.frame.options.shape)
    is_headed = any(column.is_headed_as_choice for column in wanted)
    is_firm = is_told or is_headed or _do_the_names_confirm(wanted, has_lists, others)
    candidate = Candidate(people, is_firm=is_firm)

    are_headed_alike = len({key(column.heading) for column in wanted} - {""}) < 2
    if is_told or (are_headed_alike and (has_lists or not others.is_numeric)):
        plain = wanted
    else:
        plain = [c for c in wanted if c.is_headed_as_choice or len(c.heading) < 2]
    unclear = [c for c in naming if c not in plain or (c.forbids and not c.is_headed_as_choice)]
    question = choice_or_veto(candidate, unclear[0]) if unclear else None

    selections = [wanted, max(wanted, naming, key=len)]
    selections += [plain] if plain else _each_alone(wanted[:4])
    for columns in dict.fromkeys(map(tuple, selections)):
        tiers = _each_alone(columns)
        yield from _with_tiers(_answering(candidate, question, tiers), tiers, others)


def _wanted(people: People, naming: list[Column]) -> list[Column]:
    """Return the naming columns that are not headed as vetoes, with any favourite first."""
    wanted = [column for column in naming if not column.forbids] or naming
    wanted.sort(key=lambda column: not column.holds(headings.FAVOURITE))
    if people.frame.table.header:
        return wanted
    # A slip at the end of the longest list is to be reported, not dropped.
    last = naming[-1]
    after = (c for c in people.free if c.at == last.at + 1 and c.kind == last.kind)
    return wanted + [column for column in after if len(column.cells) == 1]


def _do_the_names_confirm(columns: Sequence[Column], has_lists: bool, others: Known) -> bool:
    """Say whether it can be no chance that these columns name the other side."""
    if not others.is_numeric:
        return has_lists or not (columns[0].heading or others.is_imagined)
    names = {name for column in columns for text in column.cells for name in others.split(text)}
    return has_lists and len(names) >= min(CONFIRMING, len(others.names))

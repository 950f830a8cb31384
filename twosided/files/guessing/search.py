"""From the two sides' files to every guess."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from twosided.files.cells import headings, values
from twosided.files.choosing.options import Options, for_tables
from twosided.files.choosing.questions import Answer
from twosided.files.containers.source import Source
from twosided.files.containers.table import Table
from twosided.files.guessing import parts
from twosided.files.guessing.candidates import Candidate, GridReplies
from twosided.files.guessing.cell_kinds import Known
from twosided.files.guessing.checks import files_might_be_swapped
from twosided.files.guessing.conventions import Guess, ranked
from twosided.files.guessing.frames import Column, Sheet
from twosided.files.guessing.non_agent_rows import people_in
from twosided.files.guessing.people import People
from twosided.files.guessing.trials import Trial, trials
from twosided.runtime import FileOption
from twosided.runtime.errors import MarketError, some

MOST_SHEETS = 6
Assignment = Sequence[list[Table]]  # for each side that has a file: a table per likely separator


def assignments(sources: Sequence[Source], both: Sequence[Options]) -> list[Assignment]:
    """Return each way to give the sides their tables. Only a lone workbook has several."""
    book = sources[0]
    if len(sources) == 2 or len(book.sheets) < 2:
        return [[s.tables(o.sheet, o.separator) for s, o in zip(sources, both, strict=False)]]
    told = [options.sheet for options in both]
    if None not in told:
        return [[book.tables(name) for name in dict.fromkeys(told)]]
    names = _sheets_for_the_sides(book)
    if told != [None, None] or not names or len(names) > MOST_SHEETS:
        raise MarketError(
            f"{book.name} has the sheets {some(list(book.sheets), 10)}: name the left side's and "
            f"then the right side's, with {FileOption('sheet', ('LEFT', 'RIGHT'))}"
        )
    return list(permutations(map(book.tables, names), min(2, len(names))))


def _sheets_for_the_sides(book: Source) -> list[str]:
    names = [name for name in book.sheets if not headings.says(headings.CAPACITY, name)]
    useful = (name for name in names if not headings.says(headings.GUIDANCE, name))
    return [name for name in useful if book.sheets[name].cells.size > 1] or names


def guesses(every: Sequence[Assignment], both: Sequence[Options]) -> list[Guess]:
    """Return the guesses, the best first, without those that fail far more checks than it."""
    found: list[Guess] = []
    seen: list[set[Table]] = []
    for assignment in every:
        sheets = list(map(Sheet, assignment, for_tables(assignment, both)))
        firsts = {tables[0] for tables in assignment}
        new = _from_two_sheets(*sheets) if len(sheets) == 2 else _from_one_sheet(sheets[0], both)
        found += (replace(guess, is_swapped=firsts in seen) for guess in new)
        seen.append(firsts)
    if not found:
        return guesses([every[0][:1]], both) if len(every) > 1 else []
    found = ranked(found)
    found = [guess for guess in found if len(guess.doubts) <= len(found[0].doubts) + 1]
    return _asking_about_sheets(found, every)


def _asking_about_sheets(found: list[Guess], every: Sequence[Assignment]) -> list[Guess]:
    """Ask which sheets to take, if good guesses find their lists in different ones."""
    best = found[0]
    good = {
        guess
        for guess in found
        if (len(guess.doubts), guess.firm_sides) == (len(best.doubts), best.firm_sides)
        and guess.candidates[0].people.standing >= best.candidates[0].people.standing
    }
    with_lists = {frozenset(c.frame.section.sheet for c in g.candidates if c.lists) for g in good}
    if len(with_lists) < 2:
        return found
    titles = dict.fromkeys(tables[0].sheet for assignment in every for tables in assignment)
    question = best.candidates[0].question(
        f"several of the sheets {some(list(titles), 10)} could hold the lists",
        f"name two with {FileOption('sheet')}",
    )
    return [replace(g, about_sheets=(Answer(question),)) if g in good else g for g in found]


def _people(sheet: Sheet, mentioned: Known | None) -> list[People]:
    return [people for frame in sheet.frames for people in people_in(frame, mentioned)]


def _from_two_sheets(left_sheet: Sheet, right_sheet: Sheet) -> Iterator[Guess]:
    rights = _right_people(right_sheet, left_sheet.words)
    tried = cache(trials)
    for left in _people(left_sheet, right_sheet.words):
        for right in rights:
            for trial in tried(left, right.known, "left"):
                for reply in tried(right, left.known, "right"):
                    yield from _joined(trial, reply)


def _right_people(sheet: Sheet, mentioned: Known) -> list[People]:
    """Return those of whom the left file mentions any or, failing that, the best headed."""
    every = _people(sheet, mentioned)
    listed = [each for each in every if not each.columns or any(map(each.is_mentioned, each.cells))]
    if not listed:
        return sorted(every, key=lambda people: -people.standing)[:1]
    return [*listed, *_in_blocks(listed)]


def _in_blocks(found: Sequence[People]) -> Iterator[People]:
    """Join the agents of a form that takes several to a row, as "Topic A" and "Topic B" do."""
    groups: dict[object, list[People]] = {}
    for people in found:
        if len(people.columns) == 1 and not people.doubts:
            stem = re.match(r"(.+?)\W*(\b\w|\d+)$", people.columns[0].heading[:100])
            if stem:
                groups.setdefault((people.frame, stem[1]), []).append(people)
    for group in groups.values():
        names = [name for people in group for name in people.cells if name]
        if len(group) < 2 or len(set(names)) < len(names):
            continue
        starts = [people.columns[0].at for people in group]
        ends = [*starts[1:], group[0].frame.table.width]
        first, *more = (
            replace(people, free=[column for column in group[0].free if start < column.at < end])
            for people, start, end in zip(group, starts, ends, strict=True)
        )
        yield replace(first, blocks=tuple(more))


def _joined(left: Trial, right: Trial | None = None) -> Iterator[Guess]:
    """Yield the guesses from two trials, with what can be decided only from both."""
    candidate = left.candidate
    for words in files_might_be_swapped(candidate, right.candidate if right else None):
        candidate = candidate.doubted(words)
    right_has_lists = right is not None and bool(right.candidate.lists)
    for with_merit in parts.merits(candidate, is_wanted=not right_has_lists):
        first = replace(left, candidate=with_merit)
        yield Guess([first, right] if right else [first])


def _from_one_sheet(sheet: Sheet, both: Sequence[Options]) -> list[Guess]:
    """Read the left side alone; or both, from two ranks to a cell or a column that says which."""
    if both[0].group:
        return list(_as_one_group(sheet))
    with_two_ranks: list[Guess] = []
    found: list[Guess] = []
    for people in _people(sheet, None):
        for trial in trials(people, None, "left"):
            if _may_hold_two_ranks(trial):
                as_two_ranks, as_one_score = _two_ranks_or_one_score(trial)
                with_two_ranks.append(as_two_ranks)
                found += _joined(as_one_score)
            else:
                found += _joined(trial)
    found = with_two_ranks + found
    if all(guess.doubts or guess.trials[0].faults for guess in found):
        found += _split_by_a_column(sheet, both)
    return found


def _as_one_group(sheet: Sheet) -> Iterator[Guess]:
    """Yield the guesses for roommates, whose lists name the table's own agents."""
    for frame in sheet.frames:
        words = Known([text for column in frame.columns for text in column.cells])
        above = frame.sample.cells[frame.sample.rows < (frame.section.header_row or 0)]
        titles = frame.sample.spell(above.ravel())
        for people in people_in(frame, words):
            if not any(map(people.known.spells, titles)):
                yield from (Guess([trial]) for trial in trials(people, people.known, "left"))


def _may_hold_two_ranks(trial: Trial) -> bool:
    """Say whether each cell of a grid could be both sides' ranks, as in "1,3"."""
    candidate = trial.candidate
    if trial.shape != "grid" or [column.at for column in candidate.people.columns] != [0]:
        return False
    width, height = len(candidate.lists), len(candidate.frame.full)
    cells = (values.TWO.fullmatch(text) for column in candidate.lists for text in column.cells)
    return all(two and 0 < int(two[1]) <= width and 0 < int(two[2]) <= height for two in cells)


def _two_ranks_or_one_score(trial: Trial) -> tuple[Guess, Trial]:
    """Return the guess that cells hold two ranks, and the trial as the other answer."""
    candidate = trial.candidate
    question = candidate.question("each cell holds two numbers: both sides' ranks, or one score?")
    left = replace(candidate, part=1, values="ranks").answering(question, "Both sides' ranks")
    right = Candidate(candidate.people, GridReplies(candidate.lists), part=2, values="ranks")
    as_two = Guess([replace(trial, candidate=left), replace(trial, candidate=right)])
    return as_two, replace(trial, candidate=candidate.answering(question, "One score"))


def _split_by_a_column(sheet: Sheet, both: Sequence[Options]) -> Iterator[Guess]:
    """Yield the guesses in which a column with two values says which side each row is on."""
    upright = [frame for frame in sheet.frames if frame.table.header and not frame.table.turned]
    if not upright:
        return
    for column in upright[0].columns[:20]:
        sides = list(dict.fromkeys(column.cells))
        if len(sides) == 2 and len(column.cells) > 2:
            left, right = (_rows_with(column, s, o) for s, o in zip(sides, both, strict=True))
            yield from (g for g in _from_two_sheets(left, right) if g.candidates[1].is_firm)


def _rows_with(column: Column, text: str, options: Options) -> Sheet:
    frame, whole = column.frame, column.frame.whole
    rows = frame.full.rows[np.isin(column.all_rows, whole.codes([text]))]
    table = whole.take(np.isin(whole.rows, [frame.table.header_row, *rows]))
    return Sheet([table], options, {column.called: text})

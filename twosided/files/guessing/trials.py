"""Carry each candidate out on the sample, with the reader that never guesses, and check it."""

from dataclasses import dataclass, replace

from twosided.files.cells import headings
from twosided.files.cells.names import Names, key
from twosided.files.choosing.questions import MissingScale
from twosided.files.drafts.draft import Draft
from twosided.files.findings import Findings
from twosided.files.guessing import parts
from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import Known, kind, mostly
from twosided.files.guessing.checks import checked
from twosided.files.guessing.checks.attempt import Attempt
from twosided.files.guessing.odd_entries import with_odd_entries_handled
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers import proposals
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.files.layout.sections import Section
from twosided.files.tables.block import Block
from twosided.runtime.errors import MarketError

MOST_FAULTS_FOR_REPEATS = 3


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate that can be carried out, and how well that went."""

    candidate: Candidate
    shape: str
    entries: list[str]  # the different names in the sample's lists
    faults: int  # how many names are unknown, repeated or passed over
    is_regular: bool  # false if a column of values does not count 1, 2, 3 for each agent
    more_sections: tuple[Section, ...] = ()  # for the people's further blocks

    @property
    def is_convincing(self) -> bool:
        """Whether it plainly has lists, and passes every check."""
        return self.candidate.is_firm and bool(self.entries) and not self.candidate.doubts


def trials(people: People, others: Known | None, role: str) -> list[Trial]:
    """Try each way to read these people's rows, and return those that can be carried out.

    `others` holds the other side's names, or is None if that side has no table. `role` is "left"
    or "right".
    """
    proposed = list(proposals(people, others))
    if role == "right" and people.columns and not people.frame.options.choices:
        if not people.frame.options.shape:  # columns of choices that nobody filled in are no lists
            proposed = [
                (candidate, side)
                for candidate, side in proposed
                if any(column.cells for column in candidate.lists)
            ]
        proposed.append((Candidate(people), others))  # the right side may have no lists
    results: list[Trial] = []
    for candidate, other_side in proposed:
        for complete in parts.completed(candidate, other_side, role):
            results += _try_candidate(complete, others, role)
    for block in people.blocks:
        best = min(trials(block, others, role), key=_weakness, default=None)
        if best is None:
            return []
        section = best.candidate.section
        results = [
            replace(trial, more_sections=(*trial.more_sections, section)) for trial in results
        ]
    return results


def _weakness(trial: Trial) -> tuple[int, bool]:
    """Return a sort key that puts few doubts first, and then firm lists."""
    return len(trial.candidate.doubts), not trial.candidate.is_firm


def _try_candidate(candidate: Candidate, others: Known | None, role: str) -> list[Trial]:
    """Read the sample as a candidate says, and run the checks.

    There is no trial if it cannot be read so. There are several if odd entries raise a question.
    """
    try:
        block, draft = _read_sample(candidate, others)
    except MarketError:
        return []
    if candidate.options.shape not in (None, block.shape.name):
        return []
    listed = [draft.texts[code] for code in draft.named.tolist()]
    owners = draft.owners.tolist()
    attempt = Attempt(candidate, role, others, owners, listed, block.shape.one_row_each)
    if others is None and mostly(map(_is_a_fraction, attempt.names)):
        return []  # these are scores, not names
    faults = _count_faults(attempt, len(block.findings.errors))
    is_regular = _values_count_from_one(candidate)
    variants = with_odd_entries_handled(checked(attempt), attempt)
    return [
        Trial(variant, block.shape.name, attempt.names, faults, is_regular) for variant in variants
    ]


def _read_sample(candidate: Candidate, others: Known | None) -> tuple[Block, Draft]:
    """Carry a candidate's section out on the sample, or raise a MarketError."""

    def drafted(section: Section) -> tuple[Block, Draft]:
        block = Block(candidate.frame.sample, section, "", Findings())
        return block, block.draft("", others.as_names if others else Names([]))

    try:
        return drafted(candidate.section)
    except MissingScale as missing:  # any order of the words will do for the checks
        return drafted(replace(candidate.section, scale=tuple(missing.words)))


def _is_a_fraction(name: str) -> bool:
    """Say whether a supposed name is a number such as 0.5 or -1."""
    return kind(name) == "number" and not key(name).isdigit()


def _count_faults(attempt: Attempt, reader_errors: int) -> int:
    """Count the names that are unknown or repeated, and the columns that look wrongly left out."""
    candidate = attempt.candidate
    people = attempt.people
    faults = len(attempt.unknown)

    # Plain lists beside headed names get their errors reported. Any others must read well.
    if not (people.is_headed and candidate.is_firm):
        faults += reader_errors + min(attempt.repeated, MOST_FAULTS_FOR_REPEATS)

    # A heading that the other file mentions is probably an agent.
    grid_columns = set(candidate.lists) if candidate.is_grid else set()
    for column in people.frame.columns:
        is_explained = column.is_known or column in grid_columns
        is_a_word = kind(column.heading) == "word"
        if not is_explained and is_a_word and people.is_mentioned(column.heading):
            faults += 1

    for column in candidate.unused:
        if column.kind == "word" and column.holds(headings.CHOICE):
            faults += 1
    return faults


def _values_count_from_one(candidate: Candidate) -> bool:
    """Say whether each agent's values are 1, 2, 3 and so on, in a table with a row per pair.

    Any other candidate passes, and so does one whose values are already in question.
    """
    if candidate.value is None or candidate.answers:
        return True
    return all(Numbers(candidate, [candidate.value]).regular)

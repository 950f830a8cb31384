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
from twosided.files.guessing.checks import Attempt, checked
from twosided.files.guessing.people import People
from twosided.files.guessing.proposers import proposals
from twosided.files.guessing.proposers.numbers import Numbers
from twosided.files.guessing.tidying import tidied
from twosided.files.layout.sections import Section
from twosided.files.tables.block import Block
from twosided.runtime.errors import MarketError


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
    """Try each way to read these people's rows. `others` is None if that side has no table."""
    proposed = list(proposals(people, others))
    if role == "right" and people.columns and not people.frame.options.choices:
        proposed.append((Candidate(people), others))  # the right side may have no lists
    found: list[Trial] = []
    for candidate, named in proposed:
        for complete in parts.completed(candidate, named, role):
            found += _tried(complete, others, role)
    for block in people.blocks:
        best = min(trials(block, others, role), key=_weakness, default=None)
        if best is None:
            return []
        more = best.candidate.section
        found = [replace(each, more_sections=(*each.more_sections, more)) for each in found]
    return found


def _weakness(trial: Trial) -> tuple[int, bool]:
    return len(trial.candidate.doubts), not trial.candidate.is_firm


def _tried(candidate: Candidate, others: Known | None, role: str) -> list[Trial]:
    try:
        block, draft = _carried_out(candidate, others)
    except MarketError:
        return []
    if candidate.options.shape not in (None, block.shape.name):
        return []
    listed = [draft.texts[code] for code in draft.named.tolist()]
    owners = draft.owners.tolist()
    attempt = Attempt(candidate, role, others, owners, listed, block.shape.one_row_each)
    if others is None and mostly(map(_is_a_fraction, attempt.names)):
        return []
    faults = _faults(attempt, len(block.findings.errors))
    is_regular = _is_regular(candidate)
    return [
        Trial(each, block.shape.name, attempt.names, faults, is_regular)
        for each in tidied(checked(attempt), listed, others)
    ]


def _carried_out(candidate: Candidate, others: Known | None) -> tuple[Block, Draft]:
    def drafted(section: Section) -> tuple[Block, Draft]:
        block = Block(candidate.frame.sample, section, "", Findings())
        return block, block.draft("", others.as_names if others else Names([]))

    try:
        return drafted(candidate.section)
    except MissingScale as missing:  # any order of the words will do for the checks
        return drafted(replace(candidate.section, scale=tuple(missing.words)))


def _is_a_fraction(name: str) -> bool:
    return kind(name) == "number" and not key(name).isdigit()


def _faults(attempt: Attempt, errors: int) -> int:
    candidate, people = attempt.candidate, attempt.people
    faults = len(attempt.unknown)
    # Plain lists beside headed names get their errors reported. Any others must read well.
    if not (people.is_headed and candidate.is_firm):
        faults += errors + min(attempt.repeated, 3)
    agents = set(candidate.lists) if candidate.is_grid else set()
    for column in people.frame.columns:
        if not (column.is_known or column in agents) and kind(column.heading) == "word":
            faults += people.is_mentioned(column.heading)
    return faults + sum(c.kind == "word" and c.holds(headings.CHOICE) for c in candidate.unused)


def _is_regular(candidate: Candidate) -> bool:
    if candidate.value is None or candidate.answers:
        return True
    return all(Numbers(candidate, [candidate.value]).regular)

"""A candidate for one table, held against the names in the other."""

from functools import cached_property

from twosided.files import values
from twosided.files.guessing.candidates import Candidate
from twosided.files.names import key, unbracketed
from twosided.files.shapes.base import Shape, keys_of
from twosided.files.shapes.choices import ANY_TIE, Choices
from twosided.files.shapes.grid import Grid
from twosided.files.shapes.one_cell import OneCell
from twosided.files.shapes.silent import Silent


class Reading:
    """`other` is None if the other side has no table."""

    def __init__(self, candidate: Candidate, other: Candidate | None) -> None:
        others = other.names if other else None
        self.candidate, self.others = candidate, others
        self.shape: Shape = candidate.shape
        if other is not None:
            self.shape = candidate.shape.refined(other.names, candidate.frame.usable)
            if isinstance(self.shape, Grid) and isinstance(other.shape, Silent):
                self.shape = self.shape.without(_properties(other))
        mentions = self.shape.mentions
        self.known = len(mentions if others is None else mentions & others)
        self.in_brackets = False  # every name has an addition, as in "Kelp (Dr Oru)"
        if others and not self.known and mentions and next(iter(mentions)).endswith(")"):
            mentions = keys_of(map(unbracketed, mentions))
            self.known = len(mentions & others)
            self.in_brackets = self.known > 0
        blanks = len((mentions & values.BLANKS) - (others or mentions))
        self.unknown = len(mentions) - self.known - blanks

    @property
    def is_sound(self) -> bool:
        return self.known >= self.unknown

    @cached_property
    def passed_over(self) -> int:
        """The other side's names in cells that this reading does not use."""
        shape, frame = self.shape, self.candidate.frame
        used, table = set(shape.columns), shape.table
        texts = []
        if not (shape.is_plain and isinstance(shape, Choices)):
            rest = [column for column in self.candidate.free[:30] if column not in used]
            texts = [text for column in rest for text in table.sample(column, 5)]
            texts += ANY_TIE.split(";".join(texts)[:2000]) if isinstance(shape, Silent) else []
            if isinstance(shape, Choices | Silent | OneCell) and not self.candidate.told:
                texts += [table.heading(column) for column in (shape.columns + rest)[:20]]
        if not table.header:  # split at the wrong mark, a name would swallow the first choice
            names = table.sample(shape.name_column, 5)
            texts += [part for name in names for part in ANY_TIE.split(name)[1:]]
        texts = [text for text in texts if not (shape.is_plain and text.isdigit())]
        others = shape.mentions if self.others is None else self.others
        return len((keys_of(texts) | frame.skipped) & others)

    @property
    def lists_nobody(self) -> bool:
        """Whether it finds empty lists where no heading says that there should be lists."""
        return not (self.shape.mentions or self.shape.is_plain or isinstance(self.shape, Silent))

    @property
    def is_believed(self) -> bool:
        return self.shape.is_plain and self.known > 0 and self.passed_over < 2

    @property
    def label(self) -> str:
        return key(self.shape.table.heading(self.shape.name_column))


def _properties(names: Candidate) -> frozenset[str]:
    """What heads a column beside a mere list of names, as "Level" might, is no agent."""
    table = names.shape.table
    return keys_of(() if table.turned else map(table.heading, names.free)) - names.names

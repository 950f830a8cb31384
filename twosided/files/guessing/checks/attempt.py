"""What a check looks at: a candidate, and the lists that it gives on the sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from twosided.files.guessing.candidates import Candidate
from twosided.files.guessing.cell_kinds import Known, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People


@dataclass(frozen=True, eq=False)
class Attempt:
    """What came of carrying a candidate out on the sample."""

    candidate: Candidate
    role: str  # "left" or "right"
    others: Known | None  # the other side's names, if it has a table
    owners: Sequence[int]  # for each entry of a list: whose list that is
    listed: Sequence[str]  # and whom it names
    has_one_row_each: bool

    @property
    def people(self) -> People:
        """The agents whose lists these are."""
        return self.candidate.people

    @cached_property
    def names(self) -> list[str]:
        """The different names in the lists."""
        return list(dict.fromkeys(self.listed))

    @cached_property
    def unknown(self) -> list[str]:
        """The names that the other side's table lacks."""
        return [name for name in self.names if self.others and name not in self.others]

    @cached_property
    def repeated(self) -> int:
        """How many entries name someone who is already in the same list."""
        if self.candidate.values == "ticks":
            return 0
        return len(self.listed) - len(set(zip(self.owners, self.listed, strict=True)))

    @property
    def is_set_by_option(self) -> bool:
        """Whether an option says where the lists are."""
        return bool(self.candidate.options.choices or self.candidate.options.shape)

    @cached_property
    def are_names_unsure(self) -> bool:
        """Whether no heading, no option and no other table confirms the column of names."""
        people = self.people
        if people.is_headed or self.candidate.options.name_column:
            return False
        return not mostly(people.is_mentioned(name) for name in people.cells)

    @property
    def outside_the_lists(self) -> list[Column]:
        """The unused columns, and those of the names."""
        return [*self.candidate.unused, *self.people.columns]

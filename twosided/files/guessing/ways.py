"""A way to read some people's rows: the keys of their section, as far as they are decided."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from twosided.files.guessing.frames import Column
from twosided.files.guessing.people import People
from twosided.files.layout.columns import all_called, called
from twosided.files.layout.sections import Section


@dataclass(frozen=True, eq=False)
class Way:
    people: People
    firm: bool = False  # headings or names leave no doubt that these are lists
    lists: Sequence[Column] = ()
    keys: Mapping[str, Any] = field(default_factory=dict)
    used: frozenset[Column] = frozenset()
    questions: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    seats: tuple[Section, ...] = ()  # a row of the same table
    overrides: bool = False  # --values was believed against the look of the numbers

    def but(self, ask: Any = "", doubt: Any = "", **keys: Any) -> "Way":
        """A key may be given a column, or a list of columns."""
        table, used = self.people.frame.table, self.used
        for name, value in keys.items():
            if isinstance(value, Column):
                keys[name], used = called(table, value.at), used | {value}
            elif isinstance(value, list):
                keys[name], used = all_called(table, [c.at for c in value]), used | set(value)
        return replace(
            self,
            keys={**self.keys, **keys},
            used=used,
            questions=self.questions + (f"{table.source}: {ask}",) * bool(ask),
            doubts=self.doubts + (f"{table.source}: {doubt}",) * bool(doubt),
        )

    def fork(self, question: str, branches: Iterable[Mapping[str, Any]]) -> list["Way"]:
        return [self.but(question, **keys) for keys in branches]

    @property
    def unused(self) -> list[Column]:
        return [c for c in self.people.free if c not in self.used and c not in self.lists]

    @property
    def section(self) -> Section:
        own = self.people
        names = tuple(called(own.frame.table, column.at) for column in own.columns)
        keys = {"name": names, "skip": own.skip, "strip": own.strip, **self.keys}
        return replace(own.frame.section, **keys)

    def advice(self, option: str, column: Column) -> str:
        """The option for this column, if any; and how to leave the column out."""
        table, quoted = self.people.frame.table, shlex.quote(column.heading)
        ignore = f", or leave it out with --ignore-column {quoted}" * bool(column.heading)
        flag = f"--{option} {shlex.quote(called(table, column.at))}" if option else ": mend it"
        return flag + ignore * (not table.turned)

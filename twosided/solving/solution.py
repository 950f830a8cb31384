"""What every `solve` returns."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from itertools import islice
from typing import Any

from twosided.markets import NamedPair
from twosided.matchings import Allocation, Matching
from twosided.matchings.allocation import choice
from twosided.matchings.measures import Measures, measures_line
from twosided.matchings.stability import STABILITIES, STRICTER
from twosided.runtime import MarketError, counted
from twosided.runtime.display import html_table, inert, number, tag

SHOWN = 20  # rows in a notebook

Move = tuple[Hashable, Hashable | None, Hashable | None]  # a left agent, from, to


class Status(StrEnum):
    OPTIMAL = "optimal"  # proved
    FEASIBLE = "feasible"  # it meets what was asked, but is not proved best
    INFEASIBLE = "infeasible"  # proved: no stable matching meets the rules
    UNKNOWN = "unknown"  # stopped with nothing


@dataclass(frozen=True)
class Solution:
    """A solver's answer, checked for stability and scored again outside the solver.

    `matching`, `measures` and `value` are None when the status is infeasible or unknown. For a
    chain of objectives, `value` and `bound` belong to the first.
    """

    status: Status
    objective: str
    method: str
    seconds: float
    matching: Matching | None = None
    measures: Measures | None = None
    value: float | None = None
    bound: float | None = None  # proved: no stable matching of this size has a better value
    size_bound: int | None = None  # proved: no stable matching is larger
    notes: tuple[str, ...] = ()
    closed: tuple[Hashable, ...] = ()  # the right agents that have a minimum and hold nobody
    moves: tuple[Move, ...] | None = None  # against the matching that was to be kept
    seed: int | None = None
    _allocation: Allocation | None = field(default=None, repr=False, compare=False)
    blocking_pairs: list[NamedPair] = field(default_factory=list, hash=False)  # weakly
    stability: str = "weak"  # the kind that was asked for
    rules: tuple[str, ...] = ()  # those about groups, in words
    # For each move, which choice was left and which gained: from 1, or 0 for one that is unlisted.
    move_choices: tuple[tuple[int | None, int | None], ...] = ()

    @property
    def worse_off(self) -> list[Hashable]:
        """Those who lost a place of the kept matching, for a lower choice or for none."""

        def is_worse(move: Move, old: int | None, new: int | None) -> bool:
            return move[2] is None or bool(old and (not new or new > old))

        both = zip(self.moves or (), self.move_choices, strict=False)
        return list(dict.fromkeys(move[0] for move, own in both if is_worse(move, *own)))

    def summary(self) -> str:
        """One line: the objective's value, and how sure it is."""
        value = "" if self.value is None else f" = {number(self.value)}"
        proved = self.bound is None or self.status is Status.OPTIMAL
        bound = "" if proved else f", bound {number(self.bound)}"
        aim = f"{self.objective}{value}"
        if self.objective.startswith("unmoved,") and value:
            aim = f"unmoved{value}, then {self.objective.removeprefix('unmoved,')}"
        return f"{aim}: {self.status}{bound} ({self.method}, {self.seconds:.2f} s)"

    def standing(self) -> str:
        """How stable it is. Only a matching that no pair blocks is called stable."""
        if self.blocking_pairs:
            return f"NOT STABLE ({counted(len(self.blocking_pairs), 'blocking pair')})"
        return STABILITIES[self.stability if self.stability in STRICTER else "weak"]

    def __str__(self) -> str:
        matching = [] if self.matching is None else [repr(self.matching)]
        notes = (f"note: {inert(note)}" for note in self.notes)
        return "\n".join([*outcome_lines(self), *matching, *notes])

    def _repr_html_(self) -> str:
        parts = [tag("p", line) for line in outcome_lines(self)]
        if shown := self._allocation:
            rows = list(islice(shown.rows(hide_ranks=shown.one_sided), SHOWN + 2))
            parts.append(html_table(rows[: SHOWN + 1]))
            parts += [tag("p", "The rest is in to_frame().")] * (len(rows) > SHOWN + 1)
        return "".join([*parts, *(tag("p", f"note: {note}") for note in self.notes)])

    def to_frame(self) -> Any:
        """A DataFrame with a row for each left agent: its partner, and which choice that was."""
        if self._allocation is None:
            raise MarketError(f"there is no table to give: the solution is {self.status}")
        return self._allocation.to_frame()

    def to_dict(self) -> dict[str, Any]:
        """The object that `fairmatch solve --json` prints."""
        matching, blocking = self.matching, {"blocking_pairs": list(map(list, self.blocking_pairs))}
        return {
            "objective": self.objective,
            "status": str(self.status),
            "value": self.value,
            "bound": self.bound,
            "method": self.method,
            "seconds": self.seconds,
            "measures": None if self.measures is None else asdict(self.measures),
            "pairs": [] if matching is None else [list(pair) for pair in matching.pairs],
            "unmatched": {
                "left": [] if matching is None else matching.unmatched_left,
                "right": [] if matching is None else matching.unmatched_right,
            },
            "notes": list(self.notes),
            **({"rules": list(self.rules)} if self.rules else {}),
            **({} if self.stability == "weak" else {"stability": self.stability, **blocking}),
            **({"closed": list(self.closed)} if self.closed else {}),
            **({} if self.moves is None else self._moved()),
        }

    def _moved(self) -> dict[str, Any]:
        found = {"moves": self.moves or (), "move_choices": self.move_choices}
        return {k: list(map(list, v)) for k, v in found.items()} | {"worse_off": self.worse_off}

    def _moves_in_words(self) -> list[tuple[str, ...]]:
        """Who, from, to, and such as "1st to 5th"."""
        rows = []
        for move, own in zip(self.moves or (), self.move_choices, strict=False):
            places = ("none" if each is None else choice(each - 1) for each in own)
            names = ("(unmatched)" if name is None else str(name) for name in move)
            rows.append((*names, " to ".join(places)))
        return rows


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `solution` is the best that had been found."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution


def outcome_lines(solution: Solution) -> list[str]:
    """The outcome in plain words, then how sure it is, then the measures."""
    shown, lines = solution._allocation, [solution.summary()]
    if solution.measures is not None:
        measures = measures_line(
            solution.measures, bool(shown and shown.one_sided), shown.idle if shown else ()
        )
        lines.append(f"{solution.standing()}; {measures}")
    plain = shown.summary() if shown else []
    blocking = solution.blocking_pairs
    plain += [f"{left} and {right} would rather be together." for left, right in blocking[:SHOWN]]
    plain += [f"So would {len(blocking) - SHOWN:,} more pairs."] * (len(blocking) > SHOWN)
    if solution.closed:
        plain.append(f"Closed: {'; '.join(map(str, solution.closed))}.")
    if solution.moves is not None:
        moved = sum(old is not None for _, old, _ in solution.moves)
        placed, worse = len(solution.moves) - moved, len(solution.worse_off)
        plain.append(f"Moved: {moved:,}. Newly placed: {placed:,}. Worse off: {worse:,}.")
        plain += ["  {}: {} -> {} ({})".format(*row) for row in solution._moves_in_words()]
    if solution.measures and solution.status is Status.FEASIBLE and solution.size_bound:
        more = solution.size_bound - solution.measures.size
        plain += [f"Not proved best: at most {more:,} more could be placed."] * (more > 0)
    return list(map(inert, plain + lines))

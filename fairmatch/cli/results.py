"""Write and print what a solve has found."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fairmatch.cli import terminal
from fairmatch.cli.options import Publishing, Showing, Text
from fairmatch.cli.outputs import saved, write_page

if TYPE_CHECKING:
    from twosided import Market, Solution
    from twosided.files.output.record import Record


@dataclass
class Results:
    """The files that were asked for."""

    out: Text
    html: Text
    publish: Text
    showing: Showing
    publishing: Publishing

    @property
    def paths(self) -> list[Text]:
        return [self.out, self.html, self.publish]

    def check_suffixes(self) -> None:
        """Refuse an output of an unknown format before any work is done."""
        from twosided.files.output.results import check_suffix

        if self.out is not None:
            check_suffix(self.out)
        if self.publish is not None:
            from fairmatch.report.publishing import check_public

            check_public(self.publish)

    def write(self, market: "Market", solution: "Solution", record: "Record") -> bool:
        """Write each file, and say whether all could be written."""
        from fairmatch.report.allocation import solution_page
        from fairmatch.report.publishing import publish
        from twosided.files.output.results import write_recorded

        hide_ranks, title = self.showing.hide_ranks, self.showing.title

        def write_result(path: str) -> None:
            write_recorded(market, solution, path, record, hide_ranks)

        def write_list(path: str) -> None:
            publish(market, solution, path, title=title, **vars(self.publishing))

        written = []
        if self.out is not None:
            written.append(saved(self.out, write_result))
        if self.html is not None:
            page = solution_page(market, solution, record, hide_ranks, title)
            written.append(write_page(self.html, page))
        if self.publish is not None:
            written.append(saved(self.publish, write_list))
        return all(written)


def print_solution(
    market: "Market",
    solution: "Solution",
    as_json: bool,
    *,
    table: bool,
    hide_ranks: bool,
    more_keys: dict[str, Any] | None = None,
) -> None:
    """Print the outcome, after the allocation itself if a table is wanted."""
    from twosided.runtime.display import columns, inert
    from twosided.solving.solution import outcome_lines

    terminal.mention_remarks()
    allocation = solution._allocation
    if as_json:
        if allocation is not None:
            more_keys = allocation.json_keys() | (more_keys or {})
        terminal.show(replace(solution, notes=(*market.notes, *solution.notes)), as_json, more_keys)
        return
    if allocation and table and allocation.slots:
        rows = allocation.in_nouns().timetable(choices=False, carry=False)
        alignment = "<" * (1 + len(allocation.slot_headings))
        terminal.show(columns(([cell or "-" for cell in row] for row in rows), alignment) + "\n")
        for right, members in allocation.registers().items():
            terminal.show(inert(f"{right}: {'; '.join(map(str, members)) or 'nobody'}"))
        terminal.show("")
    elif allocation and table:
        rows = allocation.in_nouns().rows(hide_ranks=hide_ranks or market.one_sided, carry=False)
        shown = [[name or "(unmatched)" for name in row[:2]] + row[2:] for row in rows]
        terminal.show(columns(shown, "<<".ljust(len(shown[0]), ">")) + "\n")
    terminal.show("\n".join(outcome_lines(solution)))

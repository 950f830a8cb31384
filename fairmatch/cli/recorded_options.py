"""Fill in the options that the command line leaves to a result's record."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from typer import Context

from fairmatch.cli.options import Solving
from fairmatch.cli.reading import ReadingFlags
from fairmatch.cli.rules import Rules

if TYPE_CHECKING:
    from fairmatch.records.recorded_run import RecordedRun


def take_recorded_options(
    context: Context,
    recorded: "RecordedRun",
    files: list[str],
    reading: ReadingFlags,
    rules: Rules,
    solving: Solving,
    *other_groups: Any,
) -> None:
    """Set each option that the record has and the command line does not."""
    reading.decisions = recorded.decisions
    rules.decisions = recorded.decisions
    groups: list[Any] = [reading, rules, *other_groups]
    group_of = {option.name: group for group in groups for option in fields(group)}
    group_of["seed"] = solving
    given = {}
    for name, group in group_of.items():
        source = context.get_parameter_source(name)
        if source is not None and source.name != "DEFAULT":
            given[name] = getattr(group, name)
    for name, value in recorded.options(list(group_of), files, given).items():
        setattr(group_of[name], name, value)

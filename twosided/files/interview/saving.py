"""Ask where a layout is to be saved, and save it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from twosided.files.choosing.planning import Plan
from twosided.files.choosing.questions import Person
from twosided.files.choosing.readings import write_layout
from twosided.files.containers.source import load
from twosided.files.interview.prompts import confirm, typed
from twosided.files.layout import toml_file
from twosided.files.output.atomic import check_output
from twosided.runtime import MarketError


def save(person: Person, plan: Plan, inputs: Sequence[str], default: str | None) -> str:
    """Save the plan's layout where the person says, and return that path.

    Only an earlier layout is ever replaced, and only if the person agrees and it is no input.
    """

    def usable(text: str) -> str:
        path = os.path.expanduser(text)
        if Path(path).suffix.lower() != ".toml":
            raise MarketError("A layout's name must end in .toml.")
        check_output(path, inputs)
        if os.path.lexists(path) and not _is_layout(path):
            raise MarketError(f"{path} exists, and is no layout: choose another name.")
        return path

    default = default or _free_name(plan.layout.left[0].file)
    while True:
        path = typed(person, "Where shall the layout be saved?", default, usable)
        if not os.path.lexists(path) or confirm(person, f"{path} exists. Replace it?", False):
            break
        default = _free_name(plan.layout.left[0].file)
    write_layout(replace(plan, named_seats=None, named_places=None), path)
    return path


def _is_layout(path: str) -> bool:
    try:
        toml_file.parse(path, load(path, "layout").text or "")
    except MarketError:
        return False
    return True


def _free_name(table_file: str) -> str:
    """Return a path beside a table's file that nothing has yet, such as students-layout.toml."""
    stem = f"{Path(table_file).with_suffix('')}-layout"
    paths = (f"{stem}.toml" if number == 1 else f"{stem}-{number}.toml" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))

"""Take the options and rules that a result records. What is on the command line wins.

A record is data. It reaches only the fields that say how the market is read and solved, and a file
that it names is looked for by its bare name, in the folders of the files that were given.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from fairmatch.cli import terminal
from fairmatch.cli.options import Solving, Text
from fairmatch.cli.outputs import in_words
from fairmatch.cli.reading import Reading, Recorded
from fairmatch.cli.rules import Rules

FILES = (
    *("capacities", "supervisors", "merit", "couples", "rules"),
    *("costs", "left_utilities", "right_utilities"),
)
PAIRS = "exclude", "place", "require", "forbid"  # a file, or LEFT=RIGHT


class Recall:
    """The record of an earlier result. `objective` is the one to use after `fill`."""

    def __init__(self, path: Text, objective: Text, ignore: bool = False) -> None:
        from twosided.files.containers.source import load
        from twosided.files.output.record import read_record

        self.path, self.objective = path, objective
        self.record = None if path is None or ignore else read_record(load(path, "result"))
        self.kept = bool(self.record and self.record["objective"].startswith("unmoved,"))
        if path is not None and self.record is None and not ignore:
            terminal.notes([f"{path} has no record of its run: give the same options and rules"])

    def fill(
        self, context: Any, files: list[str], reading: Reading, rules: Rules, solving: Solving
    ) -> None:
        """Set each option that the record has and the command line does not, and say which."""
        from twosided.runtime import counted

        if self.record is None or self.path is None:
            return
        self.folders = [*(Path(each).parent for each in (self.path, *files)), Path()]
        options = self._recorded_options(files)
        settable = [(g, f.name, f.type) for g in (reading, rules) for f in fields(g)]
        taken = []
        for group, name, kind in [*settable, (solving, "seed", "int")]:
            flag = f"--{name.replace('_', '-')}"
            text = options.get(flag)
            if text is None:
                continue
            if context.get_parameter_source(name).name == "DEFAULT":
                setattr(group, name, self._value(name, str(kind), text))
                if getattr(group, name) is not None:
                    taken.append(f"{flag} {text}".removesuffix(" yes"))
            elif Path(given := in_words(getattr(group, name))).name != Path(text).name:
                terminal.notes([f"{flag} {given} replaces the recorded {flag} {text}"])
        taken += self._take_objective(self.record["objective"].removeprefix("unmoved,"), rules)
        if rules.rules is None and self.record["rules"]:
            rules.recorded = self.record["rules"], f"the record in {self.path}"
            taken.append(f"its {counted(len(self.record['rules']), 'rule')}")
        if taken:
            terminal.notes([f"from the record in {self.path}: {', '.join(taken)}"])

    def _recorded_options(self, files: list[str]) -> dict[str, Any]:
        """Return the recorded options that still apply to these files, by flag."""
        assert self.record
        options = dict(self.record["options"])
        options.setdefault("--stability", self.record.get("stability"))
        if self.record.get("seed") not in (None, "0", "not recorded"):
            options.setdefault("--seed", self.record["seed"])
        if "--reading" in options and not all(map(self._is_unchanged, files)):
            number = options.pop("--reading")
            terminal.notes([f"the files have changed, so --reading {number} is not taken"])
        return options

    def _take_objective(self, recorded: str, rules: Rules) -> list[str]:
        from twosided.objectives.built_in import OBJECTIVES

        if self.objective is None and set(recorded.split(",")) - set(OBJECTIVES) == set(
            rules.with_numbers
        ):
            self.objective = recorded
            return [f"--objective {recorded}"]
        if (used := self.objective or ",".join(rules.with_numbers) or "nash") != recorded:
            terminal.notes([f"--objective {used} replaces the recorded --objective {recorded}"])
        return []

    def _value(self, name: str, kind: str, text: str) -> Any:
        """Turn an option's recorded text into a value of the type that `kind` spells."""
        from twosided import MarketError

        if re.search(r"\b(bool|int)\b", kind.partition(",")[0]):
            if not re.fullmatch(r"yes|\d{1,18}", text):
                raise MarketError(f"{self.path} records {text[:60]!r} for {name}: give --no-record")
            return text == "yes" or int(text)
        if "list[" not in kind.partition(",")[0]:
            return self._item(name, text)
        items = text.split("; ")
        with suppress(ValueError):
            items = list(map(str, json.loads(text))) if text.startswith('["') else items
        return [self._item(name, each) for each in items]

    def _item(self, name: str, text: str) -> str | None:
        """Return one recorded value. If it names a file, find that file."""
        from twosided import MarketError

        assert self.record
        bare = re.split(r"[/\\]", text)[-1]
        named = name in (*PAIRS, "places") and bare in dict(self.record["inputs"])
        if not (named or (name in FILES and not re.fullmatch(r"\d+|even|scores", text))):
            return Recorded(text) if name in PAIRS else text
        found = [str(folder / bare) for folder in self.folders if (folder / bare).is_file()]
        if found:
            return max(found, key=self._is_unchanged)
        if name == "rules" and self.record["rules"]:
            return None  # the record holds them in words
        raise MarketError(
            f"{self.path} was made with --{name.replace('_', '-')} {bare}, which is not beside it: "
            "put it there, give that option, or give --no-record"
        )

    def _is_unchanged(self, path: str) -> bool:
        assert self.record
        known = {checksum for _, checksum in self.record["inputs"]}
        return Path(path).is_file() and hashlib.sha256(Path(path).read_bytes()).hexdigest() in known

    def enlarged(self, market: Any) -> Any:
        """Return the market with the extra seats that the record has."""
        from twosided.files.names import Names

        known, added = Names(market.right.names), {}
        for name, counts in (self.record["added_seats"] if self.record else {}).items():
            right, (before, after) = known.find(name), map(int, re.findall(r"\d+", counts))
            if right >= 0 and market.capacities[right] == before:
                added[known.names[right]] = after - before
        return market.with_added_seats(added) if added else market

    def changes(self, checksums: Mapping[str, str]) -> Iterator[str]:
        """Say which of this run's inputs are not those that made the result."""
        recorded = self.record["inputs"] if self.record else []
        names, known = dict(recorded), {checksum for _, checksum in recorded}
        for path, checksum in checksums.items():
            if known and checksum not in known and path != self.path:
                how = "has changed since" if Path(path).name in names else "was not an input when"
                yield f"{path} {how} {self.path} was made"

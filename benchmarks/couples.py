"""Couples, against the published optima of the MiniZinc Challenge's `hrc` markets."""

import json
from functools import partial
from pathlib import Path

import fairmatch
from benchmarks.timing import agree, header, row, seconds, timed


def market_of(data: dict) -> fairmatch.Market:
    couples = {tuple(each["members"]): each["list"] for each in data["couples"]}
    lists = data["left"], data["right"], data["capacities"]
    return fairmatch.Market.from_lists(*lists, couples=couples)


def run(folder: Path) -> None:
    header("Market", "Couples", "Blocking pairs", "Published", "Placed", "Status", "Time")
    for path in sorted(folder.glob("*.json")):
        data = json.loads(path.read_text())
        rules = [fairmatch.AtMost("blocking_pairs", data["blocking_pairs"])]
        time, found = timed(
            partial(fairmatch.solve, market_of(data), stability="none", rules=rules)
        )
        if found.status == "optimal":
            agree(path.name, len(found.matching), data["placed"])
        published = len(data["couples"]), data["blocking_pairs"], data["placed"]
        row(path.stem, *published, len(found.matching), found.status, seconds(time))

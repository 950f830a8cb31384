"""The record of a run: enough to repeat it, and no path of the machine that made it."""

from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import PurePath
from typing import Any

from twosided.markets import Market
from twosided.solving import Solution


def run_record(
    market: Market, solution: Solution, options: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    try:
        version = metadata.version("fairmatch")
    except metadata.PackageNotFoundError:
        version = "not installed"
    short, inputs = market.origin.without_folders, market.origin.checksums
    return {
        "version": version,
        "objective": solution.objective,
        "seed": solution.seed,
        "options": {name: short(str(value)) for name, value in (options or {}).items()},
        **({"rules": list(solution.rules)} if solution.rules else {}),
        **({} if solution.stability == "weak" else {"stability": solution.stability}),
        "inputs": [{"file": PurePath(path).name, "sha256": inputs[path]} for path in inputs],
        "notes": list(map(short, market.notes)),
    }


def record_rows(record: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """All but the notes, for people."""
    yield "fairmatch version", record["version"]
    yield "objective", record["objective"]
    yield "seed", "not recorded" if record["seed"] is None else str(record["seed"])
    yield from (("stability", record[key]) for key in ["stability"] if key in record)
    yield from (("rule", rule) for rule in record.get("rules", ()))
    yield from ((f"option {name}", value) for name, value in record["options"].items())
    yield from ((f"SHA-256 of {each['file']}", each["sha256"]) for each in record["inputs"])

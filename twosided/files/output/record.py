"""The record of a run: enough to repeat it, and no path of the machine that made it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import PurePath
from typing import Any

from twosided.files.containers.source import Source
from twosided.files.names import key
from twosided.markets import Market
from twosided.runtime import MarketError
from twosided.solving import Solution

SHEET, CHECKSUM = "run", "checksum of the allocation"


SOLVERS = "ortools", "highspy", "pulp"


def installed(package: str) -> str:
    """Return the version of a package."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def run_record(
    market: Market, solution: Solution, options: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    short, inputs = market.origin.without_folders, market.origin.checksums
    return {
        "version": installed("fairmatch"),
        "solvers": {name: installed(name) for name in SOLVERS},
        "objective": solution.objective,
        "seed": solution.seed,
        "options": {name: short(str(value)) for name, value in (options or {}).items()},
        **({"rules": list(solution.rules)} if solution.rules else {}),
        **({} if solution.stability == "weak" else {"stability": solution.stability}),
        **({"added_seats": _added_seats(market)} if market.origin.added_seats else {}),
        "inputs": [{"file": PurePath(path).name, "sha256": inputs[path]} for path in inputs],
        "notes": list(map(short, market.notes)),
        "allocation_sha256": digest(solution.matching or ()),
    }


def _added_seats(market: Market) -> list[dict[str, Any]]:
    """List the right agents that have more seats than their files give, with both numbers."""
    rows = []
    for name, added in market.origin.added_seats.items():
        seats = int(market.capacities[market.right.index(name)])
        rows.append({"right": str(name), "from": seats - added, "to": seats})
    return rows


def digest(pairs: Iterable[Sequence[object]]) -> str:
    """Return a checksum of an allocation, by which a later run can tell whether it was edited."""
    spelled = sorted({tuple(key(str(name)) for name in pair) for pair in pairs})
    return hashlib.sha256(json.dumps(spelled).encode()).hexdigest()


def read_record(source: Source) -> dict[str, Any] | None:
    """The record in a result file, with all its values as text; None if it has none."""
    if source.is_json:
        data = source.json()
        run = data.get("run") if isinstance(data, dict) else None
        try:
            rows = [] if run is None else list(record_rows(run))
        except (KeyError, TypeError, AttributeError):
            raise MarketError(f'{source.name}: its "run" is no record of a run') from None
    else:
        table = source.sheets.get(SHEET)
        rows = (
            list(zip(table.column(0), table.column(1), strict=True))
            if table and table.width > 1
            else []
        )
    rows = [(item, str(value)) for item, value in rows]

    def under(prefix: str) -> dict[str, str]:
        return {item.removeprefix(prefix): value for item, value in rows if item.startswith(prefix)}

    found = {"options": under("option "), "rules": [v for item, v in rows if item == "rule"]}
    found["added_seats"] = under("seats of ")
    inputs = [(item[11:], value) for item, value in rows if item.startswith("SHA-256 of ")]
    return dict(rows) | found | {"inputs": inputs} if "objective" in dict(rows) else None


def record_rows(record: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Word a record as rows of item and value, without its notes."""
    yield "fairmatch version", record["version"]
    for name, version in record.get("solvers", {}).items():
        yield f"{name} version", version
    yield "objective", record["objective"]
    yield "seed", "not recorded" if record["seed"] is None else str(record["seed"])
    if "stability" in record:
        yield "stability", record["stability"]
    for rule in record.get("rules", ()):
        yield "rule", rule
    for name, value in record["options"].items():
        yield f"option {name}", value
    for each in record.get("added_seats", ()):
        yield f"seats of {each['right']}", f"from {each['from']} to {each['to']}"
    for each in record["inputs"]:
        yield f"SHA-256 of {each['file']}", each["sha256"]
    if "allocation_sha256" in record:
        yield CHECKSUM, record["allocation_sha256"]

"""JSON that holds records, such as [{"name": "Ann", "choices": ["X", "Y"]}], as tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from twosided.files.containers.table import Table
from twosided.runtime import MarketError

MARKET_KEYS = {"format", "capacities", "minimums", "supervisors", "places"}


def holds_records(data: Any) -> bool:
    """Say whether the data is records: in an array, by name, or in arrays that have titles."""
    return _is_array(data) or _is_titled_arrays(data) or _is_by_name(data)


def _is_array(data: Any) -> bool:
    return isinstance(data, list) and bool(data) and all(isinstance(each, dict) for each in data)


def _is_titled_arrays(data: Any) -> bool:
    return isinstance(data, dict) and bool(data) and all(map(_is_array, data.values()))


def _is_by_name(data: Any) -> bool:
    """Say whether it maps names to records. A market file's objects hold lists alone."""
    if not (isinstance(data, dict) and _is_array(list(data.values()))):
        return False
    if "left" in data or MARKET_KEYS & data.keys():
        return False
    records = list(data.values())
    has_plain_value = any(isinstance(value, str) for each in records for value in each.values())
    return has_plain_value or all(each.keys() == records[0].keys() for each in records[1:])


def tables(source: str, data: Any) -> dict[str, Table]:
    """Turn records into tables by title, as a workbook has sheets. A lone table's title is ""."""
    if _is_titled_arrays(data):
        return {
            title: replace(_table(f"{source}, {title!r}", records), file=source, sheet=title)
            for title, records in data.items()
        }
    if isinstance(data, dict):
        data = [_named(name, value) for name, value in data.items()]
    if not _is_array(data):
        raise MarketError(f"{source} must hold an array of objects, or an object of lists")
    return {"": replace(_table(source, data), file=source)}


def _named(name: str, value: Any) -> dict[str, Any]:
    """Turn one key and value of a JSON object into a record whose field "name" holds the key.

    A value that is an object gives the other fields. Any other value is the agent's choices.

    >>> _named("Ann", ["Kelp", "Moss"])
    {'name': 'Ann', 'choices': ['Kelp', 'Moss']}
    >>> _named("P1", {"name": "Kelp", "seats": 2})
    {'name': 'P1', 'title': 'Kelp', 'seats': 2}
    """
    if not isinstance(value, dict):
        return {"name": name, "choices": value}
    record = {"name": name}
    for field, content in value.items():
        heading = "title" if field == "name" else field  # "name" is taken by the key
        record[heading] = content
    return record


def _table(source: str, records: list[dict[str, Any]]) -> Table:
    """Return a table with a row for each record. The columns of one field stand together."""
    rows = [dict(_cells(source, record)) for record in records]
    headings_of: dict[str, dict[str, None]] = {field: {} for record in records for field in record}
    for row in rows:
        for field, heading in row:
            headings_of[field][heading] = None  # a set that keeps its order
    columns = [(field, heading) for field in headings_of for heading in headings_of[field]]
    header = [heading for _, heading in columns]
    body = ([row.get(column, "") for column in columns] for row in rows)
    return Table.of(source, [header, *body], "JSON records")


def _cells(source: str, record: dict[str, Any]) -> Iterator[tuple[tuple[str, str], str]]:
    """Yield ((field, heading), text). A list gets numbered columns, and an object one per key."""
    for field, value in record.items():
        if isinstance(value, list):
            for number, item in enumerate(value, 1):
                tie = item if isinstance(item, list) else [item]
                yield (field, f"{field} {number}"), ";".join(_text(source, field, t) for t in tie)
        elif isinstance(value, dict):
            for name, item in value.items():
                yield (field, f"{field} [{name}]"), _text(source, field, item)
        else:
            yield (field, field), _text(source, field, value)


def _text(source: str, field: str, value: Any) -> str:
    if isinstance(value, list | dict):
        raise MarketError(f"{source}: {field!r} is nested too deeply to be read as a table")
    return "" if value is None else str(value)

"""The JSON market file."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from twosided.files import seats
from twosided.files.draft import Draft, Drafts, Staff
from twosided.files.output.atomic import AnyPath, writing
from twosided.markets import PROJECTS, Feature, Ints, Side, supervisors
from twosided.markets.market import SIDES, Market
from twosided.runtime.errors import MarketError, suggestion

FORMATS = ("1", "2", "3")  # 2 may leave out "right", and adds two keys; 3 adds "places"
KEYS = ("format", "sides", "left", "right", "capacities", "minimums", "supervisors", "places")


def drafts(files: Sequence[tuple[str, Any]]) -> Drafts:
    """From one file's name and data, or from those of a file for each side."""
    if len(files) == 2:
        return Drafts(
            side_draft(files[0][0], "left", files[0][1]),
            side_draft(files[1][0], "right", files[1][1]),
        )
    ((source, data),) = files
    if not isinstance(data, dict):
        raise MarketError(f'{source}: a market is an object with "left" and "right"')
    if data.get("format", "1") not in FORMATS:
        raise MarketError(
            f"{source} has format {data['format']}, and this fairmatch reads formats up to "
            f"{FORMATS[-1]}: upgrade fairmatch"
        )
    for name in (name for name in data if name not in KEYS):
        advice = '. Rename the side that gets one partner each to "left", and the other to "right"'
        raise MarketError(
            f"{source}: unknown key {name!r}{suggestion(name, KEYS)}; a market has "
            f"{', '.join(KEYS)}" + ("" if "left" in data else advice)
        )
    labels = data.get("sides", list(SIDES))
    if not (isinstance(labels, list) and [type(label) for label in labels] == [str, str]):
        raise MarketError(f'{source}: "sides" must hold two names')
    return Drafts(
        side_draft(source, labels[0], data.get("left")),
        side_draft(source, labels[1], data["right"]) if "right" in data else None,
        seats.in_json(source, data["capacities"]) if "capacities" in data else None,
        seats.in_json(source, data.get("minimums", {}), "minimums"),
        staff(source, data["supervisors"]) if "supervisors" in data else None,
        seats.in_json(source, data["places"], "places") if "places" in data else 1,
        labels=(labels[0], labels[1]),
    )


def staff(source: str, given: Any) -> Staff:
    try:
        entries = supervisors.checked(given).items()
    except MarketError as error:
        raise MarketError(f"{source}: {error}") from None
    where = f"{source}, supervisors"
    return Staff(
        side_draft(
            source, "supervisor", {name: entry.get("list") or [] for name, entry in entries}
        ),
        [entry.get("list") is not None for _, entry in entries],
        [(where, name, str(entry["capacity"])) for name, entry in entries],
        [(where, str(project), name) for name, entry in entries for project in entry["projects"]],
    )


def side_draft(source: str, label: str, lists: Any) -> Draft:
    """From {name: [choice, [tied, tied], ...]}, with every name a string."""
    if not isinstance(lists, Mapping):
        raise MarketError(f"{source}: the {label} side must be an object that maps names to lists")
    texts: dict[str, int] = {}
    lengths, named, levels = list[int](), list[int](), list[int]()
    for name, row in lists.items():
        if not isinstance(row, list):
            raise MarketError(f"{source}: {label} agent {name!r} needs a list, best first")
        start = len(named)
        for level, item in enumerate(row):
            for text in item if isinstance(item, list) else (item,):
                if not isinstance(text, str):
                    raise MarketError(
                        f"{source}: choice {level + 1} of {label} agent {name!r} must be a name, "
                        "or a list of tied names"
                    )
                named.append(texts.setdefault(text, len(texts)))
                levels.append(level)
        lengths.append(len(named) - start)
    names, owners = list(lists), np.repeat(np.arange(len(lists)), np.array(lengths, np.int64))

    def place(entry: int) -> str:
        return f"choice {levels[entry] + 1} of {label} agent {names[owners[entry]]!r}"

    arrays = np.array(named, np.int32), np.array(levels, np.int32)
    return Draft(source, label, names, owners, arrays[0], list(texts), arrays[1], place)


def market_lines(market: Market) -> Iterator[str]:
    """The file's text, a line to an agent. Names become strings."""

    dump = json.JSONEncoder(ensure_ascii=False).encode

    def row(side: Side, agent: int, others: list[str]) -> str:
        items = side.named_list(agent, others)
        if len(side.lists.ranks):
            items = [item if isinstance(item, str) else f"[{', '.join(item)}]" for item in items]
        return f"[{', '.join(items)}]"

    def counts(numbers: Ints, side: int = 1) -> str:
        both = zip(names[side], numbers.tolist(), strict=True)
        return "{" + ", ".join(f"{name}: {count}" for name, count in both) + "}"

    staff, sides = market.staff, [market.left, market.right]
    names = [
        [dump(str(name)) for name in side.names] for side in sides + ([staff.side] if staff else [])
    ]
    if any(len(set(each)) < len(each) for each in names):
        raise MarketError(
            "two agents of one side would have the same name as text, as 1 and '1' do"
        )
    plain = not (market.one_sided or market.features & PROJECTS)
    version = FORMATS[2 if Feature.PLACES in market.features else not plain]
    yield f'{{\n "format": {version},\n "sides": {dump([side.label for side in sides])}'
    borrowed = staff.ranked if staff else np.zeros(len(market.right), np.bool_)
    for own, side in enumerate(sides[: 1 if market.one_sided else 2]):
        yield f',\n "{SIDES[own]}": {{'
        for agent, name in enumerate(names[own]):
            listed = "[]" if own and borrowed[agent] else row(side, agent, names[1 - own])
            yield f"{',' if agent else ''}\n  {name}: {listed}"
        yield "\n }"
    if market.one_sided or (market.capacities != 1).any():
        yield f',\n "capacities": {counts(market.capacities)}'
    if Feature.MINIMUMS in market.features:
        yield f',\n "minimums": {counts(market.minimums)}'
    if Feature.PLACES in market.features:
        yield f',\n "places": {counts(market.places, 0)}'
    if staff:
        yield ',\n "supervisors": {'
        for at, entry in enumerate(staff.to_dict(names[0], names[1]).values()):
            listed = f', "list": {row(staff.side, at, names[0])}' if "list" in entry else ""
            owns = f'"projects": [{", ".join(entry["projects"])}], "capacity": {entry["capacity"]}'
            yield f"{',' if at else ''}\n  {names[2][at]}: {{{owns}{listed}}}"
        yield "\n }"
    yield "\n}\n"


def write(market: Market, path: AnyPath) -> None:
    """Save a market as a JSON market file, whole or not at all. Names become strings."""
    with writing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(market_lines(market))

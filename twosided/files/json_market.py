"""The JSON market file."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from twosided.errors import MarketError, suggestion
from twosided.files.atomic import AnyPath, writing
from twosided.files.draft import Draft
from twosided.market import SIDES, Market

FORMAT = 1
KEYS = ("format", "sides", "left", "right", "capacities")


def drafts(source: str, data: Any) -> tuple[Draft, Draft]:
    if not isinstance(data, dict):
        raise MarketError(f'{source}: a market is an object with "left" and "right"')
    if data.get("format", str(FORMAT)) != str(FORMAT):
        raise MarketError(
            f"{source} has format {data['format']}, and this fairmatch reads format {FORMAT}: "
            "upgrade fairmatch"
        )
    for name in data:
        if name not in KEYS:
            raise MarketError(
                f"{source}: unknown key {name!r}{suggestion(name, KEYS)}; a market has "
                + ", ".join(KEYS)
            )
    labels = data.get("sides", list(SIDES))
    if not (isinstance(labels, list) and [type(label) for label in labels] == [str, str]):
        raise MarketError(f'{source}: "sides" must hold two names')
    return (
        side_draft(source, labels[0], data.get("left")),
        side_draft(source, labels[1], data.get("right")),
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

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    sides = market.left, market.right
    names = [[dump(str(name)) for name in side.names] for side in sides]
    if any(len(set(each)) < len(each) for each in names):
        raise MarketError(
            "two agents of one side would have the same name as text, as 1 and '1' do"
        )
    yield f'{{\n "format": {FORMAT},\n "sides": {dump([side.label for side in sides])}'
    for own, (part, side) in enumerate(zip(SIDES, sides, strict=True)):
        yield f',\n "{part}": {{'
        for agent, name in enumerate(names[own]):
            row = side.named_list(agent, names[1 - own])
            items = (item if isinstance(item, str) else f"[{', '.join(item)}]" for item in row)
            yield f"{',' if agent else ''}\n  {name}: [{', '.join(items)}]"
        yield "\n }"
    if (market.capacities != 1).any():
        seats = zip(names[1], market.capacities.tolist(), strict=True)
        yield f',\n "capacities": {{{", ".join(f"{name}: {count}" for name, count in seats)}}}'
    yield "\n}\n"


def write(market: Market, path: AnyPath) -> None:
    """Save a market as a JSON market file, whole or not at all. Names become strings."""
    with writing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(market_lines(market))

"""PrefLib's orders (soc, soi, toc, toi) and categories (cat), as one-sided markets.

A line `2: 3,{1,4}` is two voters who put alternative 3 first and tie 1 and 4. In a file of
categories each item is one category, best first, and `{}` is an empty one. Voters are numbered from
1, in the order of the file.
"""

import re

from twosided.files.cells.names import key
from twosided.files.drafts.draft import Drafts
from twosided.files.whole.json_market import side_draft
from twosided.runtime import FileOption, MarketError
from twosided.runtime.errors import some
from twosided.runtime.limits import check_side

MARK = re.compile(r"^# (?:DATA TYPE|NUMBER ALTERNATIVES):", re.MULTILINE)
FIELD = re.compile(r"#\s*([A-Z ]+?) ?(\d*):\s*(.*)")
ORDER = re.compile(r"(\d{1,12})\s*:((?:[\d\s,]|\{[\d\s,]*\})*+)")
TYPES = ("soc", "soi", "toc", "toi", "cat")

Fields = dict[tuple[str, str], str]  # by the field's name, and its number if it has one
Ties = list[list[str]]


def drafts(source: str, text: str, unacceptable: float | str | None) -> tuple[Drafts, list[str]]:
    """Draft the market, and return it with notes. `unacceptable` may name a category."""
    numbered = enumerate(map(str.strip, text.splitlines()), 1)
    lines = [(number, line) for number, line in numbered if line]
    matches = (FIELD.fullmatch(line) for _, line in lines)
    fields = {(match[1], match[2]): match[3] for match in matches if match}
    kind = fields.get(("DATA TYPE", ""), "soi")
    if kind not in TYPES:
        raise MarketError(
            f"{source} holds PrefLib's type {kind!r}; only {', '.join(TYPES)} are preferences"
        )
    names = _alternatives(source, fields)
    order_lines = [(number, line) for number, line in lines if not line.startswith("#")]
    lists = _orders(source, order_lines, names)
    declared = fields.get(("NUMBER VOTERS", ""), str(len(lists)))
    if declared != str(len(lists)):
        raise MarketError(
            f"{source} declares {declared[:20]} voters, but its orders count {len(lists):,}"
        )
    notes = []
    if kind == "cat":
        lists, note = _by_category(source, fields, lists, unacceptable)
        notes.append(note)
    left = side_draft(source, "left", {str(voter): row for voter, row in enumerate(lists, 1)})
    right = side_draft(source, "right", {name: [] for name in names.values()})
    return Drafts(left, right, silent=[True] * len(names)), notes


def _numbered_field(fields: Fields, wanted: str) -> dict[str, str]:
    """Return the values of a numbered field, by number. An empty one stands for its number."""
    return {number: name or number for (field, number), name in fields.items() if field == wanted}


def _alternatives(source: str, fields: Fields) -> dict[str, str]:
    """Return the name of each alternative, by its number. With no names, the numbers serve."""
    names = _numbered_field(fields, "ALTERNATIVE NAME")
    count = fields.get(("NUMBER ALTERNATIVES", ""), "")
    if not names and re.fullmatch(r"\d{1,7}", count):
        names = {str(number): str(number) for number in range(1, int(count) + 1)}
    if len(set(names.values())) < len(names):
        raise MarketError(f"{source}: two alternatives have the same name")
    return names


def _orders(source: str, lines: list[tuple[int, str]], names: dict[str, str]) -> list[Ties]:
    """Read each voter's list."""
    lists: list[Ties] = []
    entries = 0
    for number, line in lines:
        match = ORDER.fullmatch(line)
        if not match:
            raise MarketError(
                f"{source}, line {number}: expected a count, a colon and an order, not "
                f"{line[:60]!r}"
            )
        ties = [re.findall(r"\d+", tie) for tie in re.findall(r"\{[^}]*\}|\d+", match[2])]
        unknown = [alternative for tie in ties for alternative in tie if alternative not in names]
        if unknown:
            raise MarketError(f"{source}, line {number}: there is no alternative {unknown[0][:20]}")
        voters = int(match[1])
        entries += voters * sum(map(len, ties))
        check_side(len(lists) + voters, entries, source)
        order = [[names[alternative] for alternative in tie] for tie in ties]
        lists += [order] * voters
    return lists


def _by_category(
    source: str, fields: Fields, lists: list[Ties], unacceptable: float | str | None
) -> tuple[list[Ties], str]:
    """Leave out the category that is unacceptable, if any, and say how the others were taken."""
    categories = _numbered_field(fields, "CATEGORY NAME")
    note = f"{source}: the categories count in their order, best first"
    if categories:
        note += f": {some(list(categories.values()), 10)}"
    if unacceptable is None:
        return lists, f"{note}. To rule one out, name it with {FileOption('unacceptable')}"
    wanted = key(str(unacceptable))
    positions = [
        int(number) - 1 for number, name in categories.items() if wanted in (key(name), number)
    ]
    if not positions:
        known = some(list(categories.values()), 10) or "no names for them"
        raise MarketError(f"{source} has no category {unacceptable!r}: it has {known}")
    kept = [[tie for at, tie in enumerate(row) if at != positions[0]] for row in lists]
    return kept, f"{note}. Of those, {unacceptable!r} is unacceptable"

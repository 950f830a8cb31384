"""Ways in which a table's headings name the other side."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from twosided.files import headings, values
from twosided.files.containers.table import letters
from twosided.files.guessing.cells import TICKS, Known, kind, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.numbers import Numbers, valued
from twosided.files.guessing.people import People
from twosided.files.guessing.ways import Way
from twosided.files.layout.columns import called
from twosided.files.names import key
from twosided.files.shapes.grid import Grid
from twosided.runtime.errors import suggestion

Agents = dict[Column, str]
TICKED_OR_NOT = TICKS | values.UNTICKED


def _holds_values(column: Column) -> bool:
    cells = [t for t in column.cells if kind(t) and not headings.says(headings.NO_ANSWER, t)]
    return not cells or mostly(kind(t) == "number" or key(t) in TICKED_OR_NOT for t in cells)


def grids(own: People, others: Known | None) -> Iterator[Way]:
    table, told = own.frame.table, own.frame.options.values
    columns = [c for c in own.free if _holds_values(c)]
    if mostly(c.kind == "number" for c in columns):  # then a column of yes and no is none of them
        columns = [c for c in columns if c.kind == "number" or not TICKS & {*map(key, c.cells)}]
    if not table.header:  # its columns are numbered
        first = own.frame.columns[0]
        named = told and first in own.columns and first.kind != "number"
        if columns == own.free != [] and (named or not own.columns):
            way = replace(Way(own, bool(told)).but(grid=columns), lists=columns)
            unsure = not told and len(set(first.cells)) == len(first.cells)
            yield from valued(way.but(doubt="its first column might hold names" * unsure), columns)
        return
    pattern = max(_patterns(columns), key=lambda each: _suits(own, each, columns, others))
    named_in = _agents(own, pattern)
    if others is None:
        known = [c for c in columns if c.is_aside or headings.is_known(named_in.get(c, ""))]
        inside = [c for c in columns if named_in.get(c) and c not in known]
    else:
        inside = [c for c, name in named_in.items() if name in others]
    if not (any(c.cells for c in inside) and mostly(c in columns for c in inside)):
        return
    way = replace(Way(own, others is not None or len(inside) > 1), lists=inside)
    way = way.but(grid_names=None if pattern == "heading" else pattern)
    rest = [c for c in columns if c not in inside]
    for each in _with_strangers(way, rest, named_in, others) if others else _without_extra(way):
        each = each.but(grid=list(each.lists))
        old = {called(table, c.at): table.letter(c.at) for c in each.lists}
        renamed = each.keys.get("headings", {})
        each = each.but(grid=tuple(renamed.get(old.get(name), name) for name in each.keys["grid"]))
        cells = {key(text) for column in each.lists for text in column.cells}
        if cells <= TICKED_OR_NOT | {"1"} and cells != {"0", "1"} and not (told and "1" in cells):
            yield each.but(values="ticks")
        else:
            yield from (found for rows in _rows(each) for found in valued(rows, each.lists))


def _patterns(columns: list[Column]) -> list[str]:
    """Where a heading may hold a name, as `Grid.names_in` has it; of stems, the longest first."""
    stems = Counter[str]()
    for text in (column.heading[:300] for column in columns[:30]):
        for at in (found.end() for found in re.finditer(r"\W+", text)):
            stems.update([f"{text[:at]}*", f"*{text[at - 1 :]}", f"{text[:at]}*{text[-1]}"])
    shared = (stem for stem, seen in stems.most_common(20) if seen > 1)
    return ["heading", "brackets", *sorted(shared, key=len, reverse=True)]


def _agents(own: People, pattern: str) -> Agents:
    found, whole = Grid(own.frame.table, 0, [], pattern).agents, pattern == "heading"
    return {c: found[c.at] for c in own.free if (found[c.at] == c.heading) == whole}


def _suits(own: People, pattern: str, columns: list[Column], others: Known | None) -> float:
    if others is not None:
        return sum(name in others for name in _agents(own, pattern).values())
    stem = pattern == "brackets" or pattern.endswith((" - *", ": *"))
    whole = min(1.5, len(columns) - 0.5) * (pattern == "heading")
    return whole or stem * len(_agents(own, pattern).keys() & columns)


def _without_extra(way: Way) -> list[Way]:
    """With no table of the other side, only its numbers can give a column away."""
    found = Numbers(way, way.lists)
    for at, column in enumerate(way.lists[:60]):
        fewer = [c for c in way.lists if c is not column]
        spoiled = len(fewer) > 1 and 4 * found.regular.count(False) > len(found.lists)
        if (spoiled and all(Numbers(way, fewer).regular)) or found.stands_out(at, 1):
            way = way.but(f"the numbers in {column.title} stand out{way.advice('', column)}")
            return [replace(way, lists=fewer), way]
    return [way]


def _with_strangers(way: Way, rest: list[Column], named: Agents, others: Known) -> list[Way]:
    """A column of values that names nobody is an attribute, a misspelt agent, or an unknown one."""
    table, present = way.people.frame.table, Known([named[c] for c in way.lists])
    missing = [name for name in others.names[: 2 * table.width] if name not in present]
    form = {None: "*", "brackets": "[*]"}.get(way.keys["grid_names"], way.keys["grid_names"])
    for column in rest[:20]:
        more, name = sorted([*way.lists, column], key=lambda c: c.at), named.get(column)
        found, before = Numbers(way, more), sum(Numbers(way, way.lists).regular)
        apart = found.stands_out(more.index(column), 1) or not column.cells
        near = [each for each in missing if _is_slip(name or column.heading, each) and not apart]
        spoils = sum(found.regular) < before > len(found.lists) / 2 and not missing
        known = column.is_aside or headings.is_known(name or column.heading)
        if not near and (apart or spoils or known):
            continue
        guess = (near or missing) * (len(near or missing) == 1)
        spelled = {table.letter(column.at): form.replace("*", each) for each in guess}
        taken = replace(way, lists=more).but(headings=way.keys.get("headings", {}) | spelled)
        completes = all(found.regular) and before < len(found.lists) and name is None
        if not (guess and (near or completes or not column.heading)):
            said = f"{column.title} might name no agent{way.advice('', column)}"
            return [replace(way, lists=more), taken.but(doubt=said), way.but(doubt=said)]
        way, missing = taken, [each for each in missing if each not in guess]
    return [way]


def _is_slip(heading: str, name: str) -> bool:
    """ "Lab 7" is none for "Lab 1", nor "Lab B" for "Lab A"."""
    one, other = (re.findall(r"\d+|\b\w\b", key(each)) for each in (heading, name))
    return len(name) > 2 and one == other and bool(suggestion(heading, [name]) or name in heading)


def _rows(way: Way) -> list[Way]:
    """A row that nobody mentions might hold seats, or sum the others up."""
    own, table, found = way.people, way.people.frame.table, Numbers(way, way.lists)

    def seated(way: Way, name: str) -> Way:
        spell = letters if table.turned else str
        top, row = (spell(int(r)) for r in (table.header_row, table.rows[own.cells.index(name)]))
        skip = tuple(sorted(set(table.header) - {c.heading for c in way.lists}))
        seats = replace(own.frame.section, header=False, turned=not table.turned, skip=skip)
        return replace(way, seats=(replace(seats, name=(top,), capacity=row),))

    for name in own.skip:
        way = seated(way, name) if headings.says(headings.CAPACITY, name) else way
    last, fractions = len(found.names) - 1, [any(row % 1 > 0) for row in found.block]
    for row in {*range(min(last, 50)), last}:
        name, outer = str(found.names[row]), row in (0, last) and last > 1
        alone = found.regular.count(False) == 1 > found.regular[row] and last > 2
        alone = outer and (alone or sum(fractions) == 1 == fractions[row])
        odd = alone or found.stands_out(row, 0) or (row == last and found.sums_up())
        if odd and (name not in (own.mentioned or ()) or (len(name) < 3 and name.isdigit())):
            place = f"{table.place(own.cells.index(name))} ({name[:60]!r})"
            way = way.but(f"{place} is unlike the others, and might hold averages or seats")
            without = way.but(skip=(*own.skip, name))
            return [without, *[seated(without, name)] * (not fractions[row]), way]
    return [way]

"""The parts of the columns that hold no lists. Each step takes a way, and gives its branches."""

import numpy as np

from twosided.files import headings
from twosided.files.guessing.cells import Known, mostly
from twosided.files.guessing.frames import Column
from twosided.files.guessing.lists import forbids, is_telling, maybe_choice, naming
from twosided.files.guessing.ways import Way
from twosided.files.names import key


def completed(way: Way, others: Known | None, role: str) -> list[Way]:
    frame, options = way.people.frame, way.people.frame.options
    times = sorted(way.unused, key=lambda c: ("start" in key(c.heading), not c.says(headings.TIME)))
    carried = [c for c in way.unused if c.says(headings.CARRIED)]
    told = [c for name in options.vetoes for c in frame.told(name) if way.lists]
    clock = next((c for c in times if c.is_time), None)
    way = way.but(timestamp=clock, carry=carried, vetoes=told, unlisted=options.unlisted)
    ways = _identities(_with_places(way), carried) if role == "left" else seats(way)
    named = naming(way.people, others) if others and not options.choices else []
    found = [c for c in named if c in way.unused and is_telling(c)]
    if not found or options.shape == "names":
        return ways
    branches = [{"vetoes": told + found}] * bool(way.lists)
    branches.insert(forbids(found[0]), {})
    return [branch for each in ways for branch in each.fork(maybe_choice(way, found[0]), branches)]


def _identities(way: Way, carried: list[Column]) -> list[Way]:
    """An e-mail or a student number says who is who, unless it mostly disagrees with the names."""
    from rapidfuzz.fuzz import WRatio

    own, frame, ids, question = way.people, way.people.frame, [], ""
    for column in carried + [c for c in way.unused if c.kind == "mail"] if own.columns else []:
        codes, names = frame.all_rows(column.at), frame.all_rows(own.columns[0].at)
        pairs = np.unique((codes.astype(np.int64) << 32 | names)[codes != 0])
        codes, names = np.divmod(pairs, 2**32)
        fewest = min(np.count_nonzero(np.bincount(each)) for each in (codes, names))
        if 0 < len(codes) <= fewest + max(1, len(codes) // 4):
            ids.append(column)
            for at in np.flatnonzero(np.diff(codes) == 0)[:100]:
                one, other = frame.full.spell(names[at : at + 2])
                if WRatio(key(one), key(other)) < 85:
                    question = f"{one!r} and {other!r} share {column.title}: one person or two?"
    return way.fork(question, [{}] * bool(question) + [{"id": ids}])


def _with_places(way: Way) -> Way:
    frame, told = way.people.frame, way.people.frame.options.places
    if told is not None:
        return way.but(places=told if isinstance(told, int) else [*frame.told(told), told][0])
    headed = (c for c in way.unused if c.says(headings.CAPACITY, headings.PLACES) and _counts(c))
    found = [c for c in headed if key(c.heading) not in ("max", "maximum") and {*c.cells} != {"1"}]
    return way.but(places=found[0]) if found else way


def unless_swapped(left: Way, seated: bool) -> Way:
    """Counts in the left table alone are often the seats of files given the wrong way round."""
    frame, name = left.people.frame, left.keys.get("places")
    if name is None or seated or frame.options.seated or frame.options.places is not None:
        return left
    column = frame.told(name)[0]
    said = (
        f"it has capacities, in {column.title}, and the right side has none: give the files in the "
        f"other order; or, if its agents take so many places, {left.advice('places', column)}"
    )
    return left.but(doubt=said * (not column.says(headings.WANTED)))


def _counts(column: Column) -> bool:
    return mostly(key(text).isdigit() for text in column.cells)


def seats(way: Way, needed: bool = False) -> list[Way]:
    """With minimums and supervisors. A column of whole numbers under any heading might be seats."""
    frame, options = way.people.frame, way.people.frame.options
    for part, pattern in (("minimum", headings.MINIMUM), ("supervisor", headings.SUPERVISOR)):
        headed = [c for c in way.unused if c.says(pattern) and (part == "supervisor" or _counts(c))]
        way = way.but(**{part: [*frame.told(getattr(options, part)), *headed, None][0]})
    found = frame.told(options.capacity) or [c for c in way.unused if c.says(headings.CAPACITY)]
    optional = not (found or needed)
    if not found and (needed or not (options.seated or ("partner" in way.keys and way.questions))):
        free = [c for c in way.unused if not c.is_aside or c.holds(headings.SEATISH)]
        found = [c for c in free if _counts(c) and c.cells[:5] != list("12345")] or free * needed
        found = [c for c in found if "partner" not in way.keys or way.people.fixes(c)]
        found.sort(key=lambda c: not c.holds(headings.SEATISH))
    branches = [{"capacity": column} for column in found[:5]] + [{}] * optional
    if len(branches) < 2:
        return way.fork("", branches)
    said = f"{found[0].title} might hold the seats: use it with "
    return way.fork(said + way.advice("capacity-column", found[0]), branches)


def merits(way: Way, silent: bool, needed: bool = False) -> list[Way]:
    """`silent`: the right side has no lists, so an order of merit could stand for them."""
    frame, order = way.people.frame, way.people.frame.options.merit_order
    if told := frame.told(frame.options.merit):
        return [way.but(merit=told[0], merit_order=order)]
    numbers = [c for c in way.unused if c.kind == "number" and len(set(c.cells)) > 1]
    branches: list[dict[str, object]] = []
    found = [c for c in numbers if c.says(headings.MERIT) and silent] or numbers * needed
    for column in found[:3]:
        ranks = headings.kind_of_values(column.heading) == "ranks"
        orders = [order] if order else ["low-first"] if ranks else ["high-first", "low-first"]
        branches += ({"merit": column, "merit_order": each} for each in orders)
    if not found:
        return [way] * (not needed)
    said = f"{found[0].title} might be an order of merit: use it with --merit-order and "
    branches += [{}] * (not needed)
    return way.fork((said + way.advice("merit-column", found[0])) * (len(branches) > 1), branches)

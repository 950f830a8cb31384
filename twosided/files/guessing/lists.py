"""Ways in which cells that name the other side make lists: by column, in one cell, or by row."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations, groupby, pairwise

from twosided.files import headings
from twosided.files.guessing.cells import MARKS, SURE_MARKS, Known, bare, kind, mostly, pieces
from twosided.files.guessing.frames import Column
from twosided.files.guessing.numbers import valued
from twosided.files.guessing.people import HEADED, People, full_names
from twosided.files.guessing.ways import Way
from twosided.files.layout.columns import Finder, called
from twosided.files.names import key
from twosided.runtime.errors import MarketError, suggestion

CONFIRMING = 4  # distinct numbers, from which it is no chance that they name the other side
COUNTER = re.compile(rf"\d+(?:st|nd|rd|th|\w\b)?|\b(?:{'|'.join(headings.ORDINALS)}|\w)\b|\W")
Tiers = list[list[Column]]


def naming(own: People, others: Known) -> list[Column]:
    """The columns in which most cells name the other side."""
    told = [c for name in own.frame.options.vetoes for c in own.frame.told(name)]
    told += [c for c in own.free if c.kind == "number" and (c.is_aside or c.says(headings.MERIT))]
    cells = {c: own.filled(c)[:60] for c in own.free if c not in told}
    return [c for c in cells if mostly(others.is_in(t) for t in cells[c] if kind(t) or t in others)]


def forbids(column: Column) -> bool:
    return headings.holds(headings.VETO, re.sub(r"(?i)\(.*\)|no\.? ?\d", "", column.heading))


def is_telling(column: Column) -> bool:
    """Small numbers name the other side by chance."""
    return column.kind != "number" or len(column.cells[0]) > 2 or forbids(column)


def maybe_choice(way: Way, column: Column) -> str:
    said = f"{column.title} names the other side, and might be a choice or a veto"
    return f"{said}: say --choice-columns or {way.advice('veto-column', column)}"


def _stem(column: Column) -> str:
    return COUNTER.sub("", headings.plain(column.heading))


def _is_plain(column: Column) -> bool:
    return column.holds(headings.CHOICE, headings.FALLBACK)


def choices(own: People, others: Known) -> Iterator[Way]:
    table, options = own.frame.table, own.frame.options
    if options.choices:
        with suppress(MarketError):
            told = Finder(table, "").all("choices", options.choices)
            if tiers := [[c] for at in told for c in own.free if c.at == at]:
                yield from _listed(Way(own, True), tiers, others)
        return
    found = naming(own, others)
    tops = [c.heading for c in found if len(c.heading) > 2 * others.numeric and not c.place]
    lone = tops[:1] * (len(found) == 1 > own.frame.score)
    if any(map(others.is_in, tops)) or any(suggestion(t, others.names[:500], 0.8) for t in lone):
        return  # that is no heading, but somebody's choice
    digits = {c: re.findall(r"\d{1,9}", c.heading[:300]) for c in own.free}
    numbers = {c: c.place or int(digits[c][-1]) for c in own.free if c.place or digits[c]}
    numbered = [c for c in found if c in numbers and not forbids(c)]
    numbered = numbered or [c for c in numbers if c.place and not found and c.kind in ("word", "")]
    stems = [stem for stem, _ in Counter(map(_stem, numbered)).most_common(1)]
    places = {c: n for c, n in numbers.items() if _stem(c) in stems or (c in numbered and c.place)}
    if places:
        yield from _in_series(Way(own, True), places, others)
    elif found and not (table.turned and table.header):
        yield from _in_order(own, found, others)


def _in_series(way: Way, places: dict[Column, int], others: Known) -> Iterator[Way]:
    """A number places a column. One without takes a gap in the numbers, if there is just one."""
    first, last, span = min(1, *places.values()), max(places.values()), [c.at for c in places]
    rest = [c for c in naming(way.people, others) if c not in places]
    rest = [c for c in rest if is_telling(c) or span[0] - 1 <= c.at <= span[-1] + 1]
    loose = [c for c in rest if not forbids(c)]
    gaps = sorted(set(range(first, first + len(places) + len(loose))) - set(places.values()))
    for column, gap in zip(loose, gaps, strict=False):
        follows = column.heading.endswith(str(gap)) if column.heading else column.at > span[-1]
        follows = (follows or _is_plain(column)) and column.kind != "number"
        places |= {column: gap} if follows or (gap < last and len(loose) == 1) else {}
    in_file = [[c] for c in sorted(places, key=lambda c: c.at)]
    ordered = sorted(chain(*in_file), key=places.__getitem__)
    every = [tiers := [list(tier) for _, tier in groupby(ordered, places.__getitem__)]]
    apart = any(_stem(t[0]) != _stem(t[-1]) or t[-1].at - t[0].at >= len(t) for t in tiers)
    holes = any(len(a.cells) < len(b.cells) for a, b in pairwise(ordered))
    if apart or (last - first >= len(tiers) and (in_file != tiers or holes)):
        way = way.but("the choices are not numbered as one series: say --choice-columns")
        every = [in_file, tiers, [t for t in in_file if _stem(t[0]) == _stem(in_file[0][0])]]
        every += [tiers[-1:] + tiers[:-1]] * holes
    rest += [c for c in way.unused if c not in rest and _goes_on(way, ordered[-1], c, others)]
    early = [c for c in way.unused if c.kind == ordered[0].kind and c not in places]
    for column in early[:3] if others.imagined and places[ordered[0]] > 1 else ():
        way = way.but(f"no choice is headed as the first: it might be {column.title}")
        every.append([[column], *tiers])
    for tiers in every:
        yield from _listed(way, tiers, others)
        if more := [[c] for c in rest if c not in places]:
            yield from _listed(way.but(maybe_choice(way, more[0][0])), tiers + more, others)


def _goes_on(way: Way, last: Column, column: Column, others: Known) -> bool:
    """Whether it is filled as a further choice would be: only where a list has got that far."""
    before, now = way.people.frame.table.cells[:, [last.at, column.at]].T != 0
    beside = (column.at, column.kind) == (last.at + 1, last.kind) and not column.is_aside
    return others.imagined and beside and not before.all() and not (now > before).any()


def _in_order(own: People, found: list[Column], others: Known) -> Iterator[Way]:
    """With no numbers, the columns count from the left, if their headings are known or alike."""
    wanted, told = [c for c in found if not forbids(c)] or found, bool(own.frame.options.shape)
    wanted.sort(key=lambda c: not c.holds(headings.FAVOURITE))
    if not own.frame.table.header:  # a slip at the end of the longest list is to be reported
        after = (c for c in own.free if (c.at - 1, c.kind) == (found[-1].at, found[-1].kind))
        wanted = wanted + [c for c in after if len(c.cells) == 1]
    names = {n for c in wanted for text in c.cells for n in pieces(text, others.mark(text) or "")}
    several = len(wanted) > 1 or any(map(others.mark, wanted[0].cells))
    sure = not others.numeric or (several and len(names) >= min(CONFIRMING, len(others.names)))
    alike = len({key(c.heading) for c in wanted} - {""}) < 2 and (several or not others.numeric)
    known = [c for c in wanted if told or alike or _is_plain(c) or len(c.heading) < 2]
    confirmed = sure and (several or not (wanted[0].heading or others.imagined))
    way = Way(own, told or any(map(_is_plain, wanted)) or confirmed)
    for column in [c for c in found if c not in known or forbids(c) > _is_plain(c)][:1]:
        way = way.but(maybe_choice(way, column))
    every = wanted, max(wanted, found, key=len), *([known] if known else zip(wanted[:4]))
    for columns in dict.fromkeys(map(tuple, every)):
        yield from _listed(way, [[c] for c in columns], others)


def _listed(way: Way, tiers: Tiers, others: Known) -> Iterator[Way]:
    columns, frame = [c for tier in tiers for c in tier], way.people.frame
    way, first = replace(way, lists=columns), columns[0]
    seen = set(map(others.mark, frame.table.column(first.at)))
    seen |= {"," for text in first.cells if text[0] + text[-1] == "[]"}
    marks = tuple(mark for mark in MARKS if mark in seen)
    if len(columns) > 1 or not (frame.options.shape == "one-cell" or (marks and not first.place)):
        nested = tuple(tuple(called(frame.table, c.at) for c in tier) for tier in tiers)
        yield way.but(choices=columns if len(columns) == len(tiers) else nested)
        return
    way = way.but(list=first, list_separator=marks)
    lists = (pieces(text, others.mark(text) or "")[:20] for text in first.cells)
    pairs = Counter(pair for each in lists for pair in combinations(each, 2))
    ordered = any((b, a) in pairs for a, b in pairs)
    if first.holds(headings.TICK_BOXES) and not ordered:
        yield way.but(values="ticks")
    elif ordered or max(pairs.values(), default=0) < 2 or first.holds(headings.IN_ORDER):
        yield way
    else:
        question = f"all lists in {first.title} follow one order, as tick boxes do"
        yield from way.fork(question, [{"values": "ticks"}, {}])


def rows(own: People, others: Known) -> Iterator[Way]:
    """A row for each pair."""
    table, told, found = own.frame.table, own.frame.options.shape, naming(own, others)[::-1]
    numbers = [c for c in own.free if c.kind == "number" and not c.is_aside][::-1]
    headed = [c for c in numbers if headings.kind_of_values(c.heading)]
    wide = others.numeric and not table.header and table.width > 3
    if table.turned or wide or not (headed or told or own.repeats >= 0.25):
        return
    single = (c for c in found if not mostly(map(others.mark, c.cells)))
    partners = [[c] for c in single if others.numeric or c.heading not in others]
    for both in full_names(own.free):
        joined = map(" ".join, zip(*(c.cells for c in both), strict=False))
        partners += [list(both)] * mostly(name in others for name in joined)
    varied = [column for column in numbers if not own.fixes(column)]
    words = (c for c in own.free if others.imagined and c.kind == "word" and not own.fixes(c))
    rivals = [[c] for c in words if len(set(c.cells)) < len(others.names) and c not in found]
    for partner in partners:
        if any(c.place or c.kind != "number" for c in found if c not in partner):
            continue
        candidates = [c for c in headed or varied if c not in partner]
        way = Way(own, bool(candidates or told or not others.imagined), partner)
        unclear = "it has a row per pair, but which columns hold the partner and the value?"
        way = way.but(unclear * (len([*candidates, *partners, *rivals]) > 2), partner=partner)
        for column in candidates:
            yield from valued(way.but(value=column), [column])
        if not candidates and own.repeats and (told or not any(c.is_time for c in own.free)):
            yield way


def imagined(own: People) -> Iterator[Known]:
    """With no table of the other side: the names in each group of columns that belong together."""
    free = (c for c in own.free if own.standing >= HEADED or not c.says(headings.PERSON))
    names = {c: _names(own, c) for c in free if c.cells and c.kind != "mail" and not c.is_aside}
    forms = {c: {key(bare(name)) for name in found} for c, found in names.items()}

    def related(one: Column, other: Column) -> bool:
        shared = 3 * len(forms[one] & forms[other]) >= min(len(forms[one]), len(forms[other]))
        return shared or bool(one.heading and _stem(one) == _stem(other) and one.kind == other.kind)

    groups: Tiers = []
    for column in names:
        near = [group for group in groups if any(related(column, c) for c in group)]
        groups = [g for g in groups if g not in near] + [[column, *(c for g in near for c in g)]]
    wordy = [group for group in groups if group[0].kind == "word"]
    together = [list(chain(*wordy))] * (len(wordy) > 1 and not own.frame.table.header)
    for group in groups[:10] + together:
        yield Known([*dict.fromkeys(n for c in group for n in names[c] if kind(n))], imagined=True)


def _names(own: People, column: Column) -> list[str]:
    """A mark that may stand inside a name parts names only if they change their places."""
    texts = own.filled(column)
    sure = {text: next((mark for mark in SURE_MARKS if mark in text), "") for text in texts}
    for mark in MARKS[len(SURE_MARKS) :] if column.kind != "number" else ():
        places = defaultdict(set)
        for text in sure if any(mark in text for text in texts if not sure[text]) else ():
            for at, name in enumerate(pieces(text, sure[text] or mark)):
                places[bare(name)].add(at)
        listed = mark == "," and column.holds(headings.IN_ORDER) and not column.place
        listed = listed and bool(places) and not any(sure.values())
        if listed or mostly(len(each) > 1 for each in places.values()):
            return [name for text in texts for name in pieces(text, sure[text] or mark)]
    return [name for text in texts for name in pieces(text, sure[text])]

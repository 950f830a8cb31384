"""Meeting times, such as "Mon, Wed 9:00-10:15", and which of them overlap."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from twosided.files.cells.names import key
from twosided.files.drafts.seats import Given
from twosided.files.findings import Findings
from twosided.runtime.errors import MarketError, some

DAY = 24 * 60  # minutes
NOON = 12 * 60
WEEK = 7 * DAY
FIRST_MORNING_HOUR = 7  # on a 12-hour clock with no am or pm, an earlier hour is in the afternoon
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# As timetables run them together, in "MWF", "TR" or "TuTh". A lone S could be either day.
LETTERS = {"mo": 0, "tu": 1, "we": 2, "th": 3, "fr": 4, "sa": 5, "su": 6}
LETTERS |= {"m": 0, "t": 1, "w": 2, "r": 3, "f": 4}
NO_TIME = frozenset({"", "-", "tba", "tbc", "tbd", "none", "n/a", "online", "async", "arranged"})
TO = r"\s*(?:[-\u2013\u2014]|\bto\b)\s*"
TIME = r"(\d\d?)(?:[:.h]?(\d\d))?\s*(?:([ap])\.?m?\b\.?)?"
SPAN = re.compile(rf"(?<![\d:.-]){TIME}{TO}{TIME}(?![\d:-])")
DATE = re.compile(r"\d{4}-\d\d-\d\d")
EXAMPLE = "write it like 'Mon, Wed 9:00-10:15'"


class Meeting(NamedTuple):
    """A stretch of time, in minutes from the start of the week or of the calendar."""

    start: int
    end: int
    kind: str  # "weekdays", "dates", or "times alone", which are all on one day


def overlapping(cells: Sequence[Given], findings: Findings) -> list[list[str]]:
    """Return the largest sets of right agents that all meet at some moment."""
    spans = [found for *_, text in cells for found in SPAN.finditer(key(text))]
    is_24_hour = any(map(_shows_a_24_hour_clock, spans))
    timed: list[tuple[Meeting, str]] = []
    for where, name, text in cells:
        try:
            timed += [(meeting, name) for meeting in parse(text, is_24_hour)]
            kinds = sorted({meeting.kind for meeting, _ in (*timed[:1], *timed[-1:])})
            if len(kinds) > 1 and key(text) not in NO_TIME:
                raise MarketError(f"the column mixes {' with '.join(kinds)}")
        except MarketError as error:
            findings.fail([f"{where}: cannot read the time {text[:80]!r} of {name!r}: {error}"])
    if untimed := [name for _, name, text in cells if key(text) in NO_TIME]:
        findings.notes.append(f"these have no meeting time, and so no clash: {some(untimed)}")
    if not is_24_hour and any(map(_is_early_and_unmarked, spans)):
        findings.notes.append("times from 1:00 to 6:59 with no am or pm are in the afternoon")
    return _cliques(timed)


def _shows_a_24_hour_clock(span: re.Match[str]) -> bool:
    first_hour, _, _, last_hour, _, _ = span.groups()
    return any(int(hour) > 12 or hour.startswith("0") for hour in (first_hour, last_hour))


def _is_early_and_unmarked(span: re.Match[str]) -> bool:
    """Say whether a span starts before the morning does, with no am or pm."""
    first_hour, _, first_mark, _, _, last_mark = span.groups()
    return not (first_mark or last_mark) and int(first_hour) < FIRST_MORNING_HOUR


def _cliques(timed: Sequence[tuple[Meeting, str]]) -> list[list[str]]:
    """Sweep through the week. One meeting may end just as the next begins."""
    events = [(meeting.start, 1, name) for meeting, name in timed]
    events += [(meeting.end, -1, name) for meeting, name in timed]
    running: dict[str, int] = {}
    found: dict[frozenset[str], list[str]] = {}
    has_grown = False
    for _, change, name in sorted(events):
        if change < 0 and has_grown and len(running) > 1:
            found.setdefault(frozenset(running), list(running))
        has_grown = change > 0
        running[name] = running.get(name, 0) + change
        if not running[name]:
            del running[name]
    return list(found.values())


def parse(text: str, is_24_hour: bool) -> list[Meeting]:
    """Read a cell. Each span of time belongs to the days before it, or else to the last days."""
    text = key(text)
    if text in NO_TIME:
        return []
    meetings: list[Meeting] = []
    days, kind, read_up_to = [0], "times alone", 0
    for span in SPAN.finditer(text):
        if words := text[read_up_to : span.start()].strip(" ,;:&/@").removesuffix(" at"):
            days, kind = _days(words)
        start, end = _minutes(span, is_24_hour)
        for day in days:
            meetings.append(Meeting(day * DAY + start, day * DAY + end, kind))
            if kind == "weekdays" and day * DAY + end > WEEK:  # from Sunday night into Monday
                meetings.append(Meeting(0, day * DAY + end - WEEK, kind))
        read_up_to = span.end()
    if not meetings or text[read_up_to:].strip(" ,;."):
        raise MarketError(EXAMPLE)
    return meetings


def _days(text: str) -> tuple[list[int], str]:
    """Return the days that the words name, and their kind."""
    if dates := DATE.findall(text):
        if re.search(r"[\w-]", DATE.sub("", text).replace("and", "")):
            raise MarketError(EXAMPLE)
        try:
            return [date.fromisoformat(each).toordinal() for each in dates], "dates"
        except ValueError as error:
            raise MarketError(str(error)) from None
    days: list[int] = []
    for word in re.split(r"(?:[\s,;/&+.]|\band\b)+", re.sub(TO, "-", text)):
        first, dash, last = word.partition("-")
        if dash:
            start, end = _one_day(first), _one_day(last)
            days += [(start + step) % 7 for step in range((end - start) % 7 + 1)]
        else:
            days += _weekdays(word)
    return days, "weekdays"


def _one_day(word: str) -> int:
    days = list(_weekdays(word))
    if len(days) != 1:
        raise MarketError(EXAMPLE)
    return days[0]


def _weekdays(word: str) -> Iterator[int]:
    for day, name in enumerate(WEEKDAYS):
        if len(word) > 2 and f"{name}s".startswith(word):
            yield day
            return
    letters = re.findall("|".join(LETTERS), word)
    if "".join(letters) != word:
        raise MarketError(f"{word[:20]!r} is no day: {EXAMPLE}")
    yield from (LETTERS[each] for each in letters)


def _minutes(span: re.Match[str], is_24_hour: bool) -> tuple[int, int]:
    """Return the start and the end, in minutes from midnight. The end may be on the next day."""
    start = _clock(span[1], span[2], span[3], is_24_hour)
    end = _clock(span[4], span[5], span[6], is_24_hour)
    if span[6] and not span[3] and int(span[1]) <= 12:  # as in "11-1pm" or "7-9pm"
        start = end - (end - start - 1) % NOON - 1
    elif not span[6] and (span[3] or not is_24_hour) and int(span[4]) <= 12:
        end = start + (end - start) % NOON
    if end < start and start >= NOON:  # a night shift
        end += DAY
    if end <= start or start < 0:
        raise MarketError("it must end after it begins")
    return start, end


def _clock(hours: str, minutes: str | None, half: str | None, is_24_hour: bool) -> int:
    hour, minute = int(hours), int(minutes or 0)
    if hour > (12 if half else 24) or minute > 59:
        raise MarketError("there is no such time of day")
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    elif not is_24_hour and hour < FIRST_MORNING_HOUR:
        hour += 12
    return 60 * hour + minute

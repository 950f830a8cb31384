"""Which of several timestamps is the latest."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

SECONDS_IN_HOUR = 3600
SECONDS_IN_DAY = 86_400
MAX_LENGTH = 100  # characters of a timestamp that are read

# Words for "am" and "pm" that may stand before or after the time.
HALVES_OF_DAY = {r"午前|上午|오전|a\.\s?m\.": "AM", r"午後|下午|오후|p\.\s?m\.": "PM"}
# The Vietnamese ones count only after it, since "SA 10:15" is a Saturday.
HALVES_AFTER_TIME = {"SA": "AM", "CH": "PM"}
# Capitals after the time: a zone's name, or a word for a half of the day that is not known here.
ZONE = re.compile(r"(?<=[\dM]) (?![AP]M\b)([A-Z]{2,5})(?= GMT| UTC|$)")
# Hours ahead of UTC. Only differences count, and those are the same wherever a name is in use.
ZONES = {"UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1}
ZONES |= {"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7}
ZONES |= {"MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}

# The months in English, and then in Dutch, German, French, Spanish, Italian, Portuguese and the
# Scandinavian languages, as far as those differ.
MONTHS = (
    "january januari januar jänner janvier enero gennaio janeiro",
    "february februari februar février febrero febbraio fevereiro",
    "march maart mrt märz mrz mars marzo março marts",
    "april avril abril aprile",
    "may mei mai mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus août agosto augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro desember",
)
# "11 maart 2026", "11. März 2026" or "11 de marzo de 2026", perhaps after a weekday.
WORDED_DATE = re.compile(
    r"^(?:[^\W\d][^\d\s]* )?(\d\d?)\.? (?:de )?([^\W\d]{3,})\.? (?:de )?(\d{4})\b"
    r",?(?: (?:om|um|à|a las?|alle|às|kl\.?)(?= ))?"
)

YEAR_FIRST = re.compile(r"^\d{4}|\b\d{4}[-/.]\d\d?[-/.]\d")
DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)[-/](\d\d?)(?![\d:])")
DOTTED_DATE = re.compile(r"(?<![\d:.])\d\d?\.\d\d?\.")


def day_orders(stamps: Sequence[str]) -> list[bool]:
    """Return whether the day comes before the month: both answers, unless some date settles it."""
    stamps = [stamp for stamp in stamps if not YEAR_FIRST.search(stamp)]
    dates = [date for stamp in stamps if (date := DAY_AND_MONTH.search(stamp))]
    if not dates:
        return [any(map(DOTTED_DATE.search, stamps))]
    if any(int(date[1]) > 12 for date in dates):
        return [True]
    if any(int(date[2]) > 12 for date in dates):
        return [False]
    return [False, True]


def latest(stamps: Sequence[str], orders: Sequence[bool]) -> int | None:
    """Return the index of the latest stamp, or None unless all the `day_orders` agree on one."""
    answers = {_latest(stamps, day_first) for day_first in orders}
    return answers.pop() if len(answers) == 1 else None


def _latest(stamps: Sequence[str], day_first: bool) -> int | None:
    stamps = [_in_english(stamp[:MAX_LENGTH]) for stamp in stamps]
    zones = [zone[1] if (zone := ZONE.search(stamp)) else "" for stamp in stamps]
    try:
        moments = [
            _seconds(stamp, day_first) - SECONDS_IN_HOUR * ZONES.get(zone, 0)
            for stamp, zone in zip(stamps, zones, strict=True)
        ]
    except (ValueError, OverflowError):
        return None
    zones_are_comparable = len(set(zones)) == 1 or set(zones) <= ZONES.keys()
    margin = 0 if zones_are_comparable else SECONDS_IN_DAY
    last = max(moments)
    contenders = [moment for moment in moments if moment >= last - margin]
    return moments.index(last) if len(contenders) == 1 else None


def _in_english(stamp: str) -> str:
    """Rewrite months, the halves of the day and East Asian dates as dateutil reads them."""
    stamp = WORDED_DATE.sub(_with_english_month, stamp)
    for words, half in HALVES_OF_DAY.items():
        beside_time = rf"(?:{words}) ?(\d+:[\d:]+)|(\d+:[\d:]+) ?(?:{words})"
        stamp = re.sub(beside_time, rf" \1\2 {half}", stamp)
    for word, half in HALVES_AFTER_TIME.items():
        stamp = re.sub(rf"(\d:\d\d) ?{word}\b", rf"\1 {half}", stamp)
    return re.sub(r"(\d{4})[年년.] ?(\d+)[月월.] ?(\d+)[日일.]?", r"\1-\2-\3 ", stamp)


def _with_english_month(date: re.Match[str]) -> str:
    """Rewrite a worded date, if its word is the name of just one month, or the start of that."""
    day, word, year = date.groups()
    months = [
        names[0]
        for names in map(str.split, MONTHS)
        if any(name.startswith(word.lower()) for name in names)
    ]
    return f"{day} {months[0]} {year}" if len(months) == 1 else date[0]


def _seconds(stamp: str, day_first: bool) -> float:
    """Return a stamp as a number that grows with time. A zone's name is left to the caller."""
    from dateutil import parser

    if re.fullmatch(r"\d+(?:[.,]\d+)?", stamp):  # a spreadsheet's day number, or Unix time
        return float(stamp.replace(",", "."))
    # dateutil reads GMT+1 as POSIX does, the other way round, and warns of names such as CEST.
    stamp = re.sub(r"(?:GMT|UTC)(?=[-+])| (?![AP]M)[A-Z]{3,5}$", "", ZONE.sub("", stamp))
    day_first = day_first and not YEAR_FIRST.search(stamp)
    moment = parser.parse(stamp, default=datetime(2000, 1, 1), dayfirst=day_first)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

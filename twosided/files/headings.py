"""What a column's heading says about it. Headings only ever support a guess; names decide."""

import re

from twosided.files.names import key
from twosided.files.table import Table

ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
ROLE = (
    r"(?:student|pupil|applicant|candidate|resident|doctor|mentee|participant|wom[ae]n|m[ae]n|"
    r"project|school|hospital|programme|program|supervisor|mentor|course|cent(?:er|re)|team|group)"
)
NAME = re.compile(
    rf"(?:(?:full|your|{ROLE})[ "
    rf"_]?)?(?:name|id|number|no\.?|title)|{ROLE}s?|agent|left|right|.*\\.*"
)
CAPACITY = re.compile(
    rf"(?:(?:max(?:imum)?\.?|no\.? of|number of|total|available|upper|{ROLE})[ _]?)*"
    r"(?:capacit\w+|cap|places|seats|slots|spots|quota|positions|vacancies|kapazität|plätze|plazas)"
    rf"(?: available| ?\(.*\))?|max(?:imum)?\.?[ _](?:size|{ROLE}s)"
)
TIME = re.compile(
    r"time ?stamp|(?:start|completion|last modified|submission) (?:time|date)|"
    r"(?:date )?submitted(?:[ _](?:at|on))?|zeitstempel|horodateur|marca temporal|date|time"
)
ASIDE = re.compile(
    r"e-?mail(?: address)?|id|#|unnamed: \d+|comments?|notes?|remarks?|total|sum|average|"
    r"min(?:imum)?\.?(?:[ _].*)?"
)
CHOICE = re.compile(
    r"choice|pref|rank|option|priority|pick|wish|wahl|wunsch|choix|opción|v(?:oe|œ)u"
)
RANKS = re.compile(r"(?:\w+[ _])?(?:rank(?:ing)?|position|order|choice|place|rang)")
SCORES = re.compile(r"(?:\w+[ _])?(?:score|rating|points|utility|weight|grade|mark|punkte)")
ORDINAL = re.compile(rf"\b(?:(\d{{1,9}})(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))\b")
MOMENT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T]\d\d?:\d\d.*")


def says(pattern: re.Pattern[str], heading: str) -> bool:
    return len(heading) < 80 and bool(pattern.fullmatch(key(heading).rstrip(":*? ")))


def ordinal(text: str) -> int | None:
    """The 2 of "2nd", "Second choice" or "Rank 2"."""
    text = key(text[:300]).replace("_", " ")
    if found := ORDINAL.search(text):
        if CHOICE.search(text) or re.fullmatch(rf"\S+(?: {ROLE})?", text):
            return int(found[1]) if found[1] else ORDINALS.index(found[2]) + 1
    elif CHOICE.search(text) and (numbers := re.findall(r"\d{1,9}", text)):
        return int(numbers[-1])
    return None


def role(heading: str) -> str | None:
    """The "student" of "Student name"."""
    found = re.match(ROLE, key(heading))
    return found[0] if found and says(NAME, heading) and "\\" not in heading else None


def is_time(table: Table, column: int) -> bool:
    first = table.texts[table.cells[0, column]] if len(table) else ""
    return says(TIME, table.heading(column)) or bool(MOMENT.fullmatch(first))


def is_aside(table: Table, column: int) -> bool:
    """Whether the column plainly holds no preferences."""
    heading = table.heading(column)
    return is_time(table, column) or says(CAPACITY, heading) or says(ASIDE, heading)

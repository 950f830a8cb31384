"""What a column's heading says about it."""

import re
from functools import lru_cache

from twosided.files.containers.table import Table
from twosided.files.names import key

ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
PEOPLE = r"(?:student|pupil|applicant|candidate|resident|doctor|mentee|participant|wom[ae]n|m[ae]n)"
STAFF = r"(?:supervisor|lecturer|tutor|advis[eo]r|owner|teacher|professor|staff|led by|offered by)"
ROLE = (
    rf"(?:{PEOPLE}|project|school|hospital|programme|program|supervisor|mentor|course|"
    r"cent(?:er|re)|team|group|topic|employer|company|placement|workshop|shift)"
)
NAME = re.compile(
    rf"(?:(?:full|your|user|{ROLE})[ _]?)?(?:name|id|number|no\.?|title|code)|{ROLE}s?|"
    r"agent|left|right|login|.*\\.*"
)
GIVEN_NAME = re.compile(r"(?:your )?(?:(?:first|given|fore)[ _]?names?|vorname|prénom|nombre)")
FAMILY_NAME = re.compile(r"(?:your )?(?:(?:last|family|sur)[ _]?name|nachname|nom|apellidos?)")
HOW_MANY = rf"(?:(?:no\.?|number|num|count|#)[ _](?:of[ _])?)?(?:{PEOPLE}s|people|persons|members)"
SIZE = rf"(?:{HOW_MANY}|(?:(?:group|team|class)[ _])?size|intake|load)"
CAPACITY = re.compile(
    r"(?:(?:max(?:imum)?\.?|(?:no\.?|number|count|#) of|total|available|upper|free|open|"
    rf"{ROLE})[ _]?)*"
    r"(?:capacit\w+|cap|places|seats|slots|spots|spaces|quota|positions|vacancies|openings|"
    rf"kapazität|plätze|plazas)(?: available| offered| ?\(.*\))?|max(?:imum)?\.?(?:[ _](?:{SIZE}|"
    rf"{ROLE}s))?|"
    rf"{SIZE} ?\(?max(?:imum)?\)?|how many(?: {PEOPLE}s| people)? (?:can|could|"
    r"will) you \w+(?: on)?"
)
MINIMUM = re.compile(
    rf"(?:min(?:imum)?\.?|lower)(?:[ _](?:{SIZE}|capacity|quota|places|seats))?|"
    rf"{SIZE} ?\(?min(?:imum)?\)?"
)
SEATISH = re.compile(
    r"how many|\bmax|\bsize|limit|seat|places|slot|capacit|intake|number of|\btakes?\b"
)
SUPERVISOR = re.compile(rf"(?:(?:main|first|project)[ _])?{STAFF}(?:[ _]?(?:name|id))?")
MERIT = re.compile(r"(?:\w+[ _])?(?:rank(?:ing)?|merit|grade|gpa|marks?|score|priority)")
TIME = re.compile(
    r"time ?stamp|(?:start|end|recorded|completion|last modified|submission) ?(?:time|date)|"
    r"(?:date )?submitted(?:[ _](?:at|on))?|zeitstempel|horodateur|marca temporal|date|time"
)
CARRIED = re.compile(
    rf"(?:\w+ )?e-?mail(?: address)?|(?:{PEOPLE}|reg(?:istration)?|matric\w*)[ _]?(?:id|number|"
    r"no\.?)"
)
TOTAL = re.compile(
    r"(?:(?:grand|sub|overall) ?)?(?:totals?|sum|summe|gesamt|average|avg|mean|median|"
    r"count)(?: .{0,20})?"
)
ASIDE = re.compile(
    rf"{CARRIED.pattern}|{TOTAL.pattern}|id|#|no\.?|unnamed: \d+|(?:any |other )*(?:comments?|"
    r"notes?|remarks?)|"
    r"min(?:imum)?\.?(?:[ _].*)?|age|year|cohort|semester|(?:tele)?phone|room|credits|description|"
    r"abstract|"
    r"summary|department|location|keywords|prerequisites|finished|progress|status|response ?(?:id|"
    r"type)|"
    r"duration.*|ip ?address"
)
CHOICE = re.compile(
    r"choice|pref|rank|option|priority|pick|wish|wahl|wunsch|choix|opción|v(?:oe|œ)u|\blist\b|order"
)
FALLBACK = re.compile(
    r"back-?up|reserve|alternat|favou?rite|fall-?back|runner|wanted|^top\b|^best\b|^next\b"
)
VETO = re.compile(
    r"\b(?:not|no|never|nope|least|worst|cannot|nicht|pas)\b|n't|avoid|veto|exclu|dislike|refus|"
    r"reject|unaccept|unwanted|conflict|blacklist|last year|previous"
)
RANKS = re.compile(r"(?:\w+[ _])?(?:rank(?:ing)?|position|order|choice|place|rang)")
SCORES = re.compile(r"(?:\w+[ _])?(?:score|rating|points|utility|weight|grade|mark|punkte)")
ORDINAL = re.compile(rf"\b(?:(\d{{1,9}})(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))\b")
MOMENT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T]\d\d?:\d\d.*")


def says(pattern: re.Pattern[str], heading: str) -> bool:
    return len(heading) < 80 and bool(pattern.fullmatch(key(heading).rstrip(":*? ")))


@lru_cache(maxsize=1 << 14)
def ordinal(text: str) -> int | None:
    """The 2 of "2nd", "Second choice" or "Rank 2"."""
    text = key(text[:300]).replace("_", " ")
    if found := ORDINAL.search(text):
        if CHOICE.search(text) or re.fullmatch(rf"\S+(?: {ROLE})?", text):
            return int(found[1]) if found[1] else ORDINALS.index(found[2]) + 1
    elif CHOICE.search(text) and (numbers := re.findall(r"\d{1,9}", text)):
        return int(numbers[-1])
    return None


def kind_of_values(heading: str) -> str | None:
    return "ranks" if says(RANKS, heading) else "scores" if says(SCORES, heading) else None


def role(heading: str) -> str | None:
    """The "student" of "Student name"."""
    found = re.match(ROLE, key(heading))
    return found[0] if found and says(NAME, heading) and "\\" not in heading else None


def columns(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [column for column, heading in enumerate(table.header) if says(pattern, heading)]


def is_time(table: Table, column: int) -> bool:
    first = table.texts[table.cells[0, column]] if len(table) else ""
    return says(TIME, table.heading(column)) or bool(MOMENT.fullmatch(first))


def is_aside(table: Table, column: int) -> bool:
    """Whether the column plainly holds no preferences."""
    kinds = CAPACITY, MINIMUM, ASIDE
    return is_time(table, column) or any(says(kind, table.heading(column)) for kind in kinds)

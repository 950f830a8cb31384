"""PrefLib's four formats of orders (soc, soi, toc, toi), as one-sided markets.

A line `2: 3,{1,4}` is two voters who put alternative 3 first and tie 1 and 4. Voters are numbered
from 1, in the order of the file.
"""

import re

from twosided.files.draft import Drafts
from twosided.files.whole.json_market import side_draft
from twosided.runtime import MarketError
from twosided.runtime.limits import check_side

MARK = re.compile(r"^# (?:DATA TYPE|NUMBER ALTERNATIVES):", re.MULTILINE)
FIELD = re.compile(r"#\s*([A-Z ]+?) ?(\d*):\s*(.*)")
ORDER = re.compile(r"(\d{1,12})\s*:((?:[\d\s,]|\{[\d\s,]*\})*+)")
TYPES = ("soc", "soi", "toc", "toi")


def drafts(source: str, text: str) -> Drafts:
    lines = [
        (number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()
    ]
    fields = {
        (found[1], found[2]): found[3] for _, line in lines if (found := FIELD.fullmatch(line))
    }
    if (kind := fields.get(("DATA TYPE", ""), "soi")) not in TYPES:
        raise MarketError(
            f"{source} holds PrefLib's type {kind!r}; only {', '.join(TYPES)} are orders"
        )
    names = {
        number: name or number
        for (field, number), name in fields.items()
        if field == "ALTERNATIVE NAME"
    }
    if not names and re.fullmatch(r"\d{1,7}", count := fields.get(("NUMBER ALTERNATIVES", ""), "")):
        names = {str(number): str(number) for number in range(1, int(count) + 1)}
    if len(set(names.values())) < len(names):
        raise MarketError(f"{source}: two alternatives have the same name")
    lists: list[list[list[str]]] = []
    entries = 0
    for number, line in ((number, line) for number, line in lines if line[0] != "#"):
        if not (found := ORDER.fullmatch(line)):
            raise MarketError(
                f"{source}, line {number}: expected a count, a colon and an order, not "
                f"{line[:60]!r}"
            )
        ties = [re.findall(r"\d+", tie) for tie in re.findall(r"\{[^}]*\}|\d+", found[2])]
        for unknown in (each for tie in ties for each in tie if each not in names):
            raise MarketError(f"{source}, line {number}: there is no alternative {unknown[:20]}")
        entries += int(found[1]) * sum(map(len, ties))
        check_side(len(lists) + int(found[1]), entries, source)
        lists += [[[names[each] for each in tie] for tie in ties]] * int(found[1])
    if (declared := fields.get(("NUMBER VOTERS", ""), str(len(lists)))) != str(len(lists)):
        raise MarketError(
            f"{source} declares {declared[:20]} voters, but its orders count {len(lists):,}"
        )
    left = side_draft(source, "left", {str(voter): row for voter, row in enumerate(lists, 1)})
    right = side_draft(source, "right", {name: [] for name in names.values()})
    return Drafts(left, right, silent=[True] * len(names))

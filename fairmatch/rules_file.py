"""Rules as a person types them, one to a line. docs/guide.md has the forms."""

import csv
import re
from collections.abc import Hashable, Iterable, Iterator
from os import PathLike

from twosided import Apart, Market, MarketError, Quota, Together
from twosided.files.containers.source import load
from twosided.files.names import Names, key
from twosided.markets import Side
from twosided.runtime.errors import some, suggestion
from twosided.solving.groups import AnyRule

NUMBERS = "no one two three four five six seven eight nine ten".split()  # noqa: SIM905
LIMIT = rf"(at least|at most|exactly) (-?\d{{1,9}}|{'|'.join(NUMBERS)})"
QUOTA = re.compile(rf"{LIMIT}(?: and {LIMIT})? (of each|of|with) (.+)", re.IGNORECASE)
SEVERAL = re.compile(r"(together|apart)(?:: ?| )(with |by )?(.+)", re.IGNORECASE)
EVERYWHERE = re.compile(r"(?:any|each|every)(?: \w+)?", re.IGNORECASE)
FORMS = "'at most 2 with Year = 1', 'at least 1 of Di, Ed in Kelp' or 'together: Flo, Gus'"
LONGEST = 100_000  # signs in a line


def read_rules(market: Market, path: str | PathLike[str]) -> list[AnyRule]:
    """Read a file of rules. A group may be named by a column of the left side's table."""
    source, rules = load(path, "rules"), list[AnyRule]()
    if source.text is None:
        raise MarketError(f"{source.name} must be plain text, with one rule to a line")
    reader = _Reader(market)
    for number, line in enumerate(source.text.splitlines(), 1):
        try:
            if len(line) > LONGEST:
                raise MarketError(f"it is longer than {LONGEST:,} characters")
            if (line := " ".join(line.split())) and not line.startswith("#"):
                rules += reader.rules(line)
        except MarketError as error:
            raise MarketError(f"{source.name}, line {number}: {error}") from None
    if not rules:
        raise MarketError(f"{source.name} holds no rules: write lines such as {FORMS}")
    return rules


def recorded_rules(market: Market, lines: Iterable[str], where: str) -> list[AnyRule]:
    """From a result's record, where a rule for one value of a column has that in brackets."""
    reader, found = _Reader(market), dict[str, list[AnyRule]]()
    for line in lines:
        several = re.fullmatch(r"(.*?(?: of each|^together by|^apart by) .*?) \(.*\)", line, re.I)
        line = several[1] if several else line
        try:
            found[line] = found.get(line) or reader.rules(line[:LONGEST])
        except MarketError as error:
            raise MarketError(f"{where}: {error}; give the rules with --rules FILE") from None
    return [rule for rules in found.values() for rule in rules]


class _Reader:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.known = {id(side): Names(side.names) for side in (market.left, market.right)}

    def rules(self, line: str) -> list[AnyRule]:
        if found := SEVERAL.fullmatch(line):
            kind = Together if found[1].lower() == "together" else Apart
            how = {"with ": "with", "by ": "of each"}.get((found[2] or "").lower(), "of")
            named = self._groups(how, found[3])
            return [kind(*g, name=line + tag) for tag, g in named if how == "of" or len(g) > 1]
        if not (found := QUOTA.fullmatch(line)):
            raise MarketError(f"{line[:80]!r} is no rule: write one such as {FORMS}")
        limits: dict[str, int] = {}
        for words, text in (found.group(1, 2), found.group(3, 4)):
            if words:
                count = NUMBERS.index(text.lower()) if text.isalpha() else int(text)
                own = words.lower().replace(" ", "_")
                limits |= dict.fromkeys(
                    ["at_least", "at_most"] if own == "exactly" else [own], count
                )
        groups, right = self._who_and_where(found[5].lower(), found[6])
        least, most = limits.get("at_least"), limits.get("at_most")
        return [Quota(g, right, at_least=least, at_most=most, name=line + t) for t, g in groups]

    def _who_and_where(self, how: str, text: str) -> tuple["Groups", list[Hashable] | None]:
        """A name may hold the word "in", so each place of it is tried, and none last."""
        cuts = [(text[: m.start()], text[m.end() :]) for m in re.finditer("(?i) in ", text)][:20]
        errors = []
        for who, where in [*cuts, (text, "")]:
            try:
                named = self.known[id(self.market.right)].find(where) >= 0
                everywhere = not (where and (named or not EVERYWHERE.fullmatch(where)))
                groups = list(self._groups(how, who))
                return groups, None if everywhere else self._names(where, self.market.right)
            except MarketError as error:
                errors.append(error)
        raise errors[0]

    def _names(self, text: str, side: Side) -> list[Hashable]:
        known = self.known[id(side)]
        parts = [text] if known.find(text) >= 0 else next(csv.reader([text], skipinitialspace=True))
        return [known.get(part.strip(), f"among the {side.label} agents") for part in parts]

    def _groups(self, how: str, text: str) -> Iterator[tuple[str, list[Hashable]]]:
        """Each group, with what its rule's name needs to tell it from the others."""
        left, columns = self.market.left, self.market.origin.columns
        if how == "of":
            yield "", self._names(text, left)
            return
        heading, sign, wanted = map(
            str.strip, text.partition("=") if how == "with" else (text, "", "")
        )
        if how == "with" and not sign:
            raise MarketError(f"write COLUMN = VALUE in place of {text[:80]!r}")
        if (found := Names(list(columns)).find(heading)) < 0:
            spare = f"it has {some(list(columns), 10)}" if columns else "it has no spare columns"
            raise MarketError(f"the {left.label} table has no column {heading!r}: {spare}")
        cells, groups = list(columns.values())[found], dict[str, tuple[str, list[Hashable]]]()
        for name, cell in zip(left.names, cells, strict=True):
            groups.setdefault(key(cell), (f" ({cell})" * (not sign), []))[1].append(name)
        if sign and key(wanted) not in groups:
            raise MarketError(
                f"nobody has {wanted!r} in {heading!r}{suggestion(wanted, set(cells))}"
            )
        yield from [groups[key(wanted)]] if sign else (g for cell, g in groups.items() if cell)


Groups = list[tuple[str, list[Hashable]]]

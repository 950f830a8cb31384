"""From bytes to text. Files that are not Unicode get one code page, chosen for all together."""

import codecs
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress

from twosided.files.choosing.questions import Question
from twosided.files.containers.scripts import FOREIGN, reads_as_its_language
from twosided.runtime import FileOption, MarketError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "mac-roman")

WESTERN = LATIN[0]
# The letters of each language that Windows-1252 serves. A word that mixes them is in another.
ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúüçàèòï",
    "áâãàçéêíóôõú",
    "àèéìòù",
    "æøåé",
    "åäöéšž",
)
SAMPLE = 1_000_000  # bytes of a file that are looked at

FEW_WORDS = 3  # with no more, any page may spell them plausibly by chance
MANY_WORDS = 100  # with as many, a statistical detector can be believed
WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
# What other code pages' letters look like in Windows-1252.
MISSPELT = re.compile(
    r"[a-z][À-Þ]|(?:^|[a-zA-Z])[£¥¦¯¬][a-z]|ñ[^aeiouáéíóú]|[ìò][a-z]{2}|[^\x00-\x7f]{4}|"
    r"[¤-©¯±¶¼-¾÷][^\x00-\x7f]|"
    r"[a-zA-Z][^\w\x00-\x7f\xa0\u2019\u2018\xb4\u2013\u2014·][a-z]"
)


class CodePageDoubt(MarketError):
    """Several code pages could be meant, and they spell the names differently."""

    def __init__(self, source: str, samples: Mapping[str, str] | None = None) -> None:
        self.samples = dict(samples or {})  # some names as each page spells them, likeliest first
        shown = (f"{FileOption('encoding', p)} gives {t!r}" for p, t in self.samples.items())
        text = "it is not Unicode, and the code page is in doubt"
        self.question = Question(source, text, "; ".join(shown))
        super().__init__(str(self.question))


def evident(data: bytes) -> str | None:
    """Return the encoding if the bytes alone show it, and else None."""
    if marked := next((name for mark, name in MARKS.items() if data.startswith(mark)), None):
        return marked
    if b"\0" not in data:
        with suppress(UnicodeDecodeError):
            data.decode()
            return "utf-8"
    return None


def decode(data: bytes, source: str, name: str) -> str:
    try:
        text = data.decode(name)
    except LookupError:
        raise MarketError(f"unknown encoding {name!r}; try cp1252, cp1250 or utf-16") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise MarketError(
            f"{source}, line {line}: this is not {name} text; save the file as UTF-8, or give "
            f"{FileOption('encoding')}"
        ) from None
    if "\0" in text:
        raise MarketError(f"{source} is not text, nor an .xlsx or .ods workbook")
    return text.lstrip("\ufeff")


def choose(files: Mapping[str, bytes], known: Sequence[str]) -> dict[str, str]:
    """Pick an encoding for each file. `known` holds text from the files that are in no doubt."""
    chosen = {name: found for name, data in files.items() if (found := _by_itself(data, name))}
    rest = [name for name in files if name not in chosen]
    if rest:
        sample = b"\n".join(files[name][:SAMPLE] for name in rest)
        chosen |= dict.fromkeys(rest, _code_page(sample, " and ".join(rest), known))
    return chosen


def _by_itself(data: bytes, source: str) -> str | None:
    """Return the encoding of a file that is UTF-16 without a mark, or damaged UTF-8."""
    if b"\0" in data:
        return _detected(data[:SAMPLE], source)
    lenient = data.decode(errors="ignore")
    mostly = len(data) - len(lenient.encode()) < len(data) - len(lenient) - 4
    # Taking it for UTF-8 gets the damaged line named.
    return "utf-8" if mostly and not lenient.isascii() else None


def _words(text: str) -> list[str]:
    return [word for word in dict.fromkeys(WORD.findall(text)) if not word.isascii()]


def _code_page(data: bytes, source: str, known: Sequence[str]) -> str:
    """Pick the code page of text that is not Unicode, or raise a CodePageDoubt.

    It is the one that spells names as the other files do. Otherwise it is Windows-1252 if that
    makes sense, or the only one under which the words look like some language.
    """
    spelled = {page: _words(data.decode(page, "replace")) for page in (*LATIN, *FOREIGN)}
    wanted = {word for text in known for word in _words(text[:SAMPLE])}
    best = max(spelled, key=lambda page: len(wanted.intersection(spelled[page])))
    if best != WESTERN and wanted.intersection(spelled[best]):
        return best
    odd = [word for word in spelled[WESTERN] if not _is_western(word)]
    if not odd or wanted.issuperset(odd):
        return WESTERN
    return _by_language(data, source, spelled, odd)


def _by_language(data: bytes, source: str, spelled: Mapping[str, list[str]], odd: list[str]) -> str:
    """Pick the page under which the words look like some language, or raise a CodePageDoubt.

    `spelled` holds the words under each page, and `odd` those that no Western language has.
    """
    foreign = [page for page in FOREIGN if reads_as_its_language(spelled[page], page)]
    if len(foreign) == 1 and len(odd) > FEW_WORDS:
        return foreign[0]
    mostly_not_ascii = sum(2 * len(re.findall("[A-Za-z]", word)) < len(word) for word in odd)
    is_latin = 2 * mostly_not_ascii <= len(odd)
    if not is_latin and len(odd) >= MANY_WORDS:
        detected = _detected(data, source)
        words = _words(data.decode(detected, "replace"))
        if not foreign or words in [spelled[page] for page in foreign]:
            return detected
    likely = [*foreign, *LATIN] if is_latin else foreign or [*FOREIGN, *LATIN]
    raise CodePageDoubt(source, _samples(data, likely, spelled))


def _samples(data: bytes, pages: Sequence[str], spelled: Mapping[str, list[str]]) -> dict[str, str]:
    """Return a few words for each page that decodes the data, and differs from those before it."""
    whole_lines = data[: data.rfind(b"\n") + 1] or data  # the sample may end inside a character
    samples: dict[str, str] = {}
    for page in pages:
        is_new = all(spelled[page] != spelled[other] for other in samples)
        if is_new and "\ufffd" not in whole_lines.decode(page, "replace"):
            samples[page] = ", ".join(spelled[page][:3])[:40]
    return samples


def _is_western(word: str) -> bool:
    """Say whether a word could be spelled so in a language that Windows-1252 serves."""
    letters = {
        char
        for char in word.lower()
        if not char.isascii() and unicodedata.category(char)[0] in "LNC"
    }
    fits = any((letters - set("ºª")).issubset(alphabet) for alphabet in ALPHABETS)
    return fits and not MISSPELT.search(word)


def _detected(data: bytes, source: str) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data).best()
    if best is None:
        raise MarketError(
            f"{source} is not text in a known encoding", remedy=FileOption("encoding")
        )
    return best.encoding.replace("_", "-")
